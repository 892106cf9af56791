//! Small pieces of IR that every layer of the compiler builds with.

use std::any::Any;
use std::sync::Arc;

use kauri_eval::ir::{Callee, Effects, Expr, Facts, Op, Tail};
use kauri_eval::types::SequenceType;
use kauri_eval::{Code, Error, Span, W3cCode};

/// The results of `parts`, one after another.
pub(crate) fn concatenated(mut parts: Vec<Expr>, span: &Span) -> Expr {
    match parts.len() {
        0 => Expr::empty(span),
        1 => parts.remove(0),
        _ => Expr::new(Op::Sequence, parts, span),
    }
}

/// The strings of `content`, joined by a fixed separator.
pub(crate) fn simple_content(content: Expr, separator: &str) -> Expr {
    let span = content.span.clone();
    Expr::new(Op::SimpleContent, [content, Expr::string(separator, &span)], &span)
}

/// The text of an expression that is a constant, as a value template with no braces is.
pub(crate) fn fixed_text(expr: &Expr) -> Option<kauri_tree::Text<'static>> {
    Some(expr.as_constant()?.as_atomic()?.to_text())
}

/// A call of `callee`.
pub(crate) fn call(callee: impl Callee + 'static, operands: impl Into<Vec<Expr>>, span: &Span) -> Expr {
    Expr::new(Op::Call(Arc::new(callee)), operands, span)
}

/// What `op` calls, if it is a call of a `C`.
pub(crate) fn callee_of<C: Callee>(op: &Op) -> Option<&C> {
    let Op::Call(callee) = op else { return None };
    (&**callee as &dyn Any).downcast_ref()
}

/// An expression that fails with `error` if it is ever evaluated.
pub(crate) fn failure(error: Error, span: &Span) -> Expr {
    call(Failure(error), [], span)
}

/// The context item, whose absence is the error `code`.
pub(crate) fn context_item_or(code: W3cCode, span: &Span) -> Expr {
    call(WithErrorCode(code), [Expr::leaf(Op::ContextItem, span)], span)
}

/// `[item]`
struct WithErrorCode(W3cCode);

impl Callee for WithErrorCode {
    fn name(&self) -> String {
        format!("or else {}", self.0)
    }

    fn facts(&self, operands: &[Expr]) -> Facts {
        operands[0].facts.clone()
    }

    fn compile(self: Arc<Self>, code: Vec<Code>, _: Tail) -> Code {
        let [item] = operands(code);
        Code::single(move |cx| item.item(cx).map_err(|error| error.recoded(self.0)))
    }
}

struct Failure(Error);

impl Callee for Failure {
    fn name(&self) -> String {
        format!("error {}", self.0.code())
    }

    fn facts(&self, _: &[Expr]) -> Facts {
        Facts::of(SequenceType::ANY).with_effects(Effects::SIDE_EFFECTS)
    }

    fn compile(self: Arc<Self>, _: Vec<Code>, _: Tail) -> Code {
        Code::single(move |_| Err(self.0.clone()))
    }
}

/// The compiled operands of a callee that was made with exactly `N`.
pub(crate) fn operands<const N: usize>(operands: Vec<Code>) -> [Code; N] {
    operands.try_into().unwrap_or_else(|all: Vec<_>| panic!("{} operands, not {N}", all.len()))
}
