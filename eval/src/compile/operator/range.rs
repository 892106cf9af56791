//! Range expressions: `1 to 10`.

use crate::atomic::{Atomic, Integer};
use crate::compile::{Code, Operator};
use crate::{Context, Emit, Flow, Result, Sequence};

pub(crate) fn range(from: Code, to: Code) -> Code {
    Code::new(Range { from, to })
}

struct Range {
    from: Code,
    to: Code,
}

impl Operator for Range {
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        self.sequence(cx)?.each(emit)
    }

    fn count(&self, cx: &Context<'_>) -> Result<u64> {
        Ok(self.sequence(cx)?.len() as u64)
    }

    fn sequence<'a>(&self, cx: &Context<'a>) -> Result<Sequence<'a>> {
        let (Some(Atomic::Integer(from, _)), Some(Atomic::Integer(to, _))) =
            (self.from.atomic(cx)?, self.to.atomic(cx)?)
        else {
            return Ok(Sequence::EMPTY);
        };
        if from > to {
            return Ok(Sequence::EMPTY);
        }
        let len = (&(&to - &from) + &Integer::ONE).to_i64().and_then(|len| usize::try_from(len).ok());
        let Some(len) = len else { crate::bail!(XPDY0130, "the range from {from} to {to} is too long") };
        Ok(Sequence::integers(from, len))
    }

    fn is_stored(&self) -> bool {
        true
    }
}
