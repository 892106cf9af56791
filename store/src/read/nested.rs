//! Counting the nodes of one name under those of another: a staircase join on the tag column, a page at a time.

use std::ops::Range;

use kauri_runtime::Result;
use kauri_tree::{Axis, NodeTest, Position, Tree, Walk};
use wide::u8x16;

use super::PagedTree;
use crate::block::Blocks;
use crate::layout::{Page, TagId};
use crate::options::Geometry;

/// A subtree that goes on for more pages than this is counted on its own, with the help of the name index.
const LONG_PAGES: u64 = 4;
const WORDS: usize = Geometry::MAX_FANOUT / 64;

/// One bit for each node of a page.
type Marks = [u64; WORDS];

impl<B: Blocks> PagedTree<B> {
    /// [`Tree::count_nested`] for tests that pass just these tags. `inner_test` is that of the `inner` ones.
    pub(super) fn count_nested_by_page(
        &self,
        origin: Position,
        outer: &[TagId],
        inner: &[TagId],
        inner_test: &NodeTest,
    ) -> Result<u64> {
        let mut range = origin.next().0..self.end(origin)?.0;
        // Where the latest outer node ends.
        let (mut covered, mut count) = (0, 0_u64);
        while range.start < covered || self.skip_forward(&mut range, Some(outer))? {
            if covered > range.start + self.outline.geometry.first_of(LONG_PAGES) {
                let rest = Walk::within(Axis::Descendant, origin, Position(range.start)..Position(covered));
                count = count.saturating_add(self.count(rest, inner_test)?);
                range.start = covered;
                continue;
            }
            let (block, base, indexes) = self.first_page(&range)?;
            let page = block.page();
            let index_of = |position: u64| position.saturating_sub(base).min(indexes.end as u64) as usize;
            let mut under = marks_in(indexes.start..index_of(covered).max(indexes.start));
            let mut outers = both(marks_of(page, outer), marks_in(index_of(covered).max(indexes.start)..indexes.end));
            for word in 0..WORDS {
                while outers[word] != 0 {
                    let index = 64 * word + outers[word].trailing_zeros() as usize;
                    let end = self.end_in(page, index, base + index as u64, self.tag(page, index).label.kind)?;
                    covered = end.min(range.end);
                    let (after, beyond) = (FROM[index + 1], FROM[index_of(covered)]);
                    under = std::array::from_fn(|word| under[word] | after[word] & !beyond[word]);
                    outers = both(outers, beyond);
                }
            }
            let found: u32 = both(marks_of(page, inner), under).map(u64::count_ones).iter().sum();
            count = count.saturating_add(found.into());
            range.start = base + indexes.end as u64;
        }
        Ok(count)
    }
}

/// For each index, the nodes from there on.
static FROM: [Marks; Geometry::MAX_FANOUT + 1] = {
    let (mut table, mut index) = ([[0; WORDS]; Geometry::MAX_FANOUT + 1], Geometry::MAX_FANOUT);
    while index > 0 {
        index -= 1;
        table[index] = table[index + 1];
        table[index][index / 64] |= 1 << (index % 64);
    }
    table
};

#[inline(always)]
fn marks_in(indexes: Range<usize>) -> Marks {
    both(FROM[indexes.start], FROM[indexes.end].map(|word| !word))
}

#[inline(always)]
fn both(one: Marks, other: Marks) -> Marks {
    std::array::from_fn(|word| one[word] & other[word])
}

/// The nodes of `page` that have one of `tags`, which are in order.
#[inline(always)]
fn marks_of(page: Page<'_>, tags: &[TagId]) -> Marks {
    let mut marks = Marks::default();
    match page.low_tags().first_chunk::<{ Geometry::MAX_FANOUT }>() {
        Some(column) if !page.is_wide() => {
            for tag in tags.iter().take_while(|tag| tag.index() <= 0xff) {
                for (nth, lanes) in column.as_chunks().0.iter().enumerate() {
                    let hits = u8x16::from_array(*lanes).simd_eq(u8x16::splat(tag.low_byte())).to_bitmask();
                    marks[nth / 4] |= u64::from(hits) << (16 * (nth % 4));
                }
            }
        }
        _ => {
            for index in (0..page.len()).filter(|&index| tags.binary_search(&page.tag(index)).is_ok()) {
                marks[index / 64] |= 1 << (index % 64);
            }
        }
    }
    marks
}
