//! Rewrites that remove intermediate text nodes and strings.

use super::{apply, is_empty, map_operands, only_operand, simplify};
use crate::ir::{Expr, Op};
use crate::stack;
use crate::types::{ItemType, SequenceType};

/// Simple content is a plain string if it is one item, or nothing but text constructors.
pub(super) fn simple_content(expr: Expr) -> Expr {
    let content = &expr.operands[0];
    let (is_text, item) = (is_constructed_text(content), &content.ty().item);
    // Only an array has several values, and XPath 1.0, which asks for the first item, has none.
    let is_one_value =
        content.facts.is_single() && (item.is_node() || item.is_atomic() || matches!(content.op, Op::Pick));
    if !is_text && !is_one_value {
        return expr;
    }
    let [content, _] = expr.into_operands();
    apply(Op::String, if is_text { text_of(content) } else { content })
}

fn is_constructed_text(expr: &Expr) -> bool {
    stack::grow(|| match expr.op {
        Op::Text { .. } => true,
        Op::Sequence => expr.operands.iter().all(is_constructed_text),
        Op::If | Op::Let(_) => expr.operands[1..].iter().all(is_constructed_text),
        _ => is_empty(expr),
    })
}

/// At most one item, whose string is that of the text nodes which `expr` constructs.
fn text_of(expr: Expr) -> Expr {
    stack::grow(|| match expr.op {
        Op::Text { .. } => only_operand(expr),
        Op::Sequence => {
            simplify(Op::Concat, expr.operands.into_vec().into_iter().map(text_of).collect::<Vec<_>>(), &expr.span)
        }
        _ => map_operands(expr, |index, operand| if index == 0 { operand } else { text_of(operand) }),
    })
}

/// Flattens nested concatenations, and drops `string()` around what is a string already.
pub(super) fn concat(expr: Expr) -> Expr {
    let flatten = |part: Expr| {
        if matches!(part.op, Op::Concat) { part.operands.into_vec() } else { vec![without_string_conversion(part)] }
    };
    let mut parts: Vec<_> = expr.operands.into_vec().into_iter().flat_map(flatten).collect();
    match &parts[..] {
        [only] if *only.ty() == SequenceType::STRING && is_exact(only) => parts.swap_remove(0),
        [_] => Expr::new(Op::String, parts, &expr.span),
        _ => Expr::new(Op::Concat, parts, &expr.span),
    }
}

/// Whether a string is known to be of no subtype of `xs:string`.
fn is_exact(string: &Expr) -> bool {
    matches!(string.op, Op::Constant(_) | Op::String | Op::Concat | Op::SimpleContent)
}

/// A text node, an attribute or a comment takes the string of its value itself.
pub(super) fn node_value(expr: Expr) -> Expr {
    map_operands(expr, |index, operand| if index == 0 { without_string_conversion(operand) } else { operand })
}

/// `expr` for a consumer that takes the string of it, without the conversions that would only copy that.
fn without_string_conversion(expr: Expr) -> Expr {
    match (&expr.op, &expr.operands[..]) {
        (Op::String, _) => only_operand(expr),
        (Op::Coerce(coercion), [operand])
            if coercion.ty == SequenceType::optional(ItemType::ATOMIC)
                && coercion.atomizes()
                && operand.ty().item.is_node() =>
        {
            match (operand.facts.is_single(), coercion.takes_first()) {
                (true, _) => only_operand(expr),
                (false, true) => only_operand(expr).first(),
                (false, false) => expr,
            }
        }
        _ => expr,
    }
}
