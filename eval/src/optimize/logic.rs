//! Rewrites of conditions, so that they evaluate no more than they need.

use super::{integer, map_operands, only_operand, path};
use crate::atomic::{Atomic, AtomicType, Comparison};
use crate::ir::{Expr, Op};
use crate::types::SequenceType;

/// `expr` for a consumer that asks only for its effective boolean value, or takes it as a predicate.
pub(super) fn as_test(expr: Expr) -> Expr {
    match expr.op {
        _ if expr.ty().item.is_node() => path::unordered(expr),
        Op::Boolean if expr.operands[0].ty().item.is_node() => only_operand(expr),
        _ => expr,
    }
}

/// A constant condition chooses its branch now.
pub(super) fn branch(expr: Expr) -> Expr {
    match expr.operands[0].as_constant().map(|condition| condition.effective_boolean()) {
        Some(Ok(holds)) => expr.operands.into_vec().swap_remove(if holds { 1 } else { 2 }),
        _ => map_operands(expr, |index, operand| if index == 0 { as_test(operand) } else { operand }),
    }
}

/// Whether there are any nodes does not depend on their order.
pub(super) fn truth(expr: Expr) -> Expr {
    match (&expr.op, &expr.operands[..]) {
        (Op::Boolean, [operand]) if *operand.ty() == SequenceType::BOOLEAN => only_operand(expr),
        (Op::Exists, [operand]) if operand.ty().item.is_node() => as_test(only_operand(expr)).then(Op::Boolean),
        (Op::Exists, _) => expr,
        _ => map_operands(expr, |_, operand| as_test(operand)),
    }
}

/// `count(x) > 1` need not count past two, and `normalize-space(x) = ''` need not read past a word.
pub(super) fn comparison(expr: Expr) -> Expr {
    if let Some(test) = test_of_emptiness(&expr) {
        return test;
    }
    let Some(enough) = expr.operands.iter().find_map(integer).and_then(|bound| u64::try_from(bound).ok()) else {
        return expr;
    };
    map_operands(expr, |_, side| match side.op {
        Op::Count => only_operand(side).then(Op::Take(enough + 1)).then(Op::Count),
        _ => side,
    })
}

/// If `comparison` asks whether a string that can be read in pieces is empty, an equivalent test of its effective
/// boolean value.
fn test_of_emptiness(comparison: &Expr) -> Option<Expr> {
    let (Op::GeneralComparison(relation, context) | Op::ValueComparison(relation, context)) = &comparison.op else {
        return None;
    };
    let (relation, side, constant) = match &comparison.operands[..] {
        [side, constant] if constant.as_constant().is_some() => (*relation, side, constant),
        [constant, side] => (relation.flipped(), side, constant),
        _ => return None,
    };
    let calls = |expr: &Expr, name: &str| matches!(&expr.op, Op::Call(callee) if callee.name() == name);
    let text = match constant.as_constant()?.as_atomic()? {
        Atomic::String(text, AtomicType::String) if text.is_empty() && context.collation.is_codepoint() => side,
        _ if integer(constant) == Some(0) && calls(side, "fn:string-length") => &side.operands[0],
        _ => return None,
    };
    let test = match relation {
        Comparison::Equal => Op::Not,
        Comparison::NotEqual | Comparison::Greater => Op::Boolean,
        _ => return None,
    };
    let is_read_in_pieces = matches!(text.op, Op::String) || calls(text, "fn:normalize-space");
    is_read_in_pieces.then(|| Expr::new(test, [text.clone()], &comparison.span))
}
