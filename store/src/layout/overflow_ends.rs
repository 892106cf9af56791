//! The ends of the containers whose page has no extent for them, because they closed too late or are too long.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use kauri_runtime::spill::{KeySorter, List};
use kauri_runtime::{Budget, Result};

#[derive(Default)]
pub(crate) struct OverflowEnds {
    /// The position and end of each, by position once they are sorted.
    entries: List<(u64, u64)>,
    /// Where the last search of a table that has spilled ended. The children of one container all search for it in
    /// turn.
    latest: AtomicUsize,
}

impl OverflowEnds {
    pub fn push(&mut self, container: u64, end: u64, budget: &Budget) -> Result<()> {
        self.entries.push(&[(container, end)], budget).map(drop)
    }

    pub fn sort(&mut self, budget: &Budget) -> Result<()> {
        if let Some(entries) = self.entries.as_mut_slice() {
            entries.sort_unstable();
            self.entries.shrink_to_fit();
        } else if !self.entries.iter().is_sorted() {
            let mut sorter = KeySorter::new(budget, "the ends of long elements");
            std::mem::take(&mut self.entries).iter().try_for_each(|(at, end)| sorter.push(&at.to_be_bytes(), *end))?;
            sorter.drain(|key, end| self.push(u64::from_be_bytes(key.as_chunks().0[0]), end, budget))?;
        }
        Ok(())
    }

    pub fn get(&self, container: u64) -> Option<u64> {
        let (mut indexes, mut probe) = (0..self.entries.len(), self.latest.load(Relaxed));
        while !indexes.is_empty() {
            let (position, end) = self.entries[probe];
            if position == container {
                if self.entries.has_spilled() {
                    self.latest.store(probe, Relaxed);
                }
                return Some(end);
            }
            indexes = if position < container { probe + 1..indexes.end } else { indexes.start..probe };
            probe = indexes.start.midpoint(indexes.end);
        }
        None
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &(u64, u64)> {
        self.entries.iter()
    }

    pub fn heap_size(&self) -> usize {
        self.entries.heap_size()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ends_are_found_after_they_spill() {
        let (budget, mut ends) = (Budget::new(8 << 20), OverflowEnds::default());
        (0..100_000).rev().for_each(|depth| ends.push(2 * depth, 500_000 - depth, &budget).unwrap());
        ends.sort(&budget).unwrap();
        assert!(ends.heap_size() < 1 << 20);
        for depth in (0..100_000).step_by(97) {
            assert_eq!((ends.get(2 * depth), ends.get(2 * depth + 1)), (Some(500_000 - depth), None));
        }
    }
}
