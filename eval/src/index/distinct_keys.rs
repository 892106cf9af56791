//! Detecting duplicate keys, as grouping and `distinct-values` must.

use kauri_runtime::spill::KeySorter;
use kauri_runtime::{Budget, Reservation};

use super::key_table::KeyTable;
use crate::{Error, Result};

/// What is known of a key when it comes. Keys that may be new are numbered from zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Occurrence {
    /// It is new, and has this number.
    First(u64),
    /// It came before, with this number.
    Again(u64),
    /// It has this number, but whether it is new is known only at the end.
    Undecided(u64),
}

/// A set of keys, in a hash table while the budget allows. After that, keys that miss the table are sorted to find the
/// first occurrence of each.
pub struct DistinctKeys {
    keys: KeyTable,
    reservation: Reservation,
    undecided: Option<KeySorter>,
    next: u64,
}

impl DistinctKeys {
    /// No keys yet. `purpose` names the holder in an error.
    pub fn new(budget: &Budget, purpose: &'static str) -> Self {
        let reservation = budget.reservation(purpose);
        Self { keys: KeyTable::default(), reservation, undecided: None, next: 0 }
    }

    /// Notes a key, which is no proper prefix of another.
    #[inline]
    pub fn insert(&mut self, key: &[u8]) -> Result<Occurrence> {
        let Self { keys, reservation, undecided, next } = self;
        if let Some(slot) = keys.get(key) {
            return Ok(Occurrence::Again(slot.number));
        }
        let number = std::mem::replace(next, *next + 1);
        if undecided.is_none() && keys.size_with(key).is_some_and(|size| reservation.try_hold(size)) {
            keys.insert(key, number);
            return Ok(Occurrence::First(number));
        }
        let start = || {
            reservation.shrink_to(keys.size());
            KeySorter::new(reservation.budget(), "a search for equal keys")
        };
        undecided.get_or_insert_with(start).push(key, number)?;
        Ok(Occurrence::Undecided(number))
    }

    /// Gives `decide` each undecided number, in no useful order, and the number that its key first came with.
    pub fn finish<E: From<Error> + From<kauri_runtime::Error>>(
        self,
        mut decide: impl FnMut(u64, u64) -> Result<(), E>,
    ) -> Result<(), E> {
        let Self { keys, reservation, undecided, .. } = self;
        drop((keys, reservation));
        let Some(undecided) = undecided else { return Ok(()) };
        let (mut first_key, mut first) = (Vec::new(), None);
        undecided.drain(|key, number| {
            if key != first_key {
                key.clone_into(&mut first_key);
                first = None;
            }
            decide(number, *first.get_or_insert(number))
        })
    }
}
