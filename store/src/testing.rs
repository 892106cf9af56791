//! Helpers for tests that need a store on disk.

use std::io;
use std::path::Path;

use kauri_runtime::Result;
use tempfile::TempDir;

use crate::build::Builder;
use crate::transaction::{BuildContext, Transaction};

/// Writes a store of the one document that `send` gives to a builder.
pub fn write_store(
    path: &Path,
    context: BuildContext<'_>,
    send: impl FnOnce(&mut Builder) -> Result<()>,
) -> Result<()> {
    let mut store = Transaction::create(path, context, None)?;
    store.put("document.xml", |mut builder| send(&mut builder).map(|()| builder))?;
    store.commit().map(drop)
}

/// A temporary folder that is in memory if the system has such, for a test that syncs hundreds of times.
pub fn quick_folder() -> io::Result<TempDir> {
    tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir())
}
