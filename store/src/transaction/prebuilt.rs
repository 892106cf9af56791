//! A document that is built apart from its store, so that many can be built at once.

use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use kauri_runtime::spill::Spool;
use kauri_runtime::{Budget, Result};

use super::BuildContext;
use super::segments::SegmentWriter;
use crate::build::Builder;
use crate::catalog::Entry;
use crate::file::Disk;

const PURPOSE: &str = "a document for a store";

/// The bytes that a document will have in a store. Those of a small one are in memory.
pub struct PrebuiltDocument {
    bytes: Arc<Spooled>,
    pub(crate) entry: Entry,
}

/// A disk that is written from start to end.
struct Spooled(Mutex<Spool>, Budget);

/// A prebuilt document goes to a temporary file once it passes one part in this many of the budget.
const HEAP_DIVISOR: usize = 32;

impl PrebuiltDocument {
    /// The document that `build` sends to a builder.
    pub fn build(context: BuildContext<'_>, build: impl FnOnce(Builder) -> Result<Builder>) -> Result<Self> {
        let bytes = Arc::new(Spooled(Mutex::new(Spool::new(context.budget, PURPOSE)), context.budget.clone()));
        let entry = SegmentWriter::new(bytes.clone(), "a document", 0, context).build(build)?;
        bytes.spool().seal()?;
        Ok(Self { bytes, entry })
    }

    /// The size of the document in bytes.
    pub fn bytes(&self) -> u64 {
        self.bytes.spool().len()
    }

    pub(crate) fn read_into(&self, offset: u64, bytes: &mut [u8]) -> Result<()> {
        self.bytes.spool().read(offset, bytes)
    }
}

impl Spooled {
    fn spool(&self) -> MutexGuard<'_, Spool> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn append(&self, bytes: &[u8]) -> Result<()> {
        let (mut spool, most) = (self.spool(), self.1.limit() / HEAP_DIVISOR);
        if spool.len() <= most as u64 && spool.len() as usize + bytes.len() > most {
            let mut held = vec![0; spool.len() as usize];
            spool.read(0, &mut held)?;
            *spool = Spool::on_disk(&self.1, PURPOSE)?;
            spool.append(&held)?;
        }
        spool.append(bytes)
    }
}

impl Disk for Spooled {
    fn write_at(&self, bytes: &[u8], offset: u64) -> io::Result<()> {
        debug_assert_eq!(offset, self.spool().len());
        self.append(bytes).map_err(io::Error::other)
    }

    fn truncate(&self, _: u64) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    fn sync(&self) -> io::Result<()> {
        Ok(())
    }
}
