//! `xsl:if`, `xsl:choose`, `xsl:for-each`, `xsl:sequence` and `xsl:fork`.

use kauri_eval::ir::{Expr, Op};
use kauri_eval::{Result, W3cCode, bail};

use super::Instructions;
use crate::ir::fixed_text;
use crate::syntax::{Element, Kind};

impl Instructions<'_> {
    /// `xsl:if`
    pub(super) fn conditional(&mut self, element: &Element, otherwise: Expr) -> Result<Expr> {
        let test = self.expressions.required(element, "test")?;
        Ok(Expr::new(Op::If, [test, self.content(element)?, otherwise], &element.span))
    }

    /// `xsl:choose`
    pub(super) fn choose(&mut self, element: &Element) -> Result<Expr> {
        let otherwise = element.children_of(Kind::Otherwise).next();
        let last = otherwise.map_or_else(|| Ok(Expr::empty(&element.span)), |otherwise| self.content(otherwise))?;
        element.children_of(Kind::When).try_rfold(last, |rest, when| self.conditional(when, rest))
    }

    /// `xsl:sequence`
    pub(super) fn sequence_instruction(&mut self, element: &Element) -> Result<Expr> {
        self.select_or(element, &element.children, W3cCode::XTSE3185)
    }

    /// `xsl:fork`, which only tells a streaming processor that it may hold output back.
    pub(super) fn fork(&mut self, element: &Element) -> Result<Expr> {
        let branches = element.elements().filter(|child| !child.is(Kind::Fallback));
        if branches.count() > 1 && element.children_of(Kind::ForEachGroup).next().is_some() {
            bail!(XTSE0010, "an xsl:for-each-group must be the only instruction in {element}");
        }
        self.content(element)
    }

    /// `xsl:for-each`
    pub(super) fn for_each(&mut self, element: &Element) -> Result<Expr> {
        let input = self.expressions.required(element, "select")?;
        let input = self.sorted(element, input)?;
        let body = self.refocused(|this| this.sequence(element, element.children_after(Kind::Sort)))?;
        Ok(Expr::new(Op::ForEach, [input, body], &element.span))
    }

    /// The value template in an attribute, or the empty sequence. A fixed value must be among `choices`, if any.
    pub(super) fn setting(&mut self, element: &Element, keyword: &str, choices: &[&str]) -> Result<Expr> {
        let Some(value) = self.expressions.optional_template(element, keyword)? else {
            return Ok(Expr::empty(&element.span));
        };
        if !choices.is_empty() && fixed_text(&value).is_some_and(|text| !choices.contains(&text.trim_ascii())) {
            return Err(element.invalid(keyword, &choices.join(" or ")));
        }
        Ok(value)
    }
}
