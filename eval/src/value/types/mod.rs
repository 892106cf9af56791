//! Sequence types, with the rules for matching values and for subtyping. The optimiser uses them as static types.

mod cardinality;
mod coercion;
mod function;
mod item;

use std::fmt;

use kauri_tree::Namebase;

use crate::atomic::AtomicType;
use crate::{Result, Sequence};

pub use cardinality::Cardinality;
pub use coercion::{Coercion, Conversions};
pub use function::{FunctionType, MapType};
pub(crate) use item::write_node_test;
pub use item::{ItemType, NodeType};

/// A type of item and a number of items.
#[derive(Clone, Debug, PartialEq)]
pub struct SequenceType {
    /// What each item is.
    pub item: ItemType,
    /// How many there are.
    pub cardinality: Cardinality,
}

impl SequenceType {
    /// `item()*`
    pub const ANY: Self = Self::many(ItemType::Any);
    /// `empty-sequence()`
    pub const EMPTY: Self = Self { item: ItemType::Never, cardinality: Cardinality::ZERO };
    /// `xs:boolean`
    pub const BOOLEAN: Self = Self::one(ItemType::Atomic(AtomicType::Boolean));
    /// `xs:integer`
    pub const INTEGER: Self = Self::one(ItemType::Atomic(AtomicType::Integer));
    /// `xs:string`
    pub const STRING: Self = Self::one(ItemType::Atomic(AtomicType::String));

    /// Exactly one item.
    pub const fn one(item: ItemType) -> Self {
        Self { item, cardinality: Cardinality::ONE }
    }

    /// At most one item.
    pub const fn optional(item: ItemType) -> Self {
        Self { item, cardinality: Cardinality::OPTIONAL }
    }

    /// Any number of items.
    pub const fn many(item: ItemType) -> Self {
        Self { item, cardinality: Cardinality::ANY }
    }

    /// A type that `value` has. It is exact only for a single item.
    pub fn of(value: &Sequence<'_>) -> Self {
        match value.as_single() {
            Some(item) => Self::one(ItemType::of(item)),
            None if value.is_empty() => Self::EMPTY,
            None => Self { item: ItemType::Any, cardinality: Cardinality::SOME },
        }
    }

    /// Whether `value` is an instance of the type.
    pub fn matches(&self, value: &Sequence<'_>) -> Result<bool> {
        match value.as_single() {
            _ if !self.cardinality.allows(value.len()) => Ok(false),
            Some(item) => self.item.matches(item),
            None => Ok(self.item == ItemType::Any || value.has_only(&self.item)?),
        }
    }

    /// Whether every instance of this type is one of `other`.
    pub fn is_subtype_of(&self, other: &Self) -> bool {
        let cardinality =
            if self.item.is_never() { self.cardinality.meet(Cardinality::ZERO) } else { self.cardinality };
        cardinality.is_subset_of(other.cardinality) && self.item.is_subtype_of(&other.item)
    }

    /// A type that holds the instances of both.
    #[must_use]
    pub fn union(&self, other: &Self) -> Self {
        Self { item: self.item.union(&other.item), cardinality: self.cardinality.union(other.cardinality) }
    }

    /// The type in XPath's syntax.
    pub fn display(&self, names: &Namebase) -> impl fmt::Display {
        fmt::from_fn(move |f| match self.cardinality {
            Cardinality::ZERO => f.write_str("empty-sequence()"),
            cardinality => write!(f, "{}{}", self.item.display(names), cardinality.indicator()),
        })
    }
}
