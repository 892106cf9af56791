//! A document that is built apart from its store, so that many can be built at once.

use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::Setting;
use super::segments::Segments;
use crate::spill::Spool;
use crate::store::file::block_writer::Disk;
use crate::store::file::entry::Entry;
use crate::{Builder, Result};

/// The bytes that a document will have in a store. They are in memory while the budget allows.
pub struct Parcel {
    bytes: Arc<Spooled>,
    pub(super) entry: Entry,
}

/// A disk that is written from start to end.
struct Spooled(Mutex<Spool>);

impl Parcel {
    /// The document that `build` sends to a builder.
    pub fn build(setting: Setting<'_>, build: impl FnOnce(Builder) -> Result<Builder>) -> Result<Self> {
        let bytes = Arc::new(Spooled(Mutex::new(Spool::new(setting.budget, "a document for a store"))));
        let entry = Segments::new(bytes.clone(), "a document", 0, setting).build(build)?;
        bytes.spool().seal()?;
        Ok(Self { bytes, entry })
    }

    pub(super) fn read_into(&self, offset: u64, bytes: &mut [u8]) -> Result<()> {
        self.bytes.spool().read(offset, bytes)
    }
}

impl Spooled {
    fn spool(&self) -> MutexGuard<'_, Spool> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Disk for Spooled {
    fn write_at(&self, bytes: &[u8], offset: u64) -> io::Result<()> {
        debug_assert_eq!(offset, self.spool().len());
        self.spool().append(bytes).map_err(io::Error::other)
    }

    fn truncate(&self, _: u64) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    fn sync(&self) -> io::Result<()> {
        Ok(())
    }
}
