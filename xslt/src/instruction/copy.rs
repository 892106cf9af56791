//! `xsl:copy` and `xsl:copy-of`.

use kauri_eval::ir::{Expr, Op};
use kauri_eval::types::{Coercion, ItemType, SequenceType};
use kauri_eval::{Result, W3cCode};
use kauri_tree::{NodeKind, NodeTest};

use super::Instructions;
use super::construct::inherits_namespaces;
use crate::function::copy_each;
use crate::ir::concatenated;
use crate::pattern::passes;
use crate::syntax::Element;

impl Instructions<'_> {
    /// `xsl:copy`
    pub(super) fn copy(&mut self, element: &Element) -> Result<Expr> {
        let Some(selected) = self.expressions.optional(element, "select")? else { return self.copy_item(element) };
        let single = Coercion::check(SequenceType::optional(ItemType::Any), W3cCode::XTTE3180, "what xsl:copy selects");
        let copy = self.refocused(|this| this.copy_item(element))?;
        Ok(Expr::new(Op::ForEach, [selected.coerced(single), copy], &element.span))
    }

    fn copy_item(&mut self, element: &Element) -> Result<Expr> {
        let span = &element.span;
        let (sets, mut content) = (self.used_attribute_sets(element)?, self.content(element)?);
        if !sets.is_empty() {
            let is_element = passes(NodeTest::of(NodeKind::Element), span);
            let attributes = Expr::new(Op::If, [is_element, concatenated(sets, span), Expr::empty(span)], span);
            content = concatenated(vec![attributes, content], span);
        }
        let (namespaces, base_uri) = (copies_namespaces(element)?, element.scope.context.base_uri.clone());
        Ok(Expr::new(Op::Copy { namespaces, passes_on: inherits_namespaces(element)?, base_uri }, [content], span))
    }

    /// `xsl:copy-of`
    pub(super) fn copy_of(&mut self, element: &Element) -> Result<Expr> {
        let op =
            Op::CopyOf { namespaces: copies_namespaces(element)?, base_uri: element.scope.context.base_uri.clone() };
        let input = self.expressions.required(element, "select")?;
        if element.boolean("copy-accumulators")? == Some(true) {
            let copy = Expr::leaf(Op::ContextItem, &element.span).then(op);
            return Ok(copy_each(input, copy, &self.expressions.library.accumulators));
        }
        Ok(Expr::new(op, [input], &element.span))
    }
}

fn copies_namespaces(element: &Element) -> Result<bool> {
    Ok(element.boolean("copy-namespaces")?.unwrap_or(true))
}
