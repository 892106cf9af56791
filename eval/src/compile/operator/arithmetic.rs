//! Arithmetic expressions. The rules for each pair of types are in `atomic/arithmetic.rs`.

use crate::atomic::{Arithmetic, Atomic};
use crate::compile::Code;
use crate::compile::in_place::with_atomics;
use crate::{Context, Item, Result};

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
