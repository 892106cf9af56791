//! Boolean attributes that are value templates, such as `terminate`.

use std::sync::Arc;

use kauri_eval::ir::{Callee, Effects, Expr, Facts, Local, Op, Tail};
use kauri_eval::types::SequenceType;
use kauri_eval::{Code, Result, error};

use super::Instructions;
use crate::ir::{call, operands};
use crate::syntax::Element;

impl Instructions<'_> {
    /// The boolean that an attribute gives, which is false if it is not there.
    pub(super) fn boolean_template(&mut self, element: &Element, keyword: &str) -> Result<Expr> {
        let span = element.attribute(keyword).unwrap_or(&element.span);
        Ok(match self.expressions.optional_template(element, keyword)? {
            Some(text) if text.as_constant().is_none() => {
                call(ParseBoolean(format!("the {keyword} attribute of {element}")), [text], span)
            }
            _ => Expr::constant(element.boolean(keyword)? == Some(true), span),
        })
    }

    /// `expr`, after a check that a boolean attribute is valid, where its value makes no difference.
    pub(super) fn with_checked_boolean(&mut self, element: &Element, keyword: &str, expr: Expr) -> Result<Expr> {
        Ok(Expr::new(Op::Let(Local::new(keyword)), [self.boolean_template(element, keyword)?, expr], &element.span))
    }
}

/// `[text]`: the text as a boolean. The field describes the attribute, for the error.
struct ParseBoolean(String);

impl Callee for ParseBoolean {
    fn name(&self) -> String {
        "yes or no".to_owned()
    }

    fn facts(&self, _: &[Expr]) -> Facts {
        Facts::of(SequenceType::BOOLEAN).with_effects(Effects::SIDE_EFFECTS)
    }

    fn compile(self: Arc<Self>, code: Vec<Code>, _: Tail) -> Code {
        let [text] = operands(code);
        Code::test(move |cx| {
            let text = text.string(cx)?;
            Element::parse_boolean(&text).ok_or_else(|| error!(XTDE0030, "{} must be yes or no, not {text:?}", self.0))
        })
    }
}
