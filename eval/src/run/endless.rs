//! Finding a cycle of tail calls, by comparing each call with one that is saved at every power of two.

use crate::{Error, ErrorCode, Item, Sequence};

/// Whether the call with this number is one to save. Most loops are short, and are not worth a copy.
#[inline]
pub(super) fn is_saved(number: u64) -> bool {
    number >= 64 && number.is_power_of_two()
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
    // A long value that is only handed on is not read through while another is changing.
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
