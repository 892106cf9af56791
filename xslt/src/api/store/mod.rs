//! A store that the user keeps.

mod change;
mod index;
mod selection;
mod uris;

use std::fmt;

pub use self::change::{Changes, StoreChange};
pub use self::index::Index;
use self::selection::Selection;
pub(super) use self::uris::{OpenStore, Stores};
use super::tree::NodeKind;
use super::{Document, Phase, Result};

/// Documents on disk in Kauri's own format, each under a path. It opens at once however large it is.
///
/// It keeps the state that it opened, whatever becomes of the file, and never waits for a writer. Clones are the same
/// store. Each document is the same however often it is asked for, and they are in the order of their paths.
#[derive(Clone)]
pub struct Store(pub(super) kauri_store::Store);

/// What [`Engine::open_any`](super::Engine::open_any) has found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Opened {
    /// XML, which has been read.
    Document(Document),
    /// A store.
    Store(Store),
}

impl Store {
    /// The number of documents.
    pub fn count(&self) -> u64 {
        self.0.count()
    }

    /// The document of a store that has exactly one. It may outlive the `Store`.
    pub fn document(&self) -> Result<Document> {
        Ok(Document(self.0.document()?))
    }

    /// The document at `path`, if there is one. It may outlive the `Store`.
    pub fn document_at(&self, path: &str) -> Result<Option<Document>> {
        Ok(self.0.find(path, |member| member.document())?.map(Document))
    }

    /// Gives `visit` the path of each document that `selection` names, in order.
    ///
    /// That is the path of a document, that of a folder such as `2024`, or else a glob such as `**/a-*.xml`. The empty
    /// selection is everything.
    pub fn for_each_path(&self, selection: &str, mut visit: impl FnMut(&str) -> Result<()>) -> Result<()> {
        Selection::of(selection, &self.0)?.for_each(&self.0, |member| visit(member.path()))
    }

    /// What the store holds, from its tables alone.
    pub fn info(&self) -> Result<StoreInfo> {
        Ok(StoreInfo(self.0.info()?))
    }

    /// Reads the whole store, and verifies every checksum, the structure of every document and its indexes.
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
pub struct StoreInfo(kauri_store::StoreInfo);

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

    /// The kinds of index that the store keeps.
    pub fn indexes(&self) -> impl Iterator<Item = Index> {
        self.0.indexes.iter().copied().map(Index::of)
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
