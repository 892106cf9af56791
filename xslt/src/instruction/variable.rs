//! `xsl:variable`, `xsl:param` and `xsl:with-param`.

use kauri_eval::ir::{Expr, Local, Op};
use kauri_eval::types::{Coercion, SequenceType};
use kauri_eval::{Result, W3cCode, error};

use super::Instructions;
use crate::ir::failure;
use crate::syntax::{Element, Kind};

impl Instructions<'_> {
    /// Lowers the value of a local variable or parameter, and brings it into scope.
    pub(super) fn bind(&mut self, element: &Element) -> Result<(Local, Expr)> {
        let name = element.declared_name()?;
        let value =
            if element.is(Kind::Param) { self.parameter(element, W3cCode::XTDE0700)? } else { self.value(element)? };
        let local = Local::new(element.token("name").unwrap_or_default());
        self.expressions.variables.locals.push((name, local.clone()));
        Ok((local, value))
    }

    /// The value that a variable-binding element gives, as its type.
    pub fn value(&mut self, element: &Element) -> Result<Expr> {
        self.typed_value(element).map(|value| self.temporary(value))
    }

    fn typed_value(&mut self, element: &Element) -> Result<Expr> {
        let Some(ty) = element.declared_type()? else {
            return match (element.attribute("select"), &element.children[..]) {
                (Some(_), _) => self.attribute_or_content(element, "select", W3cCode::XTSE0620),
                (None, []) => Ok(Expr::string("", &element.span)),
                (None, _) => self.document(element),
            };
        };
        let code = if element.is(Kind::Param) { W3cCode::XTTE0600 } else { W3cCode::XTTE0570 };
        Ok(self.attribute_or_content(element, "select", W3cCode::XTSE0620)?.coerced(coercion(element, ty, code)))
    }

    /// The value of a parameter: the argument, or else its default. If it needs an argument and has none, the error
    /// is `missing`.
    pub fn parameter(&mut self, element: &Element, missing: W3cCode) -> Result<Expr> {
        let (span, ty) = (&element.span, element.declared_type()?);
        let has_default = element.attribute("select").is_some() || !element.children.is_empty();
        let is_required = element.flag("required")? == Some(true);
        if is_required && has_default {
            return Err(error!(XTSE0010, "a required parameter cannot have a default").at(span));
        }
        let default = if element.is_mandatory()? {
            let name = element.token("name").unwrap_or_default();
            failure(error!(XTDE0700, "no value is given for the required parameter ${name}").recoded(missing), span)
        } else {
            self.value(element)?
        };
        let argument = if element.flag("tunnel")? == Some(true) { Op::TunnelArgument } else { Op::Argument };
        let value = Expr::new(argument(element.declared_name()?), [default], span);
        Ok(match ty {
            Some(ty) => value.coerced(coercion(element, ty, W3cCode::XTTE0590)),
            None => value,
        })
    }

    /// `func:result`. The value goes in an array, which tells it from other output and keeps an empty one in sight.
    pub(super) fn function_result(&mut self, element: &Element) -> Result<Expr> {
        Ok(Expr::new(Op::Array, [self.value(element)?], &element.span))
    }
}

pub(super) fn coercion(element: &Element, ty: SequenceType, code: W3cCode) -> Coercion {
    Coercion { code, ..Coercion::new(ty, format!("the value of ${}", element.token("name").unwrap_or_default())) }
}
