//! `instance of`. The rules of sequence type matching are in `value/types`.

use crate::Halt;
use crate::compile::Code;
use crate::types::SequenceType;

pub(crate) fn instance_of(ty: SequenceType, operand: Code) -> Code {
    Code::test(move |cx| {
        if operand.is_single() || operand.is_stored() {
            return ty.matches(&operand.sequence(cx)?);
        }
        let mut count = 0;
        let misfit = Halt::stopped(operand.each(cx, &mut |item| {
            count += 1;
            if ty.cardinality.allows(count) && ty.item.matches(&item)? { Ok(()) } else { Err(Halt::Stop) }
        }))?;
        Ok(!misfit && ty.cardinality.allows(count))
    })
}
