//! The lock that lets one writer at a time change or replace a store. Readers take none.

use std::fs::{File, OpenOptions, TryLockError};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;
use std::{io, thread};

use kauri_runtime::{Error, Result, interrupt};

/// A writer polls, since a call that blocks could not be cancelled.
const PAUSE: Duration = Duration::from_millis(5);

/// A function that is called once, if another writer must be waited for.
pub type OnWait = Box<dyn FnOnce() + Send>;

/// An exclusive `flock` on the file of a store, which the system releases however the process ends.
pub(crate) struct Lock(pub Arc<File>);

impl Lock {
    /// Locks the file that is at `path` once it is free. The writer before may have put a new one there.
    pub fn on(path: &Path, access: &OpenOptions, on_wait: &mut Option<OnWait>) -> Result<Self> {
        let failed = |doing, cause| Error::io(doing, cause).in_file(path.display());
        loop {
            let file = access.open(path).map_err(|cause| failed("cannot open the store to change it", cause))?;
            while let Err(refusal) = file.try_lock() {
                if let TryLockError::Error(cause) = refusal {
                    return Err(failed("cannot lock the store", cause));
                }
                on_wait.take().into_iter().for_each(|notify| notify());
                interrupt::check()?;
                thread::sleep(PAUSE);
            }
            let lock = Self(Arc::new(file));
            if lock.is_at(path).map_err(|cause| failed("cannot lock the store", cause))? {
                return Ok(lock);
            }
        }
    }

    fn is_at(&self, path: &Path) -> io::Result<bool> {
        let (own, named) = (self.0.metadata()?, path.metadata()?);
        Ok((own.dev(), own.ino()) == (named.dev(), named.ino()))
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        // Closing would do, but a tree or a child process may still have the file open.
        _ = self.0.unlock();
    }
}
