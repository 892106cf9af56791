//! The blocks of a tree: how they are numbered, and the trait that they are read through.

mod valid;

pub(crate) use self::valid::{ChunkBlock, PageBlock, ValidBlock};
use std::fmt;
use std::ops::Deref;

use kauri_runtime::{Error, ErrorKind, Result};

/// The kinds of block. Those of each kind are numbered from zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Series {
    /// Pages of nodes.
    Pages,
    /// Pieces of long values.
    Chunks,
    /// The name index of each group of pages. A value or word index has a [`Blocks`] of its own, with only this series.
    Index,
    /// The line and column of each node of a page.
    Lines,
}

impl Series {
    pub const ALL: [Self; 4] = [Self::Pages, Self::Chunks, Self::Index, Self::Lines];
    /// The size of an entry in a block of lines.
    pub const LINE_BYTES: usize = 16;

    #[inline]
    pub fn block(self, number: u64) -> BlockId {
        BlockId { series: self, is_directory: false, number }
    }

    /// A block of the series' directory, which only a file has.
    pub fn directory(self, number: u64) -> BlockId {
        BlockId { series: self, is_directory: true, number }
    }
}

/// A block of one tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct BlockId {
    pub series: Series,
    pub is_directory: bool,
    pub number: u64,
}

impl BlockId {
    /// The number of values that [`Self::class`] has.
    pub const CLASSES: usize = 2 * Series::ALL.len();

    #[inline]
    pub fn class(self) -> usize {
        2 * self.series as usize + usize::from(self.is_directory)
    }
}

impl fmt::Display for BlockId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let what = match self.series {
            Series::Pages => "page",
            Series::Chunks => "text chunk",
            Series::Index => "name index",
            Series::Lines => "line table",
        };
        write!(f, "{what} {}{}", if self.is_directory { "directory " } else { "" }, self.number)
    }
}

/// The blocks of one tree.
///
/// # Safety
/// Text is read from these blocks without a check. So each page that [`Self::get`] gives must be fit for
/// `Page::new_unchecked`, each chunk must be UTF-8, and a block must show the same bytes each time.
#[allow(unsafe_code)]
pub(crate) unsafe trait Blocks: Send + Sync + 'static {
    type Block<'t>: Block<'t>;

    fn get(&self, id: BlockId) -> Result<Self::Block<'_>>;

    /// The page with this number.
    #[inline(always)]
    fn page(&self, number: u64) -> Result<PageBlock<Self::Block<'_>>> {
        PageBlock::of(self, number)
    }

    /// The chunk with this number.
    #[inline(always)]
    fn chunk(&self, number: u64) -> Result<ChunkBlock<Self::Block<'_>>> {
        ChunkBlock::of(self, number)
    }

    /// How many blocks `series` has.
    fn count(&self, series: Series) -> u64;

    /// The size of the blocks that are not in their tree's own charge.
    fn uncharged_bytes(&self) -> u64;

    /// The error for a block whose content makes no sense.
    fn damaged(&self, id: BlockId, why: &str) -> Error {
        damaged(id, why)
    }
}

/// The bytes of a block, which stay in place while this is held.
pub(crate) trait Block<'t>: Deref<Target = [u8]> {
    /// The same bytes, if they last as long as their tree, so that text can be borrowed from them.
    fn lasting(&self) -> Option<&'t [u8]>;
}

impl<'t> Block<'t> for &'t [u8] {
    #[inline(always)]
    fn lasting(&self) -> Option<&'t [u8]> {
        Some(self)
    }
}

/// The error for a damaged part of a store.
#[cold]
pub(crate) fn damaged(part: impl fmt::Display, why: &str) -> Error {
    Error::new(ErrorKind::Store, format!("{part} of the store is damaged: {why}"))
}
