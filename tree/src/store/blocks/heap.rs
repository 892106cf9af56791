//! Blocks on the heap.

use smallvec::SmallVec;

use super::{BlockId, Blocks, Series, damaged};
use crate::store::page::Draft;
use crate::store::share::Residence;
use crate::{Budget, Result};

/// What a block costs beyond its bytes: its entry in a vector that doubles, and the allocator's header.
const BLOCK_OVERHEAD: usize = 48;

/// The blocks of a tree that fits its share of the budget.
pub(in crate::store) struct Heap {
    series: [Vec<Box<[u8]>>; Series::ALL.len()],
    residence: Residence,
}

impl Heap {
    pub fn new(budget: &Budget) -> Self {
        Self { series: Default::default(), residence: Residence::new(budget) }
    }

    /// Whether the budget has room for `block`, which is then charged to it.
    #[must_use]
    pub fn try_reserve(&mut self, block: &[u8]) -> bool {
        self.residence.try_grow(block.len() + BLOCK_OVERHEAD)
    }

    pub fn push(&mut self, series: Series, block: Box<[u8]>) {
        self.series[series as usize].push(block);
    }

    pub fn series(&self, series: Series) -> &[Box<[u8]>] {
        &self.series[series as usize]
    }
}

impl Blocks for Heap {
    type Block<'t> = &'t [u8];

    #[inline(always)]
    fn get(&self, id: BlockId) -> Result<&[u8]> {
        match self.series[id.series as usize].get(id.number as usize) {
            Some(block) => Ok(block),
            None => Err(damaged(id, "it does not exist")),
        }
    }
}

/// The only block of a tree of one page. That of a tiny tree needs no allocation of its own.
pub(in crate::store) struct OnePage(SmallVec<[u8; 192]>);

impl OnePage {
    #[inline]
    pub fn new(draft: &Draft) -> Self {
        let mut bytes = SmallVec::with_capacity(draft.encoded_len());
        draft.encode(|part| bytes.extend_from_slice(part));
        Self(bytes)
    }

    pub fn heap_size(&self) -> usize {
        if self.0.spilled() { self.0.capacity() } else { 0 }
    }
}

impl Blocks for OnePage {
    type Block<'t> = &'t [u8];

    #[inline(always)]
    fn get(&self, id: BlockId) -> Result<&[u8]> {
        if id == Series::Pages.block(0) { Ok(&self.0) } else { Err(damaged(id, "it does not exist")) }
    }
}
