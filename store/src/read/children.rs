//! The axes that go from node to node: children, following siblings and attributes.

use std::ops::Range;

use kauri_runtime::Result;
use kauri_tree::{Axis, NodeKind, NodeTest, Position, Tree, Walk};

use super::PagedTree;
use super::filter::Filter;
use crate::block::Blocks;
use crate::layout::Page;

impl<B: Blocks> PagedTree<B> {
    /// Hops over one subtree after another.
    #[inline(never)]
    pub(super) fn fill_siblings(&self, walk: &mut Walk, test: &NodeTest, batch: &mut [Position]) -> Result<usize> {
        let (tags, filter, origin) = (self.metadata.tags.all(), Filter::new(test, &self.names), walk.origin.0);
        self.fill_by_page(walk, batch, |page, base, range, batch| {
            let (limit, mut found) = (range.end.min(base + page.len() as u64), 0);
            let mut node = range.start;
            while node < limit && found < batch.len() {
                let index = (node - base) as usize;
                let label = tags[page.tag(index).index()].label;
                batch[found] = Position(node);
                let is_on_axis = (label.kind != NodeKind::Attribute) | (node == origin);
                found += usize::from(filter.passes(label) & is_on_axis);
                node = self.end_in(page, index, node, label.kind)?;
            }
            range.start = node;
            Ok(found)
        })
    }

    /// Most elements have no attributes, which the next node shows at once.
    #[inline(never)]
    pub(super) fn fill_attributes(&self, walk: &mut Walk, test: &NodeTest, batch: &mut [Position]) -> Result<usize> {
        let next = walk.origin.next();
        if walk.remaining.is_none() && (next.0 == self.metadata.nodes || self.label(next)?.kind != NodeKind::Attribute)
        {
            walk.remaining = Some(next..next);
            return Ok(0);
        }
        self.search_attributes(walk, test, batch)
    }

    #[inline(never)]
    fn search_attributes(&self, walk: &mut Walk, test: &NodeTest, batch: &mut [Position]) -> Result<usize> {
        let (tags, filter) = (self.metadata.tags.all(), Filter::new(test, &self.names));
        self.fill_by_page(walk, batch, |page, base, range, batch| {
            let (limit, mut found) = (range.end.min(base + page.len() as u64), 0);
            while range.start < limit && found < batch.len() {
                let label = tags[page.tag((range.start - base) as usize).index()].label;
                if label.kind != NodeKind::Attribute {
                    range.start = range.end;
                    break;
                }
                batch[found] = Position(range.start);
                found += usize::from(filter.passes(label));
                range.start += 1;
            }
            Ok(found)
        })
    }

    /// Has `search` consume what remains of `walk`, a page at a time, until it finds something.
    ///
    /// `search` gets a page, the position of its first node and a range that starts in it or at its end.
    #[inline(always)]
    fn fill_by_page(
        &self,
        walk: &mut Walk,
        batch: &mut [Position],
        search: impl Fn(Page<'_>, u64, &mut Range<u64>, &mut [Position]) -> Result<usize>,
    ) -> Result<usize> {
        // Most walks start and end in the page of their origin, which is then looked up only once.
        let (mut block, mut base, mut range);
        if walk.remaining.is_none() && walk.axis != Axis::FollowingSibling {
            let origin = walk.origin.0;
            let index;
            (block, index) = self.locate(origin)?;
            let page = block.page();
            range = origin + 1..self.end_in(page, index, origin, self.tag(page, index).label.kind)?;
            base = origin - index as u64;
        } else {
            let remaining = walk.range(self)?;
            range = remaining.start.0..remaining.end.0;
            if range.is_empty() {
                walk.remaining = Some(remaining);
                return Ok(0);
            }
            (block, base, _) = self.first_page(&range)?;
        }
        loop {
            let found = search(block.page(), base, &mut range, batch)?;
            if found > 0 || range.is_empty() || batch.is_empty() {
                walk.remaining = Some(Position(range.start)..Position(range.end));
                return Ok(found);
            }
            (block, base, _) = self.first_page(&range)?;
        }
    }
}
