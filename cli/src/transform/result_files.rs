//! The files that `xsl:result-document` writes.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, BufWriter, Seek, Write};
use std::num::NonZeroUsize;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use kauri::{Result, ResultDocument};

use crate::output::{Target, cannot_write};

/// A new file appears as soon as it is complete. An old one is replaced only by [`Self::commit`].
pub struct ResultFiles {
    /// An unlinked file of paths in pairs, each ended by a NUL: a finished result, and the file that it is to replace.
    pending: Mutex<Option<BufWriter<File>>>,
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
        let pending = &mut *self.pending();
        let list = match pending {
            Some(list) => list,
            None => pending.insert(BufWriter::new(tempfile::tempfile_in(old.parent().unwrap_or(Path::new(".")))?)),
        };
        list.write_all(&[finished.as_os_str().as_bytes(), b"\0", old.as_os_str().as_bytes(), b"\0"].concat())?;
        Ok(finished.keep().map(drop).map_err(|failure| failure.error)?)
    }

    /// Replaces the old files.
    pub fn commit(&self) -> io::Result<()> {
        self.drain(|finished, old| fs::rename(finished, old).map_err(|cause| cannot_write(old, &cause)))
    }

    /// Leaves the old files as they were.
    pub fn rollback(&self) {
        // The error that ended the run is the one to report.
        let _ = self.drain(|finished, _| fs::remove_file(finished));
    }

    /// Applies `action` to every pending result, and returns the first error.
    fn drain(&self, action: impl Fn(&Path, &Path) -> io::Result<()>) -> io::Result<()> {
        let Some(list) = self.pending().take() else { return Ok(()) };
        let mut list = list.into_inner()?;
        list.rewind()?;
        let mut paths = BufReader::new(list).split(0).map(|path| path.map(|it| PathBuf::from(OsString::from_vec(it))));
        let mut outcome = Ok(());
        while let Some((finished, old)) = paths.next().zip(paths.next()) {
            let finished = finished?;
            outcome = outcome.and(action(&finished, &old?).inspect_err(|_| drop(fs::remove_file(&finished))));
        }
        outcome
    }

    fn pending(&self) -> MutexGuard<'_, Option<BufWriter<File>>> {
        self.pending.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
