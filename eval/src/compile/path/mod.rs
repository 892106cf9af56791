//! Path expressions: axis steps, predicates, and the operators on sets of nodes.

pub(super) mod node_set;
pub(super) mod position_range;
pub(super) mod predicate;
pub(super) mod step;
