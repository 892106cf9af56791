//! A temporary tree that is only ever read as a string is not built.
//!
//! XSLT 1.0 has no other way to put the result of a template, or of a choice, in a variable.

use std::sync::Arc;

use crate::atomic::AtomicType;
use crate::compile::text_of_content;
use crate::ir::{Callee, Effects, Expr, Facts, Local, Op, Tail};
use crate::types::{ItemType, SequenceType};
use crate::{Code, stack};

/// `let $v := document { content } return body`, which is not yet optimised, with only the text of the content kept if
/// the body needs no more.
pub(super) fn binding(expr: Expr) -> Expr {
    match (&expr.op, &expr.operands[..]) {
        (Op::Let(local), [Expr { op: Op::Document(_), .. }, body]) if needs_only_text(body, local, false) => {
            super::map_operands(expr, |index, operand| match index {
                0 => Expr { op: Op::Call(Arc::new(TextOf)), ..operand },
                _ => operand,
            })
        }
        _ => expr,
    }
}

/// Whether `expr` reads `local` only for its string. `is_atomized` says that the same is true of the value of `expr`.
fn needs_only_text(expr: &Expr, local: &Local, is_atomized: bool) -> bool {
    let atomizes = |index: usize| match &expr.op {
        Op::Atomize | Op::String | Op::Concat | Op::SimpleContent => true,
        Op::Coerce(coercion) => coercion.atomizes(),
        Op::Pick => is_atomized && index == 0 && expr.operands[1].as_constant().is_some(),
        // XPath 1.0 compares a boolean with the truth of the other side, and a node is always true.
        Op::GeneralComparison(..) => !expr.operands[1 - index].ty().item.may_be(AtomicType::Boolean),
        _ => false,
    };
    match &expr.op {
        Op::Local(own) => is_atomized || own != local,
        _ => stack::grow(|| {
            expr.operands.iter().enumerate().all(|(index, operand)| needs_only_text(operand, local, atomizes(index)))
        }),
    }
}

/// `[content]`: an item with the typed value that a document of this content would have.
struct TextOf;

impl Callee for TextOf {
    fn name(&self) -> String {
        "only the text of".to_owned()
    }

    fn facts(&self, _: &[Expr]) -> Facts {
        Facts::of(SequenceType::one(ItemType::Any)).with_effects(Effects::NEW_NODES)
    }

    fn needs_its_program(&self) -> bool {
        false
    }

    fn compile(self: Arc<Self>, mut operands: Vec<Code>, _: Tail) -> Code {
        text_of_content(operands.remove(0))
    }
}
