//! Blocks in the memory of the process.

use std::ops::Range;

use kauri_runtime::{Budget, ResidentPages, Result};
use memmap2::{MmapMut, MmapOptions};
use smallvec::SmallVec;

use crate::block::{BlockId, Blocks, Series, ValidBlock, damaged};
use crate::layout::PageEncoder;

/// What a block costs beyond its bytes: its entry in a vector that doubles.
const BLOCK_OVERHEAD: usize = 2 * size_of::<Range<usize>>();

/// The size of a huge page. A tree larger than this gets a map of its own, which fills in such steps.
const MAP_STEP: usize = 2 << 20;
/// The most address space that a tree takes before it needs it.
const MAP_AHEAD: u64 = 16 << 30;

/// The largest page that is kept in the same allocation as its tree.
const INLINE_BYTES: usize = 192;

/// The blocks of a tree that fits its share of the budget, end to end.
pub(crate) struct Heap {
    arena: Arena,
    used: usize,
    series: [Vec<Range<usize>>; Series::ALL.len()],
    resident: ResidentPages,
    /// How much of the arena is reserved.
    reserved: usize,
}

enum Arena {
    Allocated(Vec<u8>),
    /// Unlike an allocator's memory, this is sure to go back to the system when the tree spills or is dropped.
    Mapped(MmapMut),
}

impl Heap {
    pub fn new(budget: &Budget) -> Self {
        let (arena, resident) = (Arena::Allocated(Vec::new()), ResidentPages::new(budget));
        Self { arena, used: 0, series: Default::default(), resident, reserved: 0 }
    }

    pub fn budget(&self) -> &Budget {
        self.resident.budget()
    }

    /// Adds the next block of its series, if there is room. Only the system can refuse one that `is_forced`.
    #[must_use]
    pub fn try_push(&mut self, block: ValidBlock<'_>, is_forced: bool) -> bool {
        let (series, block) = (block.series(), block.bytes());
        let range = self.used..self.used + block.len();
        let size =
            if range.end <= MAP_STEP { range.end.next_power_of_two() } else { range.end.next_multiple_of(MAP_STEP) };
        if !(self.resident.try_grow(size - self.reserved + BLOCK_OVERHEAD) || is_forced) {
            return false;
        }
        self.reserved = size;
        match &mut self.arena {
            Arena::Allocated(bytes) if size <= MAP_STEP => {
                bytes.reserve_exact(size - bytes.len());
                bytes.extend_from_slice(block);
            }
            Arena::Mapped(map) if size <= map.len() => map[range.clone()].copy_from_slice(block),
            _ => {
                let Some(mut map) = self.larger_map(size) else { return false };
                map[range.clone()].copy_from_slice(block);
                self.arena = Arena::Mapped(map);
            }
        }
        self.used = range.end;
        self.series[series as usize].push(range);
        true
    }

    /// Gives back the room that was kept for more blocks.
    pub fn trim(&mut self) {
        if let Arena::Allocated(bytes) = &mut self.arena {
            bytes.shrink_to_fit();
            self.reserved = self.used;
        }
        self.series.iter_mut().for_each(Vec::shrink_to_fit);
        self.resident.shrink_to(self.reserved + self.series.iter().map(|ranges| size_of_val(&**ranges)).sum::<usize>());
    }

    /// A copy of the arena with room for `size` bytes, and as a rule for all that the budget could grant.
    #[cold]
    fn larger_map(&self, size: usize) -> Option<MmapMut> {
        let ahead = (self.budget().limit() as u64 / 2).min(MAP_AHEAD) as usize;
        let len = ahead.max(2 * size).next_multiple_of(MAP_STEP);
        let mut map = MmapOptions::new().len(len).no_reserve_swap().map_anon().ok()?;
        // Only a hint: it saves a fault for every 4 KiB.
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage);
        map[..self.used].copy_from_slice(&self.bytes()[..self.used]);
        Some(map)
    }

    #[inline(always)]
    fn bytes(&self) -> &[u8] {
        match &self.arena {
            Arena::Allocated(bytes) => bytes,
            Arena::Mapped(map) => map,
        }
    }
}

// SAFETY: it holds only copies of `ValidBlock`s, each under its own series.
#[allow(unsafe_code)]
unsafe impl Blocks for Heap {
    type Block<'t> = &'t [u8];

    fn count(&self, series: Series) -> u64 {
        self.series[series as usize].len() as u64
    }

    #[inline]
    fn uncharged_bytes(&self) -> u64 {
        self.used as u64
    }

    #[inline(always)]
    fn get(&self, id: BlockId) -> Result<&[u8]> {
        match self.series[id.series as usize].get(id.number as usize) {
            Some(range) => Ok(&self.bytes()[range.clone()]),
            None => Err(damaged(id, "it does not exist")),
        }
    }
}

/// The only block of a tree of one page. That of a tiny tree needs no allocation of its own.
pub(crate) struct OnePage(SmallVec<[u8; INLINE_BYTES]>);

impl OnePage {
    #[inline(always)]
    pub fn new(encoder: &PageEncoder) -> Self {
        let mut bytes = match encoder.encoded_len() {
            len @ ..=INLINE_BYTES => SmallVec::from_buf_and_len([0; INLINE_BYTES], len),
            len => SmallVec::from_vec(vec![0; len]),
        };
        encoder.encode(&mut bytes);
        Self(bytes)
    }

    pub fn heap_size(&self) -> usize {
        if self.0.spilled() { self.0.capacity() } else { 0 }
    }
}

// SAFETY: its only block was encoded by a `PageEncoder`.
#[allow(unsafe_code)]
unsafe impl Blocks for OnePage {
    type Block<'t> = &'t [u8];

    fn count(&self, series: Series) -> u64 {
        (series == Series::Pages).into()
    }

    #[inline]
    fn uncharged_bytes(&self) -> u64 {
        0
    }

    #[inline(always)]
    fn get(&self, id: BlockId) -> Result<&[u8]> {
        if id == Series::Pages.block(0) { Ok(&self.0) } else { Err(damaged(id, "it does not exist")) }
    }
}
