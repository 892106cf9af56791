//! A traversal of a subtree, page by page.

use std::ops::Range;

use kauri_runtime::Result;
use kauri_tree::{NodeKind, Position, Visit, Visitor};
use smallvec::SmallVec;

use super::PagedTree;
use crate::block::Blocks;

impl<B: Blocks> PagedTree<B> {
    /// Shows `visitor` the nodes in `range`, which is a run of whole subtrees.
    pub(super) fn traverse_range(&self, mut range: Range<u64>, visitor: &mut dyn Visitor) -> Result<()> {
        let tags = self.metadata.tags.all();
        // The end of the innermost open element, and those of the elements around it.
        let (mut closing, mut outer) = (u64::MAX, SmallVec::<[u64; 32]>::new());
        while !range.is_empty() {
            let (block, base, indexes) = self.first_page(&range)?;
            let page = block.page();
            while range.start < base + indexes.end as u64 {
                let (node, index) = (range.start, (range.start - base) as usize);
                let label = tags[page.tag(index).index()].label;
                range.start += 1;
                if label.kind == NodeKind::Element {
                    let end = self.end_in(page, index, node, NodeKind::Element)?;
                    match visitor.element(Position(node), label)? {
                        Visit::Enter => outer.push(std::mem::replace(&mut closing, end)),
                        Visit::Skip => range.start = end,
                        Visit::Stop => return Ok(()),
                    }
                } else if visitor.leaf(Position(node), label, page.inline_value(index))? == Visit::Stop {
                    return Ok(());
                }
                while closing == range.start {
                    visitor.leave()?;
                    closing = outer.pop().unwrap_or(u64::MAX);
                }
            }
        }
        if outer.is_empty() { Ok(()) } else { Err(self.damaged(range.end - 1, "a node ends after its parent")) }
    }
}
