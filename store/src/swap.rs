//! Small trees as bytes on disk, for whoever must hold more of them than the budget has room for.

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

/// The trees that were thawed last keep up to one part in this many of the budget.
const THAWED_DIVISOR: usize = 32;

/// Marks a place that is the id of a document of a store, which needs no copy.
const IN_STORE: u64 = 1 << 63;

/// Where a tree is in its [`Freezer`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Frozen(pub u64);

/// Holds small trees on disk, and gives them back with the identity that they had.
///
/// A budget has one at a time, so a tree is written once however many hold it. It is freed with its last holder.
pub struct Freezer {
    id: u64,
    budget: Budget,
    contents: Mutex<Contents>,
}

struct Contents {
    /// That of the first tree, and so of all.
    names: Option<Namebase>,
    /// For each tree its length, its id, its outline and its blocks.
    spool: Spool,
    /// By the id of the first document of each.
    stores: BTreeMap<TreeId, Arc<dyn Reopen>>,
    thawed: HashMap<Frozen, Document>,
    thawed_bytes: usize,
}

impl Freezer {
    /// The freezer of `budget`.
    pub fn of(budget: &Budget) -> Result<Arc<Self>> {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        budget.singleton(|| {
            let spool = Spool::on_disk(budget, "a list of trees")?;
            let (stores, thawed) = Default::default();
            let contents = Mutex::new(Contents { names: None, spool, stores, thawed, thawed_bytes: 0 });
            Ok(Self { id: NEXT_ID.fetch_add(1, Relaxed), budget: budget.clone(), contents })
        })
    }

    /// Puts `document` away, unless it is large, pinned or of another backend.
    pub fn freeze(&self, document: &Document) -> Result<Option<Frozen>> {
        let mut state = document.swap_state();
        match *state {
            SwapState::Pinned => return Ok(None),
            SwapState::Written { file, offset } if file == self.id => return Ok(Some(Frozen(offset))),
            SwapState::Stored(ref members) => {
                self.contents().stores.entry(members.first()).or_insert_with(|| members.clone());
                return Ok(Some(Frozen(IN_STORE | document.id().get())));
            }
            SwapState::Unwritten | SwapState::Written { .. } => {}
        }
        let (mut contents, names) = (self.contents(), document.tree().namebase());
        if !contents.names.get_or_insert_with(|| names.clone()).is(names) {
            return Ok(None);
        }
        let (place, mut bytes) = (Frozen(contents.spool.len()), Vec::with_capacity(document.small_size()));
        bytes.extend([0; size_of::<u32>()]);
        bytes.extend(document.id().get().to_le_bytes());
        document.tree().freeze(&mut bytes)?;
        let len = (bytes.len() - size_of::<u32>()) as u32;
        bytes[..size_of::<u32>()].copy_from_slice(&len.to_le_bytes());
        contents.spool.append(&bytes)?;
        *state = SwapState::Written { file: self.id, offset: place.0 };
        Ok(Some(place))
    }

    /// The tree that [`Self::freeze`] gave `place` for.
    pub fn thaw(&self, place: Frozen) -> Result<Document> {
        let contents = &mut *self.contents();
        if let Some(document) = contents.thawed.get(&place) {
            return Ok(document.clone());
        }
        if contents.thawed_bytes > self.budget.limit() / THAWED_DIVISOR {
            contents.thawed.clear();
            contents.thawed_bytes = 0;
        }
        let id = TreeId(place.0 & !IN_STORE);
        let document = match contents.stores.range(..=id).next_back().filter(|_| place.0 & IN_STORE != 0) {
            Some((_, members)) => members.clone().reopen(id)?,
            None => self.read(place, contents)?,
        };
        contents.thawed_bytes += document.small_size();
        contents.thawed.insert(place, document.clone());
        Ok(document)
    }

    fn read(&self, place: Frozen, contents: &Contents) -> Result<Document> {
        let mut bytes = vec![0; u32::from_le_bytes(contents.spool.array(place.0)?) as usize];
        contents.spool.read(place.0 + size_of::<u32>() as u64, &mut bytes)?;
        let (id, outline, ranges) = swap_image::decode(&bytes, &self.budget).expect("this process wrote the tree");
        let blocks = Packed::new(bytes, ranges).expect("this process wrote the tree");
        let (names, size) = (contents.names.clone().expect("a tree was frozen"), blocks.heap_size());
        let tree = PagedTree::settled(names, outline, blocks, Box::default(), size, Charge::new(&self.budget))?;
        let size = tree.small_size().unwrap_or(size);
        Ok(Document::identified(id, tree, size, SwapState::Written { file: self.id, offset: place.0 }))
    }

    fn contents(&self) -> MutexGuard<'_, Contents> {
        self.contents.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Debug for Freezer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Freezer({})", self.id)
    }
}
