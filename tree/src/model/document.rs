//! Shared ownership of a tree.

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use kauri_runtime::Result;

use crate::{Node, NodeId, Position, Tree};

/// Tells trees apart and orders them. Never reused within a process.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TreeId(pub u64);

impl TreeId {
    #[inline]
    fn next() -> Self {
        Self::first_of(1)
    }

    /// Takes `count` ids in a row.
    #[inline]
    pub fn first_of(count: u64) -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self(NEXT.fetch_add(count, Relaxed))
    }

    /// The id as a number.
    #[inline]
    pub const fn get(self) -> u64 {
        self.0
    }
}

/// A tree with an identity, freed with its last owner. Clones are the same tree.
#[derive(Clone)]
pub struct Document(Arc<Identified<dyn Tree>>);

struct Identified<T: ?Sized> {
    id: TreeId,
    small_size: usize,
    swap_state: Mutex<SwapState>,
    tree: T,
}

/// Whether a small tree can be swapped out: dropped from memory and brought back with the same identity.
pub enum SwapState {
    /// It must stay in memory.
    Pinned,
    /// It can be written out by [`Tree::write_swap_image`], but has not been.
    Unwritten,
    /// It has been written out.
    Written {
        /// The id of the swap file.
        file: u64,
        /// Where the tree lies in that file.
        offset: u64,
    },
    /// It needs no copy, since it can be opened again.
    Stored(Arc<dyn Reopen>),
}

/// Documents with consecutive ids, which can be opened again after they are dropped.
pub trait Reopen: Send + Sync {
    /// The id of the first.
    fn first(&self) -> TreeId;

    /// Opens the one that has `id` anew.
    fn reopen(self: Arc<Self>, id: TreeId) -> Result<Document>;
}

impl Document {
    /// Gives `tree` an identity.
    pub fn new(tree: impl Tree) -> Self {
        Self::identified(TreeId::next(), tree, 0, SwapState::Pinned)
    }

    /// Gives an identity to a tree of `size` bytes that can be swapped out.
    #[inline]
    pub fn small(tree: impl Tree, size: usize) -> Self {
        Self::identified(TreeId::next(), tree, size, SwapState::Unwritten)
    }

    /// Gives `tree` the identity that it had before it was swapped out.
    #[inline]
    pub fn identified(id: TreeId, tree: impl Tree, small_size: usize, swap_state: SwapState) -> Self {
        Self(Arc::new(Identified { id, small_size, swap_state: Mutex::new(swap_state), tree }))
    }

    /// Gives a tree that has no other owner the identity that its store has for it.
    pub fn with_id(mut self, id: TreeId) -> Self {
        Arc::get_mut(&mut self.0).expect("the tree is new").id = id;
        self
    }

    /// Lets a tree that has no other owner, and takes `small_size` bytes, be dropped and opened again from `source`.
    pub fn reopened_by(mut self, source: Arc<dyn Reopen>, small_size: usize) -> Self {
        let own = Arc::get_mut(&mut self.0).expect("the tree is new");
        (own.small_size, own.swap_state) = (small_size, Mutex::new(SwapState::Stored(source)));
        self
    }

    /// The bytes that the tree takes if it is small enough to swap out, and otherwise zero.
    #[inline]
    pub fn small_size(&self) -> usize {
        self.0.small_size
    }

    /// One owner's share of [`Self::small_size`].
    #[inline]
    pub fn small_share(&self) -> usize {
        self.0.small_size / Arc::strong_count(&self.0)
    }

    /// Keeps a new tree from being swapped out, so that [`Self::liveness`] fails only once it is gone for good.
    pub fn pin(&self) {
        *self.swap_state() = SwapState::Pinned;
    }

    /// Whether the tree can be swapped out, or has been.
    pub fn swap_state(&self) -> MutexGuard<'_, SwapState> {
        self.0.swap_state.lock().unwrap_or_else(PoisonError::into_inner)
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

    /// A test of whether the tree still has an owner, for caches that must not keep it alive. A tree that is swapped
    /// out has none.
    pub fn liveness(&self) -> impl Fn() -> bool + Send + Sync + use<> {
        let tree = Arc::downgrade(&self.0);
        move || Weak::strong_count(&tree) > 0
    }
}

impl PartialEq for Document {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.id() == other.id()
    }
}

impl Eq for Document {}

impl fmt::Debug for Document {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Document({})", self.id().0)
    }
}
