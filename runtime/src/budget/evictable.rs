//! A cache in the memory that nothing has reserved, which shrinks as reservations grow.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError, Weak};

use super::Budget;

/// A cache that can give its memory up at any time.
pub trait Evictable: Send + Sync {
    /// Evicts until no more than `bytes` are left, and reports that by [`Budget::note_cached`].
    fn shrink_to(&self, bytes: usize);
}

#[derive(Debug, Default)]
pub(super) struct CacheShare {
    cache: Mutex<Option<Weak<dyn Evictable>>>,
    cached: AtomicUsize,
}

impl CacheShare {
    /// Shrinks the cache if need be, now that only `free` bytes of the budget are not reserved.
    #[inline]
    pub fn note_free(&self, free: usize) {
        if self.cached.load(Relaxed) > room_among(free) {
            self.shrink_cache(room_among(free));
        }
    }

    #[cold]
    fn shrink_cache(&self, bytes: usize) {
        let cache = self.cache.lock().unwrap_or_else(PoisonError::into_inner).as_ref().and_then(Weak::upgrade);
        cache.inspect(|cache| cache.shrink_to(bytes));
    }
}

/// The cache leaves a third of what is free, for what the allocator has not yet given back.
#[inline]
fn room_among(free: usize) -> usize {
    free / 3 * 2
}

impl Budget {
    /// Lets `cache` fill the spare memory of the [root](Self::root), in place of any other.
    pub fn set_cache(&self, cache: Weak<dyn Evictable>) {
        *self.process().cache_share.cache.lock().unwrap_or_else(PoisonError::into_inner) = Some(cache);
    }

    /// The most that the cache may hold now.
    pub fn cache_room(&self) -> usize {
        room_among(self.root().free())
    }

    /// Notes that the cache is about to map `bytes` of new memory.
    pub fn note_spare_taken(&self, bytes: usize) {
        let root = self.root();
        self.process().note_growth(root.reserved(), bytes, root.limit());
    }

    /// Notes that the cache has grown or shrunk.
    pub fn note_cached(&self, change: isize) {
        self.process().cache_share.cached.fetch_add(change.cast_unsigned(), Relaxed);
    }
}
