//! Applying the best rule to the context item: what `xsl:apply-templates` does for each item that it selects.

use std::sync::Arc;

use kauri_eval::ir::{Callee, Effects, Expr, Facts, Tail};
use kauri_eval::types::SequenceType;
use kauri_eval::{
    Code, Context, Destination, Flow, Halt, Invocation, Parameter, Passed, Result, RuleState, bail, error,
};
use kauri_runtime::interrupt;
use kauri_tree::{Label, NameCode, NodeKind};

use super::shortcut::Shortcut;
use super::table::Candidate;
use super::{Mode, ModeId, OnMultipleMatch, Rules};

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
    pub names: Vec<Parameter>,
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
            return Code::forwarding(move |cx, to| rules.applying(mode, cx.passed_on()).apply(cx, |_| true, tail, to));
        }
        Code::forwarding(move |cx, to| {
            cx.with_arguments(&self.names, &values, |arguments| {
                let state = cx.frame().rules();
                let mode = if let Search::Mode(mode) = self.search { mode } else { ModeId(state.mode) };
                let (applying, ranked) = (self.rules.applying(mode, arguments), &self.rules.ranked);
                match (self.search, state.rule) {
                    (Search::Mode(_) | Search::CurrentMode, _) => applying.apply(cx, |_| true, tail, to),
                    _ if cx.optional_focus().is_none() => {
                        bail!(XTDE0560, "with no context item there is no current template rule")
                    }
                    (Search::NextMatch, Some(current)) => applying.apply(cx, |rule| rule > current, tail, to),
                    (Search::Imports, Some(current)) => {
                        let imported = &ranked[current as usize].imported;
                        applying.apply(cx, |rule| imported.contains(&ranked[rule as usize].precedence), tail, to)
                    }
                    (_, None) => bail!(XTDE0560, "there is no current template rule here"),
                }
            })
        })
    }
}

/// A mode and the arguments for its rules.
#[derive(Clone, Copy)]
pub(crate) struct Applying<'r> {
    pub(super) rules: &'r Rules,
    pub(super) mode: &'r Mode,
    id: ModeId,
    pub(super) arguments: Passed<'r>,
}

impl Rules {
    #[inline]
    pub fn applying<'r>(&'r self, id: ModeId, arguments: Passed<'r>) -> Applying<'r> {
        Applying { rules: self, mode: &self.modes[id.0 as usize], id, arguments }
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
            Some((node, label)) => self.built_in(node, label, cx, to),
            None => self.built_in_for_item(cx, to),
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
        interrupt::check()?;
        let name = label.map_or(NameCode::NONE, |label| label.name.code);
        let mut candidates = self.mode.table.bucket(label).iter();
        while let Some(candidate) = candidates.next() {
            if eligible(candidate.rule) && candidate.matches(name, cx)? {
                if self.mode.is_watchful {
                    self.check_type(label, cx)?;
                    self.check_rivals(candidate, candidates.filter(|it| eligible(it.rule)), name, cx)?;
                }
                let is_done = match (candidate.shortcut(), label, &mut *to) {
                    (Some(Shortcut::Skip), ..) => true,
                    (Some(Shortcut::Copy(identity)), Some(label), Destination::Content(output)) => {
                        self.copy_in_bulk(identity, cx.node()?, label, cx, output)?
                    }
                    _ => false,
                };
                if !is_done {
                    let rules = RuleState { mode: self.id.0, rule: Some(candidate.rule) };
                    cx.invoke(Invocation { routine: candidate.template, arguments: self.arguments, rules }, tail, to)?;
                }
                return Ok(true);
            }
        }
        if self.mode.is_watchful {
            self.check_type(label, cx)?;
            if self.mode.options.warns_on_no_match {
                cx.host()?.warn(self.no_match(cx));
            }
        }
        Ok(false)
    }

    #[cold]
    fn check_type(self, label: Option<Label>, cx: &Context<'_>) -> Result<()> {
        if self.mode.options.is_typed
            && label.is_some_and(|it| matches!(it.kind, NodeKind::Element | NodeKind::Attribute))
        {
            let item = cx.focus()?.item.describe();
            return Err(error!(XTTE3100, "{} is typed, and {item} is not", self.mode_name(cx)).within(cx));
        }
        Ok(())
    }

    /// Looks among the `rest` for another template that matches as well as the `chosen`.
    #[cold]
    fn check_rivals<'c>(
        self,
        chosen: &Candidate,
        rest: impl Iterator<Item = &'c Candidate>,
        name: NameCode,
        cx: &Context<'_>,
    ) -> Result<()> {
        let action = self.mode.options.on_multiple_match;
        if action == OnMultipleMatch::UseLast {
            return Ok(());
        }
        let chosen = &self.rules.ranked[chosen.rule as usize];
        for candidate in rest {
            let rival = &self.rules.ranked[candidate.rule as usize];
            if (rival.precedence, rival.priority) != (chosen.precedence, chosen.priority) {
                break;
            }
            if rival.template != chosen.template && candidate.matches(name, cx)? {
                let [one, other] = [rival, chosen].map(|rule| cx.run().program().routine_name(rule.template));
                let conflict = error!(XTDE0540, "{} matches both {one} and {other}", cx.focus()?.item.describe());
                if action == OnMultipleMatch::Fail {
                    return Err(conflict.within(cx));
                }
                cx.host()?.warn(conflict.within(cx));
                break;
            }
        }
        Ok(())
    }

    /// Says that the stylesheet has no rule for the context item.
    #[cold]
    pub(super) fn no_match(self, cx: &Context<'_>) -> kauri_eval::Error {
        let describe = |item: String| error!(XTDE0555, "{} has no rule for {item}", self.mode_name(cx));
        cx.focus().map_or_else(|absent| absent, |focus| describe(focus.item.describe()).within(cx))
    }

    fn mode_name(self, cx: &Context<'_>) -> String {
        self.mode.name.map_or("the unnamed mode".to_owned(), |name| format!("the mode {}", cx.names().expanded(name)))
    }
}
