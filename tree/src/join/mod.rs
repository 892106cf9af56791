//! The staircase join: one step from many context nodes, in document order, with no sort.

mod consumer;
mod difference;
mod ordered;
mod positions;
mod siblings;

use std::mem;

use kauri_runtime::{Budget, Error, Result};

use self::consumer::{Consumer, Counter, Emit};
use self::ordered::{parent_of_child, visit_ancestors, visit_positions};
use self::positions::PositionSet;
use self::siblings::{Run, Runs};
use crate::{Axis, Document, Node, NodeKind, NodeTest, Position, TreeId, Walk};

/// A step along one axis from a stream of context nodes.
///
/// Context nodes go in, and results come out, in document order without duplicates. Contexts that others cover are
/// pruned, so no part of a tree is scanned twice. A result is held back only while a later context node could still
/// yield an earlier one. After an error the join can only be dropped.
pub struct Join<'b> {
    axis: Axis,
    test: NodeTest,
    budget: &'b Budget,
    /// The tree of the latest context node, which all that follows is about.
    tree: Option<TreeId>,
    /// That tree, if results are being held back.
    held: Option<Document>,
    /// How far the join has come. Each axis says what it means there.
    mark: Position,
    /// The outermost context node that is open, and its end.
    cover: (Position, Position),
    runs: Runs,
    found: PositionSet,
}

impl<'b> Join<'b> {
    /// A join that has seen no context node. Only one that holds much back reserves from `budget`.
    #[inline]
    pub fn new(axis: Axis, test: &NodeTest, budget: &'b Budget) -> Self {
        Self {
            axis,
            test: *test,
            budget,
            tree: None,
            held: None,
            mark: Position::ROOT,
            cover: (Position::ROOT, Position::ROOT),
            runs: Runs::default(),
            found: PositionSet::default(),
        }
    }

    /// Takes the next context node, and emits the results that no later one can come before.
    #[inline]
    pub fn push<E: From<Error>>(&mut self, context: Node<'_>, emit: &mut Emit<'_, E>) -> Result<(), E> {
        self.advance(context, emit)
    }

    /// Emits the results that were held back, and leaves the join as new.
    #[inline]
    pub fn finish<E: From<Error>>(&mut self, emit: &mut Emit<'_, E>) -> Result<(), E> {
        self.flush(emit)
    }

    /// Takes the next context node, and counts the results that [`Self::push`] would emit.
    pub fn push_counting(&mut self, context: Node<'_>) -> Result<u64> {
        let mut counter = Counter::default();
        self.advance(context, &mut counter).map(|()| counter.0)
    }

    /// Counts the results that [`Self::finish`] would emit, and leaves the join as new.
    pub fn finish_counting(&mut self) -> Result<u64> {
        let mut counter = Counter::default();
        self.flush(&mut counter).map(|()| counter.0)
    }

    fn advance<E: From<Error>>(&mut self, context: Node<'_>, to: &mut (impl Consumer<E> + ?Sized)) -> Result<(), E> {
        if self.tree != Some(context.document().id()) {
            self.flush(to)?;
            self.tree = Some(context.document().id());
        }
        match self.axis {
            Axis::Itself if context.matches(&self.test)? => to.node(context),
            Axis::Itself => Ok(()),
            Axis::Attribute | Axis::Namespace => {
                context.for_each_in_document_order(self.axis, &self.test, |node| to.node(node))
            }
            Axis::Child | Axis::FollowingSibling => self.push_sibling_run(context, to),
            Axis::DescendantOrSelf if self.admits_attached_nodes() => self.push_interleaved(context, to),
            Axis::Descendant | Axis::DescendantOrSelf => self.push_descendant(context, to),
            Axis::Ancestor | Axis::AncestorOrSelf => self.push_ancestor(context, to),
            Axis::Following => self.push_following(context, to),
            Axis::Parent => Ok(self.push_parent(context)?),
            Axis::PrecedingSibling => Ok(self.push_preceding_sibling(context)?),
            Axis::Preceding => {
                // All that precedes one context node precedes the next, so only the last counts.
                self.mark = context.id().position();
                self.hold(context);
                Ok(())
            }
        }
    }

