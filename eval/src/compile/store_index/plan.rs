//! Turns a condition into the cheapest lookups that find every node which meets it, or on which it would fail.

use std::ops::Bound::{Excluded, Included, Unbounded};
use std::ops::{ControlFlow, Range};

use kauri_store::Store;
use kauri_tree::words::Splitter;
use kauri_tree::{Axis, Hits, IndexKind, KindSet, Lookup, NodeKind, Position, Tree, Values};
use smallvec::SmallVec;

use crate::atomic::{Atomic, AtomicType, Comparison};
use crate::ir::{ComparisonRules, Condition, Reading, Relation, Test, WordTest};
use crate::{Result, Sequence};

/// More values or words than this are not looked up one by one.
pub(crate) const MOST_PROBES: usize = 4096;
/// How many nodes a scan could test for the cost of following one hit. It takes longer to test for words.
const VALUE_HIT: u64 = 4;
const WORD_HIT: u64 = 1;
/// No other plan is tried after one this cheap.
const GOOD_ENOUGH: u64 = 16;

/// Gives the atomic values of the probe that has this number, unless they are too many or cannot be had.
pub(crate) type Probes<'p> = dyn Fn(usize) -> Option<Sequence<'static>> + 'p;

#[derive(Default)]
pub(super) struct Plan<'t> {
    pub sources: SmallVec<[Source<'t>; 2]>,
    pub cost: u64,
}

pub(super) struct Source<'t> {
    pub hits: Box<dyn Hits + 't>,
    /// How far above each hit the wanted node is, if that is known.
    pub depth: Option<usize>,
}

impl Plan<'_> {
    fn and(mut self, other: Self) -> Self {
        self.sources.extend(other.sources);
        Self { cost: self.cost.saturating_add(other.cost), ..self }
    }
}

/// Each method gives `None` if the indexes cannot tell.
pub(super) struct Planner<'t, 'p> {
    pub target: Target<'t>,
    pub probes: &'p Probes<'p>,
}

/// Whose indexes are asked.
pub(super) enum Target<'t> {
    /// Those of a tree, about some of its positions.
    Nodes(&'t dyn Tree, Range<Position>),
    /// Those that the documents of a store share.
    Documents(&'t Store),
}

impl<'t> Target<'t> {
    fn has_index(&self, kind: IndexKind) -> bool {
        match self {
            Self::Nodes(tree, _) => tree.has_index(kind),
            Self::Documents(store) => store.shares_index(kind),
        }
    }

    /// The answer, and what one of its hits costs.
    fn look_up(&self, lookup: Lookup<'_>) -> Result<(Option<Box<dyn Hits + 't>>, u64)> {
        Ok(match (self, lookup.index()) {
            (Self::Nodes(tree, within), IndexKind::Values) => (tree.look_up(lookup, within.clone())?, VALUE_HIT),
            (Self::Nodes(tree, within), IndexKind::Words) => (tree.look_up(lookup, within.clone())?, WORD_HIT),
            (Self::Documents(store), _) => (store.look_up(lookup)?, 1),
        })
    }
}

type Planned<'t> = Result<Option<Plan<'t>>>;

/// The plan that takes the hits of all of `parts`.
fn union<'t>(parts: impl IntoIterator<Item = Planned<'t>>) -> Planned<'t> {
    let mut all = Plan::default();
    for part in parts {
        let Some(part) = part? else { return Ok(None) };
        all = all.and(part);
    }
    Ok(Some(all))
}

fn cheapest<'t>(choices: impl IntoIterator<Item = Planned<'t>>) -> Planned<'t> {
    let mut best = None::<Plan<'_>>;
    for choice in choices {
        best = best.into_iter().chain(choice?).min_by_key(|plan| plan.cost);
        if best.as_ref().is_some_and(|best| best.cost <= GOOD_ENOUGH) {
            break;
        }
    }
    Ok(best)
}

