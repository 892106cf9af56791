//! `xsl:apply-templates`, `xsl:apply-imports` and `xsl:next-match`. The rule is chosen in [`crate::rule`].

use kauri_eval::ir::{Expr, Local, Op};
use kauri_eval::types::{Coercion, ItemType, SequenceType};
use kauri_eval::{Result, W3cCode, error};
use kauri_tree::{Axis, NodeTest};

use super::Instructions;
use crate::ir::{call, failure};
use crate::rule::{Dispatch, Search};
use crate::syntax::{Element, Kind};

impl Instructions<'_> {
    /// `xsl:apply-templates`
    pub(super) fn apply_templates(&mut self, element: &Element) -> Result<Expr> {
        let span = &element.span;
        let input = self.expressions.optional(element, "select")?.unwrap_or_else(|| {
            let role = "the context item of xsl:apply-templates";
            let node = Coercion::check(SequenceType::one(ItemType::NODE), W3cCode::XTTE0510, role);
            Expr::leaf(Op::ContextItem, span).coerced(node).then(Op::Step(Axis::Child, NodeTest::ANY))
        });
        let input = self.sorted(element, input)?;
        let search = match element.token("mode") {
            Some("#current") => Search::CurrentMode,
            _ => Search::Mode(self.modes[&element.applied_mode()?]),
        };
        let label =
            element.token("mode").map_or("the best rule".into(), |mode| format!("the best rule of mode {mode}"));

        // The arguments have the caller's focus, and are evaluated once for all the items.
        let (names, values) = self.arguments(element)?;
        let locals: Vec<_> = names.iter().map(|&name| Local::new(element.names().local_of(name.name()))).collect();
        let arguments: Vec<_> = locals.iter().map(|local| Expr::leaf(Op::Local(local.clone()), span)).collect();
        let dispatch = call(Dispatch { rules: self.rules.clone(), search, names, label }, arguments, span);
        let bind = |body, (local, value)| Expr::new(Op::Let(local), [value, body], span);
        Ok(locals.into_iter().zip(values).rfold(Expr::new(Op::ForEach, [input, dispatch], span), bind))
    }

    /// `xsl:apply-imports` and `xsl:next-match`
    pub(super) fn apply_overridden(&mut self, element: &Element) -> Result<Expr> {
        let (names, values) = self.arguments(element)?;
        if self.is_refocused {
            let error = error!(XTDE0560, "{element} needs a current template rule, and a loop has none");
            return Ok(failure(error, &element.span));
        }
        let (search, label) = if element.is(Kind::NextMatch) {
            (Search::NextMatch, "the next rule")
        } else {
            (Search::Imports, "the best imported rule")
        };
        Ok(call(Dispatch { rules: self.rules.clone(), search, names, label: label.into() }, values, &element.span))
    }
}
