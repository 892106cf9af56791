//! The indexes of one document of a store: opening, writing and checking them.

use kauri_runtime::{Charge, Result};
use kauri_tree::IndexKind;

use super::opener::Opener;
use crate::backing::Cached;
use crate::catalog::{Entry, Segment};
use crate::encode::Descriptor;
use crate::file::{BlockFile, BlockWriter, Span};
use crate::index::{Postings, Scan, StoredIndex, section_code, write_postings};
use crate::options::Geometry;

impl Opener {
    /// The indexes that a document has, which errors call `name`.
    pub fn indexes(&self, entry: &Entry, name: &str) -> Vec<StoredIndex> {
        let index = |kind: IndexKind| {
            let &(_, segment) = entry.sections.iter().find(|(code, _)| *code == section_code(kind))?;
            Some(self.index(kind, segment, name))
        };
        IndexKind::ALL.into_iter().filter_map(index).collect()
    }

    pub fn index(&self, kind: IndexKind, segment: Segment, name: &str) -> StoredIndex {
        StoredIndex::new(kind, self.source(segment, name), segment.root())
    }

    /// Writes the segment of an index of a document, and gives its root.
    pub fn write_index(&self, kind: IndexKind, entry: &Entry, name: &str, writer: &mut BlockWriter) -> Result<Span> {
        self.scan(entry, name, |document| {
            write_postings(kind, Postings::of(kind, document, &self.budget)?, document.metadata.geometry, writer)
        })
    }

    /// Verifies each index of a document, and that any which would be used is the one that the document gives.
    pub fn check_indexes(&self, entry: &Entry, name: &str) -> Result<()> {
        self.indexes(entry, name).into_iter().try_for_each(|index| {
            self.scan(entry, name, |document| {
                let (reader, is_current) = index.reader(document.metadata.geometry, &self.budget)?;
                if !is_current {
                    return reader.verify(|_, _| {});
                }
                match Postings::of(index.kind, document, &self.budget)?.are_in(&reader, |_| true)? {
                    true => Ok(()),
                    false => Err(index.damaged("it does not match its document")),
                }
            })
        })
    }

    /// A pass over a large document must not map it, since the sort needs the memory.
    pub fn scan<T>(&self, entry: &Entry, name: &str, read: impl FnOnce(&Scan<'_>) -> Result<T>) -> Result<T> {
        let mut charge = Charge::new(&self.budget);
        let (Descriptor { metadata, directories, .. }, source) = self.describe(entry, name, &mut charge)?;
        let file = BlockFile::new(source, directories, &metadata);
        charge.ensure(metadata.heap_size() + file.table_size())?;
        read(&Scan { metadata: &metadata, blocks: Cached::new(file, &self.budget) })
    }
}

/// Whether a document is too large to be scanned in the time that it takes to open an index.
pub(crate) fn gains_by_index(entry: &Entry, geometry: Geometry) -> bool {
    entry.body.len >= 64 * geometry.fanout() as u64
}
