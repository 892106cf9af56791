//! Conditions, loops and sorting.

use kauri_eval::ir::{Expr, Op};
use kauri_eval::{Result, error};

use super::Instructions;
use crate::expression::fixed_text;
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
        if element.attribute("select").is_some() && element.children_after(Kind::Fallback).is_empty() {
            return self.expressions.required(element, "select");
        }
        self.attribute_or_content(element, "select", "XTSE3185")
    }

    /// `xsl:for-each`
    pub(super) fn for_each(&mut self, element: &Element) -> Result<Expr> {
        let input = self.expressions.required(element, "select")?;
        let input = self.sorted(element, input)?;
        let body = self.refocused(|this| this.sequence(element, element.children_after(Kind::Sort)))?;
        Ok(Expr::new(Op::ForEach, [input, body], &element.span))
    }

    /// `input`, in the order that the `xsl:sort` children of `parent` give.
    pub(super) fn sorted(&mut self, parent: &Element, input: Expr) -> Result<Expr> {
        let Some(first) = parent.children_of(Kind::Sort).next() else { return Ok(input) };
        let mut operands = vec![input];
        for sort in parent.children_of(Kind::Sort) {
            if let Some(stable) = self.expressions.optional_template(sort, "stable")? {
                if !std::ptr::eq(sort, first) {
                    return Err(error!(XTSE1017, "only the first xsl:sort can have a stable attribute").at(&sort.span));
                }
                // Every sort is stable, which either answer allows.
                if fixed_text(&stable).is_some() {
                    sort.flag("stable")?;
                }
            }
            let key = if sort.attribute("select").is_none() && sort.children.is_empty() {
                Expr::leaf(Op::ContextItem, &sort.span)
            } else {
                self.refocused(|this| this.attribute_or_content(sort, "select", "XTSE1015"))?
            };
            operands.push(key);
            operands.extend([
                self.setting(sort, "order", &["ascending", "descending"])?,
                self.setting(sort, "data-type", &[])?,
                self.setting(sort, "collation", &[])?,
                self.setting(sort, "lang", &[])?,
                self.setting(sort, "case-order", &["upper-first", "lower-first"])?,
            ]);
        }
        Ok(Expr::new(Op::Sort(self.expressions.context(first)), operands, &first.span))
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
