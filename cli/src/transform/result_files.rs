//! The files that `xsl:result-document` writes.

use std::num::NonZeroUsize;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{fs, io, mem};

use kauri::{Replacements, Result, ResultDocument};

use crate::output::{Target, cannot_write};

/// A new file appears as soon as it is complete. An old one is replaced only by [`Self::commit`].
pub struct ResultFiles {
    pending: Mutex<Replacements>,
    threads: Option<NonZeroUsize>,
}

impl ResultFiles {
    pub fn new(threads: Option<NonZeroUsize>) -> Self {
        Self { pending: Mutex::default(), threads }
    }

    pub fn write(&self, result: ResultDocument<'_>) -> Result<()> {
        let path = result.path()?;
        path.parent().map_or(Ok(()), fs::create_dir_all).map_err(|cause| cannot_write(&path, &cause))?;
        let mut target = Target::open(Some(&path), self.threads)?;
        result.write_to(&mut target)?;
        let Some((finished, old)) = target.commit_if_new()? else { return Ok(()) };
        Ok(self.pending().push(finished, &old).map_err(|cause| cannot_write(&old, &cause))?)
    }

    /// Replaces the old files.
    pub fn commit(&self) -> io::Result<()> {
        mem::take(&mut *self.pending()).commit(cannot_write)
    }

    /// Leaves the old files as they were.
    pub fn rollback(&self) {
        *self.pending() = Replacements::default();
    }

    fn pending(&self) -> MutexGuard<'_, Replacements> {
        self.pending.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
