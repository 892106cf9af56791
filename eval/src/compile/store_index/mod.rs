//! Finding nodes by the indexes of a store, where that pays.
//!
//! [`plan`] turns a condition into lookups and counts what they would give. [`path_matcher`] leads from the nodes that
//! they give to those of the path. [`path`] is the operator that uses both, and [`xsl_key`] does so for `key()`.

mod path;
mod path_matcher;
mod plan;
mod usage;
mod xsl_key;

use std::ops::Range;

use kauri_runtime::spill::KeySorter;
use kauri_store::{Candidates, Store};
use kauri_tree::{Axis, IndexKind, Node, NodeKind, NodeTest, Position};

use self::path_matcher::{PathMatcher, Wanted};
use self::plan::{Plan, Planner, Source, Target};
use crate::ir::{Condition, Step};
use crate::{Context, Emit, Flow, Result};

pub(crate) use plan::{MOST_PROBES, Probes};
pub(crate) use usage::Usage;
pub use xsl_key::StoredKey;

/// A smaller part of a tree is scanned in the time that a lookup takes.
const LEAST_NODES: u64 = 1024;
/// A plan this cheap is taken without estimating the cost of a scan, as is one that costs less than the estimate would.
const NEGLIGIBLE_COST: u64 = 128;
const NODES_COUNTED_FOR_ONE: u64 = 4096;
/// Up to this many hits are all followed before the first is given.
const FEW_HITS: u64 = 2048;

/// The nodes that some steps reach from one origin, and that may meet a condition.
pub(crate) struct Found<'t> {
    origin: Node<'t>,
    steps: &'t [Step],
    plan: Plan<'t>,
}

/// Whether the tree of `node` has any of these kinds of index.
#[inline]
pub(crate) fn is_indexed(node: Node<'_>, kinds: &[IndexKind]) -> bool {
    kinds.iter().any(|&kind| node.document().tree().has_index(kind))
}

/// The positions of `origin` and all under it, if they are enough to ask an index about.
pub(crate) fn worth_asking(origin: Node<'_>, cx: &Context<'_>) -> Result<Option<Range<Position>>> {
    let (start, extent) = (origin.id().position(), origin.extent()?);
    let is_large = extent >= LEAST_NODES || start == Position::ROOT || cx.budget().spills_at_once();
    Ok((is_large && origin.id().namespace_index().is_none()).then_some(start..Position(start.0 + extent)))
}

/// The documents of `store` with these `ranks` that may have a node which meets a condition.
///
/// `None` if no shared index can tell, or it has more matches than there are documents to open.
pub(crate) fn candidate_documents(
    store: &Store,
    ranks: Range<u64>,
    condition: &Condition,
    probes: &Probes<'_>,
    cx: &Context<'_>,
) -> Result<Option<Candidates>> {
    let plan = Planner { target: Target::Documents(store), probes }.plan(condition)?;
    let Some(plan) =
        plan.filter(|plan| plan.cost <= ranks.end.saturating_sub(ranks.start) || cx.budget().spills_at_once())
    else {
        return Ok(None);
    };
    Ok(Some(store.candidates(plan.sources.into_iter().map(|source| source.hits), &condition.kinds(), ranks)?))
}

impl<'t> Found<'t> {
    /// `None` if no index can tell, or a scan would be as quick.
    pub fn new(
        origin: Node<'t>,
        steps: &'t [Step],
        condition: &Condition,
        probes: &Probes<'_>,
        cx: &Context<'_>,
    ) -> Result<Option<Self>> {
        let Some(within) = worth_asking(origin, cx)? else { return Ok(None) };
        let negligible = NEGLIGIBLE_COST.max((within.end.0 - within.start.0) / NODES_COUNTED_FOR_ONE);
        let Some(plan) = Planner { target: Target::Nodes(origin.document().tree(), within), probes }.plan(condition)?
        else {
            return Ok(None);
        };
        let pays = plan.cost <= negligible || cx.budget().spills_at_once() || reach_at_least(origin, steps, plan.cost)?;
        Ok(pays.then_some(Self { origin, steps, plan }))
    }

    /// About how many nodes a scan could test in the time that this takes.
    pub fn cost(&self) -> u64 {
        self.plan.cost
    }

    /// Gives `emit` the nodes, in document order.
    pub fn each(self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        let (mut sources, tree) = (self.plan.sources, self.origin.document().tree());
        let mut matcher = PathMatcher::new(self.origin, self.steps, cx.budget());
        let hits = sources.iter().map(|source| source.hits.count()).fold(0, u64::saturating_add);
        let few = if cx.budget().spills_at_once() { 8 } else { FEW_HITS };
        if hits <= few && sources.iter().all(|source| source.depth.is_some()) {
            let mut nodes = Vec::new();
            for source in &mut sources {
                let depth = source.depth.unwrap_or_default();
                source.each(|hit| {
                    let up = |node: Option<_>, _| node.map_or(Ok(None), |node| tree.parent(node));
                    nodes.extend((0..depth).try_fold(Some(hit), up)?);
                    Ok(())
                })?;
            }
            nodes.sort_unstable();
            return nodes.into_iter().try_for_each(|node| matcher.visit(node, Wanted::Itself, emit));
        }
        // Every wanted node is at or above a hit. It can be given as soon as any hit under it is reached, which keeps
        // the order with no need to look ahead, but takes in some nodes that are at the wrong height for their hits.
        let are_hits = sources.iter().all(|source| source.depth == Some(0));
        let wanted = if are_hits { Wanted::Itself } else { Wanted::AndAncestors };
        if let [only] = &mut sources[..]
            && only.hits.are_sorted()
        {
            return only.each(|hit| matcher.visit(hit, wanted, emit));
        }
        let mut sorter = KeySorter::new(cx.budget(), "the matches in an index");
        sources.iter_mut().try_for_each(|source| source.each(|hit| Ok(sorter.push(&hit.0.to_be_bytes(), hit.0)?)))?;
        sorter.drain(|_, hit| matcher.visit(Position(hit), wanted, emit))
    }
}

impl Source<'_> {
    fn each(&mut self, mut visit: impl FnMut(Position) -> Flow) -> Flow {
        let mut batch = Vec::new();
        while self.hits.read(&mut batch)? {
            batch.drain(..).try_for_each(&mut visit)?;
        }
        Ok(())
    }
}

/// Whether a scan along `steps` would visit about `count` nodes or more.
fn reach_at_least(origin: Node<'_>, steps: &[Step], count: u64) -> Result<bool> {
    match steps {
        [(axis @ (Axis::Child | Axis::Attribute | Axis::Itself), test)] => {
            let found = origin.axis(*axis, test).nth(count.saturating_sub(1) as usize);
            Ok(found.transpose()?.is_some())
        }
        // The name index counts these without reading their pages.
        _ => {
            let last = steps.iter().rfind(|(axis, _)| *axis != Axis::Attribute);
            let test = last.map_or(NodeTest::of(NodeKind::Element), |&(_, test)| test);
            Ok(origin.extent()? >= count && origin.count(Axis::Descendant, &test)? >= count)
        }
    }
}
