//! What the operators that reuse earlier work hold beside their operands. Only the optimiser makes them.
//!
//! Their last operands are *dependencies*: cheap expressions whose values, with the run, decide the work.

use std::sync::Arc;

use kauri_tree::{Axis, NodeTest};

use crate::StaticContext;
use crate::atomic::{Comparison, Equality};

/// When it is worth asking the run's memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Worth {
    /// The work may be long whatever the dependencies are.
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
    pub sought: Sought,
    /// When to think of an index.
    pub worth: Worth,
}

/// What the consumer of a search needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sought {
    /// All the items that may match.
    All,
    /// The first that does.
    First,
    /// Any item whose key is in this relation, which is not equality, to a probe. The least and the greatest will do.
    Any(Comparison),
    /// The positions of the items that do match, as `fn:index-of` gives them.
    Positions,
}

/// A walk along a sibling axis, `preceding` or `following`, nearest first.
#[derive(Clone, Copy, Debug)]
pub struct Sweep {
    /// The axis.
    pub axis: Axis,
    /// What its nodes must be.
    pub test: NodeTest,
    /// What is asked of those nodes.
    pub answer: Answer,
}

/// The result of a [`Sweep`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    /// How many nodes there are.
    Count,
    /// The first along the axis.
    Nearest,
    /// The last along the axis.
    Furthest,
}

/// An aggregate of values that are found from the nodes on a sibling axis, `preceding` or `following`.
#[derive(Clone, Copy, Debug)]
pub struct Running {
    /// The axis.
    pub axis: Axis,
    /// What its nodes must be.
    pub test: NodeTest,
    /// The aggregate.
    pub fold: Fold,
}

/// An aggregate that can go on from its result for a part of the values, and gives one value for itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fold {
    /// `fn:sum`
    Sum,
    /// `fn:min`
    Min,
    /// `fn:max`
    Max,
}
