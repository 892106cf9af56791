//! The data model: the trait that a backend implements, and the handles that everything else reads it through.

mod backend;
mod content;
mod document;
mod iter;
mod node;
mod traverse;
mod tree;
mod walk;

pub use backend::{Backend, TreeBuilder};
pub use content::add_outer_bindings;
pub use document::{Document, Reopen, SwapState, TreeId};
pub use iter::AxisIter;
pub use node::{Node, NodeId, OwnedNode};
pub use traverse::{Visit, Visitor};
pub use tree::{Pieces, Tree};
