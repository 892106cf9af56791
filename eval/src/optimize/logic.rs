//! Conditions ask for no more than they need.

use super::{integer, map_operands, only_operand, path};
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

/// `count(x) > 1` need not count past two.
pub(super) fn comparison(expr: Expr) -> Expr {
    let Some(enough) = expr.operands.iter().find_map(integer).and_then(|bound| u64::try_from(bound).ok()) else {
        return expr;
    };
    map_operands(expr, |_, side| match side.op {
        Op::Count => only_operand(side).then(Op::Take(enough + 1)).then(Op::Count),
        _ => side,
    })
}
