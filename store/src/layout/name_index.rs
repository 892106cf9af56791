//! The name index: for each group of pages, how often each tag occurs and in which pages.
//!
//! Tags are folded into a fixed number of buckets, which bounds the index of a tree with very many names.

use kauri_tree::{NameCode, NodeKind};

use super::tags::{TagId, Tags};

/// The index is exact for a tree with no more tags than this.
pub(crate) const BUCKETS: usize = 1024;

/// With no more tags than this, it is quicker to count those of a page first and visit each bucket once.
const FEW_TAGS: usize = 128;

/// A bucket, its count and its pages.
const ENTRY: usize = 2 + 4 + 32;

/// A set of the pages of one group.
#[derive(Clone, Copy, Default)]
pub(crate) struct PageSet([u64; 4]);

impl PageSet {
    /// The first page in the set from `page` on.
    pub fn at_or_after(self, page: usize) -> Option<usize> {
        (page / 64..4).find_map(|word| {
            let bits = self.0[word] & if word == page / 64 { u64::MAX << (page % 64) } else { u64::MAX };
            (bits != 0).then(|| 64 * word + bits.trailing_zeros() as usize)
        })
    }

    /// The last page in the set up to `page`.
    pub fn at_or_before(self, page: usize) -> Option<usize> {
        (0..=page / 64).rev().find_map(|word| {
            let bits = self.0[word] & if word == page / 64 { u64::MAX >> (63 - page % 64) } else { u64::MAX };
            (bits != 0).then(|| 64 * word + bits.ilog2() as usize)
        })
    }
}

/// The index of the group being built.
#[derive(Default)]
pub(crate) struct GroupEncoder {
    buckets: Vec<(u32, PageSet)>,
}

impl GroupEncoder {
    /// Notes the tags of the group's `page`th page, which are all below `tag_count`.
    pub fn add_page(&mut self, page: usize, tags: &[TagId], tag_count: usize) {
        self.buckets.resize(tag_count.min(BUCKETS), Default::default());
        let mut note = |bucket: usize, more: u32| {
            let (count, pages) = &mut self.buckets[bucket];
            *count += more;
            pages.0[page / 64 % 4] |= u64::from(more > 0) << (page % 64);
        };
        if tag_count > FEW_TAGS {
            return tags.iter().for_each(|tag| note(tag.index() % BUCKETS, 1));
        }
        let mut counts = [0; FEW_TAGS];
        tags.iter().for_each(|tag| counts[tag.index() % FEW_TAGS] += 1);
        counts[..tag_count].iter().enumerate().for_each(|(bucket, &count)| note(bucket, count));
    }

    /// The finished block. The encoder is then empty.
    pub fn take(&mut self) -> Vec<u8> {
        let mut block = Vec::new();
        for (bucket, (count, pages)) in self.buckets.drain(..).enumerate().filter(|(_, (count, _))| *count > 0) {
            block.extend((bucket as u16).to_le_bytes());
            block.extend(count.to_le_bytes());
            block.extend(pages.0.map(u64::to_le_bytes).as_flattened());
        }
        block
    }
}

/// A view of the index of one group.
#[derive(Clone, Copy)]
pub(crate) struct Group<'b>(&'b [[u8; ENTRY]]);

impl<'b> Group<'b> {
    pub fn new(block: &'b [u8]) -> Self {
        Self(block.as_chunks().0)
    }

    /// The pages that may hold any of `tags`.
    pub fn pages(self, tags: &[TagId]) -> PageSet {
        let mut pages = PageSet::default();
        for entry in tags.iter().filter_map(|&tag| self.entry(tag)) {
            for (word, bytes) in pages.0.iter_mut().zip(entry[6..].as_chunks().0) {
                *word |= u64::from_le_bytes(*bytes);
            }
        }
        pages
    }

    /// How many nodes are in the buckets of `tags`.
    pub fn count(self, tags: &[TagId]) -> u64 {
        let count = |&[_, _, a, b, c, d, ..]: &[u8; ENTRY]| u64::from(u32::from_le_bytes([a, b, c, d]));
        tags.iter().filter_map(|&tag| self.entry(tag)).map(count).sum()
    }

    fn entry(self, tag: TagId) -> Option<&'b [u8; ENTRY]> {
        let bucket = |entry: &[u8; ENTRY]| usize::from(u16::from_le_bytes([entry[0], entry[1]]));
        self.0.binary_search_by_key(&(tag.index() % BUCKETS), bucket).ok().map(|index| &self.0[index])
    }
}

/// A map from a kind and a name to their tags, of which there is one for each prefix and set of declarations.
#[derive(Default)]
pub(crate) struct TagsByName {
    keys: Vec<u64>,
    tags: Vec<TagId>,
}

impl TagsByName {
    pub fn new(tags: &Tags) -> Self {
        let keys = tags.all().iter().map(|tag| Self::key(tag.label.kind, tag.label.name.code));
        let mut entries: Vec<_> = keys.zip((0..).map(TagId)).collect();
        entries.sort_unstable();
        let (keys, tags) = entries.into_iter().unzip();
        Self { keys, tags }
    }

    #[inline]
    pub fn get(&self, kind: NodeKind, name: NameCode) -> &[TagId] {
        let key = Self::key(kind, name);
        let start = self.keys.partition_point(|&other| other < key);
        &self.tags[start..start + self.keys[start..].iter().take_while(|&&other| other == key).count()]
    }

    pub fn heap_size(&self) -> usize {
        size_of_val(&*self.keys) + size_of_val(&*self.tags)
    }

    fn key(kind: NodeKind, name: NameCode) -> u64 {
        (name.index() as u64) << 3 | kind as u64
    }
}
