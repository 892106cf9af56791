//! Searches one index. It keeps no state, so any number of threads can search at once.

use std::ops::Range;

use kauri_runtime::{Error, Result, interrupt};
use kauri_tree::{Hits, Lookup, NameTest, Namebase, NodeTest, Position};
use smallvec::SmallVec;

use super::block::{Block, Entry, Found, Mark, Posting};
use super::keys::{Key, Keys, name_number};
use crate::backing::Cached;
use crate::block::{Blocks, Series};
use crate::layout::{Metadata, TagId};

/// A test that matches more tags than this is not looked up.
const MOST_TAGS: usize = 64;
/// A wildcard is not looked up in a document that has more tags than this.
const MOST_TAGS_TO_TRY: usize = 4096;

pub(crate) struct Reader {
    blocks: Cached,
}

/// Postings that follow one another.
struct PostingRun {
    leaf: u64,
    mark: Mark,
    ranks: Range<u64>,
}

struct Answer<'r> {
    index: &'r Reader,
    within: Range<Position>,
    count: u64,
    are_sorted: bool,
    unread: SmallVec<[PostingRun; 1]>,
}

impl Reader {
    /// `blocks` has at least one block.
    pub fn new(blocks: Cached) -> Self {
        Self { blocks }
    }

    /// The nodes `within` a range of the document that has `metadata`.
    pub fn look_up(
        &self,
        lookup: Lookup<'_>,
        within: Range<Position>,
        metadata: &Metadata,
        names: &Namebase,
    ) -> Result<Option<Box<dyn Hits + '_>>> {
        self.answer(lookup, within, |test| tags_passing(test, metadata, names))
    }

    /// The ranks of documents, below `limit`, in a shared index. That knows only local names.
    pub fn look_up_members(
        &self,
        lookup: Lookup<'_>,
        limit: u64,
        names: &Namebase,
    ) -> Result<Option<Box<dyn Hits + '_>>> {
        self.answer(lookup, Position(0)..Position(limit), |test| {
            let local = match test.name {
                NameTest::Name(name) => names.local_of(name),
                NameTest::Local(local) => names.local(local),
                NameTest::Any | NameTest::Namespace(_) => return None,
            };
            Some(test.kinds.iter().map(|kind| name_number(kind, local)).collect())
        })
    }

    /// The ranks of the documents that a shared index leaves out.
    pub fn left_out(&self) -> Result<Box<dyn Hits + '_>> {
        let mut answer = Answer::new(self, Position(0)..Position(u64::MAX));
        answer.include(&Keys::One(Key::left_out()))?;
        Ok(Box::new(answer))
    }

    pub fn heap_size(&self) -> usize {
        self.blocks.table_size()
    }

    fn answer(
        &self,
        lookup: Lookup<'_>,
        within: Range<Position>,
        tags: impl FnOnce(NodeTest) -> Option<SmallVec<[TagId; 4]>>,
    ) -> Result<Option<Box<dyn Hits + '_>>> {
        let mut answer = Answer::new(self, within);
        match lookup {
            Lookup::Values(test, values) => {
                let Some(tags) = tags(test) else { return Ok(None) };
                tags.into_iter().try_for_each(|tag| answer.include(&Keys::of_values(tag, values)))?;
            }
            Lookup::Word(kind, word) => answer.include(&Keys::One(Key::word(kind, word)))?,
            Lookup::WordPrefix(kind, prefix) => answer.include(&Keys::of_word_prefix(kind, prefix))?,
        }
        Ok(Some(Box::new(answer)))
    }

    /// Gives `visit` every posting, and verifies that they are in order and that a search finds them.
    pub fn verify(&self, mut visit: impl FnMut(&[u8], u64)) -> Result<()> {
        let (mut rank, mut last) = (0, None::<(Key, u64)>);
        for number in 0..self.len() {
            let mut ends = SmallVec::<[_; 2]>::new();
            self.read(number, |block| {
                if block.level > 0 {
                    return Some(());
                }
                let (mut rest, mut key, mut restarts) = (block.entries, Key::EMPTY, block.restarts().peekable());
                (block.rank == rank).then_some(())?;
                while !rest.is_empty() {
                    let offset = block.entries.len() - rest.len();
                    if restarts.next_if(|mark| (mark.offset, mark.rank) == (offset, rank)).is_some() {
                        key = Key::EMPTY;
                    }
                    let (entry, start) = (Entry::take(&mut rest)?, rank);
                    entry.apply_to(&mut key)?;
                    for position in entry.positions() {
                        last.is_none_or(|(own, at)| (&*own, at) < (&*key, position)).then_some(())?;
                        visit(&key, position);
                        (last, rank) = (Some((key, position)), rank + 1);
                        ends.truncate(1);
                        ends.push((key, position, rank - 1));
                    }
                    (rank - start == entry.count()).then_some(())?;
                }
                restarts.next().is_none().then_some(())
            })?;
            for (key, position, rank) in ends {
                let (leaf, found) = self.find((&key, position))?;
                if (leaf, found.rank) != (number, rank) {
                    return Err(self.blocks.damaged(Series::Index.block(number), "a search does not find it"));
                }
            }
        }
        Ok(())
    }

    fn len(&self) -> u64 {
        self.blocks.count(Series::Index)
    }

    #[inline]
    fn read<T>(&self, number: u64, read: impl FnOnce(Block<'_>) -> Option<T>) -> Result<T> {
        let bytes = self.blocks.get(Series::Index.block(number))?;
        Block::new(&bytes).and_then(read).ok_or_else(|| self.malformed(number))
    }

    #[cold]
    fn malformed(&self, number: u64) -> Error {
        self.blocks.damaged(Series::Index.block(number), "its layout is wrong")
    }

    /// The leaf where `sought` belongs, and its place there.
    fn find(&self, sought: Posting<'_>) -> Result<(u64, Found)> {
        let mut number = self.len() - 1;
        loop {
            let step = self.read(number, |block| match block.level {
                0 => block.find(sought).map(Ok),
                _ => block.child_for(sought).filter(|&child| child < number).map(Err),
            })?;
            match step {
                Ok(found) => return Ok((number, found)),
                Err(child) => number = child,
            }
        }
    }

    fn run(&self, from: Posting<'_>, to: Posting<'_>) -> Result<PostingRun> {
        let (leaf, start) = self.find(from)?;
        let end = match self.read(leaf, |block| block.find(to))? {
            near if near.is_past_end => self.find(to)?.1,
            near => near,
        };
        Ok(PostingRun { leaf, mark: start.mark, ranks: start.rank..end.rank })
    }
}

