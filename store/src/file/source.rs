//! Where the bytes of blocks are read from. All reads of a file but those of a map pass through here.

use std::borrow::Borrow;
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::sync::Arc;
use std::{fmt, io};

use kauri_runtime::{Error, ErrorKind, Result};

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
}

impl Source {
    /// The `len` bytes from `base` on of a file that anyone may have written.
    pub fn new(file: SharedFile, name: String, base: u64, len: u64) -> Self {
        Self { file, name, base, len, is_trusted: false }
    }

    pub fn file(&self) -> &File {
        (*self.file).borrow()
    }

    pub fn read_into(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        self.file().read_exact_at(buffer, self.base + offset).map_err(|cause| match cause.kind() {
            io::ErrorKind::UnexpectedEof => Error::new(ErrorKind::Store, "the store is cut short").in_file(&self.name),
            _ => Error::io("cannot read the store", cause).in_file(&self.name),
        })
    }

    #[cold]
    pub fn damaged(&self, part: impl fmt::Display, why: &str) -> Error {
        block::damaged(part, why).in_file(&self.name)
    }
}
