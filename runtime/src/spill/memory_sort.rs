//! The records that a sort holds in memory, and putting them in order on as many threads as are idle.
//!
//! They are sorted by their first eight bytes, then each run of ties by the next eight, and so on. Comparisons then
//! touch only the entries, and a key is fetched from memory once for each level rather than once for each comparison.

use std::sync::{Mutex, PoisonError};
use std::{array, panic, thread};

use crate::{Result, ThreadPermits, Threads, interrupt};

const DIGIT_BYTES: usize = size_of::<u64>();
pub(super) const HEAD_BYTES: usize = size_of::<u64>() + size_of::<u32>();
/// Sorting this many takes several times as long as starting a thread.
const RECORDS_FOR_A_THREAD: usize = 16 << 10;
/// A part is split at the median of this many sampled digits.
const SAMPLES: usize = 63;

/// A value, the length of its key, and the key.
#[derive(Clone, Copy)]
pub(super) struct Record<'r>(pub &'r [u8]);

impl<'r> Record<'r> {
    #[inline]
    pub fn head(key: &[u8], value: u64) -> [u8; HEAD_BYTES] {
        let head = ((key.len() as u128) << 64 | u128::from(value)).to_le_bytes();
        array::from_fn(|index| head[index])
    }

    /// The value and the length of the key.
    #[inline]
    pub fn read_head(bytes: &[u8]) -> (u64, usize) {
        let mut head = [0; 16];
        head[..HEAD_BYTES].copy_from_slice(&bytes[..HEAD_BYTES]);
        let head = u128::from_le_bytes(head);
        (head as u64, (head >> 64) as usize)
    }

    #[inline]
    fn at(records: &'r [u8], offset: usize) -> Self {
        let rest = &records[offset..];
        Self(&rest[..HEAD_BYTES + Self::read_head(rest).1])
    }

    #[inline]
    pub fn key(self) -> &'r [u8] {
        &self.0[HEAD_BYTES..]
    }

    /// The eight bytes of the key from `depth` on.
    #[inline]
    fn digit(self, depth: usize) -> u64 {
        let rest = self.key().get(depth..).unwrap_or_default();
        u64::from_be_bytes(rest.first_chunk().copied().unwrap_or_else(|| {
            let mut padded = [0; DIGIT_BYTES];
            padded[..rest.len()].copy_from_slice(rest);
            padded
        }))
    }
}

/// Eight bytes of a record's key, and where the record lies, which breaks ties.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Entry {
    digit: u64,
    offset: usize,
}

/// The `count` records that lie end to end in `records`, in order.
pub(super) fn in_order<'r>(
    records: &'r [u8],
    count: usize,
    threads: &Threads,
) -> Result<impl Iterator<Item = Record<'r>> + use<'r>> {
    let (mut entries, mut offset) = (Vec::with_capacity(count), 0);
    while offset < records.len() {
        let record = Record::at(records, offset);
        entries.push(Entry { digit: record.digit(0), offset });
        offset += record.0.len();
    }
    let whole = Part { records, entries: &mut entries, depth: 0 };
    match (count / RECORDS_FOR_A_THREAD).saturating_sub(1) {
        0 => whole.sort()?,
        wanted => whole.sort_with(&threads.borrow(wanted))?,
    }
    Ok(entries.into_iter().map(|entry| Record::at(records, entry.offset)))
}

/// Entries that belong side by side. Their keys agree up to `depth`, and their digits are those from there on.
struct Part<'p> {
    records: &'p [u8],
    entries: &'p mut [Entry],
    depth: usize,
}

impl Part<'_> {
    fn sort(self) -> Result<()> {
        let (entries, record) = (self.entries, |entry: Entry| Record::at(self.records, entry.offset));
        entries.sort_unstable();
        // Ranges that are sorted up to a depth, and whose runs of ties are still to be visited.
        let mut pending = vec![(0..entries.len(), self.depth + DIGIT_BYTES)];
        while let Some((range, depth)) = pending.pop() {
            let Some(&first) = entries[range.clone()].first() else { continue };
            let tied = entries[range.clone()].iter().take_while(|entry| entry.digit == first.digit).count();
            let run = range.start..range.start + tied;
            if run.end < range.end {
                pending.push((run.end..range.end, depth));
            }
            if tied > 1 && record(first).key().len() > depth {
                interrupt::check()?;
                entries[run.clone()].iter_mut().for_each(|entry| entry.digit = record(*entry).digit(depth));
                entries[run.clone()].sort_unstable();
                pending.push((run, depth + DIGIT_BYTES));
            }
        }
        Ok(())
    }

    fn sort_with(self, permits: &ThreadPermits) -> Result<()> {
        if permits.is_empty() {
            return self.sort();
        }
        // Parts of equal length may take very unequal times, so each thread gets several.
        let longest = self.entries.len() / (4 * (permits.len() + 1));
        let parts = Mutex::new(self.split(longest)?);
        let next = || parts.lock().unwrap_or_else(PoisonError::into_inner).pop();
        let work = || std::iter::from_fn(next).try_for_each(Part::sort);
        thread::scope(|scope| {
            let helpers: Vec<_> = (0..permits.len()).map_while(|_| permits.spawn(scope, work)).collect();
            work()?;
            helpers.into_iter().try_for_each(|helper| helper.join().unwrap_or_else(|cause| panic::resume_unwind(cause)))
        })
    }

    /// Parts that can be sorted apart, shortest first. Only one whose keys are all equal is longer than `longest`.
    fn split(self, longest: usize) -> Result<Vec<Self>> {
        let (mut pending, mut parts) = (vec![self], Vec::new());
        while let Some(part) = pending.pop() {
            let Self { records, entries, depth } = part;
            if entries.len() <= longest || Record::at(records, entries[0].offset).key().len() <= depth {
                parts.push(Self { records, entries, depth });
                continue;
            }
            interrupt::check()?;
            let mut samples: [_; SAMPLES] = array::from_fn(|index| entries[entries.len() / SAMPLES * index].digit);
            let median = *samples.select_nth_unstable(SAMPLES / 2).1;
            let (less, rest) = partition(entries, |digit| digit < median);
            let (equal, greater) = partition(rest, |digit| digit == median);
            let deeper = depth + DIGIT_BYTES;
            equal.iter_mut().for_each(|entry| entry.digit = Record::at(records, entry.offset).digit(deeper));
            let three = [(less, depth), (equal, deeper), (greater, depth)];
            let filled = three.into_iter().filter(|(entries, _)| !entries.is_empty());
            pending.extend(filled.map(|(entries, depth)| Self { records, entries, depth }));
        }
        parts.sort_unstable_by_key(|part| part.entries.len());
        Ok(parts)
    }
}

/// The entries whose digits pass, and the others.
fn partition(entries: &mut [Entry], passes: impl Fn(u64) -> bool) -> (&mut [Entry], &mut [Entry]) {
    let mut passed = 0;
    // The answers are hard to predict, so this loop does not branch on them.
    for index in 0..entries.len() {
        let has_passed = passes(entries[index].digit);
        entries.swap(passed, index);
        passed += usize::from(has_passed);
    }
    entries.split_at_mut(passed)
}
