//! The data model: the trait that a backend implements, and the handles that everything else reads it through.

mod backend;
mod document;
mod iter;
mod node;
mod subtree;
mod traverse;
mod tree;
mod walk;

pub use backend::{Backend, TreeBuilder};
pub use document::{Document, Reopen, SwapState, TreeId};
pub use iter::AxisIter;
pub use node::{Node, NodeId, OwnedNode};
pub use subtree::add_outer_bindings;
pub use traverse::{Visit, Visitor};
pub use tree::{Pieces, Tree};
