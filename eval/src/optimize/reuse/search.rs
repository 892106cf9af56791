//! A sequence that is searched for one value after another is first narrowed by an index.

use std::sync::Arc;

use super::dependencies::{Summary, is_pure};
use super::{Planner, is_short};
use crate::StaticContext;
use crate::atomic::{Comparison, Equality};
use crate::ir::{Effects, Expr, Local, MemoPolicy, Op, Search, SearchGoal};
use crate::optimize::is_empty;

/// A comparison of `key`, which is computed from each item, with `probe`, which is not.
struct Match {
    equality: Equality,
    context: Arc<StaticContext>,
    key: Expr,
    probe: Expr,
}

impl Planner {
    /// `a[b][@k = $v]` is `candidates(a[b], @k, $v)[@k = $v]`.
    pub(super) fn indexed_filter(&mut self, filter: &Expr) -> Option<Expr> {
        let (mut filters, mut base) = (Vec::new(), filter);
        while let (Op::Filter, [input, predicate]) = (&base.op, &base.operands[..])
            && !predicate.is_positional()
            && !predicate.facts.effects.contains(Effects::SIDE_EFFECTS)
            && filters.len() < 8
        {
            filters.push(base);
            base = input;
        }
        let (before, found) = first_match(filters.iter().rev().map(|it| &it.operands[1]), None)?;
        let chosen = filters.len() - 1 - before;
        // Earlier predicates that never change are applied before the index is built.
        let changes = |filter: &&Expr| is_variable(&filter.operands[1]) || base.as_horizontal_step().is_some();
        let lowest = filters.iter().rposition(changes).unwrap_or(chosen).max(chosen);
        let narrowed =
            self.candidates(&filters[lowest].operands[0], found, SearchGoal::All).filter(|_| is_short(filter))?;
        Some(filters[..=lowest].iter().rfold(narrowed, |input, filter| with_input(filter, input)))
    }

    /// Narrows the input of a loop whose body does nothing unless two values are equal.
    pub(super) fn indexed_loop(&mut self, each: &Expr) -> Option<Expr> {
        let [input, body] = &each.operands[..] else { return None };
        let (Op::If, [condition, _, otherwise]) = (&body.op, &body.operands[..]) else { return None };
        let reads_position = body.facts.effects.intersects(Effects::POSITION | Effects::SIZE);
        if !is_empty(otherwise) || reads_position || condition.facts.effects.contains(Effects::SIDE_EFFECTS) {
            return None;
        }
        let found = find_match(condition, each.op.binds(1).first())?;
        Some(with_input(each, self.candidates(input, found, SearchGoal::All)?))
    }

    /// `$many = @k` is `candidates($many, ., @k) = @k`, and likewise `@k = preceding::a/@k` and `$many > @k`.
    pub(super) fn indexed_comparison(&mut self, comparison: &Expr) -> Option<Expr> {
        let Op::GeneralComparison(relation, context) = &comparison.op else { return None };
        // A bound on the position becomes a window, which evaluates it only a few times.
        comparison.as_bound().is_none().then_some(())?;
        let goal = if *relation == Comparison::Equal { SearchGoal::First } else { SearchGoal::Any(*relation) };
        let mut narrowed = |side: usize| {
            let (many, probe) = (&comparison.operands[side], &comparison.operands[1 - side]);
            if many.facts.is_single() || matches!(probe.op, Op::Constant(_)) || !is_short(comparison) {
                return None;
            }
            let item = Expr::leaf(Op::ContextItem, &many.span);
            let found =
                |key| Match { equality: Equality::General, context: context.clone(), key, probe: probe.clone() };
            let many = if let Some(step) = horizontal_start(many).filter(|_| goal == SearchGoal::First) {
                with_start(many, self.candidates(step, found(with_start(many, item)), goal)?)
            } else {
                self.summarize(many).filter(|summary| summary.is_loop_invariant(self.depth))?;
                self.candidates(many, found(item), goal)?
            };
            let sides = if side == 0 { [many, probe.clone()] } else { [probe.clone(), many] };
            Some(Expr::new(comparison.op.clone(), sides, &comparison.span))
        };
        narrowed(1).or_else(|| narrowed(0))
    }

