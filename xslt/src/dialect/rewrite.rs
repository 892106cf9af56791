//! The rewrite that makes lowered code compute what xsltproc does.

use kauri_eval::atomic::{AtomicType, Comparison};
use kauri_eval::ir::{Expr, Local, Op, SORT_KEY_OPERANDS};
use kauri_eval::types::{Coercion, Conversions, ItemType, SequenceType};
use kauri_eval::{Span, stack};
use kauri_xml::serialize::libxml::{ESCAPING_OFF, ESCAPING_ON};

use super::namespace;
use super::number::{numbers_as_text, text_as_numbers, text_as_operands};
use crate::ir::{fixed_text, simple_content};

pub(super) fn rewrite(expr: Expr) -> Expr {
    let Expr { op, operands, span, .. } = expr;
    let operands = operands.into_vec().into_iter().map(|operand| stack::grow(|| rewrite(operand)));
    let operands: Vec<_> = operands.enumerate().map(|(index, operand)| operand_of(&op, index, operand)).collect();
    let operands = match op {
        _ if orders_booleans(&op, &operands) => operands.into_iter().map(as_number).collect(),
        _ if compares_numbers(&op, &operands) => operands.into_iter().map(text_as_numbers).collect(),
        Op::Sort(_) => with_numeric_keys(operands),
        _ => operands,
    };
    let may_be_atomic = operands.first().is_some_and(|first| first.ty().item.may_be(AtomicType::AnyAtomic));
    let expr = Expr::new(op, operands, &span);
    match expr.op {
        Op::Copy { namespaces: true, passes_on, ref base_uri } => {
            let op = Op::Copy { namespaces: false, passes_on, base_uri: base_uri.clone() };
            let [content] = expr.into_operands();
            Expr::new(Op::Sequence, [namespace::declared(&span), content], &span).then(op)
        }
        Op::CopyOf { .. } if namespace::are_namespaces(&expr.operands[0]) => {
            let [nodes] = expr.into_operands();
            namespace::copied(nodes)
        }
        Op::ForEach if namespace::are_namespaces(&expr.operands[0]) => {
            let [nodes, body] = expr.into_operands();
            Expr::new(Op::ForEach, [nodes, namespace::copying_each(body)], &span)
        }
        // An empty text node keeps a space from coming between this value and the next.
        Op::CopyOf { .. } if may_be_atomic => Expr::new(Op::Sequence, [expr, text(Expr::string("", &span))], &span),
        Op::Text { raw: true } => {
            let [value] = expr.into_operands();
            unescaped(value, &span)
        }
        _ if namespace::needs_ordering(&expr) => namespace::ordered(expr),
        _ => expr,
    }
}

fn operand_of(op: &Op, index: usize, operand: Expr) -> Expr {
    match op {
        Op::String | Op::Concat | Op::CopyOf { .. } => numbers_as_text(operand),
        // This is `select` or a value template. Instructions give no numbers.
        Op::SimpleContent if matches!(operand.op, Op::Pick) => numbers_as_text(operand),
        Op::Comment | Op::ProcessingInstruction(_) if index == 0 && matches!(operand.op, Op::SimpleContent) => {
            let [content, _] = operand.into_operands();
            simple_content(content, "")
        }
        Op::Coerce(coercion) if coercion.takes_first() => match coercion.ty.item {
            ItemType::Atomic(AtomicType::String) => numbers_as_text(operand),
            ItemType::Atomic(AtomicType::Double | AtomicType::Numeric) => text_as_numbers(operand),
            _ => operand,
        },
        Op::Coerce(coercion) if coercion.ty.item == ItemType::Atomic(AtomicType::String) => numbers_as_text(operand),
        Op::CompatibleOperand => text_as_operands(operand),
        // Keys are text unless they say otherwise, and text is ordered by code point.
        Op::Sort(_) if index > 0 => match (index - 1) % SORT_KEY_OPERANDS {
            2 if matches!(&operand.op, Op::Constant(value) if value.is_empty()) => Expr::string("text", &operand.span),
            4 | 5 => Expr::empty(&operand.span),
            _ => operand,
        },
        _ => operand,
    }
}

/// Whether a comparison such as `<` has a boolean on one side. Only for nodes does XPath 1.0 then make a boolean of
/// the other side, and not a number.
fn orders_booleans(op: &Op, operands: &[Expr]) -> bool {
    let has = |item: ItemType| operands.iter().any(|side| side.ty().is_subtype_of(&SequenceType::many(item.clone())));
    matches!(op, Op::GeneralComparison(relation, _) if !matches!(relation, Comparison::Equal | Comparison::NotEqual))
        && has(ItemType::Atomic(AtomicType::Boolean))
        && !has(ItemType::NODE)
}

/// Whether a comparison is sure to be of numbers, so that its text must be read as XPath 1.0 reads it.
fn compares_numbers(op: &Op, operands: &[Expr]) -> bool {
    let Op::GeneralComparison(relation, _) = op else { return false };
    let numbers = SequenceType::many(ItemType::Atomic(AtomicType::Numeric));
    operands.iter().any(|side| side.ty().is_subtype_of(&numbers))
        || !matches!(relation, Comparison::Equal | Comparison::NotEqual)
            && !operands.iter().any(|side| side.ty().item.may_be(AtomicType::Boolean))
}

/// The operands of a sort, with each key whose `data-type` is `number` read as XPath 1.0 reads numbers.
fn with_numeric_keys(mut operands: Vec<Expr>) -> Vec<Expr> {
    for key in operands[1..].chunks_exact_mut(SORT_KEY_OPERANDS) {
        if fixed_text(&key[2]).is_some_and(|ty| ty == "number") {
            key[0] = text_as_numbers(key[0].clone());
        }
    }
    operands
}

fn as_number(value: Expr) -> Expr {
    let number = Coercion::new(SequenceType::one(ItemType::Atomic(AtomicType::Double)), "an operand of a comparison");
    text_as_numbers(value).coerced(Coercion { conversions: Conversions::Compatible, ..number })
}

fn text(value: Expr) -> Expr {
    value.then(Op::Text { raw: false })
}

/// Text between two marker processing instructions, which keep it unescaped through temporary trees.
fn unescaped(value: Expr, span: &Span) -> Expr {
    let local = Local::new("text");
    let variable = || Expr::leaf(Op::Local(local.clone()), span);
    let mark =
        |target| Expr::new(Op::ProcessingInstruction(None), [Expr::string("", span), Expr::string(target, span)], span);
    let marked = Expr::new(Op::Sequence, [mark(ESCAPING_OFF), text(variable()), mark(ESCAPING_ON)], span);
    let body = Expr::new(Op::If, [variable(), marked, Expr::empty(span)], span);
    Expr::new(Op::Let(local), [value, body], span)
}
