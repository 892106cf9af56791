//! The documents that a run has read, so that a URI gives the same nodes each time, however it is spelled.

use std::hash::{BuildHasher, RandomState};
use std::os::unix::fs::MetadataExt;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use kauri_runtime::{Budget, Reservation};
use kauri_store::{SwapAddress, SwapFile};
use kauri_tree::Document;
use kauri_xml::uri;

use crate::Result;

/// Small documents stay in memory until they take one part in this many of the budget. Later ones move to disk.
const KEPT_DIVISOR: usize = 8;
/// A kept document keeps its keys, ids and accumulator values too, which for a tiny document take more memory than its
/// nodes.
const INDEX_BYTES: usize = 2 << 10;

/// A URI, and the address of the rules that stripped its document if those were not the host's.
pub(super) type Source<'u> = (&'u str, Option<usize>);

/// A hash of a [`Source`], wide enough to rule out collisions in practice.
type Digest = [u64; 2];

/// The device and inode of a file, which are the same by whatever path it is reached.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct FileId(u64, u64);

impl FileId {
    /// The regular file that `uri` names, or leads into as it may into a store or an archive.
    fn of(uri: &str) -> Option<Self> {
        let path = uri::to_file(uri)?;
        let mut attempts = path.ancestors().map(std::fs::metadata);
        let found = attempts.find(|it| !matches!(it, Err(cause) if cause.kind() == std::io::ErrorKind::NotADirectory));
        found?.ok().filter(|file| file.is_file()).map(|file| Self(file.dev(), file.ino()))
    }
}

pub(super) struct Documents {
    hasher: RandomState,
    kept: HashMap<Digest, Document>,
    kept_bytes: usize,
    swapped: HashMap<Digest, SwapAddress>,
    swap_file: Option<Arc<SwapFile>>,
    /// The local files that they were read from.
    files: HashSet<FileId>,
    reservation: Reservation,
}

impl Documents {
    /// Knows only the run's source document.
    pub fn new(source: Option<&Document>, budget: &Budget) -> Self {
        let (hasher, kept, swapped, files) = Default::default();
        let reservation = budget.reservation("the list of documents that have been read");
        let mut documents = Self { hasher, kept, kept_bytes: 0, swapped, swap_file: None, files, reservation };
        if let Some(document) = source
            && let Some(uri) = document.tree().document_uri()
        {
            documents.kept.insert(documents.digest((uri, None)), document.clone());
            documents.files.extend(FileId::of(uri));
        }
        documents
    }

    /// Whether a document has been read from `uri`, or from the file that it leads to.
    pub fn has_read(&self, uri: &str) -> bool {
        let digest = self.digest((uri, None));
        self.kept.contains_key(&digest)
            || self.swapped.contains_key(&digest)
            || FileId::of(uri).is_some_and(|file| self.files.contains(&file))
    }

    pub fn get(&self, source: Source<'_>) -> Result<Option<Document>> {
        let digest = self.digest(source);
        match self.swap_file.as_ref().zip(self.swapped.get(&digest)) {
            Some((swap_file, &place)) => Ok(Some(swap_file.swap_in(place)?)),
            None => Ok(self.kept.get(&digest).cloned()),
        }
    }

    pub fn insert(&mut self, source: Source<'_>, document: &Document) -> Result<()> {
        let digest = self.digest(source);
        if let Some(place) = self.swap_out_if_crowded(document)? {
            self.swapped.insert(digest, place);
        } else {
            self.kept_bytes += document.small_size() + INDEX_BYTES;
            self.kept.insert(digest, document.clone());
        }
        self.files.extend(FileId::of(source.0));
        let tables = self.kept.allocation_size() + self.swapped.allocation_size() + self.files.allocation_size();
        // While a table doubles, the old one is there too.
        Ok(self.reservation.ensure(2 * tables)?)
    }

    fn swap_out_if_crowded(&mut self, document: &Document) -> Result<Option<SwapAddress>> {
        let budget = self.reservation.budget();
        if self.kept_bytes < budget.limit() / KEPT_DIVISOR && !budget.spills_at_once() {
            return Ok(None);
        }
        Ok(self.swap_file.insert(SwapFile::of(budget)?).swap_out(document)?)
    }

    fn digest(&self, (uri, rules): Source<'_>) -> Digest {
        let uri = uri::normalized(uri);
        [0_u8, 1].map(|half| self.hasher.hash_one((half, &uri, rules)))
    }
}
