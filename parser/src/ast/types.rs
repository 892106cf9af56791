//! Sequence types. They nest at most [`MAX_NESTING`](crate::MAX_NESTING) deep.

use std::sync::Arc;

use super::name::Name;
use super::step::KindTest;

/// The type of a sequence.
#[derive(Clone, Debug, PartialEq)]
pub enum SequenceType {
    /// `empty-sequence()`
    Empty,
    /// An item type and how many such items there are. The item type is shared, so that cloning never recurses.
    Items(Arc<ItemType>, Occurrence),
}

/// An occurrence indicator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Occurrence {
    /// No indicator.
    One,
    /// `?`
    ZeroOrOne,
    /// `*`
    ZeroOrMore,
    /// `+`
    OneOrMore,
}

/// The type of an item. Parentheses around one are dropped.
#[derive(Clone, Debug, PartialEq)]
pub enum ItemType {
    /// `item()`
    Any,
    /// The name of an atomic or union type.
    Atomic(Name),
    /// A kind test.
    Node(KindTest),
    /// `function(params) as result`; `None` is `function(*)`.
    Function(Option<FunctionType>),
    /// `map(key, value)`; `None` is `map(*)`.
    Map(Option<MapType>),
    /// `array(member)`; `None` is `array(*)`.
    Array(Option<SequenceType>),
}

/// The arguments of a typed function test.
#[derive(Clone, Debug, PartialEq)]
pub struct FunctionType {
    /// The type of each parameter.
    pub params: Vec<SequenceType>,
    /// The type of the result.
    pub result: SequenceType,
}

/// The arguments of a typed map test.
#[derive(Clone, Debug, PartialEq)]
pub struct MapType {
    /// The name of the keys' atomic or union type.
    pub key: Name,
    /// The type of each value.
    pub value: SequenceType,
}

/// The target of `cast as` or `castable as`.
#[derive(Clone, Debug, PartialEq)]
pub struct SingleType {
    /// The name of a simple type.
    pub name: Name,
    /// Whether `?` follows, which allows the empty sequence.
    pub optional: bool,
}
