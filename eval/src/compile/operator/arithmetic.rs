//! Arithmetic and ranges.

use crate::atomic::{Arithmetic, Atomic, Integer};
use crate::compile::in_place::with_atomics;
use crate::compile::{Code, Operator};
use crate::{Context, Emit, Flow, Item, Result, Sequence};

impl Code {
    /// The value of code whose type is `xs:anyAtomicType?`.
    #[inline]
    pub(crate) fn atomic<'a>(&self, cx: &Context<'a>) -> Result<Option<Atomic<'a>>> {
        Ok(if let Some(Item::Atomic(value)) = self.item(cx)? { Some(value) } else { None })
    }
}

pub(crate) fn arithmetic(operator: Arithmetic, left: Code, right: Code) -> Code {
    let operands = [left, right];
    Code::single(move |cx| {
        with_atomics(&operands, cx, |left, right| {
            if let Some(small) = operator.on_small_integers(left, right) {
                return Ok(Some(small.into()));
            }
            Ok(Some(operator.apply(left, right, cx.run().timezone())?.into()))
        })
    })
}

pub(crate) fn negate(operand: Code) -> Code {
    Code::single(move |cx| operand.atomic(cx)?.map(|value| Ok(value.negate()?.into())).transpose())
}

pub(crate) fn compatible_operand(operand: Code) -> Code {
    Code::single(move |cx| {
        operand.with_item(cx, |item| {
            Ok(Some(match item.and_then(Item::as_atomic) {
                None => f64::NAN.into(),
                Some(
                    other @ (Atomic::Duration(..) | Atomic::DateTime(..) | Atomic::Binary(..) | Atomic::QName(..)),
                ) => other.clone().into_owned().into(),
                Some(value) => value.number().into(),
            }))
        })
    })
}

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
