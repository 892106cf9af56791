//! `xsl:analyze-string`.

use kauri_eval::atomic::AtomicType;
use kauri_eval::ir::{Expr, Op};
use kauri_eval::types::{ItemType, SequenceType};
use kauri_eval::{Result, bail};

use super::Instructions;
use crate::syntax::{Element, Kind};

impl Instructions<'_> {
    pub(super) fn analyze_string(&mut self, element: &Element) -> Result<Expr> {
        let span = &element.span;
        let bodies = [Kind::MatchingSubstring, Kind::NonMatchingSubstring].map(|kind| element.children_of(kind).next());
        if bodies.iter().all(Option::is_none) {
            bail!(XTSE1130, "{element} needs an xsl:matching-substring or an xsl:non-matching-substring");
        }
        let (input, ty) = (self.expressions.required(element, "select")?, ItemType::Atomic(AtomicType::String));
        let role = || format!("the input of {element}");
        let mut operands = vec![
            self.expressions.context(element).argument(input, SequenceType::optional(ty), role).then(Op::String),
            self.expressions.template(element, element.required("regex")?)?,
            self.expressions.optional_template(element, "flags")?.unwrap_or_else(|| Expr::string("", span)),
        ];
        for body in bodies {
            operands
                .push(body.map_or_else(|| Ok(Expr::empty(span)), |body| self.refocused(|this| this.content(body)))?);
        }
        Ok(Expr::new(Op::AnalyzeString, operands, span))
    }
}
