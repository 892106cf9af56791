//! When to stop asking a store. A run's own index costs a scan to build, but then answers several times as fast.

use std::hash::{BuildHasher, Hash};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use hashbrown::DefaultHashBuilder;
use kauri_tree::Node;

use super::{Found, reach_at_least};
use crate::{Context, Result};

/// How many nodes could be put into a run's index in the time of one lookup.
const LOOKUP_COST: u64 = 16;
/// How many small documents could be opened in that of a lookup among them.
const LOOKUP_DOCUMENTS: u64 = 4;
/// Until this much has been spent, nothing is counted.
const ALLOWANCE: u64 = 1024;
const EXHAUSTED: u64 = u64::MAX / 2;
const COUNTERS: usize = 256;

/// Costs by the hash of a search. A collision only makes a search give up on the store early, which changes no result.
struct Counters(DefaultHashBuilder, [AtomicU64; COUNTERS]);

impl Default for Counters {
    fn default() -> Self {
        Self(DefaultHashBuilder::default(), [const { AtomicU64::new(0) }; _])
    }
}

/// What a run has spent on the lookups of one search.
pub(crate) struct Usage<'r>(&'r AtomicU64);

impl<'r> Usage<'r> {
    pub fn of(search: impl Hash, origin: Node<'_>, cx: &Context<'r>) -> Self {
        Self::by((search, origin.document().id(), origin.id().to_bits()), cx)
    }

    /// The counter for `key`, which names a search and what it searches.
    pub fn by(key: impl Hash, cx: &Context<'r>) -> Self {
        let Counters(hasher, all) = cx.run().state();
        Self(&all[hasher.hash_one(key) as usize % COUNTERS])
    }

    /// Notes a lookup that has `opened` some documents, where building the run's index would open `all`.
    pub fn add_documents(&self, opened: u64, all: u64) {
        let cost = LOOKUP_DOCUMENTS + opened.min(u32::MAX.into());
        if self.0.fetch_add(cost, Relaxed) + cost > all {
            self.exhaust();
        }
    }

    /// Whether the lookups have cost as much as the run's own index would.
    pub fn is_exhausted(&self) -> bool {
        self.0.load(Relaxed) >= EXHAUSTED
    }

    pub fn exhaust(&self) {
        self.0.store(EXHAUSTED, Relaxed);
    }

    /// Notes a lookup. The nodes are counted only when the total has doubled.
    pub fn add(&self, found: &Found<'_>) -> Result<()> {
        let cost = LOOKUP_COST + found.cost().min(u32::MAX.into());
        let before = self.0.fetch_add(cost, Relaxed).max(ALLOWANCE - 1);
        let total = self.0.load(Relaxed).max(1);
        if total.ilog2() > before.ilog2() && !reach_at_least(found.origin, found.steps, total)? {
            self.exhaust();
        }
        Ok(())
    }
}
