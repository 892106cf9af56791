//! Walking an axis with only the required methods of [`Tree`].

use std::ops::Range;

use kauri_runtime::Result;

use crate::{Axis, NodeKind, NodeTest, Position, Tree, Walk};

/// How many nodes a fill looks at before it returns what it has, since the caller may want no more.
const MOST_NODES_PER_FILL: usize = 64;

impl Walk {
    /// The range that holds what remains, worked out from the origin the first time.
    #[inline]
    pub fn range<T: Tree + ?Sized>(&self, tree: &T) -> Result<Range<Position>> {
        if let Some(range) = &self.remaining {
            return Ok(range.clone());
        }
        let origin = self.origin;
        let nothing = origin..origin;
        Ok(match self.axis {
            Axis::Child | Axis::Descendant | Axis::Attribute => origin.next()..tree.end(origin)?,
            Axis::DescendantOrSelf => origin..tree.end(origin)?,
            Axis::Itself => origin..origin.next(),
            Axis::Namespace => nothing,
            Axis::Following => tree.end(origin)?..tree.end(Position::ROOT)?,
            Axis::Preceding => Position::ROOT..origin,
            Axis::AncestorOrSelf => Position::ROOT..origin.next(),
            Axis::Ancestor => tree.parent(origin)?.map_or(nothing, |parent| Position::ROOT..parent.next()),
            Axis::Parent => tree.parent(origin)?.map_or(nothing, |parent| parent..parent.next()),
            Axis::FollowingSibling | Axis::PrecedingSibling => match tree.parent(origin)? {
                Some(_) if tree.label(origin)?.kind == NodeKind::Attribute => nothing,
                Some(parent) if self.axis == Axis::PrecedingSibling => parent.next()..origin,
                Some(parent) => tree.end(origin)?..tree.end(parent)?,
                None => nothing,
            },
        })
    }

    /// The default body of [`Tree::fill`], for an override to fall back on.
    pub fn fill_node_by_node<T: Tree + ?Sized>(
        &mut self,
        tree: &T,
        test: &NodeTest,
        batch: &mut [Position],
    ) -> Result<usize> {
        let mut range = self.range(tree)?;
        let (mut found, mut seen) = (0, 0);
        while !range.is_empty() && found < batch.len() && (found == 0 || seen < MOST_NODES_PER_FILL) {
            seen += 1;
            let node = self.take_candidate(tree, &mut range)?;
            let label = tree.label(node)?;
            let is_attribute = label.kind == NodeKind::Attribute;
            if self.axis == Axis::Attribute && !is_attribute {
                range.start = range.end;
            } else if (self.axis == Axis::Attribute || !is_attribute || node == self.origin)
                && test.matches(label, || tree.namebase())
                && (self.axis != Axis::Preceding || tree.end(node)? <= self.origin)
            {
                batch[found] = node;
                found += 1;
            }
        }
        self.remaining = Some(range);
        Ok(found)
    }

    /// Takes from `range` the nearest node that could be on the axis.
    #[inline]
    fn take_candidate<T: Tree + ?Sized>(&self, tree: &T, range: &mut Range<Position>) -> Result<Position> {
        let mut node = if self.axis.is_reverse() { range.end.previous() } else { range.start };
        match self.axis {
            Axis::Child | Axis::FollowingSibling => range.start = tree.end(node)?,
            Axis::Parent | Axis::Preceding => range.end = node,
            Axis::Ancestor | Axis::AncestorOrSelf => {
                range.end = tree.parent(node)?.map_or(Position::ROOT, Position::next);
            }
            Axis::PrecedingSibling => {
                // The node before a sibling is the last descendant of the sibling before that.
                while let Some(parent) = tree.parent(node)?
                    && parent >= range.start
                {
                    node = parent;
                }
                range.end = node;
            }
            _ => range.start = node.next(),
        }
        Ok(node)
    }
}
