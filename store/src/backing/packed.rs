//! The blocks of a small tree, in one buffer that was read from a store or from the swap file.

use std::ops::Range;

use kauri_runtime::Result;
use smallvec::SmallVec;

use crate::block::{BlockId, Blocks, Series, damaged};
use crate::file::{BlockFile, Place};
use crate::layout::Page;

/// By series, where each block is among the bytes of a tree.
pub(crate) type BlockRanges = [SmallVec<[Range<usize>; 1]>; Series::ALL.len()];

pub(crate) struct Packed {
    bytes: Vec<u8>,
    series: BlockRanges,
}

impl Packed {
    /// Reads all of `file` at once, and verifies every block.
    pub fn read(file: &BlockFile) -> Result<Self> {
        let (mut bytes, mut ranges) = (vec![0; file.len() as usize], BlockRanges::default());
        file.read_into(0, &mut bytes)?;
        let verified = |id, place: Place| file.verify(id, place, &bytes[place.framed_range(0)]);
        for series in Series::ALL {
            for id in (0..file.count(series)).map(|number| series.block(number)) {
                let place = file.locate(id, |directory| verified(directory, file.top_place(directory)))?;
                verified(id, place)?;
                ranges[series as usize].push(place.range(0));
            }
        }
        Ok(Self { bytes, series: ranges })
    }

    /// The blocks at `ranges`, or `None` if any text in them is not UTF-8.
    pub fn new(bytes: Vec<u8>, ranges: BlockRanges) -> Option<Self> {
        let blocks = |series: Series| ranges[series as usize].iter().map(|range| &bytes[range.clone()]);
        let is_valid = blocks(Series::Pages).all(Page::has_valid_text)
            && blocks(Series::Chunks).all(|chunk| simdutf8::basic::from_utf8(chunk).is_ok());
        is_valid.then_some(Self { bytes, series: ranges })
    }

    pub fn heap_size(&self) -> usize {
        self.bytes.len() + self.series.iter().map(|ranges| size_of_val(&**ranges)).sum::<usize>()
    }
}

// SAFETY: both constructors check the text of every page and chunk.
#[allow(unsafe_code)]
unsafe impl Blocks for Packed {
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
