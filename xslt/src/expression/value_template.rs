//! Attribute value templates and text value templates: text with expressions in braces.

use std::sync::Arc;

use kauri_eval::ir::{Expr, Op};
use kauri_eval::lower::{Lowering, syntax_error};
use kauri_eval::{Result, Span, StaticContext};
use kauri_parser::ast::TemplatePart;

use super::Expressions;
use crate::ir::simple_content;
use crate::syntax::Element;

impl Expressions {
    /// The value template in an attribute, if it is there.
    pub fn optional_template(&mut self, element: &Element, keyword: &str) -> Result<Option<Expr>> {
        element.attribute(keyword).map(|text| self.template(element, text)).transpose()
    }

    /// The string that a value template on or in `element` gives. It is a constant if it holds no expression.
    pub fn template(&mut self, element: &Element, text: &Span) -> Result<Expr> {
        self.of_element(element, |this| this.lower_template(text, &this.context(element)))
    }

    /// The string that the value template `text` gives in `context`.
    pub fn lower_template(&mut self, text: &Span, context: &Arc<StaticContext>) -> Result<Expr> {
        let parts = context.grammar.value_template(text.text()).map_err(|error| syntax_error(&error, text))?;
        let lower = |part| match part {
            TemplatePart::Text(fixed) => Ok(Expr::string(&fixed, text)),
            TemplatePart::Expr(ast) => {
                let mut lowering = Lowering { ast: &ast, source: text, context, variables: &mut self.variables };
                let value = self.library.dialect.deferring_name_errors(lowering.expr(ast.root()), text)?;
                let value = self.library.bind_current(value);
                Ok(simple_content(if context.compatible { value.first() } else { value }, " "))
            }
        };
        let mut parts = parts.into_iter().map(lower).collect::<Result<Vec<_>>>()?;
        Ok(match parts.len() {
            0 => Expr::string("", text),
            1 => parts.remove(0),
            _ => Expr::new(Op::Concat, parts, text),
        })
    }
}
