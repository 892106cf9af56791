//! Keeps track of the files that `kauri transform` reads.

use std::collections::HashSet;
use std::io;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use super::depfile::Depfile;
use crate::output::cannot_write;
use crate::paths::FileId;

pub struct FilesRead {
    /// The files that the compiler has read so far, while it is at work.
    compiling: Mutex<Option<HashSet<FileId>>>,
    stylesheet: OnceLock<HashSet<FileId>>,
    depfile: Option<Mutex<Depfile>>,
}

impl FilesRead {
    pub fn new(depfile: Option<Depfile>) -> Self {
        Self { compiling: Mutex::default(), stylesheet: OnceLock::new(), depfile: depfile.map(Mutex::new) }
    }

    pub fn note(&self, path: &Path) {
        if let Some(files) = &mut *lock(&self.compiling) {
            files.extend(FileId::of_regular(path));
        }
        self.depfile().iter_mut().for_each(|depfile| depfile.add(path));
    }

    /// Runs `compile`, and takes all that it reads for parts of the stylesheet.
    pub fn while_compiling<T>(&self, compile: impl FnOnce() -> T) -> T {
        *lock(&self.compiling) = Some(HashSet::new());
        let outcome = compile();
        self.stylesheet.get_or_init(|| lock(&self.compiling).take().unwrap_or_default());
        outcome
    }

    /// Fails if writing to `path` would replace a part of the stylesheet, or `input`.
    pub fn check_output(&self, path: &Path, input: Option<FileId>) -> io::Result<()> {
        let reason = match FileId::of_regular(path) {
            Some(old) if Some(old) == input => "it is the input",
            Some(old) if self.stylesheet.get().is_some_and(|files| files.contains(&old)) => {
                "it is a part of the stylesheet"
            }
            _ => return Ok(()),
        };
        Err(cannot_write(path, &io::Error::other(reason)))
    }

    pub fn depfile(&self) -> Option<MutexGuard<'_, Depfile>> {
        self.depfile.as_ref().map(lock)
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
