//! The rules of one mode, bucketed by node kind and name code.
//!
//! A bucket holds every rule that a node of that kind and name could match, wildcards too, best first. So finding a
//! rule is two array reads, and then a test only of what the kind and the name have not settled.

use std::sync::OnceLock;

use kauri_eval::{Context, Result, RoutineId};
use kauri_tree::{CodeMap, Label, NameCode, NameTest, Namebase, NodeKind, NodeTest};

use super::shortcut::Shortcut;
use super::{Branch, Rule};

/// One branch of a rule's pattern, in a bucket.
#[derive(Clone)]
pub(super) struct Candidate {
    /// The rule's number, which is its rank.
    pub rule: u32,
    /// Its index among the rule's branches.
    pub branch: u32,
    pub template: RoutineId,
    /// Whether choosing it calls for a look at the item's type, or at the candidates after it.
    pub has_checks: bool,
    /// Set, if there is one, when the body of the template is lowered.
    shortcut: OnceLock<Shortcut>,
    /// What is still to be checked of the name.
    name: NameTest,
    pub condition: Option<RoutineId>,
}

impl Candidate {
    #[inline]
    pub fn shortcut(&self) -> Option<Shortcut> {
        self.shortcut.get().copied()
    }

    /// Whether every node that belongs in this bucket matches.
    #[inline]
    pub fn is_certain(&self) -> bool {
        self.condition.is_none() && self.name == NameTest::Any
    }

    /// Whether the context item, which is called `name` and belongs in this bucket, matches.
    #[inline]
    pub fn matches(&self, name: NameCode, cx: &Context<'_>) -> Result<bool> {
        if !self.name.matches(name, || cx.names()) {
            return Ok(false);
        }
        self.condition.map_or(Ok(true), |condition| cx.run().program().code(condition).boolean(cx))
    }
}

type Bucket = Box<[Candidate]>;

pub(super) struct Table {
    kinds: [KindTable; NodeKind::ALL.len()],
    /// For items that are not nodes.
    others: Bucket,
}

struct KindTable {
    /// The index of each name's bucket, by the index of its code.
    by_name: CodeMap<u32>,
    /// The first is for the names that no pattern mentions.
    buckets: Vec<Bucket>,
}

impl Table {
    /// Indexes rules, each with its number, that are in order of rank.
    pub fn new(rules: &[(u32, &Rule)], names: &Namebase) -> Self {
        let candidates = |select: &dyn Fn(Option<NodeTest>) -> bool| -> Vec<_> {
            let branches = rules.iter().flat_map(|&(number, rule)| {
                (0..).zip(&rule.branches).map(move |(index, it)| (number, rule, index, it))
            });
            let candidate = |(number, rule, branch, &Branch { test, condition, .. }): (u32, &Rule, u32, &Branch)| {
                let name = test.map_or(NameTest::Any, |test| test.name);
                let (template, shortcut) = (rule.template, OnceLock::new());
                select(test).then_some(Candidate {
                    rule: number,
                    branch,
                    template,
                    has_checks: false,
                    shortcut,
                    name,
                    condition,
                })
            };
            branches.filter_map(candidate).collect()
        };
        let of_kind = |kind| KindTable::new(&candidates(&|test| test.is_none_or(|it| it.kinds.contains(kind))), names);
        Self { kinds: NodeKind::ALL.map(of_kind), others: candidates(&|test| test.is_none()).into() }
    }

    /// Marks each candidate that `needs_check`, given those after it in its bucket.
    pub fn mark_checks(&mut self, needs_check: impl Fn(&Candidate, &[Candidate]) -> bool) {
        for bucket in self.kinds.iter_mut().flat_map(|table| &mut table.buckets).chain([&mut self.others]) {
            for index in 0..bucket.len() {
                bucket[index].has_checks = needs_check(&bucket[index], &bucket[index + 1..]);
            }
        }
    }

    /// Gives every candidate of `template` its shortcut.
    pub fn set_shortcut(&self, template: RoutineId, shortcut: Shortcut) {
        let buckets = self.kinds.iter().flat_map(|table| &table.buckets).chain([&self.others]);
        for candidate in buckets.flatten().filter(|candidate| candidate.template == template) {
            candidate.shortcut.get_or_init(|| shortcut);
        }
    }

    /// Whether any rule could match a node of this kind.
    pub fn has_rules_for(&self, kind: NodeKind) -> bool {
        !matches!(&self.kinds[kind as usize].buckets[..], [wildcards] if wildcards.is_empty())
    }

    /// The candidates for a node with this label, or for an item that is not a node.
    #[inline]
    pub fn bucket(&self, label: Option<Label>) -> &[Candidate] {
        let Some(Label { kind, name }) = label else { return &self.others };
        let table = &self.kinds[kind as usize];
        &table.buckets[table.by_name.get(name.code.index()).map_or(0, |&index| index as usize)]
    }
}

impl KindTable {
    fn new(candidates: &[Candidate], names: &Namebase) -> Self {
        let wildcards = candidates.iter().filter(|candidate| !matches!(candidate.name, NameTest::Name(_)));
        let mut table = Self { by_name: CodeMap::default(), buckets: vec![wildcards.cloned().collect()] };
        for candidate in candidates {
            let NameTest::Name(name) = candidate.name else { continue };
            if *table.by_name.slot(name.index()) == 0 {
                *table.by_name.slot(name.index()) = table.buckets.len() as u32;
                let fitting = candidates.iter().filter(|candidate| candidate.name.matches(name, || names));
                table.buckets.push(fitting.map(|it| Candidate { name: NameTest::Any, ..it.clone() }).collect());
            }
        }
        table
    }
}
