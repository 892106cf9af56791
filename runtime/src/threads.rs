//! The threads that an engine may keep busy. Loads, loops and sorts borrow from one count, so they never crowd each
//! other: whatever finds none idle works alone.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::thread::{self, Scope, ScopedJoinHandle};

use crate::interrupt::CancelTokens;

/// Each thread has a stack, buffers and an arena of the allocator, so a budget allows one thread for this many bytes.
const BYTES_FOR_A_THREAD: usize = 8 << 20;

/// The allowance of threads that goes with a [`Budget`](crate::Budget).
#[derive(Debug)]
pub struct Threads {
    affordable: usize,
    limit: OnceLock<usize>,
    in_use: Arc<AtomicUsize>,
}

impl Threads {
    pub(crate) fn within(budget_bytes: usize) -> Self {
        Self { affordable: (budget_bytes / BYTES_FOR_A_THREAD).max(1), limit: OnceLock::new(), in_use: Arc::default() }
    }

    /// Sets the limit, before anything has asked for it. By default it is the number of processors.
    pub fn set_limit(&self, limit: NonZeroUsize) {
        self.limit.get_or_init(|| limit.get().min(self.affordable));
    }

    /// The most threads that work at once, the caller's own included.
    pub fn limit(&self) -> usize {
        *self.limit.get_or_init(|| thread::available_parallelism().map_or(1, NonZeroUsize::get).min(self.affordable))
    }

    /// How many [`Self::borrow`] would grant now.
    pub fn idle(&self) -> usize {
        self.limit() - 1 - self.in_use.load(Relaxed)
    }

    /// Whether a thread may be idle. Counting the processors reads files, which a small job is spared.
    #[inline]
    pub fn may_have_idle(&self) -> bool {
        self.limit.get().is_none_or(|&limit| limit > 1 + self.in_use.load(Relaxed))
    }

    /// Takes permits to start up to `most` threads beside the caller's own. It may get none.
    pub fn borrow(&self, most: usize) -> ThreadPermits {
        let share = |in_use: usize| most.min(self.limit() - 1 - in_use);
        let before = self.in_use.fetch_update(Relaxed, Relaxed, |in_use| Some(in_use + share(in_use)));
        ThreadPermits { len: before.map_or(0, share), in_use: self.in_use.clone() }
    }
}

/// Permits to start threads, which are given back when this is dropped.
#[derive(Debug)]
pub struct ThreadPermits {
    len: usize,
    in_use: Arc<AtomicUsize>,
}

impl ThreadPermits {
    /// How many there are.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether the caller must work alone.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Starts one of the threads, under the caller's cancel tokens. None if the system refuses.
    pub fn spawn<'scope, T: Send + 'scope>(
        &self,
        scope: &'scope Scope<'scope, '_>,
        work: impl FnOnce() -> T + Send + 'scope,
    ) -> Option<ScopedJoinHandle<'scope, T>> {
        let tokens = CancelTokens::of_this_thread();
        thread::Builder::new().spawn_scoped(scope, move || tokens.during(work)).ok()
    }
}

impl Drop for ThreadPermits {
    fn drop(&mut self) {
        self.in_use.fetch_sub(self.len, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_more_are_granted_than_the_limit_and_the_budget_allow() {
        let threads = Threads::within(4 * BYTES_FOR_A_THREAD);
        threads.set_limit(NonZeroUsize::new(100).unwrap());
        let first = threads.borrow(2);
        assert_eq!([first.len(), threads.borrow(9).len(), threads.idle()], [2, 1, 0]);
        drop(first);
        assert_eq!(threads.idle(), 3);
    }
}
