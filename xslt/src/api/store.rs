//! A store that the user keeps.

use std::fmt;

use super::tree::NodeKind;
use super::{Document, Phase, Result};

/// A document on disk in Kauri's own format, which opens at once however large it is.
///
/// It keeps the state that it opened, whatever replaces the file.
pub struct Store(pub(super) kauri_tree::Store);

impl Store {
    /// The document. It may outlive the `Store`.
    pub fn document(&self) -> Result<Document> {
        Ok(Document(self.0.document()?))
    }

    /// What the store holds, from its tables alone.
    pub fn info(&self) -> Result<StoreInfo> {
        Ok(StoreInfo(self.0.info()?))
    }

    /// Reads the whole store, and verifies every checksum and the structure of the document.
    pub fn check(&self) -> Result<()> {
        Ok(Phase::Checking.during(None, || self.0.check())?)
    }
}

impl fmt::Debug for Store {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Store").finish_non_exhaustive()
    }
}

/// What a [`Store`] holds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StoreInfo(kauri_tree::StoreInfo);

impl StoreInfo {
    /// The version of the file format.
    pub fn format_version(&self) -> u32 {
        self.0.format_version
    }

    /// The number of documents.
    pub fn documents(&self) -> u64 {
        self.0.documents
    }

    /// The number of nodes of one kind. Those of namespaces are derived from declarations, and are not counted.
    pub fn nodes(&self, kind: NodeKind) -> u64 {
        self.0.nodes.iter().find(|(own, _)| NodeKind::of(*own) == kind).map_or(0, |&(_, count)| count)
    }

    /// The number of distinct names.
    pub fn names(&self) -> u64 {
        self.0.names
    }

    /// The size of the store.
    pub fn bytes(&self) -> u64 {
        self.0.bytes
    }

    /// The parts of the store, each with a description for people and its size in bytes.
    pub fn parts(&self) -> impl Iterator<Item = (&str, u64)> {
        self.0.sections.iter().copied()
    }
}