impl<'t> Planner<'t, '_> {
    pub fn plan(&self, condition: &Condition) -> Planned<'t> {
        match condition {
            Condition::All(parts) => cheapest(parts.iter().map(|part| self.plan(part))),
            Condition::Any(parts) => union(parts.iter().map(|part| self.plan(part))),
            Condition::Between(bounds) => self.between(bounds),
            Condition::Test(test) if !self.target.has_index(test.index()) => Ok(None),
            Condition::Test(test) => match ((self.probes)(test.probe), test.ask) {
                (None, _) => Ok(None),
                (Some(probes), Relation::Words(words)) => self.words(test, words, &probes),
                (Some(probes), _) => self.values(test, &probes),
            },
        }
    }

    fn look_up(&self, lookup: Lookup<'_>, depth: Option<usize>) -> Planned<'t> {
        let (hits, weight) = self.target.look_up(lookup)?;
        Ok(hits.map(|hits| {
            let cost = hits.count().saturating_mul(weight);
            Plan { sources: (cost > 0).then_some(Source { hits, depth }).into_iter().collect(), cost }
        }))
    }

    fn listed(&self, test: &Test, values: Values<'_>) -> Planned<'t> {
        self.look_up(Lookup::Values(test.subject, values), test.depth())
    }

    fn values(&self, test: &Test, probes: &Sequence<'_>) -> Planned<'t> {
        // With no prefix at all, `starts-with` is true.
        if probes.is_empty() && matches!(test.ask, Relation::StartsWith) {
            return Ok(None);
        }
        let mut casts = false;
        let matches = union(probes.iter().map(|probe| {
            let probe = probe?;
            let Some(values) = probe.as_atomic().and_then(|probe| sought(test.ask, probe)) else { return Ok(None) };
            casts |= casts_strictly(test.ask, values);
            self.listed(test, values)
        }));
        union([matches, self.unknown_or_failing(test, casts, test.wants_one)])
    }

    /// Two nodes could each meet one bound, so those that have two are taken as well.
    fn between(&self, [lower, upper]: &[Test; 2]) -> Planned<'t> {
        let (Some(from), Some(to)) = ((self.probes)(lower.probe), (self.probes)(upper.probe)) else { return Ok(None) };
        let bound = |test: &Test, probe| sought(test.ask, Sequence::as_single(probe)?.as_atomic()?);
        let values = match (bound(lower, &from), bound(upper, &to)) {
            (Some(Values::Numbers(from, _)), Some(Values::Numbers(_, to))) => Values::Numbers(from, to),
            (Some(Values::Strings(from, _)), Some(Values::Strings(_, to))) => Values::Strings(from, to),
            _ => return Ok(None),
        };
        let casts = casts_strictly(lower.ask, values) || casts_strictly(upper.ask, values);
        union([self.listed(lower, values), self.unknown_or_failing(lower, casts, true)])
    }

    /// The nodes whose values the index does not know, and those on which the test would fail.
    fn unknown_or_failing(&self, test: &Test, casts: bool, needs_single_nodes: bool) -> Planned<'t> {
        let classes = [Values::Unlisted].into_iter().chain(casts.then_some(Values::NotNumbers));
        let children = test.path.iter().zip(1..).filter(|((axis, _), _)| needs_single_nodes && *axis == Axis::Child);
        let repeats =
            children.map(|(&(_, name), depth)| self.look_up(Lookup::Values(name, Values::Repeated), Some(depth)));
        union(classes.map(|class| self.listed(test, class)).chain(repeats))
    }

    fn words(&self, test: &Test, kind: WordTest, probes: &Sequence<'_>) -> Planned<'t> {
        let (mut words, mut splitter) = (Vec::new(), Splitter::default());
        for probe in probes.iter() {
            let mut keep = |word: &str| {
                // No more of a word is in the index.
                words.push(word[..word.ceil_char_boundary(64)].to_owned());
                if words.len() > MOST_PROBES { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            };
            if splitter.split(&probe?.into_string()?, &mut keep).is_break() {
                return Ok(None);
            }
        }
        let (holder, depth) = match test.subject.kinds {
            kinds if kinds == KindSet::of(NodeKind::Attribute) => (NodeKind::Attribute, test.depth()),
            kinds => (NodeKind::Text, test.depth().filter(|_| kinds == KindSet::of(NodeKind::Text))),
        };
        let lookup = if kind == WordTest::Prefix { Lookup::WordPrefix } else { Lookup::Word };
        let each = words.iter().map(|word| self.look_up(lookup(holder, word), depth));
        if kind == WordTest::Any || words.is_empty() { union(each) } else { cheapest(each) }
    }
}

/// Whether a value that is not a number is an error, and not just no match.
fn casts_strictly(ask: Relation, values: Values<'_>) -> bool {
    matches!(ask, Relation::Compare(_, ComparisonRules { reading: Reading::Untyped, is_compatible: false, .. }))
        && matches!(values, Values::Numbers(..))
}

/// The values that pass a test with this probe, if they are compared as plain strings or as doubles.
fn sought<'p>(ask: Relation, probe: &'p Atomic<'_>) -> Option<Values<'p>> {
    let text = match probe {
        Atomic::String(text, ty) if *ty != AtomicType::AnyUri => Some(&**text),
        _ if probe.is_numeric() => None,
        _ => return None,
    };
    let Relation::Compare(relation, ComparisonRules { reading, is_compatible, is_codepoint }) = ask else {
        return text.filter(|prefix| !prefix.is_empty()).map(Values::Prefix);
    };
    let as_numbers = match text {
        None => is_compatible || matches!(reading, Reading::Untyped | Reading::Number),
        Some(_) => is_compatible && (relation != Comparison::Equal || reading == Reading::Number),
    };
    if as_numbers {
        return numbers(relation, probe.number());
    }
    let values = strings(relation, text.filter(|_| is_codepoint && reading != Reading::Number)?)?;
    // No index lists the nodes that lack a value.
    (reading != Reading::StringOrEmpty || !values.admit_empty()).then_some(values)
}

fn numbers(relation: Comparison, number: f64) -> Option<Values<'static>> {
    Some(match relation {
        Comparison::Equal => Values::Numbers(number, number),
        Comparison::Less => Values::Numbers(f64::NEG_INFINITY, number.next_down()),
        Comparison::LessOrEqual => Values::Numbers(f64::NEG_INFINITY, number),
        Comparison::Greater => Values::Numbers(number.next_up(), f64::INFINITY),
        Comparison::GreaterOrEqual => Values::Numbers(number, f64::INFINITY),
        Comparison::NotEqual => return None,
    })
}

fn strings(relation: Comparison, text: &str) -> Option<Values<'_>> {
    Some(match relation {
        Comparison::Equal => Values::Equal(text),
        Comparison::Less => Values::Strings(Unbounded, Excluded(text)),
        Comparison::LessOrEqual => Values::Strings(Unbounded, Included(text)),
        Comparison::Greater => Values::Strings(Excluded(text), Unbounded),
        Comparison::GreaterOrEqual => Values::Strings(Included(text), Unbounded),
        Comparison::NotEqual => return None,
    })
}
