//! The URIs that a run has written. All that lead to one local file count as one.

use std::hash::{BuildHasher, RandomState};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use hashbrown::HashSet;
use kauri_runtime::{Budget, Reservation, real_path};
use kauri_xml::uri;

use crate::{Result, bail};

/// It keeps a 64-bit hash of each. Two of a million URIs share one in one run out of thirty million.
#[derive(Default)]
pub(crate) struct WrittenUris {
    hasher: RandomState,
    entries: Mutex<Entries>,
    principal: OnceLock<Option<Key>>,
}

/// The hash of the place that a URI leads to.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Key(u64);

#[derive(Default)]
struct Entries {
    hashes: HashSet<Key>,
    room: Option<Reservation>,
}

impl WrittenUris {
    pub(super) fn key(&self, uri: &str) -> Key {
        // Standard output and standard error may be one terminal, and are still two places.
        let path = uri::to_path(uri).filter(|path| !path.starts_with("/dev") || path.starts_with("/dev/shm"));
        Key(match path.filter(|_| !uri.contains(['?', '#'])).and_then(|path| real_path(&path)) {
            Some(path) => self.hasher.hash_one(path),
            None => self.hasher.hash_one(uri::normalized(uri)),
        })
    }

    /// Whether `key` is that of the run's base output URI.
    pub(super) fn is_principal(&self, key: Key, base: Option<&str>) -> bool {
        *self.principal.get_or_init(|| base.map(|base| self.key(base))) == Some(key)
    }

    /// Adds a URI, which must be new.
    pub(super) fn enter(&self, key: Key, uri: &str, budget: &Budget) -> Result<()> {
        let Entries { hashes, room } = &mut *self.entries();
        if !hashes.insert(key) {
            bail!(XTDE1490, "two result documents have the URI {uri}");
        }
        let room = room.get_or_insert_with(|| budget.reservation("the list of result documents"));
        Ok(room.ensure(hashes.allocation_size())?)
    }

    pub(super) fn remove(&self, key: Key) {
        self.entries().hashes.remove(&key);
    }

    pub(super) fn is_empty(&self) -> bool {
        self.entries().hashes.is_empty()
    }

    /// Fails if `uri`, which is about to be read, has been written, or the store or the archive that it leads into has.
    pub(crate) fn check_unwritten(&self, uri: &str) -> Result<()> {
        let container = || {
            let file = uri::to_file(uri)?;
            Some(Key(self.hasher.hash_one(real_path(file.ancestors().find(|it| it.is_file())?)?)))
        };
        let is_written = |key| self.entries().hashes.contains(&key);
        if !self.is_empty() && (is_written(self.key(uri)) || container().is_some_and(is_written)) {
            bail!(XTDE1500, "{uri} cannot be read, because the transformation writes it");
        }
        Ok(())
    }

    fn entries(&self) -> MutexGuard<'_, Entries> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
