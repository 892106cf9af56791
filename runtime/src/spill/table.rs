//! A table of integers by integers.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::num::NonZeroU64;

use hashbrown::HashMap;

use crate::{Budget, Result};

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
    older: Option<(File, u64)>,
}

impl SparseTable {
    /// The value of `key`.
    pub fn get(&mut self, key: u64, budget: &Budget) -> Result<Option<NonZeroU64>> {
        match (self.recent.get(&key), &mut self.older) {
            (None, Some((file, end))) if key < *end => {
                let mut value = [Value::default()];
                read(file, key, &mut value).map_err(|cause| budget.folder().failure("read", &cause))?;
                Ok(NonZeroU64::new(u64::from_le_bytes(value[0])))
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
            None => self.older.insert((budget.folder().file()?, 0)),
        };
        let mut entries: Vec<_> = self.recent.drain().collect();
        entries.sort_unstable();
        (entries.chunk_by(|one, other| one.0 / BLOCK_KEYS == other.0 / BLOCK_KEYS))
            .try_for_each(|entries| patch(file, end, entries))
            .map_err(|cause| budget.folder().failure("write", &cause))
    }
}

fn read(file: &mut File, first_key: u64, values: &mut [Value]) -> io::Result<()> {
    seek(file, first_key)?;
    file.read_exact(values.as_flattened_mut())
}

/// Writes entries that are all in one block.
fn patch(file: &mut File, end: &mut u64, entries: &[(u64, NonZeroU64)]) -> io::Result<()> {
    let (first_key, mut block) = (entries[0].0 / BLOCK_KEYS * BLOCK_KEYS, [Value::default(); BLOCK_KEYS as usize]);
    if first_key < *end {
        read(file, first_key, &mut block)?;
    }
    for (key, value) in entries {
        block[(key - first_key) as usize] = value.get().to_le_bytes();
    }
    *end = (first_key + BLOCK_KEYS).max(*end);
    seek(file, first_key)?;
    file.write_all(block.as_flattened())
}

fn seek(file: &mut File, key: u64) -> io::Result<u64> {
    file.seek(SeekFrom::Start(key * size_of::<Value>() as u64))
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
            assert_eq!(table.get(key_of(index), &budget).unwrap(), NonZeroU64::new(index + 1));
            assert_eq!(table.get(key_of(index) + 1, &budget).unwrap(), None);
        }
        assert_eq!(table.get(u64::MAX, &budget).unwrap(), None);
    }
}
