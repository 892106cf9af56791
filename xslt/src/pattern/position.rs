//! Positional predicates on a child step, answered by looking at the node's siblings.

use kauri_eval::atomic::{AtomicType, Comparison};
use kauri_eval::ir::{Effects, Expr, Local, Op};
use kauri_eval::lower::Lowering;
use kauri_eval::types::{ItemType, SequenceType};
use kauri_eval::{Span, stack};
use kauri_tree::{Axis, NodeTest};

use super::filter;
use crate::counting::cached_count;

/// The siblings that a predicate counts: those that pass the step's test and its earlier predicates.
pub(super) struct Siblings<'l> {
    test: NodeTest,
    predicates: Vec<Expr>,
    current: &'l Local,
}

impl<'l> Siblings<'l> {
    pub fn new(test: NodeTest, current: &'l Local) -> Self {
        Self { test, predicates: Vec::new(), current }
    }

    /// Counts only those for which `predicate`, which is not positional, is true.
    pub fn keep(&mut self, predicate: Expr) {
        self.predicates.push(predicate);
    }

    /// Whether `predicate` is true of the context node among these siblings. None if it reads the position or the size
    /// other than by calling `position()` or `last()` directly.
    pub fn condition(&self, predicate: &Expr, lowering: &Lowering<'_>) -> Option<Expr> {
        let span = &predicate.span;
        let wanted = match (&predicate.op, &predicate.operands[..]) {
            (
                Op::GeneralComparison(Comparison::Equal, _) | Op::ValueComparison(Comparison::Equal, _),
                [left, right],
            ) if matches!(left.op, Op::Position) => right,
            _ => predicate,
        };
        let none_on = |axis| Some(self.among(Expr::leaf(Op::Axis(axis, self.test), span)).then(Op::Not));
        if matches!(wanted.op, Op::Size) {
            return none_on(Axis::FollowingSibling);
        }
        if wanted.as_constant().and_then(|item| item.as_atomic()?.as_f64()) == Some(1.0) {
            return none_on(Axis::PrecedingSibling);
        }

        let locals: Vec<_> = lowering.variables.locals.iter().map(|(_, local)| local).chain([self.current]).collect();
        let (position, size) = (self.position(&locals, span), self.size(&locals, span));
        let value = substitute(predicate.clone(), &position, &size);
        if value.facts.effects.intersects(Effects::POSITION | Effects::SIZE) {
            return None;
        }
        if !value.ty().item.may_be(AtomicType::Numeric) {
            return Some(value);
        }
        let local = Local::new("predicate");
        let read = || Expr::leaf(Op::Local(local.clone()), span);
        let is_number = read().then(Op::InstanceOf(SequenceType::one(ItemType::Atomic(AtomicType::Numeric))));
        let is_here =
            Expr::new(Op::GeneralComparison(Comparison::Equal, lowering.context.clone()), [read(), position], span);
        let truth = Expr::new(Op::If, [is_number, is_here, read().then(Op::Boolean)], span);
        Some(Expr::new(Op::Let(local), [value, truth], span))
    }

    fn among(&self, nodes: Expr) -> Expr {
        self.predicates.iter().cloned().fold(nodes, filter)
    }

    fn position(&self, locals: &[&Local], span: &Span) -> Expr {
        let earlier = self.among(Expr::leaf(Op::Axis(Axis::PrecedingSibling, self.test), span));
        cached_count(
            Expr::new(Op::Sequence, [Expr::leaf(Op::ContextItem, span), earlier], span),
            locals.iter().copied(),
        )
    }

    fn size(&self, locals: &[&Local], span: &Span) -> Expr {
        let parent = || Expr::step(Axis::Parent, NodeTest::ANY, span);
        let all = self.among(parent().then(Op::Step(Axis::Child, self.test)));
        Expr::new(Op::If, [parent(), cached_count(all, locals.iter().copied()), Expr::constant(1_i64, span)], span)
    }
}

/// `expr` with other expressions in place of its own focus's `position()` and `last()`.
fn substitute(expr: Expr, position: &Expr, size: &Expr) -> Expr {
    match expr.op {
        Op::Position => position.clone(),
        Op::Size => size.clone(),
        _ if !expr.facts.effects.intersects(Effects::POSITION | Effects::SIZE) => expr,
        op => {
            let rewrite = |(index, operand)| {
                if op.refocuses(index) { operand } else { stack::grow(|| substitute(operand, position, size)) }
            };
            let operands: Vec<_> = expr.operands.into_vec().into_iter().enumerate().map(rewrite).collect();
            Expr::new(op, operands, &expr.span)
        }
    }
}
