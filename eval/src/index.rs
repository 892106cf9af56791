//! Indexes from keys to the nodes of one tree, and the cache in which a run keeps them.

use std::hash::{BuildHasher, Hash};
use std::ops::Range;
use std::sync::{Arc, PoisonError, RwLock, RwLockWriteGuard};
use std::thread::{self, ThreadId};

use hashbrown::{DefaultHashBuilder, HashMap, HashTable};
use kauri_tree::{Budget, Document, NodeId, Reservation, TreeId};

use crate::{Error, ErrorCode, Result, bail};

/// The nodes of one tree by key, such as the bytes of [`write_equality_key`](crate::atomic::Comparer).
///
/// Most keys have one node, which lies in the table itself, so a probe reads one entry and one key.
pub struct NodeIndex {
    table: HashTable<Entry>,
    keys: Keys,
    /// For each key that has several nodes, where those after the first lie in `others`.
    runs: Vec<Range<usize>>,
    others: Vec<NodeId>,
    reservation: Reservation,
}

#[derive(Clone, Copy)]
struct Entry {
    first: NodeId,
    key: u32,
    /// An index into the runs, or [`NO_RUN`].
    run: u32,
}

const NO_RUN: u32 = u32::MAX;

impl NodeIndex {
    /// The nodes that have `key`, in document order.
    #[inline]
    pub fn get(&self, key: &[u8]) -> Result<impl Iterator<Item = Result<NodeId>> + use<'_>> {
        let (first, others) = self.find(key);
        Ok(first.into_iter().chain(others.iter().copied()).map(Ok))
    }

    /// Whether `node` has `key`.
    pub fn contains(&self, key: &[u8], node: NodeId) -> Result<bool> {
        let (first, others) = self.find(key);
        Ok(first == Some(node) || others.binary_search(&node).is_ok())
    }

    #[inline]
    fn find(&self, key: &[u8]) -> (Option<NodeId>, &[NodeId]) {
        let entry = self.table.find(self.keys.hash(key), |entry| self.keys.get(entry.key) == key);
        let run = entry.and_then(|entry| self.runs.get(entry.run as usize));
        (entry.map(|entry| entry.first), run.map_or(&[], |run| &self.others[run.clone()]))
    }
}

/// Makes a [`NodeIndex`] from nodes that come in document order.
pub struct NodeIndexBuilder {
    /// Until the end, its `others` are in the order that they came, and its runs are not laid out.
    index: NodeIndex,
    /// The run of each of the `others`.
    run_of: Vec<u32>,
    /// The latest node of each run.
    latest: Vec<NodeId>,
}

impl NodeIndexBuilder {
    /// An empty index that reserves from `budget`.
    pub fn new(budget: &Budget) -> Self {
        let (table, keys, reservation) = (HashTable::new(), Keys::default(), budget.reservation("an index"));
        let index = NodeIndex { table, keys, runs: Vec::new(), others: Vec::new(), reservation };
        Self { index, run_of: Vec::new(), latest: Vec::new() }
    }

    /// Gives `node` the key `key`, unless it has it already. No earlier call had a later node.
    pub fn insert(&mut self, key: &[u8], node: NodeId) -> Result<()> {
        let table = &self.index.table;
        // A full table is held beside one of twice its size while it grows.
        let growth = if table.len() == table.capacity() { 2 * table.allocation_size() } else { 0 };
        self.hold(growth + key.len())?;

        let NodeIndex { table, keys, runs, others, .. } = &mut self.index;
        let hash = keys.hash(key);
        let Some(entry) = table.find_mut(hash, |entry| keys.get(entry.key) == key) else {
            let entry = Entry { first: node, key: keys.push(key)?, run: NO_RUN };
            table.insert_unique(hash, entry, |entry| keys.hash(keys.get(entry.key)));
            if growth > 0 {
                self.release();
            }
            return Ok(());
        };
        let latest = self.latest.get(entry.run as usize).copied().unwrap_or(entry.first);
        debug_assert!(latest <= node, "nodes come in document order");
        if latest == node {
            return Ok(());
        }
        if entry.run == NO_RUN {
            // There are fewer runs than bytes of keys.
            entry.run = runs.len() as u32;
            runs.push(0..0);
            self.latest.push(node);
        }
        runs[entry.run as usize].end += 1;
        self.latest[entry.run as usize] = node;
        self.run_of.push(entry.run);
        others.push(node);
        Ok(())
    }

