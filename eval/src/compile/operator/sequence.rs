//! The comma operator, to which sequence constructors also lower.

use crate::compile::{Code, Operator};
use crate::value::Joiner;
use crate::{Context, Emit, Flow, Halt, Item, Output, Result, Sequence, error};

pub(crate) fn sequence(parts: Vec<Code>) -> Code {
    Code::new(Concatenation(parts))
}

/// Runs `code`, which gives at most one item, to its end, so that side effects after that item still happen.
pub(crate) fn to_the_end(code: Code) -> Code {
    Code::new(ToTheEnd(code))
}

struct ToTheEnd(Code);

impl Operator for ToTheEnd {
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        self.0.each(cx, emit)
    }

    fn item<'a>(&self, cx: &Context<'a>) -> Result<Option<Item<'a>>> {
        self.0.sequence(cx)?.into_first()
    }

    fn push(&self, cx: &Context<'_>, output: &mut Output<'_>) -> Result<()> {
        self.0.push(cx, output)
    }
}

struct Concatenation(Vec<Code>);

impl Operator for Concatenation {
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        self.0.iter().try_for_each(|part| part.each(cx, emit))
    }

    fn item<'a>(&self, cx: &Context<'a>) -> Result<Option<Item<'a>>> {
        self.0.iter().find_map(|part| part.item(cx).transpose()).transpose()
    }

    fn count(&self, cx: &Context<'_>) -> Result<u64> {
        let too_long = || error!(XPDY0130, "a sequence cannot have more than {} items", u64::MAX);
        self.0.iter().try_fold(0_u64, |count, part| count.checked_add(part.count(cx)?).ok_or_else(too_long))
    }

    fn sequence<'a>(&self, cx: &Context<'a>) -> Result<Sequence<'a>> {
        let mut all = Joiner::new(cx.budget());
        for part in &self.0 {
            if part.is_stored() || part.may_share() {
                all.append(part.sequence(cx)?)?;
            } else {
                Halt::absorb(part.each(cx, &mut |item| Ok(all.push(item)?)))?;
            }
        }
        all.finish()
    }

    fn may_share(&self) -> bool {
        self.0.iter().any(Code::may_share)
    }

    fn push(&self, cx: &Context<'_>, output: &mut Output<'_>) -> Result<()> {
        self.0.iter().try_for_each(|part| part.push(cx, output))
    }
}