    #[inline]
    fn flush<E: From<Error>>(&mut self, to: &mut (impl Consumer<E> + ?Sized)) -> Result<(), E> {
        if let Some(document) = self.held.take() {
            self.emit_held(&document, to)?;
        }
        (self.tree, self.mark, self.cover) = (None, Position::ROOT, (Position::ROOT, Position::ROOT));
        Ok(())
    }

    fn emit_held<E: From<Error>>(
        &mut self,
        document: &Document,
        to: &mut (impl Consumer<E> + ?Sized),
    ) -> Result<(), E> {
        match self.axis {
            Axis::Child | Axis::FollowingSibling => {
                while let Some(run) = self.runs.pop() {
                    run.emit_rest(document, &self.test, to)?;
                }
                Ok(())
            }
            Axis::DescendantOrSelf => self.emit_covered(document, self.cover.1, to),
            Axis::Following => self.emit_following(document, to),
            Axis::Preceding => to.preceding(document, self.mark, &self.test),
            // Each open run ends before the next starts, so with nothing to merge they need not be collected.
            Axis::PrecedingSibling if self.found.is_empty() => {
                self.runs.drain().try_for_each(|run| run.emit_rest(document, &self.test, to))
            }
            _ => {
                while let Some(run) = self.runs.pop() {
                    self.collect(document, run)?;
                }
                mem::take(&mut self.found).try_for_each(|position| to.node(document.node(position.into())))
            }
        }
    }

    #[inline]
    fn hold(&mut self, context: Node<'_>) {
        self.held.get_or_insert_with(|| context.document().clone());
    }

    /// Child and following-sibling. The run of a nested context falls between two nodes of the run around it.
    fn push_sibling_run<E: From<Error>>(
        &mut self,
        context: Node<'_>,
        to: &mut (impl Consumer<E> + ?Sized),
    ) -> Result<(), E> {
        let (document, tree, position) = (context.document(), context.tree(), context.id().position());
        while let Some(run) = self.runs.pop_ended(position) {
            run.emit_rest(document, &self.test, to)?;
        }
        if let Some(run) = self.runs.innermost() {
            run.emit_through(position, document, &self.test, to)?;
        }
        let (parent, start) = if self.axis == Axis::Child {
            if context.id().namespace_index().is_some() {
                return Ok(());
            }
            (position, position.next())
        } else {
            let Some(parent) = parent_of_child(context)? else { return Ok(()) };
            if self.runs.innermost().is_some_and(|run| run.parent == parent) {
                return Ok(());
            }
            (parent, tree.end(position)?)
        };
        let end = tree.end(parent)?;
        if start < end {
            self.hold(context);
            self.runs.push(Run::new(parent, end, start..end), self.budget)?;
        }
        Ok(())
    }

    /// A context node under an earlier one adds nothing.
    fn push_descendant<E: From<Error>>(
        &mut self,
        context: Node<'_>,
        to: &mut (impl Consumer<E> + ?Sized),
    ) -> Result<(), E> {
        let position = context.id().position();
        if position < self.cover.1 || context.id().namespace_index().is_some() {
            return Ok(());
        }
        self.cover = (position, context.tree().end(position)?);
        let start = if self.axis == Axis::Descendant { position.next() } else { position };
        to.walk(context.document(), Walk::within(self.axis, position, start..self.cover.1), &self.test)
    }

    /// Whether the test lets through attributes or namespace nodes, which lie under a node but are not descendants.
    fn admits_attached_nodes(&self) -> bool {
        self.test.kinds.contains(NodeKind::Attribute) || self.test.kinds.contains(NodeKind::Namespace)
    }

