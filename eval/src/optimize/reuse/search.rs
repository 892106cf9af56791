//! A sequence that is searched for one value after another is first narrowed by an index.

use std::sync::Arc;

use super::needs::{Needs, is_pure};
use super::{Planner, is_short};
use crate::atomic::Comparison;
use crate::ir::{Effects, Equality, Expr, Local, Op, Search, Sought, Worth};
use crate::optimize::is_empty;

/// A test that `key`, which is computed from each item, equals `probe`, which is not.
struct Match<'e> {
    comparison: &'e Expr,
    key: Expr,
    probe: &'e Expr,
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
        let (chosen, found) = filters
            .iter()
            .enumerate()
            .rev()
            .find_map(|(index, it)| Some((index, find_match(&it.operands[1], None)?)))?;
        // Earlier predicates that never change are applied before the index is built.
        let changes = |filter: &&Expr| is_variable(&filter.operands[1]) || base.as_sideways_step().is_some();
        let lowest = filters.iter().rposition(changes).unwrap_or(chosen).max(chosen);
        let narrowed =
            self.candidates(&filters[lowest].operands[0], found, Sought::All).filter(|_| is_short(filter))?;
        Some(filters[..=lowest].iter().rfold(narrowed, |input, filter| with_input(filter, input)))
    }

    /// The same for a loop whose body does nothing unless the values are equal.
    pub(super) fn indexed_loop(&mut self, each: &Expr) -> Option<Expr> {
        let [input, body] = &each.operands[..] else { return None };
        let (Op::If, [condition, _, otherwise]) = (&body.op, &body.operands[..]) else { return None };
        let minds_place = body.facts.effects.intersects(Effects::POSITION | Effects::SIZE);
        if !is_empty(otherwise) || minds_place || condition.facts.effects.contains(Effects::SIDE_EFFECTS) {
            return None;
        }
        let found = find_match(condition, each.op.binds(1).first())?;
        Some(with_input(each, self.candidates(input, found, Sought::All)?))
    }

    /// `$many = @k` is `candidates($many, ., @k) = @k`, and likewise `@k = preceding::a/@k`.
    pub(super) fn indexed_comparison(&mut self, comparison: &Expr) -> Option<Expr> {
        let Op::GeneralComparison(Comparison::Equal, _) = comparison.op else { return None };
        let mut narrowed = |side: usize| {
            let (many, probe) = (&comparison.operands[side], &comparison.operands[1 - side]);
            if many.facts.is_single() || matches!(probe.op, Op::Constant(_)) || !is_short(comparison) {
                return None;
            }
            let item = Expr::leaf(Op::ContextItem, &many.span);
            let many = if let Some(step) = sideways_start(many) {
                let found = Match { comparison, key: with_start(many, item), probe };
                with_start(many, self.candidates(step, found, Sought::First)?)
            } else {
                self.survey(many).filter(|needs| needs.is_steady(self.depth))?;
                self.candidates(many, Match { comparison, key: item, probe }, Sought::First)?
            };
            let sides = if side == 0 { [many, probe.clone()] } else { [probe.clone(), many] };
            Some(Expr::new(comparison.op.clone(), sides, &comparison.span))
        };
        narrowed(1).or_else(|| narrowed(0))
    }

    fn candidates(&mut self, input: &Expr, found: Match<'_>, sought: Sought) -> Option<Expr> {
        let Match { comparison, key, probe } = found;
        if input.facts.is_single()
            || !is_short(input)
            || !is_short(probe)
            || probe.facts.effects.intersects(Effects::UNREPEATABLE)
            || input.contains(&|op| matches!(op, Op::Range))
            || matches!(input.op, Op::Candidates(_))
        {
            return None;
        }
        let is_sideways = input.as_sideways_step().is_some();
        let mut needs = if is_sideways { Needs::default() } else { self.survey(input)? };
        needs.include(&self.survey(&key)?.without_focus());
        // If the probe changes no more often than the input, the whole search is remembered instead.
        let is_fixed = |probe: Needs| probe.dependencies.iter().all(|dependency| needs.has(dependency));
        if needs.is_tangled || !is_sideways && self.survey(probe).is_some_and(is_fixed) {
            return None;
        }
        let is_unbounded = is_sideways || needs.reaches_out && needs.is_steady(self.depth);
        let worth = if is_unbounded { Worth::Always } else { Worth::IfLarge };
        if !is_unbounded && needs.dependencies.is_empty() {
            return None;
        }
        let (equality, context) = match &comparison.op {
            Op::GeneralComparison(_, context) => (Equality::General, context.clone()),
            Op::ValueComparison(_, context) => (Equality::Value, context.clone()),
            _ => return None,
        };
        let operands: Vec<_> = [input.clone(), key, probe.clone()].into_iter().chain(needs.values()).collect();
        Some(Expr::new(Op::Candidates(Arc::new(Search { equality, context, sought, worth })), operands, &input.span))
    }
}

/// An equality without which `condition` is false. The item that is tested is in `variable`, or else is the focus.
fn find_match<'e>(condition: &'e Expr, variable: Option<&Local>) -> Option<Match<'e>> {
    if !is_short(condition) {
        return None;
    }
    let reads_item = |side: &Expr| match variable {
        Some(variable) => side.mentions(variable),
        None => side.facts.effects.intersects(Effects::FOCUS),
    };
    match (&condition.op, &condition.operands[..]) {
        (Op::And | Op::Boolean, parts) => parts.iter().find_map(|part| find_match(part, variable)),
        (Op::GeneralComparison(Comparison::Equal, _) | Op::ValueComparison(Comparison::Equal, _), [left, right]) => {
            let (key, probe) = if reads_item(left) { (left, right) } else { (right, left) };
            if !reads_item(key) || reads_item(probe) || !is_variable(probe) {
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
            Some(Match { comparison: condition, key, probe })
        }
        // `a[b[@k = $v]]` needs `b/@k = $v`.
        (Op::Filter, [nodes, predicate]) if variable.is_none() && nodes.ty().item.is_node() => {
            let inner = find_match(predicate, None).filter(|_| !predicate.is_positional())?;
            Some(Match { key: Expr::new(Op::ForEach, [nodes.clone(), inner.key], &nodes.span), ..inner })
        }
        _ => None,
    }
}

/// Whether `expr` may differ between evaluations on the same item.
fn is_variable(expr: &Expr) -> bool {
    !is_pure(expr) || expr.contains(&|op| matches!(op, Op::Local(_)))
}

/// `expr` with another first operand.
fn with_input(expr: &Expr, input: Expr) -> Expr {
    let operands: Vec<_> = [input].into_iter().chain(expr.operands[1..].iter().cloned()).collect();
    Expr::new(expr.op.clone(), operands, &expr.span)
}

/// The sideways step that `path` starts with, if the rest treats each of its nodes by itself.
fn sideways_start(path: &Expr) -> Option<&Expr> {
    match (&path.op, &path.operands[..]) {
        _ if path.as_sideways_step().is_some() => Some(path),
        (Op::Step(..) | Op::DocumentOrder | Op::Atomize, [input]) => sideways_start(input),
        (Op::Filter, [input, predicate]) if !predicate.is_positional() => sideways_start(input),
        (Op::ForEach, [input, body]) if is_pure(body) => sideways_start(input),
        _ => None,
    }
}

/// `path` with `start` in place of its [`sideways_start`].
fn with_start(path: &Expr, start: Expr) -> Expr {
    if path.as_sideways_step().is_some() { start } else { with_input(path, with_start(&path.operands[0], start)) }
}
