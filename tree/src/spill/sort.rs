//! The one sort: numbers ordered by keys that compare as bytes.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use super::Spool;
use super::scratch::BLOCK;
use super::spool::Reader;
use crate::{Budget, Error, Reservation, Result, interrupt};

/// How many runs are merged at once.
const FAN_IN: usize = 48;
/// A run is never cut shorter than this part of the budget, however little is free.
const LEAST_RUN_DIVISOR: usize = 128;
const DIGIT_BYTES: usize = size_of::<u64>();
const HEAD_BYTES: usize = size_of::<u64>() + size_of::<u32>();

/// Sorts values stably by their keys. No key may be a proper prefix of another.
///
/// When the budget refuses, what it holds is sorted and written out as a run, and the runs are merged at the end.
pub struct KeySorter {
    /// [`Record`]s end to end.
    records: Vec<u8>,
    count: usize,
    runs: Vec<Spool>,
    reservation: Reservation,
}

/// A value, the length of its key, and the key.
#[derive(Clone, Copy)]
struct Record<'r>(&'r [u8]);

impl<'r> Record<'r> {
    #[inline]
    fn head(key: &[u8], value: u64) -> [u8; HEAD_BYTES] {
        let head = ((key.len() as u128) << 64 | u128::from(value)).to_le_bytes();
        std::array::from_fn(|index| head[index])
    }

