//! The keys of a hash table, end to end in one allocation.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};

/// Each key follows its length: one byte, or [`Self::LONG`] and eight more.
#[derive(Default)]
pub(super) struct Keys {
    bytes: Vec<u8>,
    hasher: DefaultHashBuilder,
}

impl Keys {
    const LONG: u8 = u8::MAX;

    #[inline]
    pub fn hash(&self, key: &[u8]) -> u64 {
        self.hasher.hash_one(key)
    }

    #[inline]
    pub fn get(&self, offset: u32) -> &[u8] {
        let (length, rest) = (self.bytes[offset as usize], &self.bytes[offset as usize + 1..]);
        match rest.split_first_chunk() {
            Some((length_bytes, rest)) if length == Self::LONG => &rest[..u64::from_le_bytes(*length_bytes) as usize],
            _ => &rest[..length.into()],
        }
    }

    /// The bytes in use. The spare capacity of a vector is never touched, so it does not count.
    pub fn len(&self) -> usize {
        self.bytes.len()
    }

    /// Whether `key` would have an offset.
    pub fn has_room(&self, key: &[u8]) -> bool {
        u32::try_from(self.bytes.len() + key.len()).is_ok()
    }

    /// The most memory that these keys and their `table` take while `key` is added.
    #[inline]
    pub fn size_with<T>(&self, key: &[u8], table: &HashTable<T>) -> usize {
        // A full table is held beside one of twice its size while it grows.
        let tables = if table.len() == table.capacity() { 3 } else { 1 };
        self.bytes.len() + key.len() + tables * table.allocation_size()
    }

    /// Adds a key for which there is room, and gives its offset.
    pub fn push(&mut self, key: &[u8]) -> u32 {
        let (offset, length) = (self.bytes.len() as u32, u8::try_from(key.len()).unwrap_or(Self::LONG));
        self.bytes.push(length);
        if length == Self::LONG {
            self.bytes.extend((key.len() as u64).to_le_bytes());
        }
        self.bytes.extend_from_slice(key);
        offset
    }
}
