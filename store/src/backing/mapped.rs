//! Blocks in a file that is mapped whole, each verified when it is first read.

use std::array;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use kauri_runtime::{Error, ResidentPages, Result};
use memmap2::{Mmap, MmapOptions};

use crate::block::{BlockId, Blocks, Series};
use crate::file::{BlockFile, Place};

pub(crate) struct Mapped {
    file: BlockFile,
    map: Mmap,
    /// By class, the place of each block that has been verified, and zero for the others.
    verified: [Box<[AtomicU64]>; BlockId::CLASSES],
    _resident: ResidentPages,
}

impl Mapped {
    /// The most memory that mapping `file` can take.
    pub fn cost(file: &BlockFile) -> usize {
        usize::try_from(file.len() + 8 * file.block_count()).unwrap_or(usize::MAX)
    }

    #[allow(unsafe_code)]
    pub fn new(file: BlockFile, resident: ResidentPages) -> Result<Self> {
        let (handle, base) = file.handle();
        // SAFETY: the committed part of a store is never written again, and a store is replaced by renaming another
        // file over it. That nothing else changes the file in place is an assumption stated in `docs/format.md`.
        let map = unsafe { MmapOptions::new().offset(base).len(file.len() as usize).map(handle) };
        let map = map.map_err(|cause| Error::io("cannot map the store", cause).in_file(file.name()))?;
        let mut verified: [Box<[_]>; _] = array::from_fn(|_| Box::default());
        for series in Series::ALL {
            for id in [series.block(0), series.directory(0)] {
                verified[id.class()] = (0..file.count_like(id)).map(|_| AtomicU64::new(0)).collect();
            }
        }
        Ok(Self { file, map, verified, _resident: resident })
    }

    #[cold]
    fn verify(&self, id: BlockId) -> Result<&[u8]> {
        let place = self.file.locate(id, |directory| self.get(directory))?;
        let block = self.file.verify(id, place, &self.map[place.framed_range(0)])?;
        self.verified[id.class()][id.number as usize].store(place.0, Relaxed);
        Ok(block)
    }
}

// SAFETY: a block is given only once `BlockFile::verify` has passed it, and the mapped bytes do not change.
#[allow(unsafe_code)]
unsafe impl Blocks for Mapped {
    type Block<'t> = &'t [u8];

    #[inline(always)]
    fn get(&self, id: BlockId) -> Result<&[u8]> {
        match self.verified[id.class()].get(id.number as usize).map_or(0, |place| place.load(Relaxed)) {
            0 => self.verify(id),
            place => Ok(&self.map[Place(place).range(0)]),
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
