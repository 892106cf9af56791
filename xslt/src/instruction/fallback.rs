//! `xsl:fallback`, for extension instructions and those of later versions of XSLT.

use kauri_eval::ir::Expr;
use kauri_eval::{Result, error};

use super::Instructions;
use crate::ir::{concatenated, failure};
use crate::syntax::{Element, Kind, Role};

impl Instructions<'_> {
    /// The fallback content of an instruction that this processor does not have.
    pub(super) fn fallback(&mut self, element: &Element) -> Result<Expr> {
        let fallbacks = element.children_of(Kind::Fallback).map(|it| self.content(it)).collect::<Result<Vec<_>>>()?;
        if fallbacks.is_empty() {
            let is_known =
                element.role == Role::Unknown && Kind::named(element.names().local_of(element.name.code)).is_some();
            let error = match is_known {
                true => error!(XTDE1450, "{element} is misplaced or incomplete, and it has no xsl:fallback"),
                false => error!(XTDE1450, "there is no extension instruction {element}, and it has no xsl:fallback"),
            };
            return Ok(failure(error, &element.span));
        }
        Ok(concatenated(fallbacks, &element.span))
    }
}
