//! The trailer that follows every block in a file, and references to blocks.

use std::ops::Range;

/// A codec id and a checksum.
pub(crate) const TRAILER: usize = 5;

/// The codec that leaves bytes as they are.
const PLAIN: u8 = 0;

/// The checksum of the start of a block. It covers the offset too, so a sound block in the wrong place does not pass.
pub(crate) struct Checksum(crc32fast::Hasher);

impl Checksum {
    pub fn at(offset: u64) -> Self {
        Self(crc32fast::Hasher::new_with_initial(offset as u32 ^ (offset >> 32) as u32))
    }

    pub fn add(&mut self, bytes: &[u8]) {
        self.0.update(bytes);
    }

    pub fn trailer(self) -> [u8; TRAILER] {
        let [a, b, c, d] = self.finish(PLAIN).to_le_bytes();
        [PLAIN, a, b, c, d]
    }

    /// Says what is wrong with the block, given its trailer.
    pub fn verify(self, [codec, a, b, c, d]: [u8; TRAILER]) -> Result<(), &'static str> {
        if self.finish(codec) != u32::from_le_bytes([a, b, c, d]) {
            return Err("its checksum is wrong");
        }
        if codec == PLAIN { Ok(()) } else { Err("its codec is unknown") }
    }

    fn of(offset: u64, block: &[u8]) -> Self {
        let mut checksum = Self::at(offset);
        checksum.add(block);
        checksum
    }

    fn finish(mut self, codec: u8) -> u32 {
        self.add(&[codec]);
        self.0.finalize()
    }
}

/// The trailer for `block` at `offset`.
pub(crate) fn trailer(offset: u64, block: &[u8]) -> [u8; TRAILER] {
    Checksum::of(offset, block).trailer()
}

/// The block in `framed`, which was read at `offset`, or what is wrong with it.
pub(crate) fn unframe(offset: u64, framed: &[u8]) -> Result<&[u8], &'static str> {
    let (block, &trailer) = framed.split_last_chunk().ok_or("it is too short")?;
    Checksum::of(offset, block).verify(trailer).map(|()| block)
}

/// Where a block of a tree is in its file: an offset in the high bits, and in the low bits a length that leaves out the
/// trailer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Place(pub u64);

impl Place {
    const LEN_BITS: u32 = 17;

    /// `None` past 128 TiB.
    pub fn new(offset: u64, len: usize) -> Option<Self> {
        let fits = offset >> (u64::BITS - Self::LEN_BITS) == 0 && len >> Self::LEN_BITS == 0;
        fits.then_some(Self(offset << Self::LEN_BITS | len as u64))
    }

    /// How many places a directory block lists.
    pub fn count_in(directory: &[u8]) -> usize {
        directory.len() / size_of::<Self>()
    }

    pub fn in_directory(directory: &[u8], index: usize) -> Self {
        Self(u64::from_le_bytes(directory.as_chunks().0[index]))
    }

    #[inline]
    pub fn offset(self) -> u64 {
        self.0 >> Self::LEN_BITS
    }

    pub fn framed_len(self) -> usize {
        self.len() + TRAILER
    }

    /// The offset after the trailer.
    pub fn end(self) -> u64 {
        self.offset() + self.framed_len() as u64
    }

    /// Where the block is among bytes that were read from `base` on.
    #[inline]
    pub fn range(self, base: u64) -> Range<usize> {
        let start = (self.offset() - base) as usize;
        start..start + self.len()
    }

    /// [`Self::range`] with the trailer.
    pub fn framed_range(self, base: u64) -> Range<usize> {
        self.range(base).start..self.range(base).end + TRAILER
    }

    #[inline]
    fn len(self) -> usize {
        self.0 as usize & ((1 << Self::LEN_BITS) - 1)
    }
}

/// Where a table is in its file. Unlike a block of a tree, it may have any length, which leaves out the trailer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Span {
    pub offset: u64,
    pub len: u64,
}

impl Span {
    pub fn framed_len(self) -> u64 {
        self.len.saturating_add(TRAILER as u64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn places_reach_far_past_four_gibibytes() {
        let place = Place::new((1 << 47) - 1, 70_000).unwrap();
        assert_eq!((place.offset(), place.framed_len()), ((1 << 47) - 1, 70_000 + TRAILER));
        assert_eq!(Place::new(1 << 47, 0), None);
    }

    #[test]
    fn a_block_in_the_wrong_place_fails_its_checksum() {
        let framed = [b"block".as_slice(), &trailer(8192, b"block")].concat();
        assert_eq!(unframe(8192, &framed), Ok(b"block".as_slice()));
        assert!(unframe(8193, &framed).is_err());
        assert!(unframe(8192 + (1 << 32), &framed).is_err());
    }
}
