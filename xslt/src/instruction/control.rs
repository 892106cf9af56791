//! Conditions, loops and sorting.

use kauri_eval::ir::{Expr, Op, SORT_KEY_OPERANDS};
use kauri_eval::{Result, bail, error};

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
        self.select_or(element, &element.children, "XTSE3185")
    }

    /// `xsl:fork`, which only tells a streaming processor that it may hold output back.
    pub(super) fn fork(&mut self, element: &Element) -> Result<Expr> {
        let prongs = element.elements().filter(|child| !child.is(Kind::Fallback));
        if prongs.count() > 1 && element.children_of(Kind::ForEachGroup).next().is_some() {
            bail!(XTSE0010, "an xsl:for-each-group must be the only instruction in {element}");
        }
        self.content(element)
    }

    /// `xsl:perform-sort`
    pub(super) fn perform_sort(&mut self, element: &Element) -> Result<Expr> {
        let input = self.select_or(element, element.children_after(Kind::Sort), "XTSE1040")?;
        self.sorted(element, input)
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
        let operands: Vec<_> = [input].into_iter().chain(self.sort_keys(parent)?).collect();
        Ok(Expr::new(Op::Sort(self.expressions.context(first)), operands, &first.span))
    }

    /// The operands for the `xsl:sort` children of `parent`.
    pub(super) fn sort_keys(&mut self, parent: &Element) -> Result<Vec<Expr>> {
        let mut operands = Vec::new();
        for sort in parent.children_of(Kind::Sort) {
            if sort.attribute("stable").is_some() && !operands.is_empty() {
                return Err(error!(XTSE1017, "only the first xsl:sort can have a stable attribute").at(&sort.span));
            }
            let [select, order, others @ ..] = self.sort_key(sort, "XTSE1015")?;
            // Every sort is stable, which either answer allows.
            operands.extend([select, self.after_checking(sort, "stable", order)?].into_iter().chain(others));
        }
        Ok(operands)
    }

    /// The operands for an `xsl:sort` or an `xsl:merge-key`. Having both `select` and content is the error `code`.
    pub(super) fn sort_key(&mut self, key: &Element, code: &'static str) -> Result<[Expr; SORT_KEY_OPERANDS]> {
        let select = if key.attribute("select").is_none() && key.children.is_empty() {
            Expr::leaf(Op::ContextItem, &key.span)
        } else {
            self.refocused(|this| this.attribute_or_content(key, "select", code))?
        };
        Ok([
            self.temporary(select),
            self.setting(key, "order", &["ascending", "descending"])?,
            self.setting(key, "data-type", &[])?,
            self.setting(key, "collation", &[])?,
            self.setting(key, "lang", &[])?,
            self.setting(key, "case-order", &["upper-first", "lower-first"])?,
        ])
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
