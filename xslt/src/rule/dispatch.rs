//! Applying the best rule to the context item: what `xsl:apply-templates` does for each item that it selects.

use std::sync::Arc;

use kauri_eval::ir::{Callee, Effects, Expr, Facts, Tail};
use kauri_eval::types::SequenceType;
use kauri_eval::{Argument, Code, Context, Destination, Flow, Halt, Invocation, RuleState, bail};
use kauri_tree::{Label, NameCode};

use super::{ModeId, Rules};

/// Which rules an instruction chooses among.
#[derive(Clone, Copy)]
pub(crate) enum Search {
    /// Those of one mode.
    Mode(ModeId),
    /// Those of the current mode.
    CurrentMode,
    /// Those of the current mode that the current rule's module imports.
    Imports,
    /// Those of the current mode that rank below the current rule.
    NextMatch,
}

/// `[argument...]`: runs the best rule for the context item.
pub(crate) struct Dispatch {
    pub rules: Arc<Rules>,
    pub search: Search,
    /// The name of each argument.
    pub names: Vec<NameCode>,
    /// What `--explain` calls it.
    pub label: String,
}

impl Callee for Dispatch {
    fn name(&self) -> String {
        self.label.clone()
    }

    fn facts(&self, _: &[Expr]) -> Facts {
        Facts::of(SequenceType::ANY).with_effects(Effects::all())
    }

    fn compile(self: Arc<Self>, values: Vec<Code>, tail: Tail) -> Code {
        if let (Search::Mode(mode), []) = (self.search, &values[..]) {
            let rules = self.rules.clone();
            return Code::forwarding(move |cx, to| rules.applying(mode, &[]).apply(cx, |_| true, tail, to));
        }
        Code::forwarding(move |cx, to| {
            let (state, arguments) = (cx.frame().rules(), cx.arguments(&self.names, &values)?);
            let mode = if let Search::Mode(mode) = self.search { mode } else { ModeId(state.mode) };
            let (applying, ranked) = (self.rules.applying(mode, &arguments), &self.rules.ranked);
            match (self.search, state.rule) {
                (Search::Mode(_) | Search::CurrentMode, _) => applying.apply(cx, |_| true, tail, to),
                (Search::NextMatch, Some(current)) => applying.apply(cx, |rule| rule > current, tail, to),
                (Search::Imports, Some(current)) => {
                    let imported = &ranked[current as usize].imported;
                    applying.apply(cx, |rule| imported.contains(&ranked[rule as usize].precedence), tail, to)
                }
                (_, None) => bail!(XTDE0560, "there is no current template rule here"),
            }
        })
    }
}

/// A mode and the arguments for its rules.
#[derive(Clone, Copy)]
pub(crate) struct Applying<'r> {
    pub(super) rules: &'r Rules,
    mode: ModeId,
    arguments: &'r [Argument<'r>],
}

impl Rules {
    #[inline]
    pub fn applying<'r>(&'r self, mode: ModeId, arguments: &'r [Argument<'r>]) -> Applying<'r> {
        Applying { rules: self, mode, arguments }
    }
}

impl Applying<'_> {
    /// Runs the best of the rules that are `eligible` for the context item, or else the built-in one.
    #[inline]
    pub fn apply(
        self,
        cx: &Context<'_>,
        eligible: impl Fn(u32) -> bool,
        tail: Tail,
        to: &mut Destination<'_, '_>,
    ) -> Flow {
        let node = cx.focus()?.item.as_node();
        let label = node.map(|node| node.label()).transpose()?;
        if self.try_rules(cx, label, eligible, tail, to)? {
            return Ok(());
        }
        match node.zip(label) {
            Some((node, label)) if label.kind.is_container() => self.descend(node, cx, to),
            Some((node, label)) => self.copy_leaf(node, label.kind, cx, to),
            None => self.copy_text(cx, to),
        }
    }

    /// Runs the best of the stylesheet's own rules for the context item, and says whether there was one.
    #[inline]
    pub(super) fn try_rules(
        self,
        cx: &Context<'_>,
        label: Option<Label>,
        eligible: impl Fn(u32) -> bool,
        tail: Tail,
        to: &mut Destination<'_, '_>,
    ) -> Result<bool, Halt> {
        let name = label.map_or(NameCode::NONE, |label| label.name.code);
        for candidate in self.rules.tables[self.mode.0 as usize].bucket(label) {
            if eligible(candidate.rule) && candidate.matches(name, cx)? {
                if let Some(routine) = candidate.body {
                    let rules = RuleState { mode: self.mode.0, rule: Some(candidate.rule) };
                    cx.invoke(Invocation { routine, arguments: self.arguments, rules }, tail, to)?;
                }
                return Ok(true);
            }
        }
        Ok(false)
    }
}