    /// `not($many[@k > $v])` need try only the nodes with the least and the greatest key.
    pub(super) fn bounded_filter(&mut self, test: &Expr) -> Option<Expr> {
        let filter = &test.operands[0];
        let (Op::Filter, [nodes, predicate]) = (&filter.op, &filter.operands[..]) else { return None };
        let Op::GeneralComparison(relation, _) = predicate.op else { return None };
        if relation == Comparison::Equal || !nodes.ty().item.is_node() || predicate.is_positional() || !is_short(filter)
        {
            return None;
        }
        let found = sides_of(predicate, None).filter(|found| is_variable(&found.probe))?;
        self.summarize(nodes).filter(|summary| summary.is_loop_invariant(self.depth))?;
        Some(with_input(test, with_input(filter, self.candidates(nodes, found, SearchGoal::Any(relation))?)))
    }

    /// `index-of($many, .)` looks the value up.
    pub(super) fn indexed_positions(&mut self, call: &Expr) -> Option<Expr> {
        let (Op::Call(callee), [many, probe]) = (&call.op, &call.operands[..]) else { return None };
        let context = callee.context().filter(|_| callee.name() == "fn:index-of")?.clone();
        self.summarize(many).filter(|summary| summary.is_loop_invariant(self.depth))?;
        let key = Expr::leaf(Op::ContextItem, &many.span);
        self.candidates(
            many,
            Match { equality: Equality::Value, context, key, probe: probe.clone() },
            SearchGoal::Positions,
        )
    }

    fn candidates(&mut self, input: &Expr, found: Match, goal: SearchGoal) -> Option<Expr> {
        let Match { equality, context, key, probe } = found;
        if input.facts.is_single()
            || !is_short(input)
            || !is_short(&probe)
            || probe.facts.effects.intersects(Effects::UNREPEATABLE)
            || input.contains(&|op| matches!(op, Op::Range))
            || matches!(input.op, Op::Candidates(_))
        {
            return None;
        }
        let is_horizontal = input.as_horizontal_step().is_some();
        let mut summary = if is_horizontal { Summary::default() } else { self.summarize(input)? };
        summary.include(&self.summarize(&key)?.without_focus());
        // If the probe changes no more often than the input, the whole search is memoized instead.
        let is_fixed = |probe: Summary| probe.dependencies.iter().all(|dependency| summary.has(dependency));
        if summary.is_overflowed || !is_horizontal && self.summarize(&probe).is_some_and(is_fixed) {
            return None;
        }
        let is_unbounded = is_horizontal || summary.reads_outside && summary.is_loop_invariant(self.depth);
        let policy = if is_unbounded { MemoPolicy::Always } else { MemoPolicy::IfLarge };
        if !is_unbounded && summary.dependencies.is_empty() {
            return None;
        }
        let operands: Vec<_> = [input.clone(), key, probe].into_iter().chain(summary.values()).collect();
        Some(Expr::new(Op::Candidates(Arc::new(Search { equality, context, goal, policy })), operands, &input.span))
    }
}

/// An equality that is necessary for `condition` to hold. The item that is tested is in `variable`, or else is the
/// focus.
fn find_match(condition: &Expr, variable: Option<&Local>) -> Option<Match> {
    if !is_short(condition) {
        return None;
    }
    match (&condition.op, &condition.operands[..]) {
        (Op::And | Op::Boolean, parts) => first_match(parts, variable).map(|(_, found)| found),
        // `@a = $v or @b = $w` needs `(@a, @b) = ($v, $w)`.
        (Op::Or, [first, others @ ..]) => {
            let alternative = |part| find_match(part, variable).or_else(|| equality_of(part, variable));
            let either = others.iter().try_fold(alternative(first)?, |one, other| one.or(alternative(other)?));
            either.filter(|found| is_variable(&found.probe))
        }
        // `a[b[@k = $v]]` needs `b/@k = $v`.
        (Op::Filter, [nodes, predicate]) if variable.is_none() && nodes.ty().item.is_node() => {
            let inner = find_match(predicate, None).filter(|_| !predicate.is_positional())?;
            (!is_variable(nodes) || !inner.probe.may_recurse()).then_some(())?;
            Some(Match { key: Expr::new(Op::ForEach, [nodes.clone(), inner.key], &nodes.span), ..inner })
        }
        _ => equality_of(condition, variable).filter(|found| is_variable(&found.probe)),
    }
}

