//! Many small temporary files packed into one, so that they take few file descriptors.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use super::TempFile;
use crate::Result;

/// Longer contents keep a file to themselves.
const LONGEST_PACKED: u64 = 16 << 20;
/// A shared file is freed only with the last of its owners, so none grows past this.
const FILE_BYTES: u64 = 256 << 20;
const COPY_BYTES: u64 = 256 << 10;

/// The shared file that is being filled, while it has an owner, and its length.
#[derive(Debug, Default)]
pub(super) struct Pool(Mutex<(Weak<TempFile>, u64)>);

impl TempFile {
    /// Moves the `len` bytes of a finished file to a shared one, if they are few. Gives the file and their offset in
    /// it.
    pub fn packed(self: Arc<Self>, len: u64) -> Result<(Arc<Self>, u64)> {
        if len > LONGEST_PACKED {
            return Ok((self, 0));
        }
        let (shared, base) = self.allot_shared(len)?;
        let mut buffer = vec![0; len.min(COPY_BYTES) as usize];
        for offset in (0..len).step_by(COPY_BYTES as usize) {
            let part = &mut buffer[..(len - offset).min(COPY_BYTES) as usize];
            self.read_at(part, offset)?;
            shared.write_at(part, base + offset)?;
        }
        Ok((shared, base))
    }

    fn allot_shared(&self, len: u64) -> Result<(Arc<Self>, u64)> {
        let mut current = self.folder().pool.0.lock().unwrap_or_else(PoisonError::into_inner);
        let (file, base) = match current.0.upgrade() {
            Some(file) if current.1 + len <= FILE_BYTES => (file, current.1),
            _ => (Arc::new(Self::new(self.folder())?), 0),
        };
        *current = (Arc::downgrade(&file), base + len);
        Ok((file, base))
    }
}
