//! The URIs that a run has written.

use std::hash::{BuildHasher, RandomState};
use std::sync::{Mutex, MutexGuard, PoisonError};

use hashbrown::HashSet;
use kauri_runtime::{Budget, Reservation};

use crate::{Result, bail};

/// It keeps a 64-bit hash of each. Two of a million URIs share one in one run out of thirty million.
#[derive(Default)]
pub(crate) struct WrittenUris {
    hasher: RandomState,
    entries: Mutex<Entries>,
}

#[derive(Default)]
struct Entries {
    hashes: HashSet<u64>,
    room: Option<Reservation>,
}

impl WrittenUris {
    /// Adds a URI, which must be new.
    pub(super) fn enter(&self, uri: &str, budget: &Budget) -> Result<()> {
        let Entries { hashes, room } = &mut *self.entries();
        if !hashes.insert(self.hasher.hash_one(uri)) {
            bail!(XTDE1490, "two result documents have the URI {uri}");
        }
        let room = room.get_or_insert_with(|| budget.reservation("the list of result documents"));
        Ok(room.ensure(hashes.allocation_size())?)
    }

    pub(super) fn remove(&self, uri: &str) {
        self.entries().hashes.remove(&self.hasher.hash_one(uri));
    }

    pub(super) fn is_empty(&self) -> bool {
        self.entries().hashes.is_empty()
    }

    /// Fails if `uri`, which is about to be read, has been written.
    pub(crate) fn check_unwritten(&self, uri: &str) -> Result<()> {
        if self.entries().hashes.contains(&self.hasher.hash_one(uri)) {
            bail!(XTDE1500, "{uri} cannot be read, because the transformation writes it");
        }
        Ok(())
    }

    fn entries(&self) -> MutexGuard<'_, Entries> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
