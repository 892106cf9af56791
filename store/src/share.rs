//! What trees take from the budget: a share for their pages, and the tables that cannot spill.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError, Weak};

use super::blocks::Cache;
use super::file::{Commons, Freezer};
use crate::{Budget, Reservation, Result};

/// How far trees may overdraw a full budget. An operator grows until it is refused and only then spills, and a small
/// tree made at that moment must not fail.
const OVERDRAFT: usize = 4 << 20;

/// What all the trees of one budget have in common.
#[derive(Debug, Default)]
pub(crate) struct TreeShare {
    /// The bytes of pages that are on the heap or mapped.
    resident: AtomicUsize,
    overdrawn: AtomicUsize,
    cache: Mutex<Weak<Cache>>,
    /// The bytes of blocks in the cache, which are not reserved.
    cached: AtomicUsize,
    pub(super) commons: Commons,
    pub(super) freezer: Mutex<Weak<Freezer>>,
}

impl TreeShare {
    /// Has the page cache give way, now that only `free` bytes of the budget are not reserved.
    #[inline]
    pub fn note_free(&self, free: usize) {
        if self.cached.load(Relaxed) > room_among(free) {
            self.shrink_cache(room_among(free));
        }
    }

    #[cold]
    fn shrink_cache(&self, bytes: usize) {
        let cache = self.cache.lock().unwrap_or_else(PoisonError::into_inner).upgrade();
        cache.inspect(|cache| cache.shrink_to(bytes));
    }
}

/// The page cache of `budget`, which lasts as long as some tree reads through it.
pub(super) fn cache(budget: &Budget) -> Arc<Cache> {
    let mut shared = budget.trees().cache.lock().unwrap_or_else(PoisonError::into_inner);
    shared.upgrade().unwrap_or_else(|| {
        let cache = Arc::new(Cache::new(budget));
        *shared = Arc::downgrade(&cache);
        cache
    })
}

/// The most that the page cache may hold now.
pub(super) fn cache_room(budget: &Budget) -> usize {
    room_among(budget.limit() - budget.reserved())
}

/// The cache leaves a third of what is free, for what the allocator has not yet given back.
#[inline]
fn room_among(free: usize) -> usize {
    free / 3 * 2
}

/// Notes that the page cache has grown or shrunk.
pub(super) fn note_cached(budget: &Budget, change: isize) {
    budget.trees().cached.fetch_add(change.cast_unsigned(), Relaxed);
}

fn try_add(counter: &AtomicUsize, bytes: usize, limit: usize) -> bool {
    counter.fetch_update(Relaxed, Relaxed, |held| held.checked_add(bytes).filter(|&total| total <= limit)).is_ok()
}

/// One tree's part of the share for pages on the heap or in a map.
pub(super) struct Residence(Reservation);

impl Residence {
    pub fn new(budget: &Budget) -> Self {
        Self(budget.reservation("the pages of a tree"))
    }

    pub fn budget(&self) -> &Budget {
        self.0.budget()
    }

    /// Takes `bytes` more, or nothing: the cue to use a file and the page cache.
    #[must_use]
    pub fn try_grow(&mut self, bytes: usize) -> bool {
        let budget = self.0.budget();
        // Small trees have some room of their own, so that one large tree does not drive them all to disk.
        let is_small = self.0.bytes().saturating_add(bytes) <= budget.limit() / 64;
        let share = budget.limit() / 4 + if is_small { budget.limit() / 8 } else { 0 };
        if !try_add(&budget.trees().resident, bytes, share) {
            return false;
        }
        let granted = self.0.try_grow(bytes);
        if !granted {
            self.0.budget().trees().resident.fetch_sub(bytes, Relaxed);
        }
        granted
    }

    /// Gives back all but `total` bytes.
    pub fn shrink_to(&mut self, total: usize) {
        self.budget().trees().resident.fetch_sub(self.0.bytes().saturating_sub(total), Relaxed);
        self.0.shrink_to(total);
    }
}

impl Drop for Residence {
    fn drop(&mut self) {
        self.shrink_to(0);
    }
}

/// A reservation for what a tree cannot do without.
pub(super) struct Charge {
    reservation: Reservation,
    overdrawn: usize,
}

impl Charge {
    #[inline]
    pub fn new(budget: &Budget) -> Self {
        Self { reservation: budget.reservation("a tree"), overdrawn: 0 }
    }

    pub fn budget(&self) -> &Budget {
        self.reservation.budget()
    }

    #[inline]
    pub fn bytes(&self) -> usize {
        self.reservation.bytes() + self.overdrawn
    }

    /// Holds at least `total` bytes.
    #[inline]
    pub fn ensure(&mut self, total: usize) -> Result<()> {
        let missing = total.saturating_sub(self.bytes());
        if missing == 0 || self.reservation.try_grow(missing) { Ok(()) } else { self.overdraw(missing) }
    }

    /// Holds exactly `total` bytes.
    pub fn settle(&mut self, total: usize) -> Result<()> {
        self.repay();
        self.reservation.shrink_to(total);
        self.ensure(total)
    }

    #[cold]
    fn overdraw(&mut self, bytes: usize) -> Result<()> {
        if try_add(&self.budget().trees().overdrawn, bytes, OVERDRAFT) {
            self.overdrawn += bytes;
            return Ok(());
        }
        self.reservation.ensure(self.reservation.bytes().saturating_add(bytes))
    }

    fn repay(&mut self) {
        if self.overdrawn > 0 {
            self.budget().trees().overdrawn.fetch_sub(self.overdrawn, Relaxed);
            self.overdrawn = 0;
        }
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.repay();
    }
}
