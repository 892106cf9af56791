//! One temporary file.

use std::borrow::Borrow;
use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::sync::{Arc, Mutex, PoisonError};

use super::TempFolder;
use crate::{Error, Result};

/// A file with no name, which vanishes however the process ends. Its length counts against its folder's limit.
#[derive(Debug)]
pub struct TempFile {
    file: File,
    /// The length that has been counted.
    len: Mutex<u64>,
    folder: Arc<TempFolder>,
}

impl TempFile {
    /// An empty file in `folder`.
    pub fn new(folder: &Arc<TempFolder>) -> Result<Self> {
        let file = tempfile::tempfile_in(folder.path()).map_err(|cause| folder.failure("make", &cause))?;
        Ok(Self { file, len: Mutex::new(0), folder: folder.clone() })
    }

    /// Writes all of `bytes` at `offset`.
    pub fn write_at(&self, bytes: &[u8], offset: u64) -> Result<()> {
        self.prepare_write(offset..offset + bytes.len() as u64)?;
        self.file.write_all_at(bytes, offset).map_err(|cause| self.failure("write", &cause))
    }

    /// Fills `bytes` from `offset` on.
    pub fn read_at(&self, bytes: &mut [u8], offset: u64) -> Result<()> {
        self.file.read_exact_at(bytes, offset).map_err(|cause| self.failure("read", &cause))
    }

    /// Makes the file `len` bytes long, by adding zeros.
    pub fn extend_to(&self, len: u64) -> Result<()> {
        self.prepare_write(len..len)?;
        self.file.set_len(len).map_err(|cause| self.failure("write", &cause))
    }

    /// Counts a write that the caller is about to make through [`Self::as_file`], or refuses it.
    pub fn prepare_write(&self, range: Range<u64>) -> Result<()> {
        let mut len = self.len.lock().unwrap_or_else(PoisonError::into_inner);
        if range.end > *len {
            self.folder.take(range.end - *len)?;
            *len = range.end;
        }
        drop(len);
        self.folder.note_write(range);
        Ok(())
    }

    /// The file itself, to map it or to write it on another thread.
    pub fn as_file(&self) -> &File {
        &self.file
    }

    /// The error for a failure to `verb` this file.
    pub fn failure(&self, verb: &str, cause: &io::Error) -> Error {
        self.folder.failure(verb, cause)
    }

    pub(super) fn folder(&self) -> &Arc<TempFolder> {
        &self.folder
    }
}

impl Borrow<File> for TempFile {
    fn borrow(&self) -> &File {
        &self.file
    }
}

impl Drop for TempFile {
    fn drop(&mut self) {
        self.folder.give_back(*self.len.get_mut().unwrap_or_else(PoisonError::into_inner));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ErrorKind;

    #[test]
    fn files_share_the_limits_of_their_folder_and_of_those_around_it() {
        let outer = Arc::new(TempFolder::new(std::env::temp_dir(), u64::MAX));
        outer.set_limit(100);
        let inner = Arc::new(TempFolder::within(&outer, 60));
        let (first, second) = (TempFile::new(&inner).unwrap(), TempFile::new(&outer).unwrap());
        first.write_at(&[1; 50], 0).unwrap();
        first.write_at(&[2; 50], 10).unwrap();
        assert_eq!(first.write_at(&[3], 60).unwrap_err().kind(), ErrorKind::Limit);
        assert!(second.extend_to(41).is_err() && second.extend_to(40).is_ok());
        drop(first);
        assert!(TempFile::new(&inner).unwrap().extend_to(60).is_ok() && second.extend_to(100).is_ok());
        assert!(TempFile::new(&inner).unwrap().extend_to(1).is_err());
        assert_eq!([inner.written(), outer.written()], [100, 100]);
    }
}
