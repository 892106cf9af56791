//! Blocks in a file that fits in memory. Each part is copied there when it is first needed, and each block verified
//! when it is first read.
//!
//! A map of the file would save the copy. But another program could then change bytes that have been verified, or cut
//! the file and so end the process with `SIGBUS`.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::{array, slice};

use kauri_runtime::{Error, ResidentPages, Result};
use memmap2::{MmapOptions, MmapRaw};

use crate::block::{BlockId, Blocks, Series};
use crate::file::{BlockFile, Place};

/// The file is read in parts of this size, which stay in the processor's cache until they have been verified.
const PART_BYTES: usize = 64 << 10;
/// After this many parts, the rest go to huge pages. Those save a scan most of its faults, but a lookup would pay to
/// clear them.
const PARTS_IN_SMALL_PAGES: usize = 24;

pub(crate) struct Copied {
    file: BlockFile,
    /// As long as the file. Only the pages that have been filled take memory.
    memory: MmapRaw,
    /// The outcome of reading each part.
    parts: Box<[OnceLock<Result<()>>]>,
    parts_read: AtomicUsize,
    /// By class, the place of each block that has been verified, and zero for the others.
    verified: [Box<[AtomicU64]>; BlockId::CLASSES],
    _resident: ResidentPages,
}

impl Copied {
    /// The most memory that a copy of `file` can take.
    pub fn cost(file: &BlockFile) -> usize {
        let parts = file.len().div_ceil(PART_BYTES as u64) * size_of::<OnceLock<Result<()>>>() as u64;
        usize::try_from(file.len() + parts + 8 * file.block_count()).unwrap_or(usize::MAX)
    }

    pub fn new(file: BlockFile, resident: ResidentPages) -> Result<Self> {
        let memory = MmapOptions::new().len(file.len() as usize).no_reserve_swap().map_anon();
        let memory =
            memory.map_err(|cause| Error::io("cannot get memory for the store", cause).in_file(file.name()))?;
        let parts = (0..memory.len().div_ceil(PART_BYTES)).map(|_| OnceLock::new()).collect();
        let mut verified: [Box<[_]>; _] = array::from_fn(|_| Box::default());
        for series in Series::ALL {
            for id in [series.block(0), series.directory(0)] {
                verified[id.class()] = (0..file.count_like(id)).map(|_| AtomicU64::new(0)).collect();
            }
        }
        Ok(Self { file, memory: memory.into(), parts, parts_read: AtomicUsize::new(0), verified, _resident: resident })
    }

    #[cold]
    #[allow(unsafe_code)]
    fn verify(&self, id: BlockId) -> Result<&[u8]> {
        let place = self.file.locate(id, |directory| self.get(directory))?;
        let range = place.framed_range(0);
        assert!(range.end <= self.memory.len(), "a directory lists only places within the file");
        (range.start / PART_BYTES..range.end.div_ceil(PART_BYTES)).try_for_each(|part| self.fill(part))?;
        // SAFETY: the range is within the memory, and its parts have just been filled.
        let block = self.file.verify(id, place, unsafe { self.bytes(range) })?;
        self.verified[id.class()][id.number as usize].store(place.0, Release);
        Ok(block)
    }

    #[allow(unsafe_code)]
    fn fill(&self, part: usize) -> Result<()> {
        let read = || {
            let start = part * PART_BYTES;
            let len = PART_BYTES.min(self.memory.len() - start);
            self.advise(start, len);
            // SAFETY: the part is within the memory. This runs once for it, and nothing refers to it before then.
            let buffer = unsafe { slice::from_raw_parts_mut(self.memory.as_mut_ptr().add(start), len) };
            self.file.read_into(start as u64, buffer)
        };
        self.parts[part].get_or_init(read).clone()
    }

    /// Asks for the pages of a part in fewer faults. It is only a hint.
    #[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
    fn advise(&self, start: usize, len: usize) {
        let starts_huge_pages = self.parts_read.fetch_add(1, Relaxed) == PARTS_IN_SMALL_PAGES;
        #[cfg(target_os = "linux")]
        {
            if starts_huge_pages {
                _ = self.memory.advise(memmap2::Advice::HugePage);
            }
            _ = self.memory.advise_range(memmap2::Advice::PopulateWrite, start, len);
        }
    }

    /// # Safety
    /// `range` must be within the memory, and in parts that have been filled.
    #[inline(always)]
    #[allow(unsafe_code)]
    unsafe fn bytes(&self, range: Range<usize>) -> &[u8] {
        // SAFETY: a part that has been filled is never written again.
        unsafe { slice::from_raw_parts(self.memory.as_ptr().add(range.start), range.end - range.start) }
    }
}

// SAFETY: a block is given only once `BlockFile::verify` has passed it, and its copy does not change.
#[allow(unsafe_code)]
unsafe impl Blocks for Copied {
    type Block<'t> = &'t [u8];

    #[inline(always)]
    fn get(&self, id: BlockId) -> Result<&[u8]> {
        match self.verified[id.class()].get(id.number as usize).map_or(0, |place| place.load(Acquire)) {
            0 => self.verify(id),
            // SAFETY: `verify` publishes a place only after it has filled it.
            place => Ok(unsafe { self.bytes(Place(place).range(0)) }),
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
