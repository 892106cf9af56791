//! Where a builder writes finished blocks: on the heap while the budget allows, and then in a file.

use std::collections::VecDeque;

use kauri_runtime::{Budget, Charge, Result};
use kauri_tree::{Document, Namebase};

use crate::backing::Heap;
use crate::block::{Blocks, Series, ValidBlock};
use crate::file::BlockWriter;
use crate::layout::{EncodedPage, GroupEncoder, Metadata, PageEncoder};
use crate::options::{Backing, Geometry};
use crate::read;
use crate::read::PagedTree;

/// The most bytes of pages that wait for the ends of their elements.
const WAITING_BYTES: usize = 256 << 10;

pub(super) struct BlockOutput {
    geometry: Geometry,
    backing: Backing,
    /// The latest pages. Nearly every element ends while its page is here, and so needs no entry in a side table.
    waiting: VecDeque<EncodedPage>,
    waiting_bytes: usize,
    pages: u64,
    chunks: u64,
    bytes_taken: usize,
    group: GroupEncoder,
    target: Target,
}

enum Target {
    Heap(Heap),
    File(Box<BlockWriter>),
}

impl BlockOutput {
    pub fn new(budget: &Budget, geometry: Geometry, backing: Backing) -> Self {
        Self::with_target(Target::Heap(Heap::new(budget)), geometry, backing)
    }

    pub fn onto(writer: BlockWriter, geometry: Geometry) -> Self {
        Self::with_target(Target::File(Box::new(writer)), geometry, Backing::Automatic)
    }

    fn with_target(target: Target, geometry: Geometry, backing: Backing) -> Self {
        let (waiting, group) = Default::default();
        Self { geometry, backing, waiting, waiting_bytes: 0, pages: 0, chunks: 0, bytes_taken: 0, group, target }
    }

    pub fn chunk_count(&self) -> u64 {
        self.chunks
    }

    /// The size of all pages and chunks so far.
    pub fn bytes_taken(&self) -> usize {
        self.bytes_taken
    }

    /// The heap that the top of a file's directory takes.
    pub fn table_size(&self) -> usize {
        match &self.target {
            Target::Heap(_) => 0,
            Target::File(writer) => writer.table_size(),
        }
    }

    /// Takes the next page, whose tags are all below `tag_count`.
    pub fn add_page(&mut self, encoder: &PageEncoder, tag_count: usize) -> Result<()> {
        let (_, index) = self.geometry.split(self.pages);
        if index == 0 && self.pages > 0 {
            self.put_group()?;
        }
        self.group.add_page(index, encoder.tags(), tag_count);
        let page = encoder.to_page();
        self.pages += 1;
        self.bytes_taken = self.bytes_taken.saturating_add(page.bytes().len());
        self.waiting_bytes += page.bytes().len();
        self.waiting.push_back(page);
        while self.waiting.len() > self.geometry.window() || self.waiting_bytes > WAITING_BYTES {
            self.put_oldest_page()?;
        }
        Ok(())
    }

    /// Records the end of a container in its page, unless the page has been written out.
    #[must_use]
    pub fn try_set_end(&mut self, container: u64, end: u64) -> bool {
        let (number, index) = self.geometry.split(container);
        let first_waiting = self.pages - self.waiting.len() as u64;
        let page = number.checked_sub(first_waiting).and_then(|offset| self.waiting.get_mut(offset as usize));
        let (Some(page), Ok(extent)) = (page, u16::try_from(end - container)) else { return false };
        page.set_extent(index, extent);
        true
    }

    /// Writes the next block of its series.
    pub fn put(&mut self, block: ValidBlock<'_>) -> Result<()> {
        if block.series() == Series::Chunks {
            self.chunks += 1;
            self.bytes_taken = self.bytes_taken.saturating_add(block.bytes().len());
        }
        if let Target::Heap(heap) = &mut self.target
            && matches!(self.backing, Backing::Automatic | Backing::Heap)
            && heap.try_push(block, self.backing == Backing::Heap)
        {
            return Ok(());
        }
        self.writer()?.put(block)
    }

    /// Writes the pages that are held back, and the last group of the name index.
    pub fn close(&mut self) -> Result<()> {
        while !self.waiting.is_empty() {
            self.put_oldest_page()?;
        }
        // An index of one page would only say to read it.
        if self.pages > 1 { self.put_group() } else { Ok(()) }
    }

    pub fn into_document(self, names: Namebase, metadata: Metadata, charge: Charge) -> Result<Document> {
        match self.target {
            Target::Heap(mut heap) => {
                heap.trim();
                PagedTree::document(names, metadata, heap, Box::default(), 0, charge)
            }
            Target::File(writer) => {
                let file = writer.into_temporary(&metadata)?;
                // A tree that has outgrown the budget's share for pages would not fit it as a map either.
                let backing = if self.backing == Backing::Copied { Backing::Copied } else { Backing::Cached };
                read::open(names, metadata, file, Box::default(), backing, charge)
            }
        }
    }

    pub fn into_writer(self) -> Result<BlockWriter> {
        match self.target {
            Target::Heap(heap) => spill(&heap, self.geometry),
            Target::File(writer) => Ok(*writer),
        }
    }

    fn put_oldest_page(&mut self) -> Result<()> {
        let Some(page) = self.waiting.pop_front() else { return Ok(()) };
        self.waiting_bytes -= page.bytes().len();
        self.put(ValidBlock::page(&page))
    }

    fn put_group(&mut self) -> Result<()> {
        let block = self.group.take();
        self.put(ValidBlock::index(&block))
    }

    fn writer(&mut self) -> Result<&mut BlockWriter> {
        if let Target::Heap(heap) = &self.target {
            self.target = Target::File(Box::new(spill(heap, self.geometry)?));
        }
        let Target::File(writer) = &mut self.target else { unreachable!("the heap has just been spilled") };
        Ok(writer)
    }
}

/// Copies all blocks to a temporary file. The whole tree moves, which frees its share for the page cache.
#[cold]
fn spill(heap: &Heap, geometry: Geometry) -> Result<BlockWriter> {
    let mut writer = BlockWriter::temporary(heap.budget(), geometry)?;
    for series in Series::ALL {
        (0..heap.count(series)).try_for_each(|number| writer.put(ValidBlock::of(heap, series, number)?))?;
    }
    Ok(writer)
}
