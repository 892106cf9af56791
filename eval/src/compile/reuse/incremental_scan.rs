//! Counting or searching along a long axis from node after node, by walking only from one origin to the next.

use kauri_tree::{Axis, Node, NodeId, NodeKind, NodeTest};

use super::memoize::{Dependencies, is_large};
use crate::compile::{Code, Compiler};
use crate::ir::{Answer, Expr, Sweep, Worth};
use crate::run::{Kept, Recalled};
use crate::{Context, Flow, Focus, Halt, Item, Result, Sequence};

impl Compiler {
    pub(crate) fn sweep(&mut self, sweep: Sweep, operands: &[Expr]) -> Code {
        let sweeper = Sweeper {
            sweep,
            predicate: (!matches!(operands[0].op, crate::ir::Op::ContextItem)).then(|| self.code(&operands[0])),
            dependencies: self.dependencies(&operands[1..], Worth::Always),
        };
        Code::single(move |cx| {
            let origin = cx.node()?;
            let found = sweeper.answer(origin, cx)?;
            Ok(match sweep.answer {
                Answer::Count => Some(found.count.into()),
                Answer::Nearest | Answer::Furthest => found.node.map(|id| origin.document().node(id).into()),
            })
        })
    }
}

/// The node under which all of a sideways `axis` from `origin` lies, if there is one and it is large.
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

struct Sweeper {
    sweep: Sweep,
    predicate: Option<Code>,
    dependencies: Dependencies,
}

/// What a walk found. If only the nearest node is sought, it stopped there.
#[derive(Clone, Copy, Default)]
struct Found {
    count: u64,
    node: Option<NodeId>,
}

impl Sweeper {
    fn answer(&self, origin: Node<'_>, cx: &Context<'_>) -> Result<Found> {
        let region = region(origin, self.sweep.axis, cx)?;
        let Some((region, mut identity)) = region.and_then(|it| Some((it, self.dependencies.identity(cx)?))) else {
            return self.afresh(origin, cx);
        };
        identity.add(&Item::from(region).into())?;
        let (memory, site) = (cx.memory(), self.dependencies.site);
        let found = match memory.recall(site, &identity) {
            Recalled::Kept(Kept::Sweep { origin: last, count, node }) => {
                self.after(origin.document().node(last), Found { count, node }, origin, cx)?
            }
            _ => self.afresh(origin, cx)?,
        };
        memory.keep(site, &identity, Kept::Sweep { origin: origin.id(), count: found.count, node: found.node }, None);
        Ok(found)
    }

    fn afresh(&self, origin: Node<'_>, cx: &Context<'_>) -> Result<Found> {
        let Sweep { axis, test, answer } = &self.sweep;
        match (&self.predicate, answer) {
            (None, Answer::Count) => Ok(Found { count: origin.count(*axis, test)?, node: None }),
            (None, Answer::Nearest) => Ok(Found { count: 0, node: origin.first(*axis, test)?.map(Node::id) }),
            _ => self.walk(cx, |visit| origin.axis(*axis, test).try_for_each(|node| visit(node?))),
        }
    }

    /// The answer at `origin`, given the answer at `last`. Of the axes from two nodes, one holds the other.
    fn after(&self, last: Node<'_>, known: Found, origin: Node<'_>, cx: &Context<'_>) -> Result<Found> {
        let Sweep { axis, test, answer } = &self.sweep;
        let beyond = |one: Node<'_>, other| self.walk(cx, |visit| one.for_each_beyond(other, *axis, test, visit));
        if *answer == Answer::Count {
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
            // With the furthest the axis has lost all the others, unless they lie inside it.
            let is_bare = *answer == Answer::Furthest && !(*axis == Axis::Preceding && node.contains(origin)?);
            return if is_bare { Ok(Found::default()) } else { self.afresh(origin, cx) };
        }
        Ok(Found { count: 0, node: self.better(known.node, beyond(origin, last)?.node) })
    }

    /// Of two nodes on the axis, the one that is sought.
    fn better(&self, one: Option<NodeId>, other: Option<NodeId>) -> Option<NodeId> {
        let both = one.into_iter().chain(other);
        if self.sweep.axis.is_reverse() == (self.sweep.answer == Answer::Nearest) { both.max() } else { both.min() }
    }

    fn walk(&self, cx: &Context<'_>, nodes: impl FnOnce(&mut dyn FnMut(Node<'_>) -> Flow) -> Flow) -> Result<Found> {
        let mut found = Found::default();
        Halt::absorb(nodes(&mut |node| {
            let passes = |predicate: &Code| predicate.boolean(&cx.focused(&Focus::only(node.into())));
            if !self.predicate.as_ref().map_or(Ok(true), passes)? {
                return Ok(());
            }
            found = Found { count: found.count + 1, node: self.better(found.node, Some(node.id())) };
            if self.sweep.answer == Answer::Nearest { Err(Halt::Stop) } else { Ok(()) }
        }))?;
        Ok(found)
    }
}
