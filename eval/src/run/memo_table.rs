//! The memo table: the earlier results of the operators that reuse work.
//!
//! Each place in the code has a few entries, found by the identity of the values that its work depends on. No lock
//! is held while anything is evaluated, and an error is never kept.

use std::any::Any;
use std::hash::{Hash, Hasher};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use hashbrown::HashMap;
use kauri_runtime::Reservation;
use kauri_tree::{Document, NodeId};
use smallvec::SmallVec;

use crate::atomic::Atomic;
use crate::index::ValueIndex;
use crate::{Item, Result, Sequence};

/// How many entries a site has: one for each document or level of nesting that is likely to be in use at once.
const ENTRIES: usize = 8;
/// How many sites have entries. Only expressions that are compiled during the run can make so many.
const SITES: usize = 4096;
/// How many temporary trees are made between searches for trees that only the memo table keeps alive.
const TREES_BETWEEN_EVICTIONS: u64 = 256;

/// One operator in compiled code.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Site(u64);

impl Site {
    pub fn unique() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self(NEXT.fetch_add(1, Relaxed))
    }
}

/// Bytes that two lists of values share only if no program could tell them apart. It keeps no tree alive.
#[derive(Clone, Default)]
pub struct Identity {
    bytes: SmallVec<[u8; 64]>,
    /// The lists whose addresses are among the bytes, so that no other list takes one of those.
    lists: SmallVec<[Weak<dyn Any + Send + Sync>; 1]>,
}

impl PartialEq for Identity {
    fn eq(&self, other: &Self) -> bool {
        self.bytes == other.bytes
    }
}

impl Eq for Identity {}

impl Hash for Identity {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.bytes.hash(state);
    }
}

impl Identity {
    /// A sequence this short is known by its items, so that it is the same when it has been computed again.
    const FEW: usize = 8;
    const LONGEST_TEXT: usize = 1024;

    /// The bytes that it takes beyond its own size.
    pub fn heap_size(&self) -> usize {
        if self.bytes.spilled() { self.bytes.capacity() } else { 0 }
    }

    pub(crate) fn add_number(&mut self, number: u64) {
        self.bytes.extend_from_slice(&number.to_le_bytes());
    }

    /// Adds a value, and says whether it has an identity that is cheap to take.
    pub fn add(&mut self, value: &Sequence<'_>) -> Result<bool> {
        self.add_number(value.len() as u64);
        if value.len() <= Self::FEW {
            return value.iter().try_fold(true, |all, item| Ok(all && self.add_item(&item?)));
        }
        let Some((list, start)) = value.shared_list() else {
            return Ok(value.get(0)?.is_some_and(|first_integer| self.add_item(&first_integer)));
        };
        self.bytes.push(b'l');
        self.add_number(list.as_ptr().addr() as u64);
        self.add_number(start as u64);
        self.lists.push(list);
        Ok(true)
    }

    fn add_item(&mut self, item: &Item<'_>) -> bool {
        match item {
            Item::Node(node) => {
                self.bytes.push(b'n');
                self.add_number(node.get().document().id().get());
                self.add_number(node.get().id().to_bits());
            }
            Item::Atomic(Atomic::String(text, _)) if text.len() > Self::LONGEST_TEXT => return false,
            Item::Atomic(value) if !matches!(value, Atomic::QName(..) | Atomic::Binary(..)) => {
                let text = value.to_text();
                self.bytes.extend([b'v', value.type_of() as u8]);
                self.add_number(text.len() as u64);
                self.bytes.extend_from_slice(text.as_bytes());
            }
            _ => return false,
        }
        true
    }
}

