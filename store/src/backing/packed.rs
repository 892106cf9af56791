//! The blocks of a small tree, in the bytes that it was thawed or read from.

use std::ops::Range;

use kauri_runtime::Result;
use smallvec::SmallVec;

use crate::block::{BlockId, Blocks, Series, damaged};
use crate::file::{BlockFile, Place};

#[derive(Default)]
pub(crate) struct Packed {
    bytes: Vec<u8>,
    series: [SmallVec<[Range<usize>; 1]>; Series::ALL.len()],
}

impl Packed {
    /// Reads all of `file` at once, and verifies every block.
    pub fn read(file: &BlockFile) -> Result<Self> {
        let (mut bytes, mut blocks) = (vec![0; file.len() as usize], Self::default());
        file.read_into(0, &mut bytes)?;
        let verified = |id, place: Place| file.verify(id, place, &bytes[place.framed_range(0)]);
        for series in Series::ALL {
            for id in (0..file.count(series)).map(|number| series.block(number)) {
                let place = file.locate(id, |directory| verified(directory, file.top_place(directory)))?;
                verified(id, place)?;
                blocks.list(series, place.range(0));
            }
        }
        Ok(blocks.within(bytes))
    }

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
