//! Shared ownership of a tree.

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Weak};

use crate::{Node, NodeId, Position, Tree};

/// Tells trees apart and orders them. Never reused within a process.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TreeId(u64);

impl TreeId {
    /// The id as a number.
    pub const fn get(self) -> u64 {
        self.0
    }
}

/// A tree with an identity, freed with its last owner. Clones are the same tree.
#[derive(Clone)]
pub struct Document(Arc<Identified<dyn Tree>>);

struct Identified<T: ?Sized> {
    id: TreeId,
    tree: T,
}

impl Document {
    /// Gives `tree` an identity.
    pub fn new(tree: impl Tree) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        Self(Arc::new(Identified { id: TreeId(NEXT_ID.fetch_add(1, Relaxed)), tree }))
    }

    /// The identity.
    #[inline]
    pub fn id(&self) -> TreeId {
        self.0.id
    }

    /// The backend.
    #[inline]
    pub fn tree(&self) -> &dyn Tree {
        &self.0.tree
    }

    /// The root, which may be of any kind.
    #[inline]
    pub fn root(&self) -> Node<'_> {
        self.node(Position::ROOT.into())
    }

    /// The node with an id that came from this tree.
    #[inline]
    pub fn node(&self, id: NodeId) -> Node<'_> {
        Node::new(self, id)
    }

    /// How many owners the tree has, for caches that must let go when they are the last.
    pub fn owners(&self) -> usize {
        Arc::strong_count(&self.0)
    }

    /// A test of whether the tree still has an owner, for caches that must not keep it alive.
    pub fn liveness(&self) -> impl Fn() -> bool + Send + Sync + use<> {
        let tree = Arc::downgrade(&self.0);
        move || Weak::strong_count(&tree) > 0
    }
}

impl PartialEq for Document {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Document {}

impl fmt::Debug for Document {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Document({})", self.id().0)
    }
}