    /// Descendant-or-self, where a later context node may be an attribute that belongs among the descendants of this
    /// one. So the scan, whose front is the mark, keeps pace with the context nodes.
    fn push_interleaved<E: From<Error>>(
        &mut self,
        context: Node<'_>,
        to: &mut (impl Consumer<E> + ?Sized),
    ) -> Result<(), E> {
        let (document, position) = (context.document(), context.id().position());
        let is_covered = position < self.cover.1;
        self.emit_covered(document, self.cover.1.min(position.next()), to)?;
        let label = context.label()?;
        let is_attached = matches!(label.kind, NodeKind::Attribute | NodeKind::Namespace);
        if !is_covered && label.kind.is_container() {
            (self.mark, self.cover) = (position.next(), (position, context.tree().end(position)?));
            self.hold(context);
        }
        if (is_attached || !is_covered) && self.test.matches(label, || context.namebase()) {
            to.node(context)
        } else {
            Ok(())
        }
    }

    /// Moves the scan of the covering node's descendants on to `end`.
    fn emit_covered<E: From<Error>>(
        &mut self,
        document: &Document,
        end: Position,
        to: &mut (impl Consumer<E> + ?Sized),
    ) -> Result<(), E> {
        let range = mem::replace(&mut self.mark, end)..end;
        to.walk(document, Walk::within(Axis::Descendant, self.cover.0, range), &self.test)
    }

    /// An ancestor that starts before the previous context node contains that one too. The mark is the first position
    /// that can be new.
    fn push_ancestor<E: From<Error>>(
        &mut self,
        context: Node<'_>,
        to: &mut (impl Consumer<E> + ?Sized),
    ) -> Result<(), E> {
        let position = context.id().position();
        let is_spent = self.axis == Axis::AncestorOrSelf || context.id().namespace_index().is_some();
        let floor = mem::replace(&mut self.mark, if is_spent { position.next() } else { position });
        visit_ancestors(context, self.axis, floor, &self.test, &mut |node| to.node(node))
    }

    /// Only the context node that ends first counts, and it is kept as the cover. The mark leaves the root when the one
    /// scan has been made.
    fn push_following<E: From<Error>>(
        &mut self,
        context: Node<'_>,
        to: &mut (impl Consumer<E> + ?Sized),
    ) -> Result<(), E> {
        if self.mark != Position::ROOT {
            return Ok(());
        }
        let position = context.id().position();
        if self.held.is_none() || position < self.cover.1 {
            let is_namespace = context.id().namespace_index().is_some();
            self.cover = (position, if is_namespace { position.next() } else { context.tree().end(position)? });
            if self.cover.1 > position.next() {
                self.hold(context);
                return Ok(());
            }
        }
        self.held = None;
        self.emit_following(context.document(), to)
    }

    fn emit_following<E: From<Error>>(
        &mut self,
        document: &Document,
        to: &mut (impl Consumer<E> + ?Sized),
    ) -> Result<(), E> {
        let (origin, start) = self.cover;
        self.mark = document.tree().end(Position::ROOT)?;
        to.walk(document, Walk::within(Axis::Following, origin, start..self.mark), &self.test)
    }

    /// The last context node may have the first parent, so all are collected. The mark follows the latest parent.
    fn push_parent(&mut self, context: Node<'_>) -> Result<()> {
        let Some(parent) = context.parent()? else { return Ok(()) };
        let position = parent.id().position();
        if mem::replace(&mut self.mark, position.next()) != position.next() && parent.matches(&self.test)? {
            self.hold(context);
            self.found.insert(position, self.budget)?;
        }
        Ok(())
    }

    /// Only the last context node among siblings counts, so a run grows until its parent ends.
    fn push_preceding_sibling(&mut self, context: Node<'_>) -> Result<()> {
        let Some(parent) = parent_of_child(context)? else { return Ok(()) };
        let position = context.id().position();
        while let Some(run) = self.runs.pop_ended(position) {
            self.collect(context.document(), run)?;
        }
        match self.runs.innermost() {
            Some(run) if run.parent == parent => run.range.end = position,
            _ if parent.next() == position => {}
            _ => {
                self.hold(context);
                self.runs.push(Run::new(parent, context.tree().end(parent)?, parent.next()..position), self.budget)?;
            }
        }
        Ok(())
    }

    fn collect(&mut self, document: &Document, run: Run) -> Result<()> {
        let walk = Walk::within(Axis::Child, run.parent, run.range);
        visit_positions(document.tree(), walk, &self.test, |sibling| self.found.insert(sibling, self.budget))
    }
}