/// The match of the first of `tests` that has one, and how many come before that.
///
/// An index evaluates the probe first, so one that may recurse must not follow a test that could be its base case.
fn first_match<'e>(tests: impl IntoIterator<Item = &'e Expr>, variable: Option<&Local>) -> Option<(usize, Match)> {
    let mut is_guarded = false;
    tests.into_iter().enumerate().find_map(|(before, test)| {
        let found = find_match(test, variable).filter(|found| !is_guarded || !found.probe.may_recurse());
        is_guarded |= is_variable(test);
        Some((before, found?))
    })
}

fn equality_of(condition: &Expr, variable: Option<&Local>) -> Option<Match> {
    let (Op::GeneralComparison(relation, _) | Op::ValueComparison(relation, _)) = condition.op else { return None };
    (relation == Comparison::Equal).then(|| sides_of(condition, variable))?
}

/// The sides of a comparison, if only one reads the item.
fn sides_of(comparison: &Expr, variable: Option<&Local>) -> Option<Match> {
    let (equality, context, left, right) = match (&comparison.op, &comparison.operands[..]) {
        (Op::GeneralComparison(_, context), [left, right]) => (Equality::General, context, left, right),
        (Op::ValueComparison(_, context), [left, right]) => (Equality::Value, context, left, right),
        _ => return None,
    };
    let reads_item = |side: &Expr| match variable {
        Some(variable) => side.mentions(variable),
        None => side.facts.effects.intersects(Effects::FOCUS),
    };
    let (key, probe) = if reads_item(left) { (left, right) } else { (right, left) };
    if !reads_item(key) || reads_item(probe) {
        return None;
    }
    let key = match variable {
        None => key.clone(),
        Some(_) if !key.facts.effects.is_empty() => return None,
        Some(variable) => {
            let operands = [Expr::leaf(Op::ContextItem, &key.span), key.clone()];
            Expr::new(Op::Let(variable.clone()), operands, &key.span)
        }
    };
    Some(Match { equality, context: context.clone(), key, probe: probe.clone() })
}

impl Match {
    /// A match that holds wherever either does.
    fn or(self, other: Self) -> Option<Self> {
        let both = |one: Expr, other: Expr| {
            let span = one.span.clone();
            Expr::new(Op::Sequence, [one, other], &span)
        };
        (self.equality == other.equality && Arc::ptr_eq(&self.context, &other.context)).then(|| Self {
            key: both(self.key, other.key),
            probe: both(self.probe, other.probe),
            ..self
        })
    }
}

/// Whether `expr` may differ between evaluations on the same item.
pub(in crate::optimize) fn is_variable(expr: &Expr) -> bool {
    !is_pure(expr) || expr.contains(&|op| matches!(op, Op::Local(_)))
}

/// `expr` with another first operand.
pub(super) fn with_input(expr: &Expr, input: Expr) -> Expr {
    let operands: Vec<_> = [input].into_iter().chain(expr.operands[1..].iter().cloned()).collect();
    Expr::new(expr.op.clone(), operands, &expr.span)
}

/// The horizontal step that `path` starts with, if the rest treats each of its nodes by itself.
pub(super) fn horizontal_start(path: &Expr) -> Option<&Expr> {
    match (&path.op, &path.operands[..]) {
        _ if path.as_horizontal_step().is_some() => Some(path),
        (Op::Step(..) | Op::DocumentOrder | Op::Atomize, [input]) => horizontal_start(input),
        (Op::Filter, [input, predicate]) if !predicate.is_positional() => horizontal_start(input),
        (Op::ForEach, [input, body]) if is_pure(body) => horizontal_start(input),
        _ => None,
    }
}

/// `path` with `start` in place of its [`horizontal_start`].
pub(super) fn with_start(path: &Expr, start: Expr) -> Expr {
    if path.as_horizontal_step().is_some() { start } else { with_input(path, with_start(&path.operands[0], start)) }
}
