//! A hash table that moves to a temporary file when it is large.

use std::hash::{BuildHasher, Hash, RandomState};
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::mem;
use std::path::{Path, PathBuf};

use tempfile::SpooledTempFile;

const BYTES_IN_MEMORY: usize = 2 << 20;
const INITIAL_SLOTS: u64 = 1 << 8;
const GROWTH: u64 = 4;

pub type Value = [u64; 2];

/// The hash of a key, which is zero if the slot is free, and its value.
type Slot = [[u8; 8]; 3];

/// Stores only a 64-bit hash of each key. With a million keys, the chance of any collision is one in thirty million.
pub struct HashTable {
    hasher: RandomState,
    temp_dir: PathBuf,
    file: SpooledTempFile,
    slots: u64,
    len: u64,
}

impl HashTable {
    pub fn new(temp_dir: &Path) -> io::Result<Self> {
        let file = free_slots(INITIAL_SLOTS, temp_dir)?;
        Ok(Self { hasher: RandomState::new(), temp_dir: temp_dir.to_owned(), file, slots: INITIAL_SLOTS, len: 0 })
    }

    pub fn get(&mut self, key: impl Hash) -> io::Result<Option<Value>> {
        self.find(self.hash(key)).map(|(_, value)| value).map_err(temp_file_error)
    }

    pub fn set(&mut self, key: impl Hash, value: Value) -> io::Result<()> {
        if self.len >= self.slots / 2 {
            self.grow().map_err(temp_file_error)?;
        }
        self.put(self.hash(key), value).map_err(temp_file_error)
    }

    fn hash(&self, key: impl Hash) -> u64 {
        self.hasher.hash_one(key).max(1)
    }

    /// The offset of the slot that has `hash` or is free for it, and its value.
    fn find(&mut self, hash: u64) -> io::Result<(u64, Option<Value>)> {
        let mut index = hash % self.slots;
        loop {
            let offset = self.file.seek(SeekFrom::Start(index * size_of::<Slot>() as u64))?;
            match read_slot(&mut self.file)? {
                (0, _) => return Ok((offset, None)),
                (own, value) if own == hash => return Ok((offset, Some(value))),
                _ => index = (index + 1) % self.slots,
            }
        }
    }

    fn put(&mut self, hash: u64, [first, second]: Value) -> io::Result<()> {
        let (offset, old) = self.find(hash)?;
        self.len += u64::from(old.is_none());
        self.file.seek(SeekFrom::Start(offset))?;
        self.file.write_all([hash, first, second].map(u64::to_le_bytes).as_flattened())
    }

    fn grow(&mut self) -> io::Result<()> {
        let (slots, larger) = (self.slots, free_slots(self.slots * GROWTH, &self.temp_dir)?);
        let mut old = BufReader::new(mem::replace(&mut self.file, larger));
        (self.slots, self.len) = (slots * GROWTH, 0);
        old.rewind()?;
        (0..slots).try_for_each(|_| match read_slot(&mut old)? {
            (0, _) => Ok(()),
            (hash, value) => self.put(hash, value),
        })
    }
}

fn free_slots(count: u64, temp_dir: &Path) -> io::Result<SpooledTempFile> {
    let mut file = tempfile::spooled_tempfile_in(BYTES_IN_MEMORY, temp_dir);
    file.set_len(count * size_of::<Slot>() as u64).map(|()| file)
}

fn read_slot(reader: &mut impl Read) -> io::Result<(u64, Value)> {
    let mut slot = Slot::default();
    reader.read_exact(slot.as_flattened_mut())?;
    let [hash, value @ ..] = slot.map(u64::from_le_bytes);
    Ok((hash, value))
}

/// The error for a failure of a temporary file.
pub fn temp_file_error(cause: io::Error) -> io::Error {
    io::Error::new(cause.kind(), format!("cannot keep the list of files: {cause}; try another --temp-dir"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_large_table_moves_to_a_file_and_loses_nothing() {
        let mut table = HashTable::new(&std::env::temp_dir()).unwrap();
        (0..34_000_u64).for_each(|key| table.set(key, [key, 0]).unwrap());
        table.set(7_u64, [1, 2]).unwrap();
        assert!(table.file.is_rolled() && table.len == 34_000);
        assert!((8..34_000_u64).all(|key| table.get(key).unwrap() == Some([key, 0])));
        assert_eq!([7, 34_000_u64].map(|key| table.get(key).unwrap()), [Some([1, 2]), None]);
    }
}