impl<'r> Answer<'r> {
    fn new(index: &'r Reader, within: Range<Position>) -> Self {
        Self { index, within, count: 0, are_sorted: true, unread: SmallVec::new() }
    }

    fn include(&mut self, keys: &Keys) -> Result<()> {
        let run = match keys {
            Keys::One(key) => self.index.run((key, self.within.start.0), (key, self.within.end.0))?,
            Keys::Between(from, to) => self.index.run((from, 0), (to, 0))?,
        };
        if !run.ranks.is_empty() {
            self.count = self.count.saturating_add(run.ranks.end - run.ranks.start);
            self.are_sorted = self.count == 1 || self.unread.is_empty() && matches!(keys, Keys::One(_));
            self.unread.push(run);
        }
        Ok(())
    }
}

impl Hits for Answer<'_> {
    fn count(&self) -> u64 {
        self.count
    }

    fn are_sorted(&self) -> bool {
        self.are_sorted
    }

    fn read(&mut self, batch: &mut Vec<Position>) -> Result<bool> {
        let Some(PostingRun { leaf, mark, ranks }) = self.unread.last_mut() else { return Ok(false) };
        interrupt::check()?;
        self.index.read(*leaf, |block| {
            let mut rest = if block.level == 0 { block.entries.get(mark.offset..)? } else { &[] };
            while !rest.is_empty() && mark.rank < ranks.end {
                for position in Entry::take(&mut rest)?.positions().map(Position) {
                    if ranks.contains(&mark.rank) && self.within.contains(&position) {
                        batch.push(position);
                    }
                    mark.rank += 1;
                }
            }
            Some(())
        })?;
        (*leaf, mark.offset) = (*leaf + 1, 0);
        if mark.rank >= ranks.end {
            self.unread.pop();
        }
        Ok(true)
    }
}

fn tags_passing(test: NodeTest, metadata: &Metadata, names: &Namebase) -> Option<SmallVec<[TagId; 4]>> {
    let (all, by_name) =
        (metadata.tags.all(), metadata.extras.as_ref().and_then(|extras| extras.tags_by_name.as_ref()));
    let tags: SmallVec<_> = match (test.name, by_name) {
        (NameTest::Name(name), Some(by_name)) => {
            test.kinds.iter().flat_map(|kind| by_name.get(kind, name)).copied().take(MOST_TAGS + 1).collect()
        }
        _ if all.len() > MOST_TAGS_TO_TRY => return None,
        _ => (all.iter().zip((0..).map(TagId)))
            .filter(|(tag, _)| test.matches(tag.label, || names))
            .map(|(_, id)| id)
            .collect(),
    };
    (tags.len() <= MOST_TAGS).then_some(tags)
}
