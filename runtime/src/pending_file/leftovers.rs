//! The hidden files that the process has made, so that it can remove them when a signal ends it.

use std::fs::{self, File};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, RwLock, RwLockReadGuard};

use super::replacements;

pub(super) static BEFORE_NAMING: OnceLock<fn()> = OnceLock::new();
static EXIT: RwLock<()> = RwLock::new(());
static LEFTOVERS: Mutex<Vec<Arc<Leftover>>> = Mutex::new(Vec::new());

pub(super) enum Leftover {
    File(PathBuf),
    /// The files in the list of some [`Replacements`](super::Replacements).
    List(Arc<File>),
}

/// Keeps a leftover among those to be removed, until it is dropped.
pub(super) struct Registration(Arc<Leftover>);

impl Registration {
    pub fn new(leftover: Leftover) -> Self {
        Self(leftovers().push_mut(Arc::new(leftover)).clone())
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        leftovers().retain(|other| !Arc::ptr_eq(other, &self.0));
    }
}

/// Keeps [`remove_all`] waiting, while a name is not registered or a file is half replaced. Guards must not nest.
pub(super) fn delay_exit() -> RwLockReadGuard<'static, ()> {
    BEFORE_NAMING.get().into_iter().for_each(|prepare| prepare());
    EXIT.read().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn remove_all() {
    std::mem::forget(EXIT.write());
    for leftover in leftovers().iter() {
        _ = match &**leftover {
            Leftover::File(path) => fs::remove_file(path),
            Leftover::List(list) => replacements::discard(list),
        };
    }
}

fn leftovers() -> MutexGuard<'static, Vec<Arc<Leftover>>> {
    LEFTOVERS.lock().unwrap_or_else(PoisonError::into_inner)
}
