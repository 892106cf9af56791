//! A hash map that evicts half of its entries when the budget does not let it grow.

use std::hash::Hash;
use std::sync::{Mutex, PoisonError};

use hashbrown::HashMap;
use kauri_runtime::{Budget, Reservation};

/// All the maps of a run may take the budget divided by this.
const BUDGET_DIVISOR: usize = 16;
/// A map this small reserves nothing, which saves locking the shared reservation.
const UNRESERVED_BYTES: usize = 8 << 10;

/// The reservation that all the maps of a run share.
#[derive(Default)]
pub(super) struct SharedReservation(Mutex<Option<Reservation>>);

impl SharedReservation {
    fn try_grow(&self, bytes: usize, budget: &Budget) -> bool {
        let mut reservation = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let reservation = reservation.get_or_insert_with(|| budget.reservation("the counts of earlier nodes"));
        let total = reservation.bytes() + bytes;
        total <= budget.limit() / BUDGET_DIVISOR && reservation.try_hold(total)
    }
}

/// A map of at most `MAX_ENTRIES` entries.
pub(super) struct BoundedMap<K, V, const MAX_ENTRIES: usize = { usize::MAX }> {
    entries: HashMap<K, V>,
    /// How many bytes the entries may take.
    allowed: usize,
    /// The most that any key has had on the heap.
    key_bytes: usize,
}

impl<K, V, const MAX_ENTRIES: usize> Default for BoundedMap<K, V, MAX_ENTRIES> {
    fn default() -> Self {
        Self { entries: HashMap::new(), allowed: UNRESERVED_BYTES, key_bytes: 0 }
    }
}

impl<K: Eq + Hash, V, const MAX_ENTRIES: usize> BoundedMap<K, V, MAX_ENTRIES> {
    /// A hash table is at worst half full, and holds its old entries too while it grows.
    const ENTRY_BYTES: usize = 3 * size_of::<(K, V)>();

    #[inline]
    pub fn get(&self, key: &K) -> Option<&V> {
        self.entries.get(key)
    }

    /// Adds an entry, and evicts if need be. `key_bytes` is the heap size of the key.
    pub fn insert(&mut self, key: K, key_bytes: usize, value: V, reservation: &SharedReservation, budget: &Budget) {
        self.entries.insert(key, value);
        self.key_bytes = self.key_bytes.max(key_bytes);
        let (needed, is_full) =
            (self.entries.len() * (Self::ENTRY_BYTES + self.key_bytes), self.entries.len() > MAX_ENTRIES);
        if needed <= self.allowed && !is_full {
            return;
        }
        if !is_full && reservation.try_grow(2 * needed - self.allowed, budget) {
            self.allowed = 2 * needed;
        } else {
            // The order is that of the hashes, so what is left is spread as evenly as it was.
            self.entries = std::mem::take(&mut self.entries).into_iter().step_by(2).collect();
        }
    }
}