    /// The index.
    pub fn finish(mut self) -> Result<NodeIndex> {
        self.hold(size_of_val(&*self.index.others))?;
        // A counting sort by run, which keeps each run in document order.
        let mut start = 0;
        for run in &mut self.index.runs {
            (*run, start) = (start..start, start + run.len());
        }
        let arrived = self.index.others.clone();
        for (node, run) in arrived.into_iter().zip(std::mem::take(&mut self.run_of)) {
            let run = &mut self.index.runs[run as usize];
            self.index.others[run.end] = node;
            run.end += 1;
        }
        self.latest = Vec::new();
        self.release();
        Ok(self.index)
    }

    /// Reserves what is in use and `extra` bytes more.
    fn hold(&mut self, extra: usize) -> Result<()> {
        Ok(self.index.reservation.ensure(self.bytes() + extra)?)
    }

    /// Gives back what is not in use.
    fn release(&mut self) {
        self.index.reservation.shrink_to(self.bytes());
    }

    /// The spare capacity of a vector is never touched, so it does not count.
    fn bytes(&self) -> usize {
        let NodeIndex { table, keys, runs, others, .. } = &self.index;
        let building = size_of_val(&*self.run_of) + size_of_val(&*self.latest);
        table.allocation_size() + keys.bytes.len() + size_of_val(&**runs) + size_of_val(&**others) + building
    }
}

/// Keys end to end, each after its length: one byte, or [`Self::LONG`] and eight more.
#[derive(Default)]
pub(crate) struct Keys {
    bytes: Vec<u8>,
    hasher: DefaultHashBuilder,
}

impl Keys {
    const LONG: u8 = u8::MAX;

    /// How many bytes they take.
    pub(crate) fn len(&self) -> usize {
        self.bytes.len()
    }

    #[inline]
    pub(crate) fn hash(&self, key: &[u8]) -> u64 {
        self.hasher.hash_one(key)
    }

    #[inline]
    pub(crate) fn get(&self, offset: u32) -> &[u8] {
        let (length, rest) = (self.bytes[offset as usize], &self.bytes[offset as usize + 1..]);
        match rest.split_first_chunk() {
            Some((length_bytes, rest)) if length == Self::LONG => &rest[..u64::from_le_bytes(*length_bytes) as usize],
            _ => &rest[..length.into()],
        }
    }

    pub(crate) fn push(&mut self, key: &[u8]) -> Result<u32> {
        let too_many = |_| Error::new(ErrorCode::LIMIT, "the distinct keys of one index take more than 4 GiB");
        let offset = u32::try_from(self.bytes.len()).map_err(too_many)?;
        let length = u8::try_from(key.len()).unwrap_or(Self::LONG);
        self.bytes.push(length);
        if length == Self::LONG {
            self.bytes.extend((key.len() as u64).to_le_bytes());
        }
        self.bytes.extend_from_slice(key);
        Ok(offset)
    }
}

/// A run's indexes, by tree and by a name of type `N`, to be kept in [`Run::state`](crate::Run::state).
///
/// It keeps no tree alive, and drops the indexes of those that are gone as it builds new ones.
pub struct IndexCache<N>(RwLock<Cached<N>>);

struct Cached<N> {
    built: HashMap<(TreeId, N), Built>,
    building: Vec<(TreeId, N, ThreadId)>,
    /// How many indexes outlived the last search for those of dead trees.
    survivors: usize,
}

struct Built {
    index: Arc<NodeIndex>,
    is_alive: Box<dyn Fn() -> bool + Send + Sync>,
}

impl<N> Default for IndexCache<N> {
    fn default() -> Self {
        Self(RwLock::new(Cached { built: HashMap::new(), building: Vec::new(), survivors: 0 }))
    }
}

impl<N: Copy + Eq + Hash> IndexCache<N> {
    /// The index called `name` of `document`. If there is none yet, `fill` gives its keys and nodes.
    ///
    /// `fill` may ask for other indexes. Asking for this one fails with `XTDE0640`.
    #[inline]
    pub fn get_or_build(
        &self,
        document: &Document,
        name: N,
        budget: &Budget,
        fill: impl FnOnce(&mut NodeIndexBuilder) -> Result<()>,
    ) -> Result<Arc<NodeIndex>> {
        if let Some(built) = self.0.read().unwrap_or_else(PoisonError::into_inner).built.get(&(document.id(), name)) {
            return Ok(built.index.clone());
        }
        let task = (document.id(), name, thread::current().id());
        self.write().start(task)?;
        let mut builder = NodeIndexBuilder::new(budget);
        let index = fill(&mut builder).and_then(|()| builder.finish());

        let mut cached = self.write();
        cached.building.retain(|other| *other != task);
        let built = Built { index: Arc::new(index?), is_alive: Box::new(document.liveness()) };
        Ok(cached.built.entry((document.id(), name)).or_insert(built).index.clone())
    }

