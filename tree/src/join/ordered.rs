//! One axis of one node, in document order whichever way the axis runs.

use std::ops::Range;

use kauri_runtime::{Error, Result};
use smallvec::SmallVec;

use crate::{Axis, Document, Node, NodeKind, NodeTest, Position, Tree, Walk};

const BATCH: usize = 32;

/// The ancestors of one node that pass a test, nearest first. Only a very deep node puts them on the heap.
type Ancestors = SmallVec<[Position; 32]>;

impl<'t> Node<'t> {
    /// Gives `visit` the nodes on `axis` that pass `test`, in document order, until it fails.
    #[inline]
    pub fn for_each_in_document_order<E: From<Error>>(
        self,
        axis: Axis,
        test: &NodeTest,
        mut visit: impl FnMut(Node<'t>) -> Result<(), E>,
    ) -> Result<(), E> {
        let (document, position) = (self.document(), self.id().position());
        match axis {
            Axis::Ancestor | Axis::AncestorOrSelf => visit_ancestors(self, axis, Position::ROOT, test, &mut visit),
            Axis::Preceding => visit_preceding(document, position, test, &mut visit),
            Axis::PrecedingSibling => match parent_of_child(self)? {
                Some(parent) => visit_children(document, parent, parent.next()..position, test, &mut visit),
                None => Ok(()),
            },
            _ => match self.plain_walk(axis) {
                Some(walk) => visit_walk(document, walk, test, &mut visit),
                None => self.axis(axis, test).try_for_each(|node| visit(node?)),
            },
        }
    }
}

/// The parent of a node that has siblings, as attributes and namespace nodes do not.
#[inline]
pub(super) fn parent_of_child(node: Node<'_>) -> Result<Option<Position>> {
    if node.id().namespace_index().is_some() || node.kind()? == NodeKind::Attribute {
        return Ok(None);
    }
    node.tree().parent(node.id().position())
}

/// Gives `visit` the positions that remain of `walk`, in axis order.
#[inline]
pub(super) fn visit_positions<E: From<Error>>(
    tree: &dyn Tree,
    mut walk: Walk,
    test: &NodeTest,
    mut visit: impl FnMut(Position) -> Result<(), E>,
) -> Result<(), E> {
    let mut batch = [Position::ROOT; BATCH];
    while !walk.is_done() {
        let found = tree.fill(&mut walk, test, &mut batch)?;
        batch[..found].iter().copied().try_for_each(&mut visit)?;
    }
    Ok(())
}

/// Gives `visit` the nodes that remain of `walk`, in axis order.
#[inline]
pub(super) fn visit_walk<'t, E: From<Error>>(
    document: &'t Document,
    walk: Walk,
    test: &NodeTest,
    visit: &mut (impl FnMut(Node<'t>) -> Result<(), E> + ?Sized),
) -> Result<(), E> {
    visit_positions(document.tree(), walk, test, |position| visit(document.node(position.into())))
}

/// Visits the children of `parent` in `range`, whose bounds lie between siblings.
#[inline]
fn visit_children<'t, E: From<Error>>(
    document: &'t Document,
    parent: Position,
    range: Range<Position>,
    test: &NodeTest,
    visit: &mut (impl FnMut(Node<'t>) -> Result<(), E> + ?Sized),
) -> Result<(), E> {
    visit_walk(document, Walk::within(Axis::Child, parent, range), test, visit)
}

/// Visits the nodes that end before `origin`.
pub(super) fn visit_preceding<'t, E: From<Error>>(
    document: &'t Document,
    origin: Position,
    test: &NodeTest,
    visit: &mut (impl FnMut(Node<'t>) -> Result<(), E> + ?Sized),
) -> Result<(), E> {
    let tree = document.tree();
    let may_meet_ancestors = test.kinds.contains(NodeKind::Element);
    let before = Walk::within(Axis::Descendant, Position::ROOT, Position::ROOT.next()..origin);
    visit_positions(tree, before, test, |position| {
        if may_meet_ancestors && tree.end(position)? > origin { Ok(()) } else { visit(document.node(position.into())) }
    })
}

/// Visits the part of an ancestor axis that lies at or after `floor`, outermost first.
pub(super) fn visit_ancestors<'t, E: From<Error>>(
    origin: Node<'t>,
    axis: Axis,
    floor: Position,
    test: &NodeTest,
    visit: &mut (impl FnMut(Node<'t>) -> Result<(), E> + ?Sized),
) -> Result<(), E> {
    if let Some(parent) = origin.parent()? {
        let parent = parent.id().position();
        let mut ancestors = Ancestors::new();
        let walk = Walk::within(Axis::AncestorOrSelf, parent, floor..parent.next());
        visit_positions(origin.tree(), walk, test, |ancestor| {
            ancestors.push(ancestor);
            Ok::<_, Error>(())
        })?;
        ancestors.iter().rev().try_for_each(|&ancestor| visit(origin.at(ancestor)))?;
    }
    if axis == Axis::AncestorOrSelf && origin.matches(test)? { visit(origin) } else { Ok(()) }
}
