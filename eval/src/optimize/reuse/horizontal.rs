//! Makes counts, searches and aggregates along the sibling, `preceding` and `following` axes incremental, since a loop
//! over them is otherwise quadratic.

use kauri_tree::NameTest;

use super::Planner;
use super::dependencies::{Summary, is_pure};
use super::search::{horizontal_start, with_input, with_start};
use crate::atomic::Arithmetic;
use crate::ir::{Effects, Expr, Fold, IncrementalScan, Op, Reach, RunningAggregate, ScanResult, is_horizontal};
use crate::optimize::{apply, integer};

impl Planner {
    /// `count(preceding-sibling::a[b])`, `following::a[b][1]`, `following-sibling::a[last()]` and `not(preceding::a)`
    /// continue from their previous result.
    pub(super) fn scan(&mut self, question: &Expr) -> Option<Expr> {
        let (mut nodes, mut predicates) = (&question.operands[0], Vec::new());
        while let (Op::Filter, [input, predicate]) = (&nodes.op, &nodes.operands[..])
            && !predicate.is_positional()
        {
            predicates.push(predicate);
            nodes = input;
        }
        // A step from one other node, as in `../preceding-sibling::a`, is made with the focus on that.
        let (origin, step) = match (&nodes.op, &nodes.operands[..]) {
            (&Op::Step(axis, test), [origin]) if origin.facts.is_single() && !matches!(origin.op, Op::ContextItem) => {
                (Some(origin), is_horizontal(axis).then_some((axis, test)))
            }
            _ => (None, nodes.as_horizontal_step()),
        };
        let (axis, test) = step?;
        let is_nearest_first = matches!(nodes.op, Op::Axis(..)) || !axis.is_reverse();
        let answer = match question.op {
            Op::Count => ScanResult::Count,
            Op::Pick if integer(&question.operands[1]) != Some(1) => return None,
            Op::Pick if !is_nearest_first => ScanResult::Furthest,
            Op::Last if is_nearest_first => ScanResult::Furthest,
            // The nearest of any name is never far.
            Op::Pick | Op::Boolean | Op::Not if predicates.is_empty() && test.name == NameTest::Any => return None,
            _ => ScanResult::Nearest,
        };
        let span = &question.span;
        let predicate = match &predicates[..] {
            [] => Expr::leaf(Op::ContextItem, span),
            all => Expr::new(Op::And, all.iter().rev().copied().cloned().collect::<Vec<_>>(), span),
        };
        let summary = self.invariant_summary(&predicate)?;
        let operands: Vec<_> = [predicate].into_iter().chain(summary.values()).collect();
        let mut scan = Expr::new(Op::IncrementalScan(IncrementalScan { axis, test, answer }), operands, span);
        if let Some(origin) = origin {
            scan = Expr::new(Op::ForEach, [origin.clone(), scan], span);
            if answer == ScanResult::Count {
                scan = Expr::new(Op::Sequence, [scan, Expr::constant(0_i64, span)], span).first();
            }
        }
        Some(if matches!(question.op, Op::Boolean | Op::Not) { scan.then(question.op.clone()) } else { scan })
    }

    /// `sum(preceding-sibling::a/@n)` is looked up among the totals up to each `../a`, and so are `min` and `max`.
    pub(super) fn running_total(&mut self, call: &Expr) -> Option<Expr> {
        let (Op::Call(callee), [argument, ..]) = (&call.op, &call.operands[..]) else { return None };
        let values = if matches!(argument.op, Op::Coerce(_)) { &argument.operands[0] } else { argument };
        let step =
            horizontal_start(values).filter(|step| matches!(step.op, Op::Step(..)) && super::is_short(values))?;
        let fold = match &*callee.name() {
            "fn:sum" => Fold::Sum,
            "fn:min" => Fold::Min,
            "fn:max" => Fold::Max,
            _ => return None,
        };
        let (axis, test) = step.as_horizontal_step()?;
        let of_one = with_start(values, Expr::leaf(Op::ContextItem, &values.span));
        let summary = self.invariant_summary(&of_one).filter(|_| sorts_only_below(&of_one))?;
        let operands: Vec<_> = [argument.clone(), of_one].into_iter().chain(summary.values()).collect();
        Some(with_input(
            call,
            Expr::new(Op::RunningAggregate(RunningAggregate { axis, test, fold }), operands, &values.span),
        ))
    }

    /// The summary of `expr` apart from its focus. `None` if it reads a variable of the innermost loop, which an index
    /// serves better.
    fn invariant_summary(&mut self, expr: &Expr) -> Option<Summary> {
        let summary = self.summarize(expr)?.without_focus();
        summary.dependencies.iter().all(|dependency| dependency.bound_at < self.depth).then_some(summary)
    }
}

/// Whether `path` puts in document order only nodes under its start, so that from many it gives the results for each.
fn sorts_only_below(path: &Expr) -> bool {
    let sorts = matches!(path.op, Op::Step(..) | Op::DocumentOrder);
    !(sorts && path.facts.order.reach == Reach::Anywhere) && path.operands.first().is_none_or(sorts_only_below)
}

/// `count(. | $set)` is `count($set) + count(. except $set)`, whose parts are memoized and binary-searched.
pub(super) fn count_of_union(count: &Expr) -> Option<Expr> {
    let (Op::DocumentOrder, [union]) = (&count.operands[0].op, &count.operands[0].operands[..]) else { return None };
    let (Op::Sequence, [left, right]) = (&union.op, &union.operands[..]) else { return None };
    let (one, set) = if left.facts.is_single() { (left, right) } else { (right, left) };
    // A set that is found from the context node, as by `key()`, differs each time.
    let is_found_here = set.facts.effects.contains(Effects::ITEM) && !set.contains(&|op| matches!(op, Op::Root));
    if !one.facts.is_single() || set.facts.is_single() || is_found_here || !is_pure(set) || !super::is_short(set) {
        return None;
    }
    let set = apply(Op::DocumentOrder, set.clone());
    let outside = Expr::new(Op::Except, [one.clone(), set.clone()], &count.span);
    Some(Expr::new(Op::Arithmetic(Arithmetic::Add), [set.then(Op::Count), outside.then(Op::Count)], &count.span))
}
