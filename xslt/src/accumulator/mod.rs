//! Accumulators: values that change during a traversal of a tree in document order.
//!
//! Nothing is computed until a value is asked for, and then only as far as the node in question.

mod function;
mod history;
mod origin;
mod pass;
mod state;
mod use_accumulators;

use std::sync::OnceLock;

use hashbrown::HashMap;
use kauri_eval::RoutineId;
use kauri_tree::{NameCode, NodeTest};

pub(crate) use function::Function;
pub(crate) use origin::link;
pub(crate) use use_accumulators::Applicable;

/// The accumulators of a stylesheet.
pub(crate) type Accumulators = HashMap<NameCode, Accumulator>;

/// An `xsl:accumulator`.
pub(crate) struct Accumulator {
    pub name: NameCode,
    /// With the focus on a root, its first value. No other accumulator has the same routine.
    pub initial: RoutineId,
    /// Set once all accumulators are declared, since they may refer to each other.
    pub rules: OnceLock<AccumulatorRules>,
}

/// The rules of an accumulator, the last first.
pub(crate) struct AccumulatorRules {
    /// A test that every node matched by a rule passes.
    pub test: NodeTest,
    pub start: Vec<AccumulatorRule>,
    pub end: Vec<AccumulatorRule>,
    /// The name of `$value`.
    pub parameter: NameCode,
}

/// An `xsl:accumulator-rule`.
pub(crate) struct AccumulatorRule {
    /// Whether it matches the context node.
    pub matches: RoutineId,
    /// The new value, given the old as an argument.
    pub value: RoutineId,
}

/// One of the two visits to a node.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Phase {
    /// Before its descendants.
    Start,
    /// After them.
    End,
}
