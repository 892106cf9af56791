//! A table that forgets half of what it knows when it has no more room.

use std::hash::Hash;
use std::sync::{Mutex, PoisonError};

use hashbrown::HashMap;
use kauri_runtime::{Budget, Reservation};

/// The part of the budget that all the tables of a run may take.
const SHARE: usize = 16;
/// So little is not worth a trip to the shared budget.
const UNRESERVED_BYTES: usize = 8 << 10;

/// What the tables of a run have reserved.
#[derive(Default)]
pub(super) struct Room(Mutex<Option<Reservation>>);

impl Room {
    fn try_grow(&self, bytes: usize, budget: &Budget) -> bool {
        let mut room = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let room = room.get_or_insert_with(|| budget.reservation("the counts of earlier nodes"));
        let total = room.bytes() + bytes;
        total <= budget.limit() / SHARE && room.try_hold(total)
    }
}

/// It has at most `MOST` entries.
pub(super) struct Table<K, V, const MOST: usize = { usize::MAX }> {
    entries: HashMap<K, V>,
    /// How many bytes the entries may take.
    allowed: usize,
    /// The most that any key has had on the heap.
    key_bytes: usize,
}

impl<K, V, const MOST: usize> Default for Table<K, V, MOST> {
    fn default() -> Self {
        Self { entries: HashMap::new(), allowed: UNRESERVED_BYTES, key_bytes: 0 }
    }
}

impl<K: Eq + Hash, V, const MOST: usize> Table<K, V, MOST> {
    /// A table is at worst half full, and has its old entries too while it grows.
    const ENTRY_BYTES: usize = 3 * size_of::<(K, V)>();

    #[inline]
    pub fn get(&self, key: &K) -> Option<&V> {
        self.entries.get(key)
    }

    /// `key_bytes` is what the key has on the heap.
    pub fn insert(&mut self, key: K, key_bytes: usize, value: V, room: &Room, budget: &Budget) {
        self.entries.insert(key, value);
        self.key_bytes = self.key_bytes.max(key_bytes);
        let (needed, is_full) = (self.entries.len() * (Self::ENTRY_BYTES + self.key_bytes), self.entries.len() > MOST);
        if needed <= self.allowed && !is_full {
            return;
        }
        if !is_full && room.try_grow(2 * needed - self.allowed, budget) {
            self.allowed = 2 * needed;
        } else {
            // The order is that of the hashes, so what is left is spread as evenly as it was.
            self.entries = std::mem::take(&mut self.entries).into_iter().step_by(2).collect();
        }
    }
}
