//! Swaps small trees out to disk and back, for whoever must hold more of them than the budget has room for.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use hashbrown::HashMap;
use kauri_runtime::spill::Spool;
use kauri_runtime::{Budget, Charge, Result};
use kauri_tree::{Document, Namebase, Reopen, SwapState, TreeId};

use crate::backing::Packed;
use crate::encode::swap_image;
use crate::read::PagedTree;

/// The trees that were swapped in last keep up to one part in this many of the budget.
const RECENT_DIVISOR: usize = 32;

/// Marks an address that is the id of a document of a store, which needs no copy.
const IN_STORE: u64 = 1 << 63;

/// Where a tree is in its [`SwapFile`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SwapAddress(pub u64);

/// Holds small trees on disk, and gives them back with the identity that they had.
///
/// A budget has one at a time, so a tree is written once however many hold it. It is freed with its last holder.
pub struct SwapFile {
    id: u64,
    budget: Budget,
    contents: Mutex<Contents>,
}

struct Contents {
    /// The namebase of the first tree. A tree with another is not swapped out.
    names: Option<Namebase>,
    /// For each tree its length, its id, its metadata and its blocks.
    spool: Spool,
    /// By the id of the first document of each.
    stores: BTreeMap<TreeId, Arc<dyn Reopen>>,
    recent: HashMap<SwapAddress, Document>,
    recent_bytes: usize,
}

impl SwapFile {
    /// The swap file of `budget`.
    pub fn of(budget: &Budget) -> Result<Arc<Self>> {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        budget.singleton(|| {
            let spool = Spool::on_disk(budget, "a list of trees")?;
            let (stores, recent) = Default::default();
            let contents = Mutex::new(Contents { names: None, spool, stores, recent, recent_bytes: 0 });
            Ok(Self { id: NEXT_ID.fetch_add(1, Relaxed), budget: budget.clone(), contents })
        })
    }

    /// Writes `document` out, unless it is large, pinned or of another backend.
    pub fn swap_out(&self, document: &Document) -> Result<Option<SwapAddress>> {
        let mut state = document.swap_state();
        match *state {
            SwapState::Pinned => return Ok(None),
            SwapState::Written { file, offset } if file == self.id => return Ok(Some(SwapAddress(offset))),
            SwapState::Stored(ref members) => {
                self.contents().stores.entry(members.first()).or_insert_with(|| members.clone());
                return Ok(Some(SwapAddress(IN_STORE | document.id().get())));
            }
            SwapState::Unwritten | SwapState::Written { .. } => {}
        }
        let (mut contents, names) = (self.contents(), document.tree().namebase());
        if !contents.names.get_or_insert_with(|| names.clone()).is(names) {
            return Ok(None);
        }
        let (place, mut bytes) = (SwapAddress(contents.spool.len()), Vec::with_capacity(document.small_size()));
        bytes.extend([0; size_of::<u32>()]);
        bytes.extend(document.id().get().to_le_bytes());
        document.tree().write_swap_image(&mut bytes)?;
        let len = (bytes.len() - size_of::<u32>()) as u32;
        bytes[..size_of::<u32>()].copy_from_slice(&len.to_le_bytes());
        contents.spool.append(&bytes)?;
        *state = SwapState::Written { file: self.id, offset: place.0 };
        Ok(Some(place))
    }

    /// The tree that [`Self::swap_out`] gave `place` for.
    pub fn swap_in(&self, place: SwapAddress) -> Result<Document> {
        let contents = &mut *self.contents();
        if let Some(document) = contents.recent.get(&place) {
            return Ok(document.clone());
        }
        if contents.recent_bytes > self.budget.limit() / RECENT_DIVISOR {
            contents.recent.clear();
            contents.recent_bytes = 0;
        }
        let id = TreeId(place.0 & !IN_STORE);
        let document = match contents.stores.range(..=id).next_back().filter(|_| place.0 & IN_STORE != 0) {
            Some((_, members)) => members.clone().reopen(id)?,
            None => self.read(place, contents)?,
        };
        contents.recent_bytes += document.small_size();
        contents.recent.insert(place, document.clone());
        Ok(document)
    }

    fn read(&self, place: SwapAddress, contents: &Contents) -> Result<Document> {
        let mut bytes = vec![0; u32::from_le_bytes(contents.spool.array(place.0)?) as usize];
        contents.spool.read(place.0 + size_of::<u32>() as u64, &mut bytes)?;
        let (id, metadata, ranges) = swap_image::decode(&bytes, &self.budget).expect("this process wrote the tree");
        let blocks = Packed::new(bytes, ranges).expect("this process wrote the tree");
        let (names, size) = (contents.names.clone().expect("a tree was swapped out"), blocks.heap_size());
        let tree = PagedTree::charged(names, metadata, blocks, Box::default(), size, Charge::new(&self.budget))?;
        let size = tree.small_size().unwrap_or(size);
        Ok(Document::identified(id, tree, size, SwapState::Written { file: self.id, offset: place.0 }))
    }

    fn contents(&self) -> MutexGuard<'_, Contents> {
        self.contents.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Debug for SwapFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "SwapFile({})", self.id)
    }
}
