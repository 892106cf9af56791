//! The indexes that a run has built.

use std::hash::Hash;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, ThreadId};

use hashbrown::HashMap;
use kauri_tree::{Document, TreeId};

use crate::index::{NodeIndex, NodeIndexBuilder};
use crate::{Context, Result, bail};

const THREAD_CACHES: usize = 32;
/// How many indexes a thread's own cache holds.
const THREAD_CACHE_LEN: usize = 8;

static THREADS_SEEN: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    static THREAD_SLOT: usize = THREADS_SEEN.fetch_add(1, Relaxed) % THREAD_CACHES;
}

/// A run's indexes, by tree and by a name of type `N`, to be kept in [`Run::state`](crate::Run::state).
///
/// It keeps no tree alive, and drops the indexes of those that are gone as it builds new ones.
pub struct IndexCache<N> {
    all: Mutex<Cached<N>>,
    per_thread: Box<[ThreadCache<N>]>,
}

/// The indexes that one thread has lately asked for, so that a lookup writes to nothing that threads share.
#[repr(align(64))]
struct ThreadCache<N>(Mutex<Vec<Recent<N>>>);

type Recent<N> = ((TreeId, N), Arc<NodeIndex>);

struct Cached<N> {
    built: HashMap<(TreeId, N), Built>,
    building: Vec<(TreeId, N, ThreadId)>,
    /// How many indexes outlived the last search for those of dead trees.
    survivors: usize,
}

struct Built {
    index: NodeIndex,
    is_alive: Box<dyn Fn() -> bool + Send + Sync>,
}

impl<N> Default for IndexCache<N> {
    fn default() -> Self {
        let all = Mutex::new(Cached { built: HashMap::new(), building: Vec::new(), survivors: 0 });
        Self { all, per_thread: (0..THREAD_CACHES).map(|_| ThreadCache(Mutex::default())).collect() }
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
        cx: &Context<'_>,
        fill: impl FnOnce(&mut NodeIndexBuilder) -> Result<()>,
    ) -> Result<Arc<NodeIndex>> {
        let (own_cache, id) = (&self.per_thread[THREAD_SLOT.with(|own| *own)].0, (document.id(), name));
        if let Some((_, index)) = lock(own_cache).iter().rfind(|(other, _)| *other == id) {
            return Ok(index.clone());
        }
        let index = Arc::new(self.built(id).map_or_else(|| self.build(document, name, cx, fill), Ok)?);
        let mut own_cache = lock(own_cache);
        if own_cache.len() == THREAD_CACHE_LEN {
            own_cache.remove(0);
        }
        own_cache.push((id, index.clone()));
        Ok(index)
    }

    fn built(&self, id: (TreeId, N)) -> Option<NodeIndex> {
        lock(&self.all).built.get(&id).map(|built| built.index.clone())
    }

    /// Building starts with an order barrier, so no index is built twice and no thread waits for another's.
    #[cold]
    fn build(
        &self,
        document: &Document,
        name: N,
        cx: &Context<'_>,
        fill: impl FnOnce(&mut NodeIndexBuilder) -> Result<()>,
    ) -> Result<NodeIndex> {
        cx.order_barrier()?;
        if let Some(index) = self.built((document.id(), name)) {
            return Ok(index);
        }
        let task = (document.id(), name, thread::current().id());
        self.start(task)?;
        let mut builder = NodeIndexBuilder::new(cx.budget());
        let index = fill(&mut builder).and_then(|()| builder.finish());

        let mut cached = lock(&self.all);
        cached.building.retain(|other| *other != task);
        let built = Built { index: index?, is_alive: Box::new(document.liveness()) };
        Ok(cached.built.entry((document.id(), name)).or_insert(built).index.clone())
    }

    fn start(&self, task: (TreeId, N, ThreadId)) -> Result<()> {
        /// Up to this many indexes are searched before every build. More wait until they have doubled.
        const FEW: usize = 32;
        let Cached { built, building, survivors } = &mut *lock(&self.all);
        if building.contains(&task) {
            bail!(XTDE0640, "a key is defined in terms of itself");
        }
        building.push(task);
        let before = built.len();
        if before <= FEW || before >= 2 * *survivors {
            built.retain(|_, built| (built.is_alive)());
            *survivors = built.len();
        }
        if built.len() < before {
            self.per_thread.iter().for_each(|own_cache| lock(&own_cache.0).retain(|(id, _)| built.contains_key(id)));
        }
        Ok(())
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use kauri_runtime::Budget;
    use kauri_store::{Builder, StoreOptions};
    use kauri_tree::{Namebase, NodeId, Position, Sink};

    use super::*;
    use crate::{Host, Program, Run, RunOptions};

    fn node(position: u64) -> NodeId {
        Position(position).into()
    }

    fn document() -> Document {
        let mut builder = Builder::new(&Namebase::new(), &Budget::new(1 << 20), &StoreOptions::default());
        builder.comment("a tree").unwrap();
        builder.finish().unwrap()
    }

    struct Nowhere;

    impl Host for Nowhere {
        fn document(&self, uri: &str) -> Result<Document> {
            panic!("{uri} was read")
        }
    }

    fn in_a_run<T>(body: impl FnOnce(&Context<'_>) -> T) -> T {
        let options = RunOptions {
            budget: Budget::new(1 << 20),
            host: Arc::new(Nowhere),
            context_item: None,
            arguments: Vec::new(),
            store: StoreOptions::default(),
            max_depth: 10,
            max_backtracks: 0,
        };
        Run::new(Arc::new(Program::new(&Namebase::new())), options).enter(body)
    }

    #[test]
    fn the_cache_builds_once_and_forgets_dead_trees() {
        let (cache, first) = (IndexCache::default(), document());
        let fill = |index: &mut NodeIndexBuilder| index.insert(b"key", node(0));
        in_a_run(|cx| {
            let index = cache.get_or_build(&first, 'a', cx, fill).unwrap().downgrade();
            cache.get_or_build(&first, 'a', cx, |_| panic!("built twice")).unwrap();
            assert!(index.strong_count() > 0);
            drop(first);
            cache.get_or_build(&document(), 'a', cx, fill).unwrap();
            assert_eq!(index.strong_count(), 0);
        });
    }

    #[test]
    fn threads_share_an_index_but_not_its_count() {
        let (cache, tree) = (IndexCache::default(), document());
        let own = in_a_run(|cx| cache.get_or_build(&tree, 'a', cx, |index| index.insert(b"key", node(7))).unwrap());
        let ask = || in_a_run(|cx| cache.get_or_build(&tree, 'a', cx, |_| panic!("built twice")).unwrap());
        let others = [(); 2].map(|()| std::thread::scope(|scope| scope.spawn(ask).join().unwrap()));
        assert!(others.iter().all(|other| other.contains(b"key", node(7)).unwrap()));
        assert!(Arc::ptr_eq(&own, &ask()) && others.iter().any(|other| !Arc::ptr_eq(&own, other)));
    }

    #[test]
    fn an_index_may_need_another_but_not_itself() {
        let (cache, tree) = (IndexCache::default(), document());
        let needing = |inner| {
            in_a_run(|cx| {
                cache.get_or_build(&tree, 'a', cx, |_| cache.get_or_build(&tree, inner, cx, |_| Ok(())).map(drop))
            })
        };
        assert!(needing('a').is_err_and(|error| error.is(crate::W3cCode::XTDE0640)));
        assert!(needing('b').is_ok());
    }
}
