//! Template rules: finding the one for an item, and running it.

mod branch;
mod built_in;
mod bulk_copy;
mod conflict;
mod dispatch;
mod mode;
mod shortcut;
mod table;

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

pub(crate) use branch::Branch;
pub(crate) use dispatch::{Dispatch, Search};
use hashbrown::HashMap;
use kauri_eval::ir::{Expr, Op};
use kauri_eval::{Program, RoutineId, Span};
use kauri_tree::{NameCode, NameTest, Namebase, NodeKind};
pub(crate) use mode::{ModeOptions, OnMultipleMatch, OnNoMatch};
use shortcut::Shortcut;
use table::Table;

use crate::Dialect;
use crate::syntax::Precedence;

/// A template rule.
pub(crate) struct Rule {
    pub branches: Vec<Branch>,
    pub template: RoutineId,
    /// The start tag of the template.
    pub span: Span,
    /// Whether the template needs no warning, or no further one, of a tie that it wins.
    pub is_settled: Arc<AtomicBool>,
    pub modes: Vec<ModeId>,
    pub priority: f64,
    pub precedence: Precedence,
    /// The precedences of the rules that `xsl:apply-imports` chooses among.
    pub imported: Range<Precedence>,
}

/// The number of a mode, as [`RuleState`](kauri_eval::RuleState) holds it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ModeId(u32);

impl ModeId {
    /// The first is the unnamed mode of the top-level package.
    pub fn at(index: usize) -> Self {
        Self(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

struct Mode {
    /// None for an unnamed mode.
    name: Option<NameCode>,
    table: Table,
    options: ModeOptions,
    /// The result of [`ModeOptions::has_checks`], which dispatch reads for every item that no rule matches.
    has_checks: bool,
}

/// All the rules of a stylesheet.
pub(crate) struct Rules {
    /// The best first. A rule's number is its index.
    ranked: Vec<Rule>,
    modes: Vec<Mode>,
    /// Makes a text node of the context item.
    copy_text: RoutineId,
    /// The modes in which each template is a rule.
    modes_of_template: HashMap<RoutineId, Vec<ModeId>>,
    dialect: Dialect,
}

impl Rules {
    /// Ranks and indexes `rules`, which are in declaration order. `modes` is in the order of their ids.
    pub fn new(
        mut rules: Vec<Rule>,
        modes: Vec<(Option<NameCode>, ModeOptions)>,
        dialect: Dialect,
        program: &mut Program,
    ) -> Self {
        conflict::rank(&mut rules);
        let mut members = vec![Vec::new(); modes.len()];
        for (number, rule) in (0..).zip(&rules) {
            rule.modes.iter().for_each(|mode| members[mode.index()].push((number, rule)));
        }
        let mode = |((name, options), members): ((_, ModeOptions), &Vec<_>)| {
            let mut table = Table::new(members, program.names());
            table.mark_checks(|chosen, rest| conflict::needs_check(&options, chosen, rest, &rules));
            Mode { name, table, has_checks: options.has_checks(), options }
        };
        let modes = modes.into_iter().zip(&members).map(mode).collect();

        let text = Expr::leaf(Op::ContextItem, &Span::of_text(".")).then(Op::String).then(Op::Text { raw: false });
        let copy_text = program.add_expression("the built-in rule for text".to_owned(), text);
        let modes_of_template = rules.iter().map(|rule| (rule.template, rule.modes.clone())).collect();
        Self { ranked: rules, modes, copy_text, modes_of_template, dialect }
    }

    /// Looks for a [`Shortcut`] for `template`. Bodies refer to the rules, so they are lowered after them.
    pub fn note_body(&self, template: RoutineId, body: &Expr) {
        for &mode in self.modes_of_template.get(&template).into_iter().flatten() {
            if let Some(shortcut) = Shortcut::of(body, mode) {
                self.modes[mode.index()].table.set_shortcut(template, shortcut);
            }
        }
    }

    /// A rule for the local name of `element` in no namespace, in a mode that has rules for other names in the element's
    /// namespace and none for its own.
    pub fn lacking_namespace(&self, element: NameCode, names: &Namebase) -> Option<&Rule> {
        let (uri, local) = names.parts(element);
        let names_element = |rule: &Rule, wanted: &dyn Fn(NameCode) -> bool| {
            let mut tests = rule.branches.iter().filter_map(|branch| branch.test);
            tests.any(|it| it.kinds.contains(NodeKind::Element) && matches!(it.name, NameTest::Name(it) if wanted(it)))
        };
        let has_rule = |mode: &ModeId, wanted: &dyn Fn(NameCode) -> bool| {
            self.ranked.iter().any(|rule| rule.modes.contains(mode) && names_element(rule, wanted))
        };
        let lacks = |mode| has_rule(mode, &|it| names.parts(it).0 == uri) && !has_rule(mode, &|it| it == element);
        let is_bare = |it| names.uri_of(it).is_empty() && names.parts(it).1 == local;
        self.ranked.iter().find(|rule| names_element(rule, &is_bare) && rule.modes.iter().any(lacks))
    }

    pub fn options(&self, mode: ModeId) -> &ModeOptions {
        &self.modes[mode.0 as usize].options
    }
}
