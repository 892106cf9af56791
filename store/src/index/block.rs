//! A block of an index. [`BlockEncoder`] writes one and [`Block`] reads it, giving `None` if it is malformed.

use super::keys::Key;

/// The level, the rank and the number of restarts.
const HEADER: usize = 1 + 8 + 2;
/// The most bytes that the tail of an entry can have.
pub(super) const LONGEST_TAIL: usize = u8::MAX as usize;
/// The most bytes that a position or a distance takes.
pub(super) const LONGEST_VARINT: usize = 7;

/// A key and a position. Postings are in the order of these pairs.
pub(super) type Posting<'k> = (&'k [u8], u64);

#[inline]
pub(super) fn put_varint(mut number: u64, bytes: &mut impl Extend<u8>) {
    while number >= 0x80 {
        bytes.extend([number as u8 | 0x80]);
        number >>= 7;
    }
    bytes.extend([number as u8]);
}

#[inline]
pub(super) fn take_varint(bytes: &mut &[u8]) -> Option<u64> {
    let mut number = 0;
    for digit in 0..LONGEST_VARINT {
        let byte = *bytes.split_off_first()?;
        number |= u64::from(byte & 0x7f) << (7 * digit);
        if byte < 0x80 {
            return Some(number);
        }
    }
    None
}

/// `first`, and then a position for each of `distances`.
#[inline]
pub(super) fn positions(first: u64, mut distances: &[u8]) -> impl Iterator<Item = u64> {
    std::iter::successors(Some(first), move |last| Some(last + take_varint(&mut distances)?))
}

/// In a leaf, some postings of one key. Above that, the first posting of a block on the level below.
pub(super) struct Entry<'b> {
    shared: u8,
    suffix: &'b [u8],
    pub first: u64,
    /// The distances to the other positions, or the number of the block.
    pub tail: &'b [u8],
}

impl<'b> Entry<'b> {
    #[inline]
    pub fn take(bytes: &mut &'b [u8]) -> Option<Self> {
        let &[shared, suffix_len, tail_len] = bytes.split_off(..3)? else { return None };
        let (suffix, first) = (bytes.split_off(..suffix_len.into())?, take_varint(bytes)?);
        Some(Self { shared, suffix, first, tail: bytes.split_off(..tail_len.into())? })
    }

    /// Turns the key of the entry before into this one's.
    #[inline]
    pub fn apply_to(&self, key: &mut Key) -> Option<()> {
        key.replace_end(self.shared, self.suffix)
    }

    #[inline]
    pub fn positions(&self) -> impl Iterator<Item = u64> + use<'b> {
        positions(self.first, self.tail)
    }

    /// How many postings it has.
    #[inline]
    pub fn count(&self) -> u64 {
        1 + self.tail.iter().filter(|&&byte| byte < 0x80).count() as u64
    }
}

/// The start of an entry in a leaf, and how many postings of the index come before it.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    pub offset: usize,
    pub rank: u64,
}

/// Where a search of a leaf ended.
#[derive(Clone, Copy)]
pub(super) struct Found {
    /// Where to read on from.
    pub mark: Mark,
    /// How many postings of the index are less than the one sought.
    pub rank: u64,
    /// Whether all of the leaf's are.
    pub is_past_end: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Block<'b> {
    /// Zero for a leaf.
    pub level: u8,
    pub rank: u64,
    restarts: &'b [[u8; 4]],
    pub entries: &'b [u8],
}

impl<'b> Block<'b> {
    #[inline]
    pub fn new(bytes: &'b [u8]) -> Option<Self> {
        let (&[level, rank @ .., low, high], body) = bytes.split_first_chunk::<HEADER>()?;
        let (restarts, entries) = body.split_at_checked(4 * usize::from(u16::from_le_bytes([low, high])))?;
        let rank = Some(u64::from_le_bytes(rank)).filter(|rank| rank >> 62 == 0)?;
        Some(Self { level, rank, restarts: restarts.as_chunks().0, entries })
    }

    /// The number of the last child that starts at or before `sought`, or else of the first.
    pub fn child_for(self, sought: Posting<'_>) -> Option<u64> {
        let (mut rest, mut key) = (self.entries.get(self.restart_for(sought)?.offset..)?, Key::EMPTY);
        let mut child = None;
        while !rest.is_empty() {
            let entry = Entry::take(&mut rest)?;
            entry.apply_to(&mut key)?;
            if child.is_some() && (&*key, entry.first) > sought {
                break;
            }
            child = Some(entry.tail);
        }
        take_varint(&mut child?)
    }

