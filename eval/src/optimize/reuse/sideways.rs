//! Questions about where a node stands among many others, which are asked of one node after another.

use super::Planner;
use super::needs::is_pure;
use crate::atomic::Arithmetic;
use crate::ir::{Effects, Expr, Op, Sought, Sweep};
use crate::optimize::{apply, integer};

impl Planner {
    /// `count(preceding-sibling::a[b])`, `following::a[b][1]` and `not(preceding::a)` go on from their last answer.
    pub(super) fn sweep(&mut self, question: &Expr) -> Option<Expr> {
        let (mut nodes, mut predicates) = (&question.operands[0], Vec::new());
        while let (Op::Filter, [input, predicate]) = (&nodes.op, &nodes.operands[..])
            && !predicate.is_positional()
        {
            predicates.push(predicate);
            nodes = input;
        }
        let (axis, test) = nodes.as_sideways_step()?;
        let is_nearest_first = matches!(nodes.op, Op::Axis(..)) || !axis.is_reverse();
        let sought = match question.op {
            Op::Count => Sought::All,
            Op::Pick if !is_nearest_first || integer(&question.operands[1]) != Some(1) => return None,
            // The nearest of any name is never far.
            _ if predicates.is_empty() && test.name == kauri_tree::NameTest::Any => return None,
            _ => Sought::First,
        };
        let span = &question.span;
        let predicate = match &predicates[..] {
            [] => Expr::leaf(Op::ContextItem, span),
            all => Expr::new(Op::And, all.iter().rev().copied().cloned().collect::<Vec<_>>(), span),
        };
        let needs = self.survey(&predicate)?.without_focus();
        // A predicate that reads a variable of this very turn is better served by an index.
        if needs.dependencies.iter().any(|dependency| dependency.bound_at >= self.depth) {
            return None;
        }
        let operands: Vec<_> = [predicate].into_iter().chain(needs.values()).collect();
        let sweep = Expr::new(Op::Sweep(Sweep { axis, test, sought }), operands, span);
        Some(if matches!(question.op, Op::Boolean | Op::Not) { sweep.then(question.op.clone()) } else { sweep })
    }
}

/// `count(. | $set)` is `count($set) + count(. except $set)`, whose parts are remembered and searched by halves.
pub(super) fn count_of_union(count: &Expr) -> Option<Expr> {
    let (Op::DocumentOrder, [union]) = (&count.operands[0].op, &count.operands[0].operands[..]) else { return None };
    let (Op::Sequence, [left, right]) = (&union.op, &union.operands[..]) else { return None };
    let (one, set) = if left.facts.is_single() { (left, right) } else { (right, left) };
    // A set that is found from the context node, as by `key()`, is another each time.
    let is_found_here = set.facts.effects.contains(Effects::ITEM) && !set.contains(&|op| matches!(op, Op::Root));
    if !one.facts.is_single() || set.facts.is_single() || is_found_here || !is_pure(set) || !super::is_short(set) {
        return None;
    }
    let set = apply(Op::DocumentOrder, set.clone());
    let outside = Expr::new(Op::Except, [one.clone(), set.clone()], &count.span);
    Some(Expr::new(Op::Arithmetic(Arithmetic::Add), [set.then(Op::Count), outside.then(Op::Count)], &count.span))
}
