//! The axes that follow the parent column: ancestors and preceding siblings.

use kauri_runtime::Result;
use kauri_tree::{NodeKind, NodeTest, Position, Walk};

use super::PagedTree;
use super::filter::Filter;
use crate::block::Blocks;

impl<B: Blocks> PagedTree<B> {
    #[inline(never)]
    pub(super) fn fill_ancestors(&self, walk: &mut Walk, test: &NodeTest, batch: &mut [Position]) -> Result<usize> {
        self.climb(walk, test, batch, |_, parent, _| (true, parent.map_or(0, |parent| parent + 1)))
    }

    /// The node before a sibling is the last descendant of the sibling before that, which is found by climbing.
    #[inline(never)]
    pub(super) fn fill_preceding_siblings(
        &self,
        walk: &mut Walk,
        test: &NodeTest,
        batch: &mut [Position],
    ) -> Result<usize> {
        self.climb(walk, test, batch, |node, parent, start| match parent {
            Some(parent) if parent >= start => (false, parent + 1),
            _ => (true, node),
        })
    }

    /// Consumes `walk` from its end, and stops at the edge of a page once it has found something.
    ///
    /// `step` gets the last node of what remains, its parent, and the start of what remains. It says whether the
    /// node is on the axis, and where what remains then ends.
    #[inline(always)]
    fn climb(
        &self,
        walk: &mut Walk,
        test: &NodeTest,
        batch: &mut [Position],
        step: impl Fn(u64, Option<u64>, u64) -> (bool, u64),
    ) -> Result<usize> {
        let (tags, filter, range) = (self.metadata.tags.all(), Filter::new(test, &self.names), walk.range(self)?);
        let (start, mut end, mut found) = (range.start.0, range.end.0, 0);
        // A walk is left only just after a node on the axis, so that what remains is a part of the axis too.
        let mut is_on_axis = true;
        while start < end && found < batch.len() && (found == 0 || !is_on_axis) {
            let (block, last) = self.locate(end - 1)?;
            let (page, base) = (block.page(), end - 1 - last as u64);
            while start.max(base) < end && found < batch.len() {
                let (node, index) = (end - 1, (end - 1 - base) as usize);
                let parent = if node == 0 { None } else { Some(self.parent_in(page, index, node)?) };
                (is_on_axis, end) = step(node, parent, start);
                let label = tags[page.tag(index).index()].label;
                let may_pass = is_on_axis & ((label.kind != NodeKind::Attribute) | (node == walk.origin.0));
                batch[found] = Position(node);
                found += usize::from(may_pass & filter.passes(label));
            }
        }
        walk.remaining = Some(Position(start)..Position(end));
        Ok(found)
    }
}
