//! The blocks of a small tree, in the bytes that it was thawed from.

use std::ops::Range;

use smallvec::SmallVec;

use super::{BlockId, Blocks, Series, damaged};
use crate::Result;

#[derive(Default)]
pub(in crate::store) struct Packed {
    bytes: Vec<u8>,
    series: [SmallVec<[Range<usize>; 1]>; Series::ALL.len()],
}

impl Packed {
    /// Notes where the next block of `series` is.
    pub fn list(&mut self, series: Series, range: Range<usize>) {
        self.series[series as usize].push(range);
    }

    /// Gives it the bytes that the blocks are in.
    pub fn within(self, bytes: Vec<u8>) -> Self {
        Self { bytes, ..self }
    }

    pub fn heap_size(&self) -> usize {
        self.bytes.len() + self.series.iter().map(|ranges| size_of_val(&**ranges)).sum::<usize>()
    }
}

impl Blocks for Packed {
    type Block<'t> = &'t [u8];

    #[inline(always)]
    fn get(&self, id: BlockId) -> Result<&[u8]> {
        let range = self.series[id.series as usize].get(id.number as usize);
        range.map(|range| &self.bytes[range.clone()]).ok_or_else(|| damaged(id, "it does not exist"))
    }

    fn count(&self, series: Series) -> u64 {
        self.series[series as usize].len() as u64
    }

    fn uncharged_bytes(&self) -> u64 {
        0
    }
}
