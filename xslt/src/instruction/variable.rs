//! Local variables, and the value of any variable-binding element.

use kauri_eval::ir::{Expr, Local, Op};
use kauri_eval::types::{Coercion, SequenceType};
use kauri_eval::{Result, W3cCode};

use super::Instructions;
use crate::syntax::{Element, Kind};

impl Instructions<'_> {
    /// Lowers the value of a local variable or parameter, and brings it into scope.
    pub(super) fn bind(&mut self, element: &Element) -> Result<(Local, Expr)> {
        let name = element.declared_name()?;
        let value = self.recovering(element, |this| {
            if element.is(Kind::Param) { this.parameter(element, W3cCode::XTDE0700) } else { this.value(element) }
        })?;
        let local = Local::new(element.token("name").unwrap_or_default());
        self.expressions.variables.locals.push((name, local.clone()));
        Ok((local, value))
    }

    /// The value that a variable-binding element gives, converted to its declared type.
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

    /// `func:result`. The value is wrapped in an array, which tells it from other output, even when it is empty.
    pub(super) fn function_result(&mut self, element: &Element) -> Result<Expr> {
        Ok(Expr::new(Op::Array, [self.value(element)?], &element.span))
    }
}

pub(super) fn coercion(element: &Element, ty: SequenceType, code: W3cCode) -> Coercion {
    Coercion { code, ..Coercion::new(ty, format!("the value of ${}", element.token("name").unwrap_or_default())) }
}
