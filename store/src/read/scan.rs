//! The axes that are ranges of the document: vector scans of the tag column, over the pages that the name index does
//! not rule out.

use std::ops::Range;

use kauri_runtime::Result;
use kauri_tree::{Axis, KindSet, NameCode, NameTest, NodeKind, NodeTest, Position, Tree, Walk};
use memchr::{memchr, memchr_iter, memchr2, memchr3, memrchr, memrchr2, memrchr3};

use super::PagedTree;
use super::filter::Filter;
use crate::block::{Blocks, Series};
use crate::layout::{BUCKETS, Group, Page, TagId, TagTable};

/// A range this short is scanned in less time than it takes to find the tags of a test.
const SHORT: u64 = 16;

const NOT_ATTRIBUTES: KindSet =
    KindSet::CHILDREN.union(KindSet::of(NodeKind::Document)).union(KindSet::of(NodeKind::Namespace));

/// A node test, readied for one scan.
struct Search<'t> {
    filter: Filter<'t>,
    /// All the tags of the tree.
    table: &'t TagTable,
    /// The tags that pass, if the test is for one kind and one name.
    tags: Option<&'t [TagId]>,
}

impl<B: Blocks> PagedTree<B> {
    #[inline(never)]
    pub(super) fn fill_forward(&self, walk: &mut Walk, test: &NodeTest, batch: &mut [Position]) -> Result<usize> {
        let Some((mut range, search)) = self.plan(walk, test)? else {
            return self.fill_node_by_node(walk, test, batch);
        };
        let mut found = 0;
        while found == 0 && !batch.is_empty() && self.skip_forward(&mut range, search.tags)? {
            let (block, base, mut indexes) = self.first_page(&range)?;
            let page = block.page();
            if search.tags.is_some() {
                while found < batch.len()
                    && let Some(index) = search.take_first(page, &mut indexes)
                {
                    batch[found] = Position(base + index as u64);
                    found += 1;
                }
            } else {
                found = search.take_dense(page, base, &mut indexes, batch);
            }
            range.start = base + indexes.start as u64;
        }
        walk.remaining = Some(Position(range.start)..Position(range.end));
        Ok(found)
    }

    /// The preceding axis.
    #[inline(never)]
    pub(super) fn fill_backward(&self, walk: &mut Walk, test: &NodeTest, batch: &mut [Position]) -> Result<usize> {
        let Some((mut range, search)) = self.plan(walk, test)? else {
            return self.fill_node_by_node(walk, test, batch);
        };
        let mut found = 0;
        while found == 0 && !batch.is_empty() && self.skip_backward(&mut range, search.tags)? {
            let (block, last) = self.locate(range.end - 1)?;
            let (page, base) = (block.page(), range.end - 1 - last as u64);
            let mut indexes = range.start.saturating_sub(base) as usize..last + 1;
            while found < batch.len()
                && let Some(index) = search.take_last(page, &mut indexes)
            {
                let node = base + index as u64;
                batch[found] = Position(node);
                let end = self.end_in(page, index, node, self.tag(page, index).label.kind)?;
                found += usize::from(end <= walk.origin.0);
            }
            range.end = base + indexes.end as u64;
        }
        walk.remaining = Some(Position(range.start)..Position(range.end));
        Ok(found)
    }

    /// Counts without listing, if the walk is a forward scan. Whole groups are counted from the index alone.
    pub(super) fn count_by_scan(&self, walk: &Walk, test: &NodeTest) -> Result<Option<u64>> {
        if !matches!(walk.axis, Axis::Descendant | Axis::DescendantOrSelf | Axis::Following) {
            return Ok(None);
        }
        let Some((mut range, search)) = self.plan(walk, test)? else { return Ok(None) };
        let geometry = self.metadata.geometry;
        let group_nodes = geometry.first_of(geometry.first_of(1));
        let mut count = 0_u64;
        loop {
            if range.start.is_multiple_of(group_nodes) && range.start + group_nodes <= range.end {
                let group = range.start / group_nodes;
                if let Some(in_group) = self.count_in_group(group, &search)? {
                    count = count.saturating_add(in_group);
                    range.start += group_nodes;
                    continue;
                }
            }
            let mut in_group = range.start..range.end.min((range.start + 1).next_multiple_of(group_nodes));
            if in_group.is_empty() {
                return Ok(Some(count));
            }
            range.start = in_group.end;
            while self.skip_forward(&mut in_group, search.tags)? {
                let (block, base, indexes) = self.first_page(&in_group)?;
                in_group.start = base + indexes.end as u64;
                count = count.saturating_add(self.count_in_page(block.page(), indexes, &search) as u64);
            }
        }
    }

    fn count_in_group(&self, group: u64, search: &Search<'_>) -> Result<Option<u64>> {
        let tags = self.metadata.tags.all();
        if tags.len() > BUCKETS {
            return Ok(None);
        }
        let block = self.blocks.get(Series::Index.block(group))?;
        let passing = (0..).map(TagId).zip(tags.heap()).filter(|(_, tag)| search.filter.passes(tag.label));
        Ok(Some(passing.map(|(id, _)| Group::new(&block).count(&[id])).sum()))
    }

    fn count_in_page(&self, page: Page<'_>, indexes: Range<usize>, search: &Search<'_>) -> usize {
        match search.tags {
            Some(&[tag]) if !page.is_wide() && tag.index() <= 0xff => {
                memchr_iter(tag.low_byte(), &page.low_tags()[indexes]).count()
            }
            _ => indexes.filter(|&index| search.passes(page, index)).count(),
        }
    }

