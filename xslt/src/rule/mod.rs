//! Template rules: finding the one for an item, and running it.

mod built_in;
mod dispatch;
mod mode;
mod table;

use std::ops::Range;

pub(crate) use dispatch::{Dispatch, Search};
use hashbrown::HashMap;
use kauri_eval::ir::{Expr, Op};
use kauri_eval::{Program, RoutineId, Span};
use kauri_tree::{NameCode, NodeTest};
pub(crate) use mode::{ModeOptions, OnMultipleMatch, OnNoMatch};
use table::Table;

use crate::syntax::Precedence;

/// A template rule.
pub(crate) struct Rule {
    /// The branches of its pattern: the test of each, and the routine for its condition.
    pub branches: Vec<(Option<NodeTest>, Option<RoutineId>)>,
    pub template: RoutineId,
    /// Whether the template does nothing, and so need not be called.
    pub is_empty: bool,
    pub modes: Modes,
    pub priority: f64,
    pub precedence: Precedence,
    /// The precedences of the rules that `xsl:apply-imports` chooses among.
    pub imported: Range<Precedence>,
}

/// The modes that a rule is in.
#[derive(Clone)]
pub(crate) enum Modes {
    All,
    /// None is the unnamed mode.
    Listed(Vec<Option<NameCode>>),
}

/// The number of a mode, as [`RuleState`](kauri_eval::RuleState) holds it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ModeId(u32);

impl ModeId {
    const UNNAMED: Self = Self(0);
    /// Stands for every mode that is neither declared nor listed by a rule, since they all have the same rules.
    const UNLISTED: Self = Self(1);
}

struct Mode {
    /// None if it has none, or stands for several.
    name: Option<NameCode>,
    table: Table,
    options: ModeOptions,
    /// What [`ModeOptions::is_watchful`] says.
    is_watchful: bool,
}

/// All the rules of a stylesheet.
pub(crate) struct Rules {
    /// The best first. A rule's number is its index.
    ranked: Vec<Rule>,
    ids: HashMap<NameCode, ModeId>,
    modes: Vec<Mode>,
    /// Makes a text node of the context item.
    copy_text: RoutineId,
}

impl Rules {
    /// Ranks and indexes `rules`, which are in declaration order. `declared` has the modes that are declared.
    pub fn new(
        mut rules: Vec<Rule>,
        mut declared: HashMap<Option<NameCode>, ModeOptions>,
        program: &mut Program,
    ) -> Self {
        rules.sort_by(|one, other| one.precedence.cmp(&other.precedence).then(one.priority.total_cmp(&other.priority)));
        rules.reverse();

        let listed =
            rules.iter().flat_map(|rule| if let Modes::Listed(modes) = &rule.modes { &modes[..] } else { &[] });
        let mut names: Vec<_> = listed.chain(declared.keys()).flatten().copied().collect();
        names.sort_unstable_by_key(|name| name.index());
        names.dedup();
        let ids: HashMap<_, _> = names.iter().copied().zip((ModeId::UNLISTED.0 + 1..).map(ModeId)).collect();
        let mut members = vec![Vec::new(); ModeId::UNLISTED.0 as usize + 1 + ids.len()];
        for (number, rule) in (0..).zip(&rules) {
            match &rule.modes {
                Modes::All => members.iter_mut().for_each(|members| members.push((number, rule))),
                Modes::Listed(modes) => {
                    let ids = modes.iter().map(|name| name.map_or(ModeId::UNNAMED, |name| ids[&name]));
                    ids.for_each(|id| members[id.0 as usize].push((number, rule)));
                }
            }
        }
        let mode = |(name, members): (Option<Option<NameCode>>, &Vec<_>)| {
            let options = name.and_then(|name| declared.remove(&name)).unwrap_or_default();
            let table = Table::new(members, program.names());
            Mode { name: name.flatten(), table, is_watchful: options.is_watchful(), options }
        };
        let names = [Some(None), None].into_iter().chain(names.into_iter().map(|name| Some(Some(name))));
        let modes = names.zip(&members).map(mode).collect();

        let text = Expr::leaf(Op::ContextItem, &Span::of_text(".")).then(Op::String).then(Op::Text { raw: false });
        let copy_text = program.add_expression("the built-in rule for text".to_owned(), text);
        Self { ranked: rules, ids, modes, copy_text }
    }

    /// The mode with this name, or the unnamed one.
    pub fn mode(&self, name: Option<NameCode>) -> ModeId {
        name.map_or(ModeId::UNNAMED, |name| self.ids.get(&name).copied().unwrap_or(ModeId::UNLISTED))
    }

    pub fn options(&self, mode: ModeId) -> &ModeOptions {
        &self.modes[mode.0 as usize].options
    }

    /// Whether the mode is declared, or any rule lists it.
    pub fn lists(&self, name: NameCode) -> bool {
        self.ids.contains_key(&name)
    }
}
