//! `xsl:fallback`, for extension instructions and those of later versions of XSLT.

use kauri_eval::ir::Expr;
use kauri_eval::{Result, error};

use super::Instructions;
use crate::ir::{concatenated, failure};
use crate::syntax::{Element, Kind};

impl Instructions<'_> {
    /// The fallback content of an instruction that this processor does not have.
    pub(super) fn fallback(&mut self, element: &Element) -> Result<Expr> {
        let fallbacks = element.children_of(Kind::Fallback).map(|it| self.content(it)).collect::<Result<Vec<_>>>()?;
        if fallbacks.is_empty() {
            let error = error!(XTDE1450, "there is no extension instruction {element}, and it has no xsl:fallback");
            return Ok(failure(error, &element.span));
        }
        Ok(concatenated(fallbacks, &element.span))
    }
}
