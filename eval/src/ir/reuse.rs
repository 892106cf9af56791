//! The static data of the operators that reuse earlier work. Only the optimiser makes them.
//!
//! Their last operands are *dependencies*: cheap expressions whose values determine the result within one run.

use std::sync::Arc;

use kauri_tree::{Axis, NodeTest};

use crate::StaticContext;
use crate::atomic::{Comparison, Equality};

/// When to consult the memo table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MemoPolicy {
    /// Always, since the work may be long whatever the dependencies are.
    Always,
    /// Only if a dependency is a long sequence or a large subtree.
    IfLarge,
}

/// The comparison that an [`Op::Candidates`](super::Op::Candidates) prepares for.
pub struct Search {
    /// Which equality it is.
    pub equality: Equality,
    /// Its static context.
    pub context: Arc<StaticContext>,
    /// What the consumer needs.
    pub goal: SearchGoal,
    /// When to consider building an index.
    pub policy: MemoPolicy,
}

/// What the consumer of a search needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SearchGoal {
    /// All the items that may match.
    All,
    /// The first that does.
    First,
    /// Any item whose key is in this relation, which is not equality, to a probe. The least and the greatest will do.
    Any(Comparison),
    /// The positions of the items that do match, as `fn:index-of` gives them.
    Positions,
}

/// A scan of a horizontal axis, nearest first, which continues from its result for the previous context node.
#[derive(Clone, Copy, Debug)]
pub struct IncrementalScan {
    /// The axis.
    pub axis: Axis,
    /// What its nodes must be.
    pub test: NodeTest,
    /// What is asked of those nodes.
    pub answer: ScanResult,
}

/// The result of a [`IncrementalScan`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ScanResult {
    /// How many nodes there are.
    Count,
    /// The first along the axis.
    Nearest,
    /// The last along the axis.
    Furthest,
}

/// An aggregate of values that are found from the nodes on a horizontal axis.
#[derive(Clone, Copy, Debug)]
pub struct RunningAggregate {
    /// The axis.
    pub axis: Axis,
    /// What its nodes must be.
    pub test: NodeTest,
    /// The aggregate.
    pub fold: Fold,
}

/// An aggregate that can be computed incrementally, and whose result for a single value is that value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fold {
    /// `fn:sum`
    Sum,
    /// `fn:min`
    Min,
    /// `fn:max`
    Max,
}
