//! One committed state of a store.

pub(crate) mod check;
mod indexes;
mod opener;
mod shared_index;

pub(crate) use self::indexes::gains_by_index;
pub(crate) use self::shared_index::{RANK_BITS, add_document, add_present_ranks, drain, first_hit};
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::sync::{Arc, OnceLock};

use kauri_runtime::{Budget, Error, Result};
use kauri_tree::{IndexKind, Namebase};

pub(crate) use self::opener::{Opener, SHARED_TAG_BYTES};
use self::shared_index::OpenIndex;
use crate::catalog::{Catalog, Commit, DocumentTable, HEADER_BYTES, Row, Slot};
use crate::file::{SharedFile, Source, Watch};
use crate::options::StoreOptions;

/// How often the header is read before it counts as damaged. A writer may tear each slot in turn under a slow read.
const HEADER_READS: usize = 3;

pub(crate) struct Snapshot {
    pub source: Arc<Source>,
    pub commit: Commit,
    /// A slot that names the commit.
    pub slot: Slot,
    pub catalog: Catalog,
    pub table: DocumentTable,
    pub opener: Opener,
    /// By kind, the shared indexes that have been searched. `None` is out of date.
    pub open_indexes: [OnceLock<Option<OpenIndex>>; IndexKind::ALL.len()],
}

impl Snapshot {
    /// The latest state of `file`, which errors call `name`.
    pub fn read(
        file: SharedFile,
        name: &str,
        names: &Namebase,
        budget: &Budget,
        options: &StoreOptions,
    ) -> Result<Self> {
        let watch = Some(Arc::new(Watch::new((*file).borrow())));
        let latest = (1..HEADER_READS)
            .fold(latest_in((*file).borrow()), |latest, _| latest.or_else(|_| latest_in((*file).borrow())));
        let (commit, slot) = latest.map_err(|error| error.in_file(name))?;
        let mut opener = Opener::new(file.clone(), names, budget, options);
        opener.watch.clone_from(&watch);
        let source = Arc::new(Source::new(file, name.to_owned(), 0, commit.len).watched_by(watch));
        let catalog = Catalog::read(&source, commit.catalog, budget)?;
        let table = DocumentTable::open(source.clone(), catalog.documents, budget)?;
        Ok(Self { source, commit, slot, catalog, table, opener, open_indexes: Default::default() })
    }

    /// What errors call a document.
    pub fn name_of(&self, row: Row<'_>) -> String {
        let store = &self.source.name;
        if self.table.len() == 1 { store.clone() } else { format!("{store}/{}", row.path) }
    }
}

fn latest_in(file: &File) -> Result<(Commit, Slot)> {
    let unreadable = |cause| Error::io("cannot read the store", cause);
    let len = || file.metadata().map(|metadata| metadata.len()).map_err(unreadable);
    let mut header = vec![0; len()?.min(HEADER_BYTES as u64) as usize];
    file.read_exact_at(&mut header, 0).map_err(unreadable)?;
    // The length is taken after the header, since a commit may have come in between.
    Commit::latest(&header, len()?)
}
