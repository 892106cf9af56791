//! The external merge sort: numbers ordered by keys that compare as bytes.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use super::Spool;
use super::memory_sort::{self, Entry, HEAD_BYTES, Record};
use super::scratch::BLOCK;
use super::spool::Reader;
use crate::{Budget, Error, Reservation, Result, interrupt};

/// How many runs are merged at once.
const FAN_IN: usize = 48;
/// A run is never cut shorter than this part of the budget, however little is free.
const LEAST_RUN_DIVISOR: usize = 128;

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

    fn in_order(&self) -> Result<impl Iterator<Item = Record<'_>>> {
        memory_sort::in_order(&self.records, self.count, self.reservation.budget().threads())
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
    fn several_threads_give_the_order_of_one() {
        // One key that most have, a long common prefix, and keys that differ at once.
        let key = |n: u64| match n % 5 {
            0 => format!("https://example.org/{}\0", n * 7919 % 1000),
            1 => format!("{}\0", n * 7919 % 5003),
            _ => "common\0".to_owned(),
        };
        let mut expected: Vec<_> = (0..70_000).map(|n| (key(n), n)).collect();
        expected.sort();
        let (budget, mut expected) = (Budget::new(64 << 20), expected.into_iter());
        budget.threads().set_limit(4.try_into().unwrap());
        let mut sorter = KeySorter::new(&budget, "a sort");
        (0..70_000).for_each(|n| sorter.push(key(n).as_bytes(), n).unwrap());
        let compare = |key: &[u8], value| {
            assert_eq!(expected.next(), Some((String::from_utf8_lossy(key).into_owned(), value)));
            Ok::<_, Error>(())
        };
        sorter.drain(compare).unwrap();
        assert_eq!((expected.len(), budget.threads().idle()), (0, 3));
    }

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
