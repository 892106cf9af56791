//! Making trees, for code that must not know what kind they are.

use kauri_runtime::Result;

use crate::{Document, Namebase, Sink};

/// A sink that makes a tree of its events.
pub trait TreeBuilder: Sink {
    /// The tree, once its outermost node has ended.
    fn into_document(self: Box<Self>) -> Result<Document>;
}

/// One kind of tree.
pub trait Backend: Send + Sync {
    /// Starts a tree whose codes are those of `names`.
    fn builder(&self, names: &Namebase) -> Box<dyn TreeBuilder>;
}
