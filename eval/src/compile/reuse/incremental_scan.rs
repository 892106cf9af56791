//! Counting or searching along a horizontal axis from successive context nodes, by scanning only between them.

use kauri_tree::{Axis, Node, NodeId, NodeKind, NodeTest};

use super::memoize::{Dependencies, is_large};
use crate::compile::{Code, Compiler};
use crate::ir::{Expr, IncrementalScan, MemoPolicy, ScanResult};
use crate::run::{MemoLookup, MemoValue};
use crate::{Context, Flow, Focus, Halt, Item, Result, Sequence};

impl Compiler {
    pub(crate) fn scan(&mut self, scan: IncrementalScan, operands: &[Expr]) -> Code {
        let scanner = Scanner {
            scan,
            predicate: (!matches!(operands[0].op, crate::ir::Op::ContextItem)).then(|| self.code(&operands[0])),
            dependencies: self.dependencies(&operands[1..], MemoPolicy::Always),
        };
        Code::single(move |cx| {
            let origin = cx.node()?;
            let found = scanner.answer(origin, cx)?;
            Ok(match scan.answer {
                ScanResult::Count => Some(found.count.into()),
                ScanResult::Nearest | ScanResult::Furthest => found.node.map(|id| origin.document().node(id).into()),
            })
        })
    }
}

/// The node under which all of a horizontal `axis` from `origin` lies, if there is one and it is large.
#[inline]
pub(crate) fn region<'t>(origin: Node<'t>, axis: Axis, cx: &Context<'_>) -> Result<Option<Node<'t>>> {
    if matches!(origin.kind()?, NodeKind::Attribute | NodeKind::Namespace) {
        return Ok(None);
    }
    let top = if matches!(axis, Axis::Preceding | Axis::Following) { Some(origin.root()) } else { origin.parent()? };
    Ok(if top.map_or(Ok(false), |top| is_large(top, cx))? { top } else { None })
}

/// All the nodes of a [`region`] that `axis` can have and that pass `test`, in document order.
pub(crate) fn collect_region(
    region: Node<'_>,
    axis: Axis,
    test: &NodeTest,
    cx: &Context<'_>,
) -> Result<Sequence<'static>> {
    let down = if matches!(axis, Axis::Preceding | Axis::Following) { Axis::Descendant } else { Axis::Child };
    cx.collect(|emit| region.for_each_in_document_order(down, test, |node| emit(node.into())))
}

struct Scanner {
    scan: IncrementalScan,
    predicate: Option<Code>,
    dependencies: Dependencies,
}

/// What a walk found. If only the nearest node is sought, it stopped there.
#[derive(Clone, Copy, Default)]
struct Found {
    count: u64,
    node: Option<NodeId>,
}

impl Scanner {
    fn answer(&self, origin: Node<'_>, cx: &Context<'_>) -> Result<Found> {
        let region = region(origin, self.scan.axis, cx)?;
        let Some((region, mut identity)) = region.and_then(|it| Some((it, self.dependencies.identity(cx)?))) else {
            return self.full_scan(origin, cx);
        };
        identity.add(&Item::from(region).into())?;
        let (memo_table, site) = (cx.memo_table(), self.dependencies.site);
        let found = match memo_table.look_up(site, &identity) {
            MemoLookup::Hit(MemoValue::IncrementalScan { origin: last, count, node }) => {
                self.after(origin.document().node(last), Found { count, node }, origin, cx)?
            }
            _ => self.full_scan(origin, cx)?,
        };
        memo_table.keep(
            site,
            &identity,
            MemoValue::IncrementalScan { origin: origin.id(), count: found.count, node: found.node },
            None,
        );
        Ok(found)
    }

    fn full_scan(&self, origin: Node<'_>, cx: &Context<'_>) -> Result<Found> {
        let IncrementalScan { axis, test, answer } = &self.scan;
        match (&self.predicate, answer) {
            (None, ScanResult::Count) => Ok(Found { count: origin.count(*axis, test)?, node: None }),
            (None, ScanResult::Nearest) => Ok(Found { count: 0, node: origin.first(*axis, test)?.map(Node::id) }),
            _ => self.walk(cx, |visit| origin.axis(*axis, test).try_for_each(|node| visit(node?))),
        }
    }

    /// The answer at `origin`, given the answer at `last`. The axis from one of the two nodes contains the axis from
    /// the other.
    fn after(&self, last: Node<'_>, known: Found, origin: Node<'_>, cx: &Context<'_>) -> Result<Found> {
        let IncrementalScan { axis, test, answer } = &self.scan;
        let beyond = |one: Node<'_>, other| self.walk(cx, |visit| one.for_each_beyond(other, *axis, test, visit));
        if *answer == ScanResult::Count {
            let count = known.count + beyond(origin, last)?.count - beyond(last, origin)?.count;
            return Ok(Found { count, node: None });
        }
        let is_on_axis = |node: Node<'_>| -> Result<bool> {
            let (earlier, later) = if axis.is_reverse() { (node, origin) } else { (origin, node) };
            Ok(earlier < later && !earlier.contains(later)?)
        };
        if let Some(node) = known.node.map(|id| origin.document().node(id))
            && !is_on_axis(node)?
        {
            // If the furthest match has left the axis, so have all the others, unless they lie inside it.
            let is_exhausted =
                *answer == ScanResult::Furthest && !(*axis == Axis::Preceding && node.contains(origin)?);
            return if is_exhausted { Ok(Found::default()) } else { self.full_scan(origin, cx) };
        }
        Ok(Found { count: 0, node: self.better(known.node, beyond(origin, last)?.node) })
    }

    /// Of two nodes on the axis, the one that is sought.
    fn better(&self, one: Option<NodeId>, other: Option<NodeId>) -> Option<NodeId> {
        let both = one.into_iter().chain(other);
        if self.scan.axis.is_reverse() == (self.scan.answer == ScanResult::Nearest) { both.max() } else { both.min() }
    }

    fn walk(&self, cx: &Context<'_>, nodes: impl FnOnce(&mut dyn FnMut(Node<'_>) -> Flow) -> Flow) -> Result<Found> {
        let mut found = Found::default();
        Halt::absorb(nodes(&mut |node| {
            let passes = |predicate: &Code| predicate.boolean(&cx.focused(&Focus::only(node.into())));
            if !self.predicate.as_ref().map_or(Ok(true), passes)? {
                return Ok(());
            }
            found = Found { count: found.count + 1, node: self.better(found.node, Some(node.id())) };
            if self.scan.answer == ScanResult::Nearest { Err(Halt::Stop) } else { Ok(()) }
        }))?;
        Ok(found)
    }
}
