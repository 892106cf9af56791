//! Items and sequences.
//!
//! A value borrows where it can and owns where it must, like `Cow`: passing a node or a source string along costs
//! nothing, and `into_owned` makes a value that keeps its trees alive.

mod builder;
mod item;
mod sequence;
mod text;

pub use builder::SequenceBuilder;
pub use item::{Item, NodeItem};
pub use sequence::Sequence;
pub use text::TextBuilder;
