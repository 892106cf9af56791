//! Tells which of some nodes a path of steps reaches from its origin, with no walk along the path.

use kauri_runtime::{Budget, Reservation};
use kauri_tree::{Axis, Node, NodeKind, Position};
use smallvec::SmallVec;

use crate::ir::Step;
use crate::{Emit, Flow, Result};

/// Which nodes a visit may give.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Wanted {
    Itself,
    /// Also those of its ancestors that no earlier visit has passed.
    AndAncestors,
}

/// Keeps the ancestors of the last node visited, so that no node is looked at twice however deep the tree is.
pub(super) struct PathMatcher<'t> {
    origin: Node<'t>,
    steps: &'t [Step],
    open: SmallVec<[Open; 16]>,
    reservation: Reservation,
}

/// In each set, bit *n* stands for the nodes that the first *n* steps reach.
#[derive(Clone, Copy)]
struct Open {
    position: Position,
    /// The sets that the node is in.
    own: u32,
    /// Those that it or any ancestor is in.
    above: u32,
}

impl<'t> PathMatcher<'t> {
    pub fn new(origin: Node<'t>, steps: &'t [Step], budget: &Budget) -> Self {
        Self { origin, steps, open: SmallVec::new(), reservation: budget.reservation("the matches in an index") }
    }

    /// Gives `emit` those of the wanted nodes that the path reaches. Nodes must be visited in document order.
    pub fn visit(&mut self, node: Position, wanted: Wanted, emit: &mut Emit<'_>) -> Flow {
        let (document, origin) = (self.origin.document(), self.origin.id().position());
        let (last, known) = (self.open.last().map(|open| open.position), self.open.len());
        let mut next = Some(node);
        // An ancestor that is not after the last node is an ancestor of that too.
        while let Some(position) = next.filter(|&position| position >= origin && Some(position) > last) {
            self.open.push(Open { position, own: 0, above: 0 });
            if self.open.spilled() {
                self.reservation.ensure(self.open.capacity() * size_of::<Open>())?;
            }
            next = document.tree().parent(position)?;
        }
        if self.open.len() == known {
            return Ok(());
        }
        self.open[known..].reverse();
        let kept = self.open[..known].partition_point(|open| Some(open.position) <= next);
        self.open.drain(kept..known);
        for index in kept..self.open.len() {
            let (position, parent) = (self.open[index].position, index.checked_sub(1).map(|index| self.open[index]));
            self.open[index] = self.enter(position, parent)?;
            if self.open[index].own >> self.steps.len() == 1 && (wanted == Wanted::AndAncestors || position == node) {
                emit(document.node(position.into()).into())?;
            }
        }
        Ok(())
    }

    fn enter(&self, position: Position, parent: Option<Open>) -> Result<Open> {
        let tree = self.origin.document().tree();
        let (label, (parents, ancestors)) = (tree.label(position)?, parent.map_or((0, 0), |it| (it.own, it.above)));
        let is_attribute = label.kind == NodeKind::Attribute;
        let (as_child, as_descendant) = if is_attribute { (0, 0) } else { (parents, ancestors) };
        let mut own = u32::from(parent.is_none());
        for (index, (axis, test)) in self.steps.iter().enumerate() {
            let from = match axis {
                Axis::Attribute if is_attribute => parents,
                Axis::Child => as_child,
                Axis::Descendant => as_descendant,
                Axis::DescendantOrSelf => as_descendant | own,
                Axis::Itself => own,
                _ => 0,
            };
            own |= u32::from(from >> index & 1 == 1 && test.matches(label, || tree.namebase())) << (index + 1);
        }
        Ok(Open { position, own, above: ancestors | own })
    }
}