    /// The value and the length of the key.
    #[inline]
    fn read_head(bytes: &[u8]) -> (u64, usize) {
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
    fn key(self) -> &'r [u8] {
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
struct Entry {
    digit: u64,
    offset: usize,
}

impl KeySorter {
    /// An empty sorter. `purpose` names its holder in an error.
    pub fn new(budget: &Budget, purpose: &'static str) -> Self {
        Self { records: Vec::new(), count: 0, runs: Vec::new(), reservation: budget.reservation(purpose) }
    }

    /// Adds a value.
    #[inline]
    pub fn push(&mut self, key: &[u8], value: u64) -> Result<()> {
        let own = HEAD_BYTES + key.len() + size_of::<Entry>();
        let total = self.records.len() + self.count * size_of::<Entry>() + own;
        if !self.reservation.try_hold(total) {
            self.make_room(total, own)?;
        }
        self.records.extend_from_slice(&Record::head(key, value));
        self.records.extend_from_slice(key);
        self.count += 1;
        Ok(())
    }

    #[cold]
    fn make_room(&mut self, total: usize, own: usize) -> Result<()> {
        let budget = self.reservation.budget();
        let least_run = if budget.spills_at_once() { 3 * own } else { budget.limit() / LEAST_RUN_DIVISOR };
        if u32::try_from(own).is_err() {
            return Err(Error::new(crate::ErrorKind::Limit, "a key is longer than 4 GiB"));
        }
        if total <= least_run {
            return self.reservation.ensure(total);
        }
        self.write_run()?;
        self.reservation.ensure(own)
    }

    /// Gives `visit` each key and its value, in order.
    pub fn drain<E: From<Error>>(mut self, mut visit: impl FnMut(&[u8], u64) -> Result<(), E>) -> Result<(), E> {
        if self.runs.is_empty() {
            return self.in_order()?.try_for_each(|record| {
                interrupt::check()?;
                visit(record.key(), Record::read_head(record.0).0)
            });
        }
        self.write_run()?;
        self.reservation.ensure(self.runs.len().min(FAN_IN) * (BLOCK + BLOCK / 8))?;
        let mut runs = std::mem::take(&mut self.runs);
        while runs.len() > FAN_IN {
            let mut shorter = std::mem::take(&mut runs).into_iter();
            while shorter.len() > 0 {
                let mut run = self.new_run()?;
                merge(shorter.by_ref().take(FAN_IN), |key, value| {
                    run.append(&Record::head(key, value))?;
                    run.append(key)
                })?;
                run.seal()?;
                runs.push(run);
            }
        }
        merge(runs.into_iter(), visit)
    }

    fn new_run(&self) -> Result<Spool> {
        Spool::on_disk(self.reservation.budget(), "a sort")
    }

    fn write_run(&mut self) -> Result<()> {
        let mut run = self.new_run()?;
        self.in_order()?.try_for_each(|record| run.append(record.0))?;
        run.seal()?;
        self.runs.push(run);
        (self.records, self.count) = (Vec::new(), 0);
        self.reservation.shrink_to(0);
        Ok(())
    }

    /// Sorts by the first eight bytes, then each run of ties by the next eight, and so on. Comparisons then touch
    /// only the entries, and a key is fetched from memory once for each level rather than once for each comparison.
    fn in_order(&self) -> Result<impl Iterator<Item = Record<'_>>> {
        let record = |entry: Entry| Record::at(&self.records, entry.offset);
        let (mut entries, mut offset) = (Vec::with_capacity(self.count), 0);
        while offset < self.records.len() {
            entries.push(Entry { digit: 0, offset });
            offset += Record::at(&self.records, offset).0.len();
        }
        // Stretches that are sorted up to a depth, and whose runs of ties are still to be visited.
        let mut pending = vec![(0..entries.len(), 0)];
        while let Some((stretch, depth)) = pending.pop() {
            let Some(&first) = entries[stretch.clone()].first() else { continue };
            let tied = entries[stretch.clone()].iter().take_while(|entry| entry.digit == first.digit).count();
            let run = stretch.start..stretch.start + tied;
            if run.end < stretch.end {
                pending.push((run.end..stretch.end, depth));
            }
            if tied > 1 && record(first).key().len() > depth {
                interrupt::check()?;
                entries[run.clone()].iter_mut().for_each(|entry| entry.digit = record(*entry).digit(depth));
                entries[run.clone()].sort_unstable();
                pending.push((run, depth + DIGIT_BYTES));
            }
        }
        Ok(entries.into_iter().map(record))
    }
}

/// The next record of a run. The greatest is the one to take next.
struct Cursor {
    key: Vec<u8>,
    value: u64,
    run: usize,
    rest: Box<Reader>,
}

impl Cursor {
    /// Moves to the next record, and says whether there is one.
    #[inline]
    fn advance(&mut self) -> Result<bool> {
        if self.rest.is_at_end() {
            return Ok(false);
        }
        let len;
        (self.value, len) = Record::read_head(self.rest.take(HEAD_BYTES)?);
        self.rest.take(len)?.clone_into(&mut self.key);
        Ok(true)
    }
}

impl Ord for Cursor {
    fn cmp(&self, other: &Self) -> Ordering {
        (&other.key, other.run).cmp(&(&self.key, self.run))
    }
}

impl PartialOrd for Cursor {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Cursor {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Cursor {}

fn merge<E: From<Error>>(
    runs: impl Iterator<Item = Spool>,
    mut visit: impl FnMut(&[u8], u64) -> Result<(), E>,
) -> Result<(), E> {
    let mut cursors = BinaryHeap::new();
    for (run, spool) in runs.enumerate() {
        let mut cursor = Cursor { key: Vec::new(), value: 0, run, rest: Box::new(Reader::new(spool)) };
        if cursor.advance()? {
            cursors.push(cursor);
        }
    }
    while let Some(mut next) = cursors.peek_mut() {
        interrupt::check()?;
        visit(&next.key, next.value)?;
        if !next.advance()? {
            PeekMut::pop(next);
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sorts_stably_in_memory_and_through_many_merges() {
        let key = |n: u64| format!("{}{}\0", "x".repeat(n as usize * 7 % 20), n * 31 % 11).into_bytes();
        let mut expected: Vec<_> = (0..9000).map(|n| (key(n), n)).collect();
        expected.sort();
        for budget in [Budget::new(16 << 20), Budget::new(500_000), Budget::new(16 << 20).spilling_at_once()] {
            let (mut sorter, mut sorted) = (KeySorter::new(&budget, "a sort"), Vec::new());
            (0..9000).for_each(|n| sorter.push(&key(n), n).unwrap());
            let keep = |key: &[u8], value| {
                sorted.push((key.to_vec(), value));
                Ok::<_, Error>(())
            };
            sorter.drain(keep).unwrap();
            assert_eq!(sorted, expected);
            assert_eq!(budget.reserved(), 0);
        }
    }
}
