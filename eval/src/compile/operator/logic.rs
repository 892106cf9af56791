//! `and`, `or`, `fn:not`, `fn:boolean`, `fn:exists` and `fn:count`.

use crate::compile::Code;

/// `or` if `decisive` is true, and `and` if it is false.
pub(crate) fn any_is(decisive: bool, operands: Vec<Code>) -> Code {
    Code::test(move |cx| {
        for operand in &operands {
            if operand.boolean(cx)? == decisive {
                return Ok(decisive);
            }
        }
        Ok(!decisive)
    })
}

pub(crate) fn is(wanted: bool, operand: Code) -> Code {
    Code::test(move |cx| Ok(operand.boolean(cx)? == wanted))
}

pub(crate) fn exists(operand: Code) -> Code {
    Code::test(move |cx| match operand.value_in_place(cx) {
        Some(value) => Ok(!value.is_empty()),
        None => Ok(operand.item(cx)?.is_some()),
    })
}

pub(crate) fn count(operand: Code) -> Code {
    Code::single(move |cx| Ok(Some(operand.count(cx)?.into())))
}
