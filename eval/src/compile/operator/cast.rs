//! `cast as` and `castable as`. The rules of casting are in `atomic/cast.rs`.

use std::sync::Arc;

use kauri_tree::Text;

use crate::atomic::{Atomic, AtomicType};
use crate::compile::Code;
use crate::types::SequenceType;
use crate::{Item, Result, StaticContext};

/// Casts with the namespaces of `context`.
pub(crate) fn cast_in<'a>(context: &StaticContext, value: Atomic<'a>, target: AtomicType) -> Result<Atomic<'a>> {
    let uri_for = |prefix: &str| {
        let uri = if prefix.is_empty() { Some(context.default_element_uri()) } else { context.uri_for(prefix) };
        uri.map(Text::copied)
    };
    value.cast(target, Some(&uri_for))
}

pub(crate) fn cast(target: AtomicType, context: Arc<StaticContext>, operand: Code) -> Code {
    Code::single(move |cx| operand.atomic(cx)?.map(|value| Ok(cast_in(&context, value, target)?.into())).transpose())
}

pub(crate) fn castable(ty: &SequenceType, context: Arc<StaticContext>, operand: Code) -> Code {
    let (cardinality, target) = (ty.cardinality, ty.item.atomic_type());
    Code::test(move |cx| {
        let value = operand.sequence(cx)?;
        let can_cast = |value: &Atomic<'_>| cast_in(&context, value.clone(), target).is_ok();
        Ok(cardinality.allows(value.len()) && value.as_single().and_then(Item::as_atomic).is_none_or(can_cast))
    })
}
