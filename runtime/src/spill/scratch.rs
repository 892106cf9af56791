//! The one temporary file that all the spools of a budget share, so that any number of them take one descriptor.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::budget::LeasePool;
use crate::{Budget, Result, TempFile};

/// The unit in which the file is handed out.
pub(super) const BLOCK: usize = 32 << 10;

/// A budget's file, which lasts as long as something is in it.
#[derive(Debug)]
struct ScratchFile {
    file: TempFile,
    blocks: Mutex<FreeBlocks>,
    lease_pool: LeasePool,
}

#[derive(Debug, Default)]
struct FreeBlocks {
    returned: Vec<u32>,
    next: u32,
}

impl ScratchFile {
    fn blocks(&self) -> MutexGuard<'_, FreeBlocks> {
        self.blocks.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The blocks of the file that hold one spool, in order. They are free again once this is dropped.
#[derive(Debug)]
pub(super) struct Extent {
    /// Never reused, so that a cache cannot mistake one extent for another.
    pub id: u64,
    file: Arc<ScratchFile>,
    blocks: Vec<u32>,
}

impl Extent {
    pub fn new(budget: &Budget) -> Result<Self> {
        static NEXT_ID: AtomicU64 = AtomicU64::new(1);
        let file = budget.singleton(|| {
            let file = TempFile::new(budget.folder());
            file.map(|file| ScratchFile { file, blocks: Mutex::default(), lease_pool: LeasePool::new(budget) })
        })?;
        Ok(Self { id: NEXT_ID.fetch_add(1, Relaxed), file, blocks: Vec::new() })
    }

    /// Adds a block. Only the last may be shorter than [`BLOCK`].
    pub fn push(&mut self, bytes: &[u8]) -> Result<()> {
        let mut free = self.file.blocks();
        let block = free.returned.pop().unwrap_or(free.next);
        free.next = free.next.max(block + 1);
        drop(free);
        self.blocks.push(block);
        self.file.file.write_at(bytes, u64::from(block) * BLOCK as u64)
    }

    /// Fills `bytes` from `offset` on.
    pub fn read(&self, mut offset: u64, mut bytes: &mut [u8]) -> Result<()> {
        while !bytes.is_empty() {
            let (block, within) = (self.blocks[(offset / BLOCK as u64) as usize], offset as usize % BLOCK);
            let (part, rest) = bytes.split_at_mut(bytes.len().min(BLOCK - within));
            self.file.file.read_at(part, u64::from(block) * BLOCK as u64 + within as u64)?;
            (offset, bytes) = (offset + part.len() as u64, rest);
        }
        Ok(())
    }

    /// What a thread's copies of parts of the file are charged to.
    pub fn lease_pool(&self) -> &LeasePool {
        &self.file.lease_pool
    }

    pub fn heap_size(&self) -> usize {
        size_of_val(&*self.blocks)
    }
}

impl Drop for Extent {
    fn drop(&mut self) {
        // In reverse, so that the next spool takes them in ascending order.
        self.file.blocks().returned.extend(self.blocks.iter().rev());
    }
}
