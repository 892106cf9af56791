//! Where the bytes of blocks are written to.

use std::borrow::Borrow;
use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::Path;

/// All that writing a store asks of a disk. Tests put one here that fails, or loses power.
pub(crate) trait Disk: Send + Sync {
    fn write_at(&self, bytes: &[u8], offset: u64) -> io::Result<()>;

    fn truncate(&self, len: u64) -> io::Result<()>;

    /// Returns once all that was written would survive a power cut.
    fn sync(&self) -> io::Result<()>;

    /// Makes durable the name that the file was given in `folder`.
    fn sync_folder(&self, folder: &Path) -> io::Result<()> {
        File::open(folder)?.sync_all()
    }
}

impl<F: Borrow<File> + Send + Sync> Disk for F {
    fn write_at(&self, bytes: &[u8], offset: u64) -> io::Result<()> {
        self.borrow().write_all_at(bytes, offset)
    }

    fn truncate(&self, len: u64) -> io::Result<()> {
        let file = self.borrow();
        if file.metadata()?.len() == len { Ok(()) } else { file.set_len(len) }
    }

    fn sync(&self) -> io::Result<()> {
        self.borrow().sync_all()
    }
}
