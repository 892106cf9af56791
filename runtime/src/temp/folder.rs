//! The folder for temporary files.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Once, OnceLock};
use std::{fmt, io, iter};

use super::pool::Pool;
use crate::{Error, ErrorKind, Hint, Result, Setting, Warn};

/// Where a budget spills to, and how much its files there take.
pub struct TempFolder {
    path: PathBuf,
    /// The folder that counts these files too, for a budget within another.
    parent: Option<Arc<Self>>,
    limit: OnceLock<u64>,
    /// The sum of the lengths of the files that are open.
    used: AtomicU64,
    written: AtomicU64,
    /// A file of this length gives a warning if the folder is in memory, as on tmpfs.
    large: u64,
    warn: OnceLock<Warn>,
    checked: Once,
    pub(super) pool: Pool,
}

impl TempFolder {
    pub(crate) fn new(path: PathBuf, large: u64) -> Self {
        let (parent, limit, used, written, warn, pool) = Default::default();
        Self { path, parent, limit, used, written, large, warn, checked: Once::new(), pool }
    }

    pub(crate) fn within(parent: &Arc<Self>, limit: u64) -> Self {
        Self { parent: Some(parent.clone()), limit: limit.into(), ..Self::new(parent.path.clone(), parent.large) }
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Sets the most bytes that the files may take at once, before any is made. By default there is no limit.
    pub fn set_limit(&self, bytes: u64) {
        self.limit.get_or_init(|| bytes);
    }

    /// Has `warn` told, once, if a file grows larger than the budget in a folder that is itself in memory.
    pub fn warn_to(&self, warn: Warn) {
        self.warn.get_or_init(|| warn);
    }

    /// How many bytes have been written to its files.
    pub fn written(&self) -> u64 {
        self.written.load(Relaxed)
    }

    fn levels(&self) -> impl Iterator<Item = &Self> {
        iter::successors(Some(self), |folder| folder.parent.as_deref())
    }

    /// Counts `bytes` more here and in each parent, or nowhere.
    pub(super) fn take(&self, bytes: u64) -> Result<()> {
        let limit = self.limit.get().copied().unwrap_or(u64::MAX);
        let fits = |used: u64| used.checked_add(bytes).filter(|&total| total <= limit);
        if self.used.fetch_update(Relaxed, Relaxed, fits).is_err() {
            let message = format!("temporary files need more than the limit of {limit} bytes");
            return Err(Error::new(ErrorKind::Limit, message).hinting([Hint::new(Setting::TempDisk, "{} raises it")]));
        }
        let taken = self.parent.as_ref().map_or(Ok(()), |parent| parent.take(bytes));
        taken.inspect_err(|_| _ = self.used.fetch_sub(bytes, Relaxed))
    }

    pub(super) fn give_back(&self, bytes: u64) {
        self.levels().for_each(|folder| _ = folder.used.fetch_sub(bytes, Relaxed));
    }

    /// Counts a write to `range` of a file, and warns of the first large file if the folder is in memory.
    pub(super) fn note_write(&self, range: Range<u64>) {
        for folder in self.levels() {
            folder.written.fetch_add(range.end - range.start, Relaxed);
            if let Some(warn) = folder.warn.get().filter(|_| range.end >= folder.large) {
                folder.checked.call_once(|| folder.warn_if_in_memory(warn));
            }
        }
    }

    fn warn_if_in_memory(&self, warn: &Warn) {
        if is_in_memory(&self.path) {
            let folder = self.path.display();
            let message = format!("temporary files in {folder} are held in memory");
            warn(&Error::new(ErrorKind::Limit, message).hinting([Hint::new(Setting::TempDir, "name a disk with {}")]));
        }
    }

    /// The error is a limit, and not a fault of the program, so that nothing catches it.
    #[cold]
    pub(super) fn failure(&self, verb: &str, cause: &io::Error) -> Error {
        let folder = self.path.display();
        let message = format!("cannot {verb} a temporary file in {folder}: {cause}");
        Error::new(ErrorKind::Limit, message).hinting([Hint::new(Setting::TempDir, "try another {}")])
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
