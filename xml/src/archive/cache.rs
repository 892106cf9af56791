//! The archives that were opened last, so that reading one member after another lists each only once.

use std::fs::{File, Metadata};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use kauri_runtime::{Error, ErrorKind, Result};

use super::{Archive, Contents, Opening};

/// Each holds a file open.
const MOST_KEPT: usize = 8;

/// Which file it is, and when it last changed.
#[derive(PartialEq, Eq)]
struct Version {
    file: (u64, u64),
    len: u64,
    changed: (i64, i64),
}

impl Version {
    fn of(it: &Metadata) -> Self {
        Self { file: (it.dev(), it.ino()), len: it.len(), changed: (it.ctime(), it.ctime_nsec()) }
    }
}

/// Empty until the archive has been opened. Threads that want the same one wait for the first.
type Slot = Arc<Mutex<Option<Arc<Contents>>>>;

/// Some open archives. Clones share them.
#[derive(Clone, Default)]
pub struct ArchiveCache(Arc<Mutex<Vec<(Version, Slot)>>>);

impl ArchiveCache {
    /// The archive in the regular file at `path`, as that is now.
    pub fn open(&self, path: &Path, opening: &Opening<'_>) -> Result<Archive> {
        let failed = |cause| Error::io("cannot open the archive", cause).in_file(opening.name);
        let metadata = path.metadata().map_err(failed)?;
        // Opening a pipe or a terminal could wait for ever.
        if !metadata.is_file() {
            let kind = ErrorKind::Io(io::ErrorKind::InvalidInput);
            return Err(Error::new(kind, "the archive is not a regular file").in_file(opening.name));
        }
        let slot = self.slot(Version::of(&metadata));
        let mut kept = slot.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(contents) = &*kept {
            return Ok(Archive::named(contents.clone(), opening));
        }
        let archive = Archive::in_file(File::open(path).map_err(failed)?, opening)?;
        *kept = Some(archive.contents.clone());
        Ok(archive)
    }

    /// Makes the slot of `version` the newest.
    fn slot(&self, version: Version) -> Slot {
        let mut slots = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let earlier = slots.iter().position(|(own, _)| own.file == version.file).map(|at| slots.remove(at));
        let slot = earlier.filter(|(own, _)| *own == version).map(|(_, slot)| slot).unwrap_or_default();
        slots.truncate(MOST_KEPT - 1);
        slots.insert(0, (version, slot.clone()));
        slot
    }
}
