//! A map from integers to integers that spills to a sparse file.

use std::num::NonZeroU64;

use hashbrown::HashMap;

use crate::{Budget, Result, TempFile};

/// How many entries wait in memory: too few to be worth reserving.
const RECENT_ENTRIES: usize = 8 << 10;
/// How many keys' values are written at once.
const BLOCK_KEYS: u64 = 512;

type Value = [u8; size_of::<u64>()];

/// Values by keys that come from a counter. All but the latest are in a sparse file, at the place of their key.
#[derive(Default)]
pub struct SparseTable {
    recent: HashMap<u64, NonZeroU64>,
    /// The file, and the first key past its end.
    older: Option<(TempFile, u64)>,
}

impl SparseTable {
    /// The value of `key`.
    pub fn get(&self, key: u64) -> Result<Option<NonZeroU64>> {
        match (self.recent.get(&key), &self.older) {
            (None, Some((file, end))) if key < *end => {
                let mut value = Value::default();
                file.read_at(&mut value, offset_of(key))?;
                Ok(NonZeroU64::new(u64::from_le_bytes(value)))
            }
            (value, _) => Ok(value.copied()),
        }
    }

    /// Gives `key` a value.
    pub fn insert(&mut self, key: u64, value: NonZeroU64, budget: &Budget) -> Result<()> {
        self.recent.insert(key, value);
        if self.recent.len() < RECENT_ENTRIES && !budget.spills_at_once() {
            return Ok(());
        }
        let (file, end) = match &mut self.older {
            Some(older) => older,
            None => self.older.insert((TempFile::new(budget.folder())?, 0)),
        };
        let mut entries: Vec<_> = self.recent.drain().collect();
        entries.sort_unstable();
        (entries.chunk_by(|one, other| one.0 / BLOCK_KEYS == other.0 / BLOCK_KEYS))
            .try_for_each(|entries| patch(file, end, entries))
    }
}

/// Writes entries that are all in one block.
fn patch(file: &TempFile, end: &mut u64, entries: &[(u64, NonZeroU64)]) -> Result<()> {
    let (first_key, mut block) = (entries[0].0 / BLOCK_KEYS * BLOCK_KEYS, [Value::default(); BLOCK_KEYS as usize]);
    if first_key < *end {
        file.read_at(block.as_flattened_mut(), offset_of(first_key))?;
    }
    for (key, value) in entries {
        block[(key - first_key) as usize] = value.get().to_le_bytes();
    }
    *end = (first_key + BLOCK_KEYS).max(*end);
    file.write_at(block.as_flattened(), offset_of(first_key))
}

fn offset_of(key: u64) -> u64 {
    key * size_of::<Value>() as u64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_found_after_they_have_left_memory() {
        let (budget, mut table) = (Budget::new(1 << 20), SparseTable::default());
        let count = 3 * RECENT_ENTRIES as u64;
        let key_of = |index: u64| 2 * (index * 7919 % count);
        (0..count)
            .for_each(|index| table.insert(key_of(index), NonZeroU64::MIN.saturating_add(index), &budget).unwrap());
        for index in (0..count).step_by(97) {
            assert_eq!(table.get(key_of(index)).unwrap(), NonZeroU64::new(index + 1));
            assert_eq!(table.get(key_of(index) + 1).unwrap(), None);
        }
        assert_eq!(table.get(u64::MAX).unwrap(), None);
    }
}