    /// Searches a leaf.
    pub fn find(self, sought: Posting<'_>) -> Option<Found> {
        let (mut mark, mut key) = (self.restart_for(sought)?, Key::EMPTY);
        let mut rest = self.entries.get(mark.offset..)?;
        while !rest.is_empty() {
            let entry = Entry::take(&mut rest)?;
            entry.apply_to(&mut key)?;
            let less = match (*key).cmp(sought.0) {
                std::cmp::Ordering::Less => None,
                std::cmp::Ordering::Equal => entry.positions().position(|position| position >= sought.1),
                std::cmp::Ordering::Greater => Some(0),
            };
            if let Some(less) = less {
                return Some(Found { mark, rank: mark.rank + less as u64, is_past_end: false });
            }
            mark = Mark { offset: self.entries.len() - rest.len(), rank: mark.rank + entry.count() };
        }
        Some(Found { mark, rank: mark.rank, is_past_end: true })
    }

    /// The entries that hold their keys in full.
    pub fn restarts(self) -> impl Iterator<Item = Mark> {
        self.restarts.iter().map(move |restart| self.mark(restart))
    }

    /// The last restart that is at or before `sought`, or else the first entry.
    #[inline]
    fn restart_for(self, sought: Posting<'_>) -> Option<Mark> {
        let (mut best, mut rest) = (Mark { offset: 0, rank: self.rank }, self.restarts);
        while let (before, [middle, after @ ..]) = rest.split_at(rest.len() / 2) {
            let mark = self.mark(middle);
            let entry = Entry::take(&mut self.entries.get(mark.offset..)?)?;
            (best, rest) = if (entry.suffix, entry.first) <= sought { (mark, after) } else { (best, before) };
        }
        Some(best)
    }

    #[inline]
    fn mark(self, &[a, b, c, d]: &[u8; 4]) -> Mark {
        Mark { offset: u16::from_le_bytes([a, b]).into(), rank: self.rank + u64::from(u16::from_le_bytes([c, d])) }
    }
}

/// The block being built on one level.
pub(super) struct BlockEncoder {
    /// Its first posting.
    pub first: (Key, u64),
    pub count: usize,
    last_key: Key,
    /// The postings of the earlier blocks, and of this one.
    rank: u64,
    postings: u16,
    restarts: Vec<u8>,
    entries: Vec<u8>,
}

impl BlockEncoder {
    pub fn new() -> Self {
        let (key, restarts, entries) = (Key::EMPTY, Vec::new(), Vec::new());
        Self { first: (key, 0), count: 0, last_key: key, rank: 0, postings: 0, restarts, entries }
    }

    pub fn len(&self) -> usize {
        self.restarts.len() + self.entries.len()
    }

    /// Adds an entry that stands for `postings`. Every `interval`th is a restart.
    pub fn push(&mut self, key: &Key, first: u64, tail: &[u8], postings: u16, interval: usize) {
        let mut shared = 0;
        if self.count == 0 {
            self.first = (*key, first);
        } else if self.count.is_multiple_of(interval) {
            self.restarts.extend([self.entries.len() as u16, self.postings].map(u16::to_le_bytes).as_flattened());
        } else {
            shared = key.iter().zip(&*self.last_key).take_while(|(one, other)| one == other).count();
        }
        self.entries.extend([shared as u8, (key.len() - shared) as u8, tail.len() as u8]);
        self.entries.extend_from_slice(&key[shared..]);
        put_varint(first, &mut self.entries);
        self.entries.extend_from_slice(tail);
        (self.last_key, self.count, self.postings) = (*key, self.count + 1, self.postings + postings);
    }

    /// The finished block. The encoder then starts the next.
    pub fn take(&mut self, level: u8) -> Vec<u8> {
        let (rank, restarts) = (self.rank.to_le_bytes(), (self.restarts.len() as u16 / 4).to_le_bytes());
        let block = [&[level], &rank[..], &restarts, &self.restarts, &self.entries].concat();
        self.restarts.clear();
        self.entries.clear();
        (self.rank, self.postings, self.count) = (self.rank + u64::from(self.postings), 0, 0);
        block
    }
}
