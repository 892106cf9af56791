//! A table that forgets half of what it knows when it has no more room.

use std::hash::Hash;
use std::sync::{Mutex, PoisonError};

use hashbrown::HashMap;
use kauri_tree::{Budget, Reservation};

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

pub(super) struct Table<K, V> {
    entries: HashMap<K, V>,
    /// How many bytes the entries may take.
    allowed: usize,
}

impl<K, V> Default for Table<K, V> {
    fn default() -> Self {
        Self { entries: HashMap::new(), allowed: UNRESERVED_BYTES }
    }
}

impl<K: Eq + Hash, V> Table<K, V> {
    /// A table is at worst half full, and has its old entries too while it grows.
    const ENTRY_BYTES: usize = 3 * size_of::<(K, V)>();

    #[inline]
    pub fn get(&self, key: &K) -> Option<&V> {
        self.entries.get(key)
    }

    pub fn insert(&mut self, key: K, value: V, room: &Room, budget: &Budget) {
        self.entries.insert(key, value);
        if self.entries.len() * Self::ENTRY_BYTES <= self.allowed {
            return;
        }
        if room.try_grow(self.allowed, budget) {
            self.allowed *= 2;
        } else {
            // The order is that of the hashes, so what is left is spread as evenly as it was.
            self.entries = std::mem::take(&mut self.entries).into_iter().step_by(2).collect();
        }
    }
}
