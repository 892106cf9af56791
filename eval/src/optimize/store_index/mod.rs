//! The pass after all others: a path that is filtered is marked with what the indexes of a store could tell of it.
//!
//! Nothing is taken away. The filter still tests each node, and the path is still there for a tree with no index.

mod condition;

use std::sync::Arc;

use kauri_tree::{Axis, KindSet, NodeKind, NodeTest};

use super::is_empty;
use super::reuse::is_short;
use crate::ir::{Condition, DownwardPath, Effects, Expr, IndexQuery, Op, Origins, SearchGoal, Step, collection_in};
use crate::stack;

pub(crate) use condition::Reader;

/// How many filters of one path are looked at.
const MOST_FILTERS: usize = 8;

/// `expr`, which is otherwise optimised, with an [`Op::Indexed`] wherever an index could serve.
pub(super) fn mark_indexed(mut expr: Expr) -> Expr {
    visit(&mut expr);
    expr
}

/// The facts of an expression stay as they are, so it is changed in place.
fn visit(expr: &mut Expr) {
    if matches!(expr.op, Op::Filter | Op::ForEach) {
        narrow(expr);
    }
    stack::grow(|| expr.operands.iter_mut().for_each(visit));
}

/// `a[p][q]` is `indexed(a)[p][q]`, and likewise for a loop over `a` that does nothing unless `p` holds.
fn narrow(consumer: &mut Expr) -> Option<()> {
    let mut tests = vec![test_of(consumer)?];
    let outer = peel_filters(&consumer.operands[0], &mut tests);
    let outer_count = tests.len();
    // A memoized minimum and maximum are faster than any lookup.
    if matches!(&outer.op, Op::Candidates(search) if search.goal != SearchGoal::All) {
        return None;
    }
    // An index of the run is built after the filters that never change. They must be applied to what a store finds too.
    let path = if is_search(outer) { peel_filters(&outer.operands[0], &mut tests) } else { outer };
    let DownwardPath { steps, origin, is_reused } = DownwardPath::of(path);
    let (subject, origins) = match (steps.first(), steps.last()) {
        (Some(&first), Some(&(_, subject))) => (subject, origins(origin, first, is_reused || is_search(outer))?),
        _ => collection_in(origin).map(|_| (NodeTest::of(NodeKind::Document), Origins::Streamed))?,
    };

    let mut reader = Reader::default();
    let condition = Condition::all(tests.iter().rev().filter_map(|test| reader.condition(test, subject)).collect())?;
    let inner_filters: Vec<_> = tests[outer_count..].iter().rev().map(|&test| test.clone()).collect();
    let query = Op::Indexed(Arc::new(IndexQuery { steps, origins, condition }));

    let input = (0..outer_count).fold(consumer, |expr, _| &mut expr.operands[0]);
    let span = input.span.clone();
    let operands = [std::mem::replace(input, Expr::empty(&span))].into_iter().chain(reader.probes);
    let narrowed = Expr::new(query, operands.collect::<Vec<_>>(), &span);
    *input = inner_filters.into_iter().fold(narrowed, |nodes, test| Expr::new(Op::Filter, [nodes, test], &span));
    Some(())
}

/// What must be true of an item for a filter or a loop to do anything with it.
fn test_of(consumer: &Expr) -> Option<&Expr> {
    let (Op::Filter | Op::ForEach, [_, body]) = (&consumer.op, &consumer.operands[..]) else { return None };
    let test = match (&consumer.op, &body.op, &body.operands[..]) {
        _ if body.facts.effects.intersects(Effects::POSITION | Effects::SIZE) => return None,
        (Op::Filter, ..) if !body.is_positional() => body,
        (Op::ForEach, Op::If, [condition, _, otherwise]) if is_empty(otherwise) => condition,
        (Op::ForEach, ..) if body.ty().item.is_node() && !consumer.operands[0].facts.is_single() => body,
        _ => return None,
    };
    (!test.facts.effects.contains(Effects::SIDE_EFFECTS) && is_short(test)).then_some(test)
}

/// What is under the filters that `expr` ends with, whose predicates are added to `tests`.
fn peel_filters<'e>(mut expr: &'e Expr, tests: &mut Vec<&'e Expr>) -> &'e Expr {
    while matches!(expr.op, Op::Filter)
        && tests.len() < MOST_FILTERS
        && let Some(test) = test_of(expr)
    {
        tests.push(test);
        expr = &expr.operands[0];
    }
    expr
}

fn is_search(expr: &Expr) -> bool {
    matches!(&expr.op, Op::Candidates(search) if search.goal != SearchGoal::Positions)
}

fn origins(origin: &Expr, (axis, test): Step, is_reused: bool) -> Option<Origins> {
    let walks = |op: &Op| matches!(op, Op::Step(..) | Op::Axis(..) | Op::Filter | Op::CallFunction { .. } | Op::Apply);
    let is_cheap =
        !origin.facts.effects.intersects(Effects::UNREPEATABLE) && is_short(origin) && !origin.contains(&walks);
    let is_at_hand = matches!(origin.op, Op::ContextItem | Op::Root | Op::Local(_)) && origin.facts.is_single();
    // What a descendant step finds from a node, it also finds from any ancestor of that.
    let owned = KindSet::of(NodeKind::Attribute).union(KindSet::of(NodeKind::Namespace));
    let selves = test.kinds.intersection(origin.ty().item.kinds()).intersection(owned);
    let covers = axis == Axis::Descendant || axis == Axis::DescendantOrSelf && selves == KindSet::NONE;
    match () {
        _ if is_reused => is_cheap.then_some(Origins::PreviewedForReuse),
        _ if !is_at_hand && (covers || origin.facts.order.peers) => Some(Origins::Streamed),
        _ => is_cheap.then_some(Origins::Previewed),
    }
}
