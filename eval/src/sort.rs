//! The one sort: items ordered by keys that compare as bytes.

use kauri_tree::{Budget, Reservation};

use crate::{Item, Result, Sequence, SequenceBuilder};

/// Sorts items stably. No key may be a proper prefix of another.
pub(crate) struct Sorter<'b> {
    items: SequenceBuilder<'b>,
    keys: Vec<u8>,
    key_ends: Vec<usize>,
    reservation: Reservation,
    budget: &'b Budget,
}

/// Eight bytes of an item's key, and the item's place in the input, which breaks ties.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    digit: u64,
    index: usize,
}

const DIGIT_BYTES: usize = size_of::<u64>();

impl<'b> Sorter<'b> {
    pub(crate) fn new(budget: &'b Budget) -> Self {
        let (items, reservation) = (SequenceBuilder::new(budget), budget.reservation("a sort"));
        Self { items, keys: Vec::new(), key_ends: Vec::new(), reservation, budget }
    }

    /// Adds an item, whose key `write_key` appends to the bytes that it is given.
    #[inline]
    pub(crate) fn push(&mut self, item: Item<'_>, write_key: impl FnOnce(&mut Vec<u8>) -> Result<()>) -> Result<()> {
        write_key(&mut self.keys)?;
        self.key_ends.push(self.keys.len());
        self.reservation.ensure(self.keys.len() + self.key_ends.len() * (size_of::<usize>() + size_of::<Entry>()))?;
        self.items.push(item)
    }

    /// The items in order.
    pub(crate) fn finish(self) -> Result<Sequence<'static>> {
        let order = self.order();
        let (items, mut sorted) = (self.items.finish(), SequenceBuilder::new(self.budget));
        for entry in order {
            items.get(entry.index)?.map_or(Ok(()), |item| sorted.push(item))?;
        }
        Ok(sorted.finish())
    }

    /// Sorts by the first eight bytes, then each run of ties by the next eight, and so on. Comparisons then touch
    /// only the entries, and a key is fetched from memory once for each level rather than once for each comparison.
    fn order(&self) -> Vec<Entry> {
        let mut entries: Vec<_> = (0..self.key_ends.len()).map(|index| Entry { digit: 0, index }).collect();
        // Stretches that are sorted up to a depth, and whose runs of ties are still to be visited.
        let mut pending = vec![(0..entries.len(), 0)];
        while let Some((stretch, depth)) = pending.pop() {
            let Some(&first) = entries[stretch.clone()].first() else { continue };
            let tied = entries[stretch.clone()].iter().take_while(|entry| entry.digit == first.digit).count();
            let run = stretch.start..stretch.start + tied;
            if run.end < stretch.end {
                pending.push((run.end..stretch.end, depth));
            }
            if tied > 1 && self.key(first.index).len() > depth {
                entries[run.clone()].iter_mut().for_each(|entry| entry.digit = self.digit(entry.index, depth));
                entries[run.clone()].sort_unstable();
                pending.push((run, depth + DIGIT_BYTES));
            }
        }
        entries
    }

    #[inline]
    fn key(&self, index: usize) -> &[u8] {
        &self.keys[index.checked_sub(1).map_or(0, |before| self.key_ends[before])..self.key_ends[index]]
    }

    #[inline]
    fn digit(&self, index: usize, depth: usize) -> u64 {
        let rest = self.key(index).get(depth..).unwrap_or_default();
        u64::from_be_bytes(rest.first_chunk().copied().unwrap_or_else(|| {
            let mut padded = [0; DIGIT_BYTES];
            padded[..rest.len()].copy_from_slice(rest);
            padded
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sorts_stably_by_keys_of_any_length() {
        let keys: Vec<_> = (0..500_usize).map(|n| format!("{}{}\0", "x".repeat(n * 7 % 20), n * 31 % 11)).collect();
        let budget = Budget::new(1 << 20);
        let mut sorter = Sorter::new(&budget);
        for (index, key) in keys.iter().enumerate() {
            let write = |bytes: &mut Vec<u8>| {
                bytes.extend(key.bytes());
                Ok(())
            };
            sorter.push(index.into(), write).unwrap();
        }
        let sorted = sorter.finish().unwrap();
        let sorted: Vec<usize> =
            sorted.iter().map(|item| item.unwrap().into_string().unwrap().parse().unwrap()).collect();
        let mut expected: Vec<_> = (0..keys.len()).collect();
        expected.sort_by_key(|&index| &keys[index]);
        assert_eq!(sorted, expected);
    }
}
