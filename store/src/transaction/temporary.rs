//! A store in a temporary file, which lasts for as long as it is open.

use std::borrow::Borrow;
use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::Arc;

use kauri_runtime::{Budget, Result, TempFile};

use super::{BuildContext, Destination, Transaction};
use crate::catalog::HEADER_BYTES;
use crate::file::Disk;

/// The file of a temporary store. Once its transaction is committed, [`Store::from_file`](crate::Store::from_file)
/// opens it.
pub struct TemporaryStore(Arc<TempFile>);

impl TemporaryStore {
    /// An empty file in the temporary folder of `budget`.
    pub fn new(budget: &Budget) -> Result<Self> {
        Ok(Self(Arc::new(TempFile::new(budget.folder())?)))
    }

    /// Starts to fill the store, which errors call `name`.
    pub fn start(&self, name: &str, context: BuildContext<'_>) -> Result<Transaction> {
        let file = self.0.as_file().try_clone().map_err(|cause| self.0.failure("open", &cause))?;
        let (disk, start) = (Arc::new(TempDisk(self.0.clone())), HEADER_BYTES as u64);
        Ok(Transaction::new(Path::new(name), Arc::new(file), disk, start, context, Destination::Temporary))
    }
}

impl Borrow<File> for TemporaryStore {
    fn borrow(&self) -> &File {
        self.0.as_file()
    }
}

/// Its writes count against the limit on temporary files, and need not survive a power cut.
struct TempDisk(Arc<TempFile>);

impl Disk for TempDisk {
    fn write_at(&self, bytes: &[u8], offset: u64) -> io::Result<()> {
        TempFile::write_at(&self.0, bytes, offset).map_err(io::Error::other)
    }

    fn truncate(&self, len: u64) -> io::Result<()> {
        self.0.as_file().set_len(len)
    }

    fn sync(&self) -> io::Result<()> {
        Ok(())
    }
}
