//! The documents that a run has read, so that a URI gives the same nodes each time.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;

use hashbrown::HashMap;
use kauri_runtime::{Budget, Reservation};
use kauri_store::{SwapAddress, SwapFile};
use kauri_tree::Document;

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

pub(super) struct Documents {
    hasher: RandomState,
    kept: HashMap<Digest, Document>,
    kept_bytes: usize,
    swapped: HashMap<Digest, SwapAddress>,
    swap_file: Option<Arc<SwapFile>>,
    reservation: Reservation,
}

impl Documents {
    /// Knows only the run's source document.
    pub fn new(source: Option<&Document>, budget: &Budget) -> Self {
        let (hasher, kept, swapped) = Default::default();
        let reservation = budget.reservation("the list of documents that have been read");
        let mut documents = Self { hasher, kept, kept_bytes: 0, swapped, swap_file: None, reservation };
        if let Some(document) = source
            && let Some(uri) = document.tree().document_uri()
        {
            documents.kept.insert(documents.digest((uri, None)), document.clone());
        }
        documents
    }

    pub fn contains(&self, source: Source<'_>) -> bool {
        let digest = self.digest(source);
        self.kept.contains_key(&digest) || self.swapped.contains_key(&digest)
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
        // While a table doubles, the old one is there too.
        Ok(self.reservation.ensure(2 * (self.kept.allocation_size() + self.swapped.allocation_size()))?)
    }

    fn swap_out_if_crowded(&mut self, document: &Document) -> Result<Option<SwapAddress>> {
        let budget = self.reservation.budget();
        if self.kept_bytes < budget.limit() / KEPT_DIVISOR && !budget.spills_at_once() {
            return Ok(None);
        }
        Ok(self.swap_file.insert(SwapFile::of(budget)?).swap_out(document)?)
    }

    fn digest(&self, source: Source<'_>) -> Digest {
        [0_u8, 1].map(|half| self.hasher.hash_one((half, source)))
    }
}