    /// What remains of `walk` and how to search it, or `None` in the one case where an attribute is on such an axis.
    #[inline(always)]
    fn plan(&self, walk: &Walk, test: &NodeTest) -> Result<Option<(Range<u64>, Search<'_>)>> {
        let range = walk.range(self)?;
        if test.kinds.contains(NodeKind::Attribute)
            && range.contains(&walk.origin)
            && self.label(walk.origin)?.kind == NodeKind::Attribute
        {
            return Ok(None);
        }
        let test = NodeTest { kinds: test.kinds.intersection(NOT_ATTRIBUTES), ..*test };
        let tags = if range.end.0 > range.start.0 + SHORT { self.tags_passing(&test) } else { None };
        let (filter, table) = (Filter::new(&test, &self.names), self.metadata.tags.all());
        Ok(Some((range.start.0..range.end.0, Search { filter, table, tags })))
    }

    #[inline]
    pub(super) fn tags_passing(&self, test: &NodeTest) -> Option<&[TagId]> {
        let by_name = self.extras()?.tags_by_name.as_ref()?;
        match test.name {
            NameTest::Name(name) if test.kinds == KindSet::of(NodeKind::Element) => {
                Some(by_name.get(NodeKind::Element, name))
            }
            NameTest::Name(name) if test.kinds == KindSet::of(NodeKind::ProcessingInstruction) => {
                Some(by_name.get(NodeKind::ProcessingInstruction, name))
            }
            NameTest::Any if test.kinds == KindSet::of(NodeKind::Comment) => {
                Some(by_name.get(NodeKind::Comment, NameCode::NONE))
            }
            _ => None,
        }
    }

    /// Drops the pages that lack a hit from the start of `range`, and says whether anything is left.
    #[inline]
    pub(super) fn skip_forward(&self, range: &mut Range<u64>, tags: Option<&[TagId]>) -> Result<bool> {
        let geometry = self.metadata.geometry;
        match tags {
            Some([]) => range.start = range.end,
            Some(tags) => {
                while !range.is_empty()
                    && let (page, 0) = geometry.split(range.start)
                {
                    let (group, index) = geometry.split(page);
                    let block = self.blocks.get(Series::Index.block(group))?;
                    let next = Group::new(&block).pages(tags).at_or_after(index);
                    let page = geometry.first_of(group) + next.unwrap_or(geometry.fanout()) as u64;
                    range.start = geometry.first_of(page).min(range.end);
                    if next.is_some() {
                        break;
                    }
                }
            }
            None => {}
        }
        Ok(!range.is_empty())
    }

    /// Drops the pages that lack a hit from the end of `range`, and says whether anything is left.
    fn skip_backward(&self, range: &mut Range<u64>, tags: Option<&[TagId]>) -> Result<bool> {
        let geometry = self.metadata.geometry;
        match tags {
            Some([]) => range.end = range.start,
            Some(tags) => {
                while !range.is_empty()
                    && let (page_after, 0) = geometry.split(range.end)
                {
                    let (group, index) = geometry.split(page_after - 1);
                    let block = self.blocks.get(Series::Index.block(group))?;
                    let next = Group::new(&block).pages(tags).at_or_before(index);
                    let page_after = geometry.first_of(group) + next.map_or(0, |index| index as u64 + 1);
                    range.end = geometry.first_of(page_after).max(range.start);
                    if next.is_some() {
                        break;
                    }
                }
            }
            None => {}
        }
        Ok(!range.is_empty())
    }
}

impl Search<'_> {
    #[inline(always)]
    fn passes(&self, page: Page<'_>, index: usize) -> bool {
        self.filter.passes(self.table[page.tag(index).index()].label)
    }

    /// Takes `indexes` until `batch` is full of hits, and says how many. `base` is the position of index zero.
    #[inline(never)]
    fn take_dense(&self, page: Page<'_>, base: u64, indexes: &mut Range<usize>, batch: &mut [Position]) -> usize {
        let (mut index, mut found) = (indexes.start, 0);
        // Hits are hard to predict, so this loop does not branch on them.
        while index < indexes.end && found < batch.len() {
            batch[found] = Position(base + index as u64);
            found += usize::from(self.passes(page, index));
            index += 1;
        }
        indexes.start = index;
        found
    }

    /// Takes `indexes` up to and including the first hit.
    #[inline]
    fn take_first(&self, page: Page<'_>, indexes: &mut Range<usize>) -> Option<usize> {
        loop {
            let column = &page.low_tags()[indexes.clone()];
            let misses = match self.tags {
                Some(&[a]) => memchr(a.low_byte(), column),
                Some(&[a, b]) => memchr2(a.low_byte(), b.low_byte(), column),
                Some(&[a, b, c]) => memchr3(a.low_byte(), b.low_byte(), c.low_byte(), column),
                _ => Some(0),
            };
            indexes.start += misses.unwrap_or(column.len());
            let index = indexes.next()?;
            if self.passes(page, index) {
                return Some(index);
            }
        }
    }

    /// Takes `indexes` back to and including the last hit.
    #[inline]
    fn take_last(&self, page: Page<'_>, indexes: &mut Range<usize>) -> Option<usize> {
        loop {
            let column = &page.low_tags()[indexes.clone()];
            let candidate = match self.tags {
                Some(&[a]) => memrchr(a.low_byte(), column),
                Some(&[a, b]) => memrchr2(a.low_byte(), b.low_byte(), column),
                Some(&[a, b, c]) => memrchr3(a.low_byte(), b.low_byte(), c.low_byte(), column),
                _ => column.len().checked_sub(1),
            };
            indexes.end = indexes.start + candidate.map_or(0, |offset| offset + 1);
            let index = indexes.next_back()?;
            if self.passes(page, index) {
                return Some(index);
            }
        }
    }
}