/// The outcome of some work.
#[derive(Clone)]
pub(crate) enum MemoValue {
    /// A result, or what one kind of consumer takes of it.
    Value(Sequence<'static>),
    /// The first items of a result that has more.
    Prefix(Sequence<'static>),
    /// Items, and their places by value.
    Index(Sequence<'static>, Arc<ValueIndex>),
    /// How many nodes an incremental scan from `origin` found, and the one that it sought.
    IncrementalScan { origin: NodeId, count: u64, node: Option<NodeId> },
    /// Nodes, and the aggregate of their values up to each.
    Totals(Sequence<'static>, Sequence<'static>),
    /// The work cannot be reused, and should not be tried again.
    Nothing,
}

/// What is known of some work.
pub(crate) enum MemoLookup {
    /// It has been asked for this often, now included.
    Miss(u32),
    /// It has been done.
    Hit(MemoValue),
}

struct Entry {
    identity: Identity,
    requests: u32,
    kept: Option<MemoValue>,
    /// For what the outcome has not reserved itself.
    _room: Option<Reservation>,
}

impl Entry {
    /// The tree that the outcome keeps alive, as far as its first item shows.
    fn tree(&self) -> Option<Document> {
        let (MemoValue::Value(items)
        | MemoValue::Prefix(items)
        | MemoValue::Index(items, _)
        | MemoValue::Totals(items, _)) = self.kept.as_ref()?
        else {
            return None;
        };
        Some(items.get(0).ok()??.as_node()?.document().clone())
    }
}

/// The entries of each site, the latest used first.
#[derive(Default)]
pub(crate) struct MemoTable {
    sites: Mutex<HashMap<Site, Vec<Entry>>>,
    trees_made: AtomicU64,
}

impl MemoTable {
    /// Notes that the work is wanted, and tells what is known of it.
    pub fn look_up(&self, site: Site, identity: &Identity) -> MemoLookup {
        let mut sites = self.lock();
        let entry = latest(&mut sites, site, identity);
        entry.requests = entry.requests.saturating_add(1);
        entry.kept.clone().map_or(MemoLookup::Miss(entry.requests), MemoLookup::Hit)
    }

    /// Keeps the outcome of the work.
    pub fn keep(&self, site: Site, identity: &Identity, kept: MemoValue, room: Option<Reservation>) {
        let mut sites = self.lock();
        let entry = latest(&mut sites, site, identity);
        (entry.kept, entry._room) = (Some(kept), room);
        // A site that moves on to another tree may be all that still holds the last one.
        if let Some(tree) = entry.tree()
            && sites[&site].iter().filter_map(Entry::tree).any(|other| other != tree)
        {
            evict_dead(&mut sites);
        }
    }

    /// A copy of the entries, for another thread to start from.
    pub fn copy(&self) -> Self {
        let copy = |it: &Entry| Entry { identity: it.identity.clone(), kept: it.kept.clone(), _room: None, ..*it };
        let sites = self.lock().iter().map(|(&site, entries)| (site, entries.iter().map(copy).collect())).collect();
        Self { sites: Mutex::new(sites), ..Self::default() }
    }

    /// Notes that a temporary tree is being made, and periodically evicts the entries that keep dead ones alive.
    #[inline]
    pub fn note_new_tree(&self) {
        if self.trees_made.fetch_add(1, Relaxed).is_multiple_of(TREES_BETWEEN_EVICTIONS) {
            evict_dead(&mut self.lock());
        }
    }

    fn lock(&self) -> MutexGuard<'_, HashMap<Site, Vec<Entry>>> {
        self.sites.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The entry for `identity`, made the latest of its site.
fn latest<'s>(sites: &'s mut HashMap<Site, Vec<Entry>>, site: Site, identity: &Identity) -> &'s mut Entry {
    if sites.len() > SITES {
        sites.clear();
    }
    let entries = sites.entry(site).or_default();
    let index = entries.iter().position(|entry| entry.identity == *identity).unwrap_or_else(|| {
        if entries.len() == ENTRIES {
            // Work that is seen once must not push out work that has been reused, unless little else is left.
            let unproven = entries.iter().rposition(|entry| entry.kept.is_none());
            entries.remove(unproven.filter(|&index| index >= ENTRIES / 2).unwrap_or(ENTRIES - 1));
        }
        entries.push(Entry { identity: identity.clone(), requests: 0, kept: None, _room: None });
        entries.len() - 1
    });
    entries[..=index].rotate_right(1);
    &mut entries[0]
}

/// Drops the entries of lists that are gone, and those that hold trees which nothing else does.
#[cold]
fn evict_dead(sites: &mut HashMap<Site, Vec<Entry>>) {
    let mut trees = HashMap::new();
    for tree in sites.values().flatten().filter_map(Entry::tree) {
        trees.entry(tree.id()).or_insert((tree, 1)).1 += 1;
    }
    trees.retain(|_, (tree, held_here)| tree.owners() <= *held_here);
    for entries in sites.values_mut() {
        entries.retain(|entry| {
            entry.identity.lists.iter().all(|list| list.strong_count() > 0)
                && entry.tree().is_none_or(|tree| !trees.contains_key(&tree.id()))
        });
    }
}

#[cfg(test)]
mod tests {
    use kauri_runtime::Budget;
    use kauri_store::{Builder, StoreOptions};
    use kauri_tree::{Namebase, Sink};

    use super::*;

    #[test]
    fn a_tree_is_kept_only_while_it_has_another_owner() {
        let mut builder = Builder::new(&Namebase::new(), &Budget::new(1 << 20), &StoreOptions::default());
        builder.comment("a tree").unwrap();
        let (tree, memo_table, site) = (builder.finish().unwrap(), MemoTable::default(), Site::unique());
        let make_trees = || (0..TREES_BETWEEN_EVICTIONS).for_each(|_| memo_table.note_new_tree());
        memo_table.keep(site, &Identity::default(), MemoValue::Value(Item::from(tree.clone()).into()), None);
        make_trees();
        assert!(matches!(memo_table.look_up(site, &Identity::default()), MemoLookup::Hit(_)));

        let is_alive = tree.liveness();
        drop(tree);
        make_trees();
        assert!(!is_alive());
    }
}
