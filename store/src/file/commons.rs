//! The temporary file that small spilled trees have in common, so that many of them take few file descriptors.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError, Weak};

/// A larger tree keeps a file to itself.
pub(super) const SMALL_TREE: u64 = 16 << 20;
/// A file is freed only with the last of its trees, so none grows past this.
const FILE_BYTES: u64 = 256 << 20;
const COPY_BYTES: u64 = 256 << 10;

/// The file that is being filled, while any tree is in it, and its length.
#[derive(Debug, Default)]
pub(in crate::store) struct Commons(Mutex<(Weak<File>, u64)>);

impl Commons {
    /// Copies the `len` bytes of `own` to a common file in `folder`, and gives that and where they start in it.
    pub(super) fn adopt(&self, own: &File, len: u64, folder: &Path) -> io::Result<(Arc<File>, u64)> {
        let (common, base) = self.allot(len, folder)?;
        let mut buffer = vec![0; len.min(COPY_BYTES) as usize];
        for offset in (0..len).step_by(COPY_BYTES as usize) {
            let part = &mut buffer[..(len - offset).min(COPY_BYTES) as usize];
            own.read_exact_at(part, offset)?;
            common.write_all_at(part, base + offset)?;
        }
        Ok((common, base))
    }

    fn allot(&self, len: u64, folder: &Path) -> io::Result<(Arc<File>, u64)> {
        let mut current = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let (file, base) = match current.0.upgrade() {
            Some(file) if current.1 + len <= FILE_BYTES => (file, current.1),
            _ => (Arc::new(tempfile::tempfile_in(folder)?), 0),
        };
        *current = (Arc::downgrade(&file), base + len);
        Ok((file, base))
    }
}
