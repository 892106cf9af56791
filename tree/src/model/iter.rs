//! Iteration over one axis of one node, a batch at a time.

use std::ops::Range;

use kauri_runtime::Result;

use crate::{Axis, Node, NodeId, NodeKind, NodeTest, Position, Walk};

const BATCH: usize = 16;

/// The nodes on an axis that pass a test, in axis order. It allocates nothing.
pub struct AxisIter<'t, 'q> {
    origin: Node<'t>,
    test: &'q NodeTest,
    /// Namespace nodes to give before the walk, by their index. `None` until it is known that there are none.
    namespaces: Option<Range<usize>>,
    walk: Walk,
    batch: [Position; BATCH],
    unread: Range<usize>,
}

impl<'t, 'q> AxisIter<'t, 'q> {
    #[inline]
    pub(crate) fn new(origin: Node<'t>, axis: Axis, test: &'q NodeTest) -> Self {
        Self {
            origin,
            test,
            namespaces: origin.plain_walk(axis).map(|_| 0..0),
            walk: Walk::new(axis, origin.id().position()),
            batch: [Position::ROOT; BATCH],
            unread: 0..0,
        }
    }

    fn refill(&mut self) -> Result<Option<Node<'t>>> {
        if self.namespaces != Some(0..0)
            && let Some(node) = self.next_namespace()?
        {
            return Ok(Some(node));
        }
        if self.walk.is_done() {
            return Ok(None);
        }
        self.unread = 0..self.origin.tree().fill(&mut self.walk, self.test, &mut self.batch)?;
        Ok(self.unread.next().map(|index| self.origin.at(self.batch[index])))
    }

    #[cold]
    fn next_namespace(&mut self) -> Result<Option<Node<'t>>> {
        let mut indexes = match self.namespaces.replace(0..0) {
            Some(indexes) => indexes,
            None => self.plan_around_namespaces()?,
        };
        while let Some(index) = indexes.next() {
            let node = self.origin.document().node(NodeId::namespace(self.origin.id().position(), index));
            if node.matches(self.test)? {
                self.namespaces = Some(indexes);
                return Ok(Some(node));
            }
        }
        Ok(None)
    }

    /// Splits an axis to or from namespace nodes into those nodes and a walk from their element.
    fn plan_around_namespaces(&mut self) -> Result<Range<usize>> {
        let (axis, element) = (self.walk.axis, self.origin.id().position());
        let Some(index) = self.origin.id().namespace_index() else {
            let is_element = self.origin.kind()? == NodeKind::Element;
            let count = if is_element { self.origin.namespaces_in_scope()?.len() + 1 } else { 0 };
            return Ok(0..count.min(NodeId::MAX_NAMESPACES));
        };
        self.walk = match axis {
            Axis::Parent => Walk::new(Axis::Itself, element),
            Axis::Ancestor | Axis::AncestorOrSelf => Walk::new(Axis::AncestorOrSelf, element),
            Axis::Preceding => Walk::new(axis, element),
            Axis::Following => Walk::within(axis, element, element.next()..self.origin.tree().end(Position::ROOT)?),
            _ => Walk::within(axis, element, element..element),
        };
        let has_self = matches!(axis, Axis::Itself | Axis::AncestorOrSelf | Axis::DescendantOrSelf);
        Ok(index..index + usize::from(has_self))
    }
}

impl<'t> Iterator for AxisIter<'t, '_> {
    type Item = Result<Node<'t>>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        match self.unread.next() {
            Some(index) => Some(Ok(self.origin.at(self.batch[index]))),
            None => self.refill().transpose(),
        }
    }
}
