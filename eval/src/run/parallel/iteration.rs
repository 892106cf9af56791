//! The turns of a loop over a sequence.

use kauri_tree::Node;

use crate::{Context, Flow, Item};

/// A loop with fewer turns than this is never split.
const FEWEST_TURNS: u64 = 16;
/// Nor is one that stays under a node of a smaller extent.
const LEAST_EXTENT: u64 = 256;
/// The bytes of a value that weigh as much as a node.
const BYTES_FOR_A_NODE: usize = 2;

/// One turn.
pub struct Turn<'a> {
    /// None where the position is enough to find it.
    pub item: Option<Item<'a>>,
    /// From one.
    pub position: u64,
}

/// Gives each turn to a function, in the context that it is given. See [`split`](super::split).
pub type Produce<'p, 'a> = dyn FnMut(&Context<'_>, &mut dyn FnMut(Turn<'a>) -> Flow) -> Flow + 'p;

impl Turn<'_> {
    /// Gives `push` the turns of a sequence that is held.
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

/// Whether a loop of so many turns could be split.
#[inline]
pub(crate) fn are_many(turns: u64, cx: &Context<'_>) -> bool {
    turns >= FEWEST_TURNS || cx.budget().spills_at_once()
}

/// Whether a loop that stays under `node` could be long enough to split.
#[inline]
pub(crate) fn is_roomy(node: Node<'_>, cx: &Context<'_>) -> bool {
    node.extent().is_ok_and(|extent| extent >= LEAST_EXTENT) || cx.budget().spills_at_once()
}
