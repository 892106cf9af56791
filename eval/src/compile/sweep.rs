//! Counting or searching along a long axis from node after node, by walking only from one origin to the next.

use kauri_tree::{Axis, Node, NodeId, NodeKind};

use super::remember::{Dependencies, is_large};
use super::{Code, Compiler, Flow, Halt};
use crate::ir::{Expr, Sought, Sweep, Worth};
use crate::run::{Kept, Recalled};
use crate::{Context, Focus, Item, Result};

impl Compiler {
    pub(super) fn sweep(&mut self, sweep: Sweep, operands: &[Expr]) -> Code {
        let sweeper = Sweeper {
            sweep,
            predicate: (!matches!(operands[0].op, crate::ir::Op::ContextItem)).then(|| self.code(&operands[0])),
            dependencies: self.dependencies(&operands[1..], Worth::Always),
        };
        Code::single(move |cx| {
            let origin = cx.node()?;
            let found = sweeper.answer(origin, cx)?;
            Ok(match sweep.sought {
                Sought::All => Some(found.count.into()),
                Sought::First => found.nearest.map(|id| origin.document().node(id).into()),
            })
        })
    }
}

/// The node under which all of a sideways `axis` from `origin` lies, if there is one and it is large.
#[inline]
pub(super) fn region<'t>(origin: Node<'t>, axis: Axis, cx: &Context<'_>) -> Result<Option<Node<'t>>> {
    if matches!(origin.kind()?, NodeKind::Attribute | NodeKind::Namespace) {
        return Ok(None);
    }
    let top = if matches!(axis, Axis::Preceding | Axis::Following) { Some(origin.root()) } else { origin.parent()? };
    Ok(if top.map_or(Ok(false), |top| is_large(top, cx))? { top } else { None })
}

struct Sweeper {
    sweep: Sweep,
    predicate: Option<Code>,
    dependencies: Dependencies,
}

/// What a walk found. If only the first node is sought, it stopped there.
#[derive(Clone, Copy, Default)]
struct Found {
    count: u64,
    nearest: Option<NodeId>,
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
            Recalled::Kept(Kept::Sweep { origin: last, count, nearest }) => {
                self.after(origin.document().node(last), Found { count, nearest }, origin, cx)?
            }
            _ => self.afresh(origin, cx)?,
        };
        memory.keep(
            site,
            &identity,
            Kept::Sweep { origin: origin.id(), count: found.count, nearest: found.nearest },
            None,
        );
        Ok(found)
    }

    fn afresh(&self, origin: Node<'_>, cx: &Context<'_>) -> Result<Found> {
        let Sweep { axis, test, sought } = &self.sweep;
        match (&self.predicate, sought) {
            (None, Sought::All) => Ok(Found { count: origin.count(*axis, test)?, nearest: None }),
            (None, Sought::First) => Ok(Found { count: 0, nearest: origin.first(*axis, test)?.map(Node::id) }),
            _ => self.walk(cx, |visit| origin.axis(*axis, test).try_for_each(|node| visit(node?))),
        }
    }

    /// The answer at `origin`, given the answer at `last`. Of the axes from two nodes, one holds the other.
    fn after(&self, last: Node<'_>, known: Found, origin: Node<'_>, cx: &Context<'_>) -> Result<Found> {
        let Sweep { axis, test, sought } = &self.sweep;
        let beyond = |one: Node<'_>, other| self.walk(cx, |visit| one.for_each_beyond(other, *axis, test, visit));
        if *sought == Sought::All {
            let count = known.count + beyond(origin, last)?.count - beyond(last, origin)?.count;
            return Ok(Found { count, nearest: None });
        }
        let is_on_axis = |node: Node<'_>| -> Result<bool> {
            let (earlier, later) = if axis.is_reverse() { (node, origin) } else { (origin, node) };
            Ok(earlier < later && !earlier.contains(later)?)
        };
        if !known.nearest.map_or(Ok(true), |id| is_on_axis(origin.document().node(id)))? {
            return self.afresh(origin, cx);
        }
        let both = beyond(origin, last)?.nearest.into_iter().chain(known.nearest);
        Ok(Found { count: 0, nearest: if axis.is_reverse() { both.max() } else { both.min() } })
    }

    fn walk(&self, cx: &Context<'_>, nodes: impl FnOnce(&mut dyn FnMut(Node<'_>) -> Flow) -> Flow) -> Result<Found> {
        let mut found = Found::default();
        Halt::absorb(nodes(&mut |node| {
            let passes = |predicate: &Code| predicate.boolean(&cx.focused(&Focus::only(node.into())));
            if !self.predicate.as_ref().map_or(Ok(true), passes)? {
                return Ok(());
            }
            found = Found { count: found.count + 1, nearest: found.nearest.or(Some(node.id())) };
            if self.sweep.sought == Sought::First { Err(Halt::Stop) } else { Ok(()) }
        }))?;
        Ok(found)
    }
}
