//! A list of numbers, packed so that close neighbours cost a few bits each.

use smallvec::SmallVec;

use super::Spool;
use crate::{Budget, Result};

const GROUP: usize = 128;

/// Numbers that are appended, and then read by index.
///
/// Each group is stored as distances from its least member, in as many bits as the longest needs. So the nodes of a
/// step cost about a byte each, and a list of less than one group needs nothing from the budget.
#[derive(Debug, Default)]
pub struct Numbers {
    packed: Option<Box<Packed>>,
    tail: SmallVec<[u64; 4]>,
}

#[derive(Debug)]
struct Packed {
    len: usize,
    headers: Spool,
    bits: Spool,
}

/// How one group is packed.
struct Header {
    least: u64,
    /// Where its bits start.
    offset: u64,
    /// How many low bits are zero in every distance.
    shift: u8,
    width: u8,
}

impl Header {
    const BYTES: usize = size_of::<u128>();

    fn encode(&self) -> [u8; Self::BYTES] {
        let rest = self.offset << 16 | u64::from(self.shift) << 8 | u64::from(self.width);
        (u128::from(rest) << 64 | u128::from(self.least)).to_le_bytes()
    }

    #[inline]
    fn decode(bytes: [u8; Self::BYTES]) -> Self {
        let all = u128::from_le_bytes(bytes);
        Self { least: all as u64, offset: (all >> 80) as u64, shift: (all >> 72) as u8, width: (all >> 64) as u8 }
    }
}

impl Numbers {
    /// How many there are.
    #[inline]
    pub fn len(&self) -> usize {
        self.packed_len() + self.tail.len()
    }

    /// Whether there are none.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline]
    fn packed_len(&self) -> usize {
        self.packed.as_ref().map_or(0, |packed| packed.len)
    }

    /// Adds a number at the end.
    #[inline]
    pub fn push(&mut self, number: u64, budget: &Budget) -> Result<()> {
        self.tail.push(number);
        if self.tail.len() == GROUP { self.pack_tail(budget) } else { Ok(()) }
    }

    /// The number at `index`.
    ///
    /// # Panics
    /// If there is none.
    #[inline]
    pub fn get(&self, index: usize) -> Result<u64> {
        match &self.packed {
            Some(packed) if index < packed.len => packed.get(index),
            _ => Ok(self.tail[index - self.packed_len()]),
        }
    }

    /// All of them, in order.
    pub fn iter(&self) -> impl Iterator<Item = Result<u64>> {
        (0..self.len()).map(|index| self.get(index))
    }

    /// The first index in `range` whose number fails `is_before`, which all that come earlier pass.
    pub fn partition_point(&self, mut range: std::ops::Range<usize>, is_before: impl Fn(u64) -> bool) -> Result<usize> {
        while !range.is_empty() {
            let middle = range.start.midpoint(range.end);
            if is_before(self.get(middle)?) { range.start = middle + 1 } else { range.end = middle }
        }
        Ok(range.start)
    }

    /// All of them, if they are so few that none is packed.
    #[inline]
    pub fn as_few(&mut self) -> Option<&mut SmallVec<[u64; 4]>> {
        self.packed.is_none().then_some(&mut self.tail)
    }

    /// The heap bytes that it has not reserved.
    #[inline]
    pub fn heap_size(&self) -> usize {
        let tail = if self.tail.spilled() { self.tail.capacity() * size_of::<u64>() } else { 0 };
        tail + self.packed.as_deref().map_or(0, size_of_val)
    }

    /// Gives back the memory that only pushing needs. Nothing may be pushed afterwards.
    #[inline]
    pub fn seal(&mut self, budget: &Budget) -> Result<()> {
        if self.packed.is_none() && !budget.spills_at_once() {
            return Ok(());
        }
        self.pack_tail(budget)?;
        self.tail = SmallVec::new();
        self.packed.iter_mut().try_for_each(|packed| packed.headers.seal().and_then(|()| packed.bits.seal()))
    }

    fn pack_tail(&mut self, budget: &Budget) -> Result<()> {
        let Some(&least) = self.tail.iter().min() else { return Ok(()) };
        let spool = || Spool::new(budget, "a sequence");
        let packed = self.packed.get_or_insert_with(|| Box::new(Packed { len: 0, headers: spool(), bits: spool() }));
        let used = self.tail.iter().fold(0, |used, number| used | (number - least));
        let shift = used.trailing_zeros() % u64::BITS;
        let width = u64::BITS - (used >> shift).leading_zeros();

        let (mut words, mut count, mut pending, mut pending_bits) = ([[0; 8]; GROUP + 1], 0, 0_u128, 0);
        for number in &self.tail {
            pending |= u128::from((number - least) >> shift) << pending_bits;
            pending_bits += width;
            if pending_bits >= u64::BITS {
                words[count] = (pending as u64).to_le_bytes();
                (count, pending, pending_bits) = (count + 1, pending >> u64::BITS, pending_bits - u64::BITS);
            }
        }
        words[count] = (pending as u64).to_le_bytes();

        let header = Header { least, offset: packed.bits.len(), shift: shift as u8, width: width as u8 };
        packed.headers.append(&header.encode())?;
        packed.bits.append(&words.as_flattened()[..(self.tail.len() * width as usize).div_ceil(8)])?;
        packed.len += self.tail.len();
        self.tail.clear();
        Ok(())
    }
}

impl Packed {
    #[inline]
    fn get(&self, index: usize) -> Result<u64> {
        let header = Header::decode(self.headers.array((index / GROUP * Header::BYTES) as u64)?);
        let bit = index % GROUP * usize::from(header.width);
        let window = u128::from_le_bytes(self.bits.array(header.offset + bit as u64 / 8)?) >> (bit % 8);
        Ok(header.least + (((window & ((1 << header.width) - 1)) as u64) << header.shift))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keeps_numbers_of_every_width() {
        let spread = |n: u64| n.wrapping_mul(0x9e37_79b9_7f4a_7c15).unbounded_shr((n / GROUP as u64) as u32);
        let all: Vec<_> = (0..66 * GROUP as u64 + 5).map(spread).chain([u64::MAX, 0, 1 << 40]).collect();
        for budget in [Budget::new(1 << 20), Budget::new(1 << 20).spilling_at_once()] {
            let mut numbers = Numbers::default();
            all.iter().for_each(|&number| numbers.push(number, &budget).unwrap());
            assert!(numbers.iter().map(Result::unwrap).eq(all.iter().copied()));
            numbers.seal(&budget).unwrap();
            assert!(numbers.iter().map(Result::unwrap).eq(all.iter().copied()));
        }
    }

    #[test]
    fn a_dense_run_costs_a_byte_each() {
        let (budget, mut numbers) = (Budget::new(1 << 20), Numbers::default());
        (0..100_000).for_each(|n| numbers.push((n + (1 << 40)) << 16, &budget).unwrap());
        numbers.seal(&budget).unwrap();
        assert!(budget.reserved() <= 101_000);
        assert_eq!(numbers.partition_point(0..100_000, |n| n >> 16 < (1 << 40) + 777).unwrap(), 777);
    }
}
