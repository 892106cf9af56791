//! Where the bytes of blocks are read from. All reads of a file pass through here.

use std::borrow::Borrow;
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::sync::Arc;
use std::{fmt, io};

use kauri_runtime::{Error, ErrorKind, Result};

use super::watch::Watch;
use crate::block;

/// An open file: a permanent one, or a temporary one that counts against a limit until it is closed.
pub(crate) type SharedFile = Arc<dyn Borrow<File> + Send + Sync>;

/// A file that is open for reading.
pub(crate) struct Source {
    pub file: SharedFile,
    /// What errors call the file.
    pub name: String,
    /// Where offsets count from: the start of a segment, or of a temporary tree in a file that it shares.
    pub base: u64,
    /// How many bytes there are from the base on.
    pub len: u64,
    /// Whether only this process can have written the file, so that nothing needs verifying.
    pub(super) is_trusted: bool,
    /// Shared by all the sources in a file that another program could write over.
    pub watch: Option<Arc<Watch>>,
}

impl Source {
    /// The `len` bytes from `base` on of a file that anyone may have written.
    pub fn new(file: SharedFile, name: String, base: u64, len: u64) -> Self {
        Self { file, name, base, len, is_trusted: false, watch: None }
    }

    #[must_use]
    pub fn watched_by(self, watch: Option<Arc<Watch>>) -> Self {
        Self { watch, ..self }
    }

    pub fn file(&self) -> &File {
        (*self.file).borrow()
    }

    pub fn read_into(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        self.file().read_exact_at(buffer, self.base + offset).map_err(|cause| match cause.kind() {
            _ if self.is_overwritten() => self.overwritten(),
            io::ErrorKind::UnexpectedEof => Error::new(ErrorKind::Store, "the store is cut short").in_file(&self.name),
            _ => Error::io("cannot read the store", cause).in_file(&self.name),
        })?;
        let is_doubted = self.watch.as_ref().is_some_and(|it| it.doubts(self.file(), self.base + offset, buffer));
        if is_doubted { Err(self.overwritten()) } else { Ok(()) }
    }

    #[cold]
    pub fn damaged(&self, part: impl fmt::Display, why: &str) -> Error {
        if self.is_overwritten() { self.overwritten() } else { block::damaged(part, why).in_file(&self.name) }
    }

    fn is_overwritten(&self) -> bool {
        self.watch.as_ref().is_some_and(|watch| watch.is_overwritten(self.file()))
    }

    #[cold]
    fn overwritten(&self) -> Error {
        let message = "the store was overwritten or cut short while it was being read; replace a store by renaming";
        Error::new(ErrorKind::Store, message).in_file(&self.name)
    }
}
