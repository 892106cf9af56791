//! The folder for temporary files.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Once, OnceLock};
use std::{fmt, io};

use crate::xml::Warn;
use crate::{Error, ErrorKind, Result};

/// Where a budget spills to.
pub(crate) struct TempFolder {
    path: PathBuf,
    /// The length of a file that is worth a warning if it is in memory after all.
    large: u64,
    warn: OnceLock<Warn>,
    checked: Once,
    written: AtomicU64,
}

impl TempFolder {
    pub fn new(path: PathBuf, large: u64) -> Self {
        Self { path, large, warn: OnceLock::new(), checked: Once::new(), written: AtomicU64::new(0) }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn warn_to(&self, warn: Warn) {
        self.warn.get_or_init(|| warn);
    }

    /// A file with no name, which vanishes however the process ends.
    pub fn file(&self) -> Result<File> {
        tempfile::tempfile_in(&self.path).map_err(|cause| self.failure("make", &cause))
    }

    /// How many bytes have been written to its files.
    pub fn written(&self) -> u64 {
        self.written.load(Relaxed)
    }

    pub fn note_written(&self, bytes: usize) {
        self.written.fetch_add(bytes as u64, Relaxed);
    }

    /// Notes that a file has grown to `len` bytes, and warns of the first large one if the folder is in memory.
    pub fn note_len(&self, len: u64) {
        let Some(warn) = self.warn.get().filter(|_| len >= self.large) else { return };
        self.checked.call_once(|| {
            if is_in_memory(&self.path) {
                let folder = self.path.display();
                let message = format!("temporary files in {folder} are held in memory; name a disk with --temp-dir");
                warn(&Error::new(ErrorKind::Limit, message));
            }
        });
    }

    /// It is a limit, and not a fault of the program, so that nothing catches it.
    #[cold]
    pub fn failure(&self, verb: &str, cause: &io::Error) -> Error {
        let folder = self.path.display();
        let message = format!("cannot {verb} a temporary file in {folder}: {cause}; try another --temp-dir");
        Error::new(ErrorKind::Limit, message)
    }
}

impl fmt::Debug for TempFolder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path.fmt(f)
    }
}

#[cfg(target_os = "linux")]
fn is_in_memory(folder: &Path) -> bool {
    const TMPFS: u32 = 0x0102_1994;
    const RAMFS: u32 = 0x8584_58f6;
    rustix::fs::statfs(folder).is_ok_and(|system| matches!(system.f_type as u32, TMPFS | RAMFS))
}

#[cfg(not(target_os = "linux"))]
fn is_in_memory(_: &Path) -> bool {
    false
}
