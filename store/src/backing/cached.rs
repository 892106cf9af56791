//! Blocks in a file too large to copy to memory, fetched by positioned reads.
//!
//! A read tries three places before the file. First the blocks that are pinned in this thread's [`ThreadCache`]. Then
//! the thread's [`readahead`](super::readahead) windows, which serve scans. Then the [`SharedCache`] that all threads
//! and trees share, which serves scattered reads.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use kauri_runtime::{Budget, Error, ResidentPages, Result};

use super::readahead::{BlockRun, Scan};
use super::shared_cache::SharedCache;
use super::thread_cache::{Pin, PinSlot, ThreadCache};
use crate::block::{BlockId, Blocks, Series};
use crate::file::{BlockFile, Place};

/// The directory of a tree's pages stays in memory if it takes no more than one part in this many of the budget.
const DIRECTORY_DIVISOR: usize = 16;

pub(crate) struct Cached {
    /// Tells this tree's blocks from those of all others, past and present.
    tree: u64,
    file: BlockFile,
    cache: Arc<SharedCache>,
    /// The blocks of the page directory that have been read, so that a scattered visit fetches only its page.
    directory: Box<[OnceLock<Box<[u8]>>]>,
    _resident: ResidentPages,
}

impl Cached {
    pub fn new(file: BlockFile, budget: &Budget) -> Self {
        static NEXT_TREE: AtomicU64 = AtomicU64::new(1);
        let (mut resident, blocks) = (ResidentPages::new(budget), file.count_like(Series::Pages.directory(0)));
        let size = file.count(Series::Pages) * size_of::<Place>() as u64 + blocks * 2 * size_of::<Box<[u8]>>() as u64;
        let stays = size <= (budget.limit() / DIRECTORY_DIVISOR) as u64 && resident.try_grow(size as usize);
        let directory = (0..if stays { blocks } else { 0 }).map(|_| OnceLock::new()).collect();
        let (tree, cache) = (NEXT_TREE.fetch_add(1, Relaxed), SharedCache::of(budget));
        Self { tree, file, cache, directory, _resident: resident }
    }

    /// The heap that the tops of its directories take.
    pub fn table_size(&self) -> usize {
        self.file.table_size()
    }

    #[inline(never)]
    fn fetch(&self, id: BlockId) -> Result<Pin> {
        let slot = PinSlot::of(self.tree, id);
        if let Some(pin) = ThreadCache::with(|local| self.pin_from_memory(local, slot, id))? {
            return Ok(pin);
        }
        match ThreadCache::with(|local| local.scans.continued_by(self.tree, id)) {
            Some(scan) => self.read_ahead(slot, id, scan),
            None => self.read_single(slot, id),
        }
    }

    fn pin_from_memory(&self, local: &mut ThreadCache, slot: PinSlot, id: BlockId) -> Result<Option<Pin>> {
        if let Some(window) = local.scans.window_with(self.tree, id) {
            let pin = window.pin(&self.file, id)?;
            return Ok(Some(local.pin_in_window(slot, pin)));
        }
        Ok(self.cache.find(slot.key).and_then(|record| {
            let mut buffer = local.buffer_for(slot, record.len(), &self.cache.lease_pool);
            let is_there = self.cache.copy_out(slot.key, record, buffer.first(record.len()));
            is_there.then(|| local.pin_owned(slot, buffer, record.len()))
        }))
    }

    fn read_ahead(&self, slot: PinSlot, id: BlockId, scan: Scan) -> Result<Pin> {
        let (directory, index) = self.file.directory_of(id)?;
        let run = BlockRun::ahead_of(id, scan, &self.get(directory)?, index);
        ThreadCache::with(|local| {
            let buffer = local.buffer_for_window(run.buffer_len(), &self.cache.lease_pool);
            let pin = local.scans.add_window(run.read(&self.file, self.tree, buffer)?).pin(&self.file, id)?;
            Ok(local.pin_in_window(slot, pin))
        })
    }

    fn read_single(&self, slot: PinSlot, id: BlockId) -> Result<Pin> {
        let place = self.locate(id)?;
        ThreadCache::with(|local| {
            let mut buffer = local.buffer_for(slot, place.framed_len(), &self.cache.lease_pool);
            let framed = buffer.first(place.framed_len());
            self.file.read_into(place.offset(), framed)?;
            let block = self.file.verify(id, place, framed)?;
            self.cache.offer(slot.key, block, id.is_directory);
            let len = block.len();
            Ok(local.pin_owned(slot, buffer, len))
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
        match ThreadCache::pinned(PinSlot::of(self.tree, id)) {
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
