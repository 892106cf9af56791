//! Detects infinite recursion by comparing each call with an earlier one, as in Brent's cycle detection.
//!
//! The earlier call is the one at the last power of two: of the depth for nested calls, and of the count for tail
//! calls.

use super::XsltContext;
use crate::{Error, ErrorCode, Focus, Invocation, Item, Sequence};

/// Most recursion is shorter than this, and is not worth checking.
pub(super) const FIRST_SAVED: u32 = 64;

/// All that decides what a call of a template does.
pub(super) struct Entry<'a> {
    pub call: Invocation<'a>,
    pub focus: Option<&'a Focus<'a>>,
    pub xslt_context: &'a XsltContext<'a>,
}

impl Entry<'_> {
    /// Whether `other` would do just the same.
    pub fn is_repeated_by(&self, other: &Entry<'_>) -> bool {
        let same_place = |(one, other): (&Focus<'_>, &Focus<'_>)| {
            one.position == other.position && matches!((one.size.get(), other.size.get()), (Ok(a), Ok(b)) if a == b)
        };
        is_same_item(self.focus.map(|focus| &focus.item), other.focus.map(|focus| &focus.item))
            && is_same_call(self.call, other.call)
            && std::ptr::addr_eq(self.xslt_context, other.xslt_context)
            && self.focus.zip(other.focus).is_none_or(same_place)
    }
}

pub(super) fn is_same_call(one: Invocation<'_>, other: Invocation<'_>) -> bool {
    let shape =
        |call: Invocation<'_>| (call.routine, call.rules, call.arguments.plain.len(), call.arguments.tunnel.len());
    let (own, others) = (one.arguments, other.arguments);
    let pairs = own.plain.iter().zip(others.plain).chain(own.tunnel.iter().zip(others.tunnel));
    shape(one) == shape(other)
        && pairs.clone().all(|(one, other)| one.name == other.name)
        && are_identical(pairs.map(|(one, other)| (&one.value, &other.value)))
}

/// Whether the call with this number is one to save.
#[inline]
pub(super) fn is_saved(number: u64) -> bool {
    number >= FIRST_SAVED.into() && number.is_power_of_two()
}

#[cold]
pub(super) fn error(name: &str) -> Error {
    Error::new(ErrorCode::LIMIT, format!("{name} calls itself again with nothing changed, and would never end"))
}

/// Whether no program could tell the two of any pair apart. In doubt, they differ.
pub(super) fn are_identical<'s>(mut pairs: impl Iterator<Item = (&'s Sequence<'s>, &'s Sequence<'s>)> + Clone) -> bool {
    let alike_at = |(one, other): (&Sequence<'_>, &Sequence<'_>), index| match (one.get(index), other.get(index)) {
        (Ok(one), Ok(other)) => is_same_item(one.as_ref(), other.as_ref()),
        _ => false,
    };
    // First items first, so that a long unchanged argument is not read through when another argument differs.
    pairs.clone().all(|pair| pair.0.len() == pair.1.len() && alike_at(pair, 0))
        && pairs.all(|pair| (1..pair.0.len()).all(|index| alike_at(pair, index)))
}

pub(super) fn is_same_item(one: Option<&Item<'_>>, other: Option<&Item<'_>>) -> bool {
    match (one, other) {
        (None, None) => true,
        (Some(Item::Node(one)), Some(Item::Node(other))) => one.get() == other.get(),
        (Some(Item::Atomic(one)), Some(Item::Atomic(other))) => {
            one.type_of() == other.type_of() && one.same_key(other) && one.to_text() == other.to_text()
        }
        (Some(Item::Function(one)), Some(Item::Function(other))) => one.address() == other.address(),
        (Some(Item::Map(one)), Some(Item::Map(other))) => one.is_shared_with(other),
        (Some(Item::Array(one)), Some(Item::Array(other))) => one.is_shared_with(other),
        _ => false,
    }
}
