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
use super::{Mode, ModeId, Rules};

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
            return Code::forwarding(move |cx, to| {
                rules.dispatcher(mode, cx.passed_on()).apply(cx, |_| true, tail, to)
            });
        }
        Code::forwarding(move |cx, to| {
            cx.with_arguments(&self.names, &values, |arguments| {
                let state = cx.frame().rules();
                let mode = if let Search::Mode(mode) = self.search { mode } else { ModeId(state.mode) };
                let (dispatcher, ranked) = (self.rules.dispatcher(mode, arguments), &self.rules.ranked);
                match (self.search, state.rule) {
                    (Search::Mode(_) | Search::CurrentMode, _) => dispatcher.apply(cx, |_| true, tail, to),
                    _ if cx.optional_focus().is_none() => {
                        bail!(XTDE0560, "with no context item there is no current template rule")
                    }
                    (Search::NextMatch, Some(current)) => dispatcher.apply(cx, |rule| rule > current, tail, to),
                    (Search::Imports, Some(current)) => {
                        let imported = &ranked[current as usize].imported;
                        dispatcher.apply(cx, |rule| imported.contains(&ranked[rule as usize].precedence), tail, to)
                    }
                    (_, None) => bail!(XTDE0560, "there is no current template rule here"),
                }
            })
        })
    }
}

/// Chooses and runs the rules of one mode, with one set of arguments.
#[derive(Clone, Copy)]
pub(crate) struct Dispatcher<'r> {
    pub(super) rules: &'r Rules,
    pub(super) mode: &'r Mode,
    id: ModeId,
    pub(super) arguments: Passed<'r>,
}

impl Rules {
    #[inline]
    pub fn dispatcher<'r>(&'r self, id: ModeId, arguments: Passed<'r>) -> Dispatcher<'r> {
        Dispatcher { rules: self, mode: &self.modes[id.0 as usize], id, arguments }
    }
}

impl Dispatcher<'_> {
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
                if self.must_check(candidate) {
                    self.check_type(label, cx)?;
                    self.check_conflicts(candidate, candidates.filter(|it| eligible(it.rule)), name, cx)?;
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
        if self.mode.has_checks {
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

    /// The error for a context item that no rule of the stylesheet matches.
    #[cold]
    pub(super) fn no_match(self, cx: &Context<'_>) -> kauri_eval::Error {
        let describe = |item: String| error!(XTDE0555, "{} has no rule for {item}", self.mode_name(cx));
        cx.focus().map_or_else(|absent| absent, |focus| describe(focus.item.describe()).within(cx))
    }

    fn mode_name(self, cx: &Context<'_>) -> String {
        self.mode.name.map_or("the unnamed mode".to_owned(), |name| format!("the mode {}", cx.names().expanded(name)))
    }
}
