//! The iterations of a loop over a sequence.

use kauri_tree::Node;

use crate::{Context, Flow, Item};

/// A loop with fewer iterations than this is never split.
const FEWEST_ITERATIONS: u64 = 16;
/// A loop that stays within a subtree of fewer nodes than this is never split.
const LEAST_EXTENT: u64 = 256;
/// The bytes of a value that weigh as much as a node.
const BYTES_FOR_A_NODE: usize = 2;

/// One iteration.
pub struct Iteration<'a> {
    /// None where the position is enough to find it.
    pub item: Option<Item<'a>>,
    /// From one.
    pub position: u64,
}

/// Gives each iteration to a function, in the context that it is given. See [`split`](super::split).
pub type Produce<'p, 'a> = dyn FnMut(&Context<'_>, &mut dyn FnMut(Iteration<'a>) -> Flow) -> Flow + 'p;

impl Iteration<'_> {
    /// Gives `push` the iterations over a sequence that is already computed.
    pub(crate) fn positions(len: usize, push: &mut dyn FnMut(Self) -> Flow) -> Flow {
        (1..=len as u64).try_for_each(|position| push(Self { item: None, position }))
    }

    #[inline]
    pub(super) fn weight(&self) -> u64 {
        match &self.item {
            Some(Item::Node(node)) => node.get().extent().unwrap_or(0),
            Some(other) => (other.heap_size() / BYTES_FOR_A_NODE) as u64,
            None => 0,
        }
    }
}

/// Whether a loop of so many iterations could be split.
#[inline]
pub(crate) fn is_long_enough(iterations: u64, cx: &Context<'_>) -> bool {
    iterations >= FEWEST_ITERATIONS || cx.budget().spills_at_once()
}

/// Whether a loop that stays under `node` could be long enough to split.
#[inline]
pub(crate) fn has_large_subtree(node: Node<'_>, cx: &Context<'_>) -> bool {
    node.extent().is_ok_and(|extent| extent >= LEAST_EXTENT) || cx.budget().spills_at_once()
}
