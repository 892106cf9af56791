//! What an [`Op::Indexed`](super::Op::Indexed) asks of the indexes of a store. Only the optimiser makes it.

use std::fmt;

use kauri_tree::{Axis, IndexKind, Namebase, NodeTest};
use smallvec::SmallVec;

use crate::atomic::Comparison;
use crate::types::write_node_test;

/// A step down the tree: on the child, attribute, descendant, descendant-or-self or self axis.
pub(crate) type Step = (Axis, NodeTest);

/// A path, and a necessary condition for its nodes to pass the filter or the loop that consumes it.
pub struct IndexQuery {
    /// The steps from the origins to the nodes. There are none only if those are the items of a collection.
    pub(crate) steps: Vec<Step>,
    pub(crate) origins: Origins,
    pub(crate) condition: Condition,
}

/// How the nodes that the path starts from are evaluated.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origins {
    /// One by one. Their results do not interleave, once those that lie under another are left out.
    Streamed,
    /// Beforehand, which costs so little that the whole input can still be evaluated afterwards.
    Previewed,
    /// Beforehand, for an input that memoizes its result or builds its own index, and so is best evaluated whole.
    PreviewedForReuse,
}

/// Something that holds of every node that is wanted.
#[derive(Clone)]
pub(crate) enum Condition {
    All(Vec<Condition>),
    Any(Vec<Condition>),
    Test(Test),
    /// A lower and an upper bound on the same path.
    Between(Box<[Test; 2]>),
}

/// A test of the nodes at the end of a path from the wanted node against a probe, which is the value to search for.
#[derive(Clone)]
pub(crate) struct Test {
    pub path: Vec<Step>,
    /// What the node at the end passes.
    pub subject: NodeTest,
    pub ask: Relation,
    /// Which of the probes it is.
    pub probe: usize,
    /// Whether it is an error for the path to find several nodes.
    pub wants_one: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Relation {
    /// The relation is not `!=`.
    Compare(Comparison, ComparisonRules),
    StartsWith,
    Words(WordTest),
}

/// How a comparison treats its operands.
#[derive(Clone, Copy)]
pub(crate) struct ComparisonRules {
    pub reading: Reading,
    /// Whether it is a general comparison of XPath 1.0.
    pub is_compatible: bool,
    pub is_codepoint: bool,
}

/// What the value of a node is taken as.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reading {
    /// Whatever suits the probe.
    Untyped,
    String,
    /// A string, which is empty if there is no node.
    StringOrEmpty,
    /// A double, or NaN.
    Number,
}

impl Condition {
    /// The kinds of index that serve its tests.
    pub fn kinds(&self) -> SmallVec<[IndexKind; 2]> {
        [IndexKind::Values, IndexKind::Words].into_iter().filter(|&kind| self.asks(kind)).collect()
    }

    fn asks(&self, kind: IndexKind) -> bool {
        match self {
            Self::All(parts) | Self::Any(parts) => parts.iter().any(|part| part.asks(kind)),
            Self::Test(test) => kind == test.index(),
            Self::Between(_) => kind == IndexKind::Values,
        }
    }

    /// Writes it for `--explain`, with `?` for each probe.
    pub fn write(&self, f: &mut fmt::Formatter<'_>, names: &Namebase) -> fmt::Result {
        let (parts, word) = match self {
            Self::All(parts) => (parts, " and "),
            Self::Any(parts) => (parts, " or "),
            Self::Between(bounds) => return bounds[0].write_path(f, names).and_then(|()| f.write_str(" between ?")),
            Self::Test(test) => {
                test.write_path(f, names)?;
                return match test.ask {
                    Relation::Compare(relation, _) => write!(f, " {} ?", relation.symbol()),
                    Relation::StartsWith => f.write_str(" starts with ?"),
                    Relation::Words(_) => f.write_str(" has words ?"),
                };
            }
        };
        for (index, part) in parts.iter().enumerate() {
            let (open, close) = if matches!(part, Self::All(_) | Self::Any(_)) { ("(", ")") } else { ("", "") };
            write!(f, "{}{open}", if index > 0 { word } else { "" })?;
            part.write(f, names)?;
            f.write_str(close)?;
        }
        Ok(())
    }
}

impl Test {
    /// How far the wanted node is above the one that is tested, if that is always the same.
    pub fn depth(&self) -> Option<usize> {
        self.path.iter().all(|(axis, _)| matches!(axis, Axis::Child | Axis::Attribute)).then_some(self.path.len())
    }

    /// The kind of index that serves it.
    pub fn index(&self) -> IndexKind {
        if matches!(self.ask, Relation::Words(_)) { IndexKind::Words } else { IndexKind::Values }
    }

    /// Whether the path finds at most one node, unless some element on it has the name of a sibling.
    pub fn is_named(&self) -> bool {
        self.depth().is_some() && self.path.iter().all(|(_, test)| matches!(test.name, kauri_tree::NameTest::Name(_)))
    }

    fn write_path(&self, f: &mut fmt::Formatter<'_>, names: &Namebase) -> fmt::Result {
        f.write_str(".")?;
        self.path.iter().try_for_each(|&(axis, test)| {
            f.write_str(if matches!(axis, Axis::Child | Axis::Attribute) { "/" } else { "//" })?;
            write_node_test(f, test, names)
        })
    }
}

/// One of the `words:` functions.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum WordTest {
    All,
    Any,
    Phrase,
    Prefix,
    Near,
}

impl WordTest {
    pub fn called(name: &str) -> Option<Self> {
        Some(match name.strip_prefix("words:")? {
            "all" => Self::All,
            "any" => Self::Any,
            "phrase" => Self::Phrase,
            "prefix" => Self::Prefix,
            "near" => Self::Near,
            _ => return None,
        })
    }
}