    fn write(&self) -> RwLockWriteGuard<'_, Cached<N>> {
        self.0.write().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<N: Eq> Cached<N> {
    /// Up to this many indexes are searched before every build. More wait until they have doubled.
    const FEW: usize = 32;

    fn start(&mut self, task: (TreeId, N, ThreadId)) -> Result<()> {
        if self.building.contains(&task) {
            bail!(XTDE0640, "a key is defined in terms of itself");
        }
        self.building.push(task);
        if self.built.len() <= Self::FEW || self.built.len() >= 2 * self.survivors {
            self.built.retain(|_, built| (built.is_alive)());
            self.survivors = self.built.len();
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::collections::{BTreeMap, BTreeSet};

    use kauri_tree::{Builder, Namebase, Position, Sink, StoreOptions};

    use super::*;

    fn node(position: u64) -> NodeId {
        Position(position).into()
    }

    fn document() -> Document {
        let mut builder = Builder::new(&Namebase::new(), &Budget::new(1 << 20), &StoreOptions::default());
        builder.comment("a tree").unwrap();
        builder.finish().unwrap()
    }

    #[test]
    fn agrees_with_a_map_of_sets() {
        let budget = Budget::new(1 << 24);
        let (mut builder, mut expected) = (NodeIndexBuilder::new(&budget), BTreeMap::<_, BTreeSet<_>>::new());
        for n in 0..3000 {
            // Unique keys, shared ones given twice, and lengths on both sides of the one-byte limit.
            let shared = vec![b'k'; n * 7 % 300];
            for key in [n.to_string().into_bytes(), shared.clone(), shared] {
                builder.insert(&key, node(n as u64)).unwrap();
                expected.entry(key).or_default().insert(node(n as u64));
            }
        }
        let index = builder.finish().unwrap();
        for (key, nodes) in &expected {
            assert!(index.get(key).unwrap().map(Result::unwrap).eq(nodes.iter().copied()));
            assert!(nodes.iter().all(|&node| index.contains(key, node).unwrap()));
            assert!(!index.contains(key, node(3000)).unwrap());
        }
        assert_eq!(index.get(b"absent").unwrap().count(), 0);
        assert!(budget.reserved() > 3000 * size_of::<Entry>());
        drop(index);
        assert_eq!(budget.reserved(), 0);
    }

    #[test]
    fn stops_at_the_budget() {
        let mut builder = NodeIndexBuilder::new(&Budget::new(10_000));
        let error = (0..1000_u64).try_for_each(|n| builder.insert(&n.to_le_bytes(), node(n))).unwrap_err();
        assert_eq!(*error.code(), ErrorCode::LIMIT);
    }

    #[test]
    fn the_cache_builds_once_and_forgets_dead_trees() {
        let (cache, budget, first) = (IndexCache::default(), Budget::new(1 << 20), document());
        let fill = |index: &mut NodeIndexBuilder| index.insert(b"key", node(0));
        let index = Arc::downgrade(&cache.get_or_build(&first, 'a', &budget, fill).unwrap());
        cache.get_or_build(&first, 'a', &budget, |_| panic!("built twice")).unwrap();
        assert_eq!(index.strong_count(), 1);
        drop(first);
        cache.get_or_build(&document(), 'a', &budget, fill).unwrap();
        assert_eq!(index.strong_count(), 0);
    }

    #[test]
    fn an_index_may_need_another_but_not_itself() {
        let (cache, budget, tree) = (IndexCache::default(), Budget::new(1 << 20), document());
        let needing = |inner| {
            cache.get_or_build(&tree, 'a', &budget, |_| cache.get_or_build(&tree, inner, &budget, |_| Ok(())).map(drop))
        };
        assert!(needing('a').is_err_and(|error| error.is("XTDE0640")));
        assert!(needing('b').is_ok());
    }
}
