//! Template rules: finding the one for an item, and running it.

mod built_in;
mod dispatch;
mod table;

use std::ops::Range;

pub(crate) use dispatch::{Dispatch, Search};
use hashbrown::HashMap;
use kauri_eval::ir::{Expr, Op};
use kauri_eval::{Program, RoutineId, Span};
use kauri_tree::{NameCode, NodeTest};
use table::Table;

use crate::syntax::Precedence;

/// A template rule.
pub(crate) struct Rule {
    /// The branches of its pattern: the test of each, and the routine for its condition.
    pub branches: Vec<(Option<NodeTest>, Option<RoutineId>)>,
    /// The template, unless it is empty.
    pub body: Option<RoutineId>,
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
    /// Stands for every mode that no rule lists, since they all have the same rules.
    const UNLISTED: Self = Self(1);
}

/// All the rules of a stylesheet.
pub(crate) struct Rules {
    /// The best first. A rule's number is its index.
    ranked: Vec<Rule>,
    ids: HashMap<NameCode, ModeId>,
    tables: Vec<Table>,
    /// Makes a text node of the context item.
    copy_text: RoutineId,
}

impl Rules {
    /// Ranks and indexes `rules`, which are in declaration order.
    pub fn new(mut rules: Vec<Rule>, program: &mut Program) -> Self {
        rules.sort_by(|one, other| one.precedence.cmp(&other.precedence).then(one.priority.total_cmp(&other.priority)));
        rules.reverse();

        let mut ids = HashMap::new();
        for rule in &rules {
            let Modes::Listed(modes) = &rule.modes else { continue };
            for &name in modes.iter().flatten() {
                let next = ModeId(ModeId::UNLISTED.0 + 1 + ids.len() as u32);
                ids.entry(name).or_insert(next);
            }
        }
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
        let tables = members.iter().map(|members| Table::new(members, program.names())).collect();

        let text = Expr::leaf(Op::ContextItem, &Span::of_text(".")).then(Op::String).then(Op::Text { raw: false });
        let copy_text = program.add_expression("the built-in rule for text".to_owned(), text);
        Self { ranked: rules, ids, tables, copy_text }
    }

    /// The mode with this name, or the unnamed one.
    pub fn mode(&self, name: Option<NameCode>) -> ModeId {
        name.map_or(ModeId::UNNAMED, |name| self.ids.get(&name).copied().unwrap_or(ModeId::UNLISTED))
    }

    /// Whether any rule lists the mode.
    pub fn lists(&self, name: NameCode) -> bool {
        self.ids.contains_key(&name)
    }
}
