//! Items and sequences.
//!
//! A value borrows where it can and owns where it must, like `Cow`: passing a node or a source string along costs
//! nothing, and `into_owned` makes a value that keeps its trees alive.

mod array;
mod base_uri;
mod builder;
mod chain;
mod collection;
mod emit;
mod encoded;
mod function;
mod item;
mod map;
mod options;
mod raised;
mod sequence;
mod sort;
mod text;
pub mod types;

pub use array::Array;
pub use base_uri::base_uri;
pub use builder::{GrowingList, SequenceBuilder};
pub(crate) use chain::Joiner;
pub use emit::{Emit, Flow, Halt, WriteStr};
pub(crate) use function::Derived;
pub use function::Function;
pub use item::{Item, NodeItem};
pub use map::Map;
pub use options::Options;
pub use sequence::Sequence;
pub(crate) use sort::Sorter;
pub use text::TextBuilder;
