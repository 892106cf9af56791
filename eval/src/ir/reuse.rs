//! What the operators that reuse earlier work hold beside their operands. Only the optimiser makes them.
//!
//! Their last operands are *dependencies*: cheap expressions whose values, with the run, decide the work.

use std::sync::Arc;

use kauri_tree::{Axis, NodeTest};

use crate::StaticContext;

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

/// An operator that asks for equal values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Equality {
    /// `=`
    General,
    /// `eq`
    Value,
}

/// How many of the items that pass a test matter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sought {
    /// All of them.
    All,
    /// The first.
    First,
}

/// A walk along a sibling axis, `preceding` or `following`, nearest first.
#[derive(Clone, Copy, Debug)]
pub struct Sweep {
    /// The axis.
    pub axis: Axis,
    /// What its nodes must be.
    pub test: NodeTest,
    /// Whether the result is the count of all, or the first itself.
    pub sought: Sought,
}
