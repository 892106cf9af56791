//! Where a join sends its results: to a function node by node, or into a count a range at a time.

use kauri_runtime::{Error, Result};

use super::ordered::{visit_preceding, visit_walk};
use crate::{Axis, Document, Node, NodeTest, Position, Walk};

/// A function that takes each result.
pub(super) type Emit<'a, E> = dyn FnMut(Node<'_>) -> Result<(), E> + 'a;

/// Takes the results of a join, in document order.
pub(super) trait Consumer<E> {
    /// Takes one node.
    fn node(&mut self, node: Node<'_>) -> Result<(), E>;

    /// Takes the nodes that remain of a forward `walk` and pass `test`.
    fn walk(&mut self, document: &Document, walk: Walk, test: &NodeTest) -> Result<(), E>;

    /// Takes the nodes that end before `origin` and pass `test`.
    fn preceding(&mut self, document: &Document, origin: Position, test: &NodeTest) -> Result<(), E>;
}

impl<E: From<Error>> Consumer<E> for Emit<'_, E> {
    #[inline]
    fn node(&mut self, node: Node<'_>) -> Result<(), E> {
        self(node)
    }

    #[inline]
    fn walk(&mut self, document: &Document, walk: Walk, test: &NodeTest) -> Result<(), E> {
        visit_walk(document, walk, test, self)
    }

    #[inline]
    fn preceding(&mut self, document: &Document, origin: Position, test: &NodeTest) -> Result<(), E> {
        visit_preceding(document, origin, test, self)
    }
}

/// Counts the results. A tree can count a range without giving its nodes, and a store often without reading them.
#[derive(Default)]
pub(super) struct Counter(pub(super) u64);

impl Consumer<Error> for Counter {
    #[inline]
    fn node(&mut self, _: Node<'_>) -> Result<()> {
        self.0 += 1;
        Ok(())
    }

    #[inline]
    fn walk(&mut self, document: &Document, walk: Walk, test: &NodeTest) -> Result<()> {
        document.tree().count(walk, test).map(|count| self.0 += count)
    }

    fn preceding(&mut self, document: &Document, origin: Position, test: &NodeTest) -> Result<()> {
        document.node(origin.into()).count(Axis::Preceding, test).map(|count| self.0 += count)
    }
}
