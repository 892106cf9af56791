//! The tail calls of a function.
//!
//! A declared result type would hide them all, so it is moved inwards, to where it mostly proves needless:
//! `coerce(if (c) then a else f(x))` is `if (c) then coerce(a) else jump to f(x)`.

use std::sync::Arc;

use super::{apply, map_operands, only_operand};
use crate::ir::{Expr, Op};
use crate::stack;
use crate::types::{Cardinality, Coercion, SequenceType};

/// `expr`, which is the last thing that its function does, made to fit `check`.
pub(super) fn mark(expr: Expr, check: Option<&Arc<Coercion>>) -> Expr {
    let check = check.filter(|check| !check.is_needless_for(expr.ty()));
    stack::grow(|| match &expr.op {
        &Op::CallFunction { function, .. } => {
            Expr::new(Op::TailCall { function, check: check.cloned() }, expr.operands.into_vec(), &expr.span)
        }
        Op::Coerce(coercion) if check.is_none() && !coercion.takes_first() => {
            let (coercion, span) = (coercion.clone(), expr.span.clone());
            Expr { span, ..mark(only_operand(expr), Some(&coercion)) }
        }
        Op::If | Op::Let(_) => map_operands(expr, |index, part| if index == 0 { part } else { mark(part, check) }),
        Op::Sequence => sequence(expr, check),
        _ => fitted(expr, check),
    })
}

/// The parts of a sequence can be checked one by one, if the count of all follows from the count of the last.
fn sequence(expr: Expr, check: Option<&Arc<Coercion>>) -> Expr {
    let Some((last, leading)) = expr.operands.split_last() else { return expr };
    let is_first = leading.iter().all(|part| part.ty().cardinality == Cardinality::ZERO);
    let leading_check = match check {
        // A consumer of one item stops after it, and so would never make the deferred call.
        _ if expr.facts.is_single() && !is_first => return fitted(expr, check),
        None => None,
        Some(_) if is_first => None,
        Some(check) if check.ty.cardinality == Cardinality::ANY => Some(check.clone()),
        Some(check) if check.ty.cardinality == Cardinality::SOME && last.ty().is_subtype_of(&check.ty) => {
            Some(Arc::new(Coercion { ty: SequenceType::many(check.ty.item.clone()), ..Coercion::clone(check) }))
        }
        Some(_) => return fitted(expr, check),
    };
    let last = leading.len();
    map_operands(
        expr,
        |index, part| if index == last { mark(part, check) } else { fitted(part, leading_check.as_ref()) },
    )
}

fn fitted(expr: Expr, check: Option<&Arc<Coercion>>) -> Expr {
    match check {
        Some(check) => apply(Op::Coerce(check.clone()), expr),
        None => expr,
    }
}
