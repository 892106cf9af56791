//! The indexes that a run has built.

use std::hash::Hash;
use std::sync::{Arc, PoisonError, RwLock, RwLockWriteGuard};
use std::thread::{self, ThreadId};

use hashbrown::HashMap;
use kauri_tree::{Document, TreeId};

use super::{NodeIndex, NodeIndexBuilder};
use crate::{Context, Result, bail};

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
        cx: &Context<'_>,
        fill: impl FnOnce(&mut NodeIndexBuilder) -> Result<()>,
    ) -> Result<Arc<NodeIndex>> {
        let known = || {
            let cached = self.0.read().unwrap_or_else(PoisonError::into_inner);
            cached.built.get(&(document.id(), name)).map(|built| built.index.clone())
        };
        if let Some(index) = known() {
            return Ok(index);
        }
        cx.take_turn()?;
        if let Some(index) = known() {
            return Ok(index);
        }
        let task = (document.id(), name, thread::current().id());
        self.write().start(task)?;
        let mut builder = NodeIndexBuilder::new(cx.budget());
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
