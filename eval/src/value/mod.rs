//! Items and sequences.
//!
//! A value borrows where it can and owns where it must, like `Cow`: passing a node or a source string along costs
//! nothing, and `into_owned` makes a value that keeps its trees alive.

mod array;
mod builder;
mod chain;
mod encoded;
mod function;
mod holding;
mod item;
mod map;
mod sequence;
mod text;

pub use array::Array;
pub use builder::{GrowingList, SequenceBuilder};
pub(crate) use chain::Joiner;
pub use function::{Function, FunctionBody};
pub use item::{Item, NodeItem};
pub use map::Map;
pub use sequence::Sequence;
pub use text::TextBuilder;
