//! The data model: the trait that a backend implements, and the handles that everything else reads it through.

mod content;
mod document;
mod node;
mod tour;
mod tree;

pub(crate) use content::add_outer_bindings;
pub(crate) use document::Freezing;
pub use document::{Document, TreeId};
pub use node::{Node, NodeId, OwnedNode};
pub use tour::{Visit, Visitor};
pub use tree::{IdRole, Label, LineColumn, NodeKind, Pieces, Position, Tree, UnparsedEntity};
