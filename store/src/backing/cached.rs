//! Blocks in a file too large to map, fetched by positioned reads.
//!
//! A read tries three places before the file. First the blocks that are pinned on this thread's [`Desk`]. Then the
//! thread's [`readahead`](super::readahead) windows, which serve scans. Then the [`Cache`] that all threads and trees
//! share, which serves scattered reads.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use kauri_runtime::{Budget, Error, Residence, Result};

use super::readahead::{Scan, Stretch};
use super::shared_cache::Cache;
use super::thread_cache::{Desk, Pin, Spot};
use crate::block::{BlockId, Blocks, Series};
use crate::file::{BlockFile, Place};

/// The directory of a tree's pages stays in memory if it takes no more than one part in this many of the budget.
const DIRECTORY_DIVISOR: usize = 16;

pub(crate) struct Cached {
    /// Tells this tree's blocks from those of all others, past and present.
    tree: u64,
    file: BlockFile,
    cache: Arc<Cache>,
    /// The blocks of the page directory that have been read, so that a scattered visit fetches only its page.
    directory: Box<[OnceLock<Box<[u8]>>]>,
    _residence: Residence,
}

impl Cached {
    pub fn new(file: BlockFile, budget: &Budget) -> Self {
        static NEXT_TREE: AtomicU64 = AtomicU64::new(1);
        let (mut residence, blocks) = (Residence::new(budget), file.count_like(Series::Pages.directory(0)));
        let size = file.count(Series::Pages) * size_of::<Place>() as u64 + blocks * 2 * size_of::<Box<[u8]>>() as u64;
        let stays = size <= (budget.limit() / DIRECTORY_DIVISOR) as u64 && residence.try_grow(size as usize);
        let directory = (0..if stays { blocks } else { 0 }).map(|_| OnceLock::new()).collect();
        let (tree, cache) = (NEXT_TREE.fetch_add(1, Relaxed), Cache::of(budget));
        Self { tree, file, cache, directory, _residence: residence }
    }

    /// The heap that the tops of its directories take.
    pub fn table_size(&self) -> usize {
        self.file.table_size()
    }

    #[inline(never)]
    fn fetch(&self, id: BlockId) -> Result<Pin> {
        let spot = Spot::of(self.tree, id);
        if let Some(pin) = Desk::with(|desk| self.pin_from_memory(desk, spot, id))? {
            return Ok(pin);
        }
        match Desk::with(|desk| desk.scans.continued_by(self.tree, id)) {
            Some(scan) => self.read_ahead(spot, id, scan),
            None => self.read_alone(spot, id),
        }
    }

    fn pin_from_memory(&self, desk: &mut Desk, spot: Spot, id: BlockId) -> Result<Option<Pin>> {
        if let Some(window) = desk.scans.window_with(self.tree, id) {
            let pin = window.pin(&self.file, id)?;
            return Ok(Some(desk.pin_in_window(spot, pin)));
        }
        Ok(self.cache.find(spot.key).and_then(|record| {
            let mut blank = desk.blank_for(spot, record.len(), &self.cache.lender);
            let is_there = self.cache.copy_out(spot.key, record, blank.first(record.len()));
            is_there.then(|| desk.pin_alone(spot, blank, record.len()))
        }))
    }

    fn read_ahead(&self, spot: Spot, id: BlockId, scan: Scan) -> Result<Pin> {
        let (directory, index) = self.file.directory_of(id)?;
        let stretch = Stretch::ahead_of(id, scan, &self.get(directory)?, index);
        Desk::with(|desk| {
            let blank = desk.blank_for_window(stretch.buffer_len(), &self.cache.lender);
            let pin = desk.scans.add_window(stretch.read(&self.file, self.tree, blank)?).pin(&self.file, id)?;
            Ok(desk.pin_in_window(spot, pin))
        })
    }

    fn read_alone(&self, spot: Spot, id: BlockId) -> Result<Pin> {
        let place = self.locate(id)?;
        Desk::with(|desk| {
            let mut blank = desk.blank_for(spot, place.framed_len(), &self.cache.lender);
            let framed = blank.first(place.framed_len());
            self.file.read_into(place.offset(), framed)?;
            let block = self.file.verify(id, place, framed)?;
            self.cache.offer(spot.key, block, id.is_directory);
            let len = block.len();
            Ok(desk.pin_alone(spot, blank, len))
        })
    }

    fn locate(&self, id: BlockId) -> Result<Place> {
        if id.series != Series::Pages || id.is_directory || self.directory.is_empty() {
            return self.file.locate(id, |directory| self.get(directory));
        }
        self.file.locate(id, |directory| {
            let kept = &self.directory[directory.number as usize];
            let read = || self.get(directory).map(|block| kept.get_or_init(|| Box::from(&*block)));
            kept.get().map_or_else(read, Ok).map(|block| &**block)
        })
    }
}

// SAFETY: a block enters a cache only once `BlockFile::verify` has passed it, under a key that no other block has,
// and a buffer is not refilled while it is pinned.
#[allow(unsafe_code)]
unsafe impl Blocks for Cached {
    type Block<'t> = Pin;

    #[inline(always)]
    fn get(&self, id: BlockId) -> Result<Pin> {
        match Desk::pinned(Spot::of(self.tree, id)) {
            Some(pin) => Ok(pin),
            None => self.fetch(id),
        }
    }

    fn count(&self, series: Series) -> u64 {
        self.file.count(series)
    }

    #[inline]
    fn uncharged_bytes(&self) -> u64 {
        self.file.block_bytes()
    }

    fn damaged(&self, id: BlockId, why: &str) -> Error {
        self.file.damaged(id, why)
    }
}
