//! Positional predicates stop early, and predicates that ignore the focus are evaluated once.

use super::{integer, logic, map_operands, simplify};
use crate::atomic::{AtomicType, Comparison};
use crate::ir::{Effects, Expr, Op};
use crate::types::{ItemType, SequenceType};

pub(super) fn filter(expr: Expr) -> Expr {
    let span = expr.span.clone();
    let [input, predicate] = expr.into_operands();
    if is_invariant(&predicate) {
        return simplify(Op::Pick, [input, predicate], &span);
    }
    if let Some((bounds, rest)) = split_bounds(&predicate) {
        return simplify(Op::Filter, [simplify(Op::Filter, [input, bounds], &span), rest], &span);
    }
    let limit = |bound: &Expr, less: i64| integer(bound).map(|bound| bound.saturating_sub(less).max(0).unsigned_abs());
    let window = match predicate.as_position_test() {
        _ if matches!(predicate.op, Op::Size) => Some(Op::Last),
        Some((Comparison::Equal, Expr { op: Op::Size, .. })) => Some(Op::Last),
        Some((Comparison::Equal, wanted)) if is_invariant(wanted) && is_number(wanted) => {
            return simplify(Op::Pick, [input, wanted.clone()], &span);
        }
        Some((Comparison::LessOrEqual, bound)) => limit(bound, 0).map(Op::Take),
        Some((Comparison::Less, bound)) => limit(bound, 1).map(Op::Take),
        Some((Comparison::Greater, bound)) => limit(bound, 0).map(Op::Skip),
        Some((Comparison::GreaterOrEqual, bound)) => limit(bound, 1).map(Op::Skip),
        Some((Comparison::NotEqual, bound)) if integer(bound) == Some(1) => Some(Op::Skip(1)),
        _ => None,
    };
    match window {
        Some(op) => Expr::new(op, [input], &span),
        None => Expr::new(Op::Filter, [input, logic::as_test(predicate)], &span),
    }
}

/// `[position() < $n and @a]` is `[position() < $n][@a]`.
fn split_bounds(predicate: &Expr) -> Option<(Expr, Expr)> {
    let tests = matches!(predicate.op, Op::And).then_some(&predicate.operands[..])?;
    let (bounds, rest) = tests.split_at(tests.iter().position(|test| test.as_bound().is_none())?);
    let reads_position = |test: &Expr| test.facts.effects.intersects(Effects::POSITION | Effects::SIZE);
    let all = |tests: &[Expr]| simplify(if tests.len() == 1 { Op::Boolean } else { Op::And }, tests, &predicate.span);
    (!bounds.is_empty() && !rest.iter().any(reads_position)).then(|| (all(bounds), all(rest)))
}

/// The first of at most one item is that item.
pub(super) fn pick(expr: Expr) -> Expr {
    if expr.operands[0].facts.is_single() && integer(&expr.operands[1]) == Some(1) {
        return expr.operands.into_vec().swap_remove(0);
    }
    map_operands(expr, |index, operand| if index == 1 { logic::as_test(operand) } else { operand })
}

fn is_invariant(expr: &Expr) -> bool {
    !expr.facts.effects.intersects(Effects::FOCUS | Effects::SIDE_EFFECTS)
}

fn is_number(expr: &Expr) -> bool {
    expr.ty().is_subtype_of(&SequenceType::optional(ItemType::Atomic(AtomicType::Numeric)))
}
