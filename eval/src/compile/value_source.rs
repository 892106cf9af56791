//! Finds the node that holds a value which could not be converted.
//!
//! A value does not remember its node, since that would slow every run. Instead an expression that converts keeps the IR
//! of the nodes that it reads. After a failure those are evaluated again, and searched for the text.

use std::sync::OnceLock;

use kauri_tree::KindSet;

use super::{Code, compile_with};
use crate::atomic::AtomicType;
use crate::ir::{Effects, Expr, Local, Op};
use crate::types::ItemType;
use crate::{Context, Error, Halt, stack};

/// The functions that take untyped values as they are, and convert them themselves.
const AGGREGATES: [&str; 4] = ["fn:sum", "fn:avg", "fn:min", "fn:max"];

/// The nodes whose values an expression converts.
pub(super) struct ValueSources {
    nodes: Vec<Expr>,
    locals: Vec<Local>,
    code: OnceLock<Vec<Code>>,
}

impl ValueSources {
    /// Those of `expr`, which will run with `locals` bound. None if it converts no value of a node.
    pub fn of(expr: &Expr, locals: &[Local]) -> Option<Box<Self>> {
        let mut nodes = Vec::new();
        if converts(expr) {
            expr.operands.iter().for_each(|operand| add_sources(operand, &mut nodes));
        }
        (!nodes.is_empty()).then(|| Box::new(Self { nodes, locals: locals.to_vec(), code: OnceLock::new() }))
    }

    /// Gives `error` the first of the nodes that has the text which it failed to convert.
    #[cold]
    pub fn blame(&self, error: &mut Error, cx: &Context<'_>) {
        error.trace_mut().seek_unconverted(|is_sought| {
            let compile = || self.nodes.iter().map(|it| compile_with(it, self.locals.clone())).collect();
            self.code.get_or_init(compile).iter().find_map(|code| {
                let mut found = None;
                // A failure here must not hide the one at hand.
                _ = code.each(cx, &mut |item| match item.as_node() {
                    Some(node) if is_sought(&node.string_value()?) => {
                        found = Some(node.to_owned());
                        Err(Halt::Stop)
                    }
                    _ => Ok(()),
                });
                found
            })
        });
    }
}

/// Whether the operator of `expr` may have to read a string as a value of another type.
fn converts(expr: &Expr) -> bool {
    let is_textual = |ty| matches!(ty, AtomicType::String | AtomicType::UntypedAtomic | AtomicType::AnyAtomic);
    let is_text = |it: &Expr| it.ty().item.is_node() || it.ty().item == ItemType::Atomic(AtomicType::String);
    match &expr.op {
        Op::Arithmetic(_) => true,
        Op::Cast(target, _) => !is_textual(*target),
        Op::Coerce(coercion) => coercion.atomizes() && !is_textual(coercion.ty.item.atomic_type()),
        Op::GeneralComparison(_, context) => !context.compatible && !expr.operands.iter().all(is_text),
        Op::Call(callee) => {
            expr.operands.first().is_some_and(|it| it.ty().item.is_atomic() && !is_text(it))
                && AGGREGATES.contains(&callee.name().as_str())
        }
        _ => false,
    }
}

/// Adds the expressions for the nodes that `value` takes its text from, if they can be evaluated twice.
fn add_sources(value: &Expr, found: &mut Vec<Expr>) {
    let is_string = value.ty().item == ItemType::Atomic(AtomicType::String);
    stack::grow(|| match (&value.op, &value.operands[..]) {
        _ if value.facts.effects.intersects(Effects::UNREPEATABLE) => {}
        // It has sources of its own, and what it gives is no longer text.
        _ if converts(value) => {}
        _ if value.ty().item.kinds() != KindSet::NONE => found.push(value.clone()),
        (
            Op::Atomize | Op::Coerce(_) | Op::Cast(..) | Op::String | Op::Memoized(_) | Op::RunningAggregate(_),
            [first, ..],
        ) => {
            add_sources(first, found);
        }
        (Op::Call(_), [first, ..]) if is_string => add_sources(first, found),
        (Op::Sequence, parts) => parts.iter().for_each(|part| add_sources(part, found)),
        _ => {}
    })
}
