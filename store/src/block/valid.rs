//! Blocks whose types show that their text is UTF-8, so that it is checked at most once, and never as it is read.
//!
//! The fields are private. A block that is read can only come from [`Blocks`], and one that is written can only come
//! from an encoded page, a string or another such block.
#![allow(unsafe_code)]

use kauri_runtime::Result;

use super::{Block, Blocks, Series};
use crate::layout::{EncodedPage, Page};

/// A block that holds a page.
pub(crate) struct PageBlock<B>(B);

impl<'t, B: Block<'t>> PageBlock<B> {
    #[inline(always)]
    pub(super) fn of(blocks: &'t (impl Blocks<Block<'t> = B> + ?Sized), number: u64) -> Result<Self> {
        blocks.get(Series::Pages.block(number)).map(Self)
    }

    #[inline(always)]
    pub fn page(&self) -> Page<'_> {
        // SAFETY: `Blocks` gave these bytes as a page.
        unsafe { Page::new_unchecked(&self.0) }
    }

    /// The page, if its bytes last as long as their tree.
    #[inline(always)]
    pub fn lasting(&self) -> Option<Page<'t>> {
        // SAFETY: `Blocks` gave these bytes as a page.
        self.0.lasting().map(|bytes| unsafe { Page::new_unchecked(bytes) })
    }
}

/// A block that holds a piece of a long value.
pub(crate) struct ChunkBlock<B>(B);

impl<'t, B: Block<'t>> ChunkBlock<B> {
    #[inline(always)]
    pub(super) fn of(blocks: &'t (impl Blocks<Block<'t> = B> + ?Sized), number: u64) -> Result<Self> {
        blocks.get(Series::Chunks.block(number)).map(Self)
    }

    #[inline(always)]
    pub fn text(&self) -> &str {
        // SAFETY: `Blocks` gave these bytes as a chunk.
        unsafe { str::from_utf8_unchecked(&self.0) }
    }

    /// The text, if its bytes last as long as their tree.
    #[inline(always)]
    pub fn lasting(&self) -> Option<&'t str> {
        // SAFETY: `Blocks` gave these bytes as a chunk.
        self.0.lasting().map(|bytes| unsafe { str::from_utf8_unchecked(bytes) })
    }
}

/// A block to be written, which [`Blocks`] may give back without verifying it.
#[derive(Clone, Copy)]
pub(crate) struct ValidBlock<'b> {
    series: Series,
    bytes: &'b [u8],
}

impl<'b> ValidBlock<'b> {
    pub fn page(page: &'b EncodedPage) -> Self {
        Self { series: Series::Pages, bytes: page.bytes() }
    }

    pub fn chunk(text: &'b str) -> Self {
        Self { series: Series::Chunks, bytes: text.as_bytes() }
    }

    /// A block of an index. Its readers trust nothing in it.
    pub fn index(bytes: &'b [u8]) -> Self {
        Self { series: Series::Index, bytes }
    }

    /// A block of line numbers. Its readers trust nothing in it.
    pub fn lines(bytes: &'b [u8]) -> Self {
        Self { series: Series::Lines, bytes }
    }

    /// A block that is already in memory, to be copied elsewhere.
    pub fn of(blocks: &'b impl Blocks<Block<'b> = &'b [u8]>, series: Series, number: u64) -> Result<Self> {
        blocks.get(series.block(number)).map(|bytes| Self { series, bytes })
    }

    pub fn series(self) -> Series {
        self.series
    }

    pub fn bytes(self) -> &'b [u8] {
        self.bytes
    }
}
