//! `xsl:sort`, `xsl:perform-sort`, and the keys of a merge.

use std::sync::Arc;

use kauri_eval::ir::{Callee, Effects, Expr, Facts, Op, SORT_KEY_OPERANDS, Tail};
use kauri_eval::{Code, Result, RuleState, W3cCode, error};

use super::Instructions;
use crate::ir::{call, operands};
use crate::rule::ModeId;
use crate::syntax::{Element, Kind};

impl Instructions<'_> {
    /// `xsl:perform-sort`
    pub(super) fn perform_sort(&mut self, element: &Element) -> Result<Expr> {
        let input = self.select_or(element, element.children_after(Kind::Sort), W3cCode::XTSE1040)?;
        self.sorted(element, input)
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
        let Some(first) = parent.children_of(Kind::Sort).next() else { return Ok(operands) };
        for sort in parent.children_of(Kind::Sort) {
            if sort.attribute("stable").is_some() && !operands.is_empty() {
                return Err(error!(XTSE1017, "only the first xsl:sort can have a stable attribute").at(&sort.span));
            }
            let [mut select, order, data_type, mut collation, lang, case_order] =
                self.sort_key(sort, W3cCode::XTSE1015)?;
            // A sort has the static context of its first key, so a later key is given explicitly whatever differs in
            // its own.
            let (own, shared) = (&sort.scope.context, &first.scope.context);
            let chooses_collation = ["collation", "lang", "case-order"].iter().any(|it| sort.attribute(it).is_some());
            if !chooses_collation && own.collation.uri() != shared.collation.uri() {
                collation = Expr::string(own.collation.uri(), &sort.span);
            }
            if own.compatible && !shared.compatible {
                select = select.then(Op::Take(1));
            }
            // Every sort is stable, which both values of the attribute allow.
            let order = self.with_checked_boolean(sort, "stable", order)?;
            operands.extend([select, order, data_type, collation, lang, case_order]);
        }
        Ok(operands)
    }

    /// The operands for an `xsl:sort` or an `xsl:merge-key`. Having both `select` and content is the error `code`.
    pub(super) fn sort_key(&mut self, key: &Element, code: W3cCode) -> Result<[Expr; SORT_KEY_OPERANDS]> {
        let mut select = if key.attribute("select").is_none() && key.children.is_empty() {
            Expr::leaf(Op::ContextItem, &key.span)
        } else {
            self.refocused(|this| this.attribute_or_content(key, "select", code))?
        };
        if key.is(Kind::Sort) && !key.children.is_empty() {
            select = self.in_unnamed_mode(select);
        }
        Ok([
            self.temporary(select),
            self.setting(key, "order", &["ascending", "descending"])?,
            self.setting(key, "data-type", &[])?,
            self.setting(key, "collation", &[])?,
            self.setting(key, "lang", &[])?,
            self.setting(key, "case-order", &["upper-first", "lower-first"])?,
        ])
    }

    /// `value`, evaluated with the unnamed mode as the current one.
    fn in_unnamed_mode(&self, value: Expr) -> Expr {
        let span = value.span.clone();
        let may_read_mode = value.facts.effects.contains(Effects::FRAME);
        if may_read_mode { call(InMode(self.modes[&None]), [value], &span) } else { value }
    }
}

/// `[value]`, evaluated in this mode and outside any rule.
struct InMode(ModeId);

impl Callee for InMode {
    fn name(&self) -> String {
        "with the current mode cleared".to_owned()
    }

    fn facts(&self, operands: &[Expr]) -> Facts {
        operands[0].facts.clone()
    }

    fn compile(self: Arc<Self>, code: Vec<Code>, _: Tail) -> Code {
        let ([value], rules) = (operands(code), RuleState { mode: self.0.index() as u32, rule: None });
        Code::forwarding(move |cx, to| cx.under_rules(rules, |cx| to.receive(&value, cx)))
    }
}
