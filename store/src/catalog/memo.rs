//! A small cache of what was recently read or written.

use std::borrow::Borrow;
use std::hash::Hash;
use std::sync::{Mutex, MutexGuard, PoisonError};

use hashbrown::HashMap;
use kauri_runtime::{Budget, Reservation};

const MOST_BYTES: usize = 512 << 10;

/// Forgets everything when it is full, or when the budget is.
pub(crate) struct Memo<K, V>(Mutex<(HashMap<K, V>, Reservation)>);

impl<K: Hash + Eq, V: Clone> Memo<K, V> {
    pub fn new(budget: &Budget) -> Self {
        Self(Mutex::new((HashMap::new(), budget.reservation("the tables of a store"))))
    }

    pub fn get<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
    {
        self.lock().0.get(key).cloned()
    }

    /// Remembers a pair that takes `heap` bytes beside its own.
    pub fn insert(&self, key: K, value: V, heap: usize) {
        let ((table, reservation), bytes) = (&mut *self.lock(), heap + 3 * size_of::<(K, V)>());
        if reservation.bytes() + bytes <= MOST_BYTES && reservation.try_grow(bytes) {
            table.insert(key, value);
        } else {
            *table = HashMap::new();
            reservation.shrink_to(0);
        }
    }

    fn lock(&self) -> MutexGuard<'_, (HashMap<K, V>, Reservation)> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
