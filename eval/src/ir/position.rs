//! Predicates that compare the position with something.

use super::{Effects, Expr, Op};
use crate::atomic::Comparison;

/// The end of a window that a comparison sets.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Side {
    Lower,
    Upper,
}

impl Expr {
    /// The relation and the other operand, if it compares `position()`.
    pub(crate) fn as_position_test(&self) -> Option<(Comparison, &Self)> {
        let (Op::GeneralComparison(relation, _) | Op::ValueComparison(relation, _)) = self.op else { return None };
        match &self.operands[..] {
            [Self { op: Op::Position, .. }, other] => Some((relation, other)),
            [other, Self { op: Op::Position, .. }] => Some((relation.flipped(), other)),
            _ => None,
        }
    }

    /// Which end it bounds, if it compares `position()` by `<` or `>` with a value that is the same for every item and
    /// safe to evaluate repeatedly.
    pub(crate) fn as_bound(&self) -> Option<Side> {
        let (relation, limit) = self.as_position_test()?;
        let side = match relation {
            Comparison::Greater | Comparison::GreaterOrEqual => Side::Lower,
            Comparison::Less | Comparison::LessOrEqual => Side::Upper,
            Comparison::Equal | Comparison::NotEqual => return None,
        };
        (!limit.facts.effects.intersects(Effects::FOCUS | Effects::UNREPEATABLE) && !limit.may_recurse())
            .then_some(side)
    }

    /// Its bounds, if the predicate consists of nothing else.
    pub(crate) fn as_bounds(&self) -> Option<Vec<(Side, &Self)>> {
        let tests = if matches!(self.op, Op::And) { &self.operands[..] } else { std::slice::from_ref(self) };
        tests.iter().map(|test| Some((test.as_bound()?, test))).collect()
    }
}
