//! Memory for thread-local buffers. It is given back when the thread ends, or when what the buffers serve is dropped.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::{Budget, Reservation};

const STEP: usize = 64 << 10;
/// No thread gets more than one part in this many of the budget.
const SHARE_DIVISOR: usize = 16;

/// What all leases hold. A thread may outlive the pool, and must not keep the budget alive then.
#[derive(Debug)]
struct Leased(Mutex<Option<Reservation>>);

impl Leased {
    fn lock(&self) -> MutexGuard<'_, Option<Reservation>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The source of leases, owned by whatever the buffers serve. Dropping it ends every lease.
#[derive(Debug)]
pub struct LeasePool(Arc<Leased>);

impl LeasePool {
    /// A pool that leases memory from `budget`.
    pub fn new(budget: &Budget) -> Self {
        Self(Arc::new(Leased(Mutex::new(Some(budget.reservation("the buffers of a thread"))))))
    }
}

impl Drop for LeasePool {
    fn drop(&mut self) {
        self.0.lock().take();
    }
}

/// What one thread holds, from the pool that it asked last.
#[derive(Default)]
pub struct Lease {
    from: Option<Arc<Leased>>,
    bytes: usize,
}

impl Lease {
    /// A lease of nothing.
    pub const fn new() -> Self {
        Self { from: None, bytes: 0 }
    }

    /// Holds at least `total` bytes, or says that the thread should do with less.
    #[must_use]
    pub fn try_hold(&mut self, lease_pool: &LeasePool, total: usize) -> bool {
        if !self.from.as_ref().is_some_and(|leased| Arc::ptr_eq(leased, &lease_pool.0)) {
            *self = Self { from: Some(lease_pool.0.clone()), bytes: 0 };
        }
        if total <= self.bytes {
            return true;
        }
        let (Some(all), total) = (&mut *lease_pool.0.lock(), total.next_multiple_of(STEP)) else { return false };
        let sum = all.bytes() - self.bytes + total;
        let is_granted = total <= all.budget().limit() / SHARE_DIVISOR && all.try_hold(sum);
        if is_granted {
            all.shrink_to(sum);
            self.bytes = total;
        }
        is_granted
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        if let Some(leased) = &self.from
            && let Some(all) = &mut *leased.lock()
        {
            all.shrink_to(all.bytes() - self.bytes);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn memory_goes_back_with_the_lease_or_with_its_pool() {
        let budget = Budget::new(64 * STEP);
        let (lease_pool, mut first, mut second) = (LeasePool::new(&budget), Lease::new(), Lease::new());
        assert!(first.try_hold(&lease_pool, 1) && second.try_hold(&lease_pool, 2 * STEP));
        assert!(!second.try_hold(&lease_pool, 5 * STEP));
        assert_eq!(budget.reserved(), 3 * STEP);
        drop(second);
        assert_eq!(budget.reserved(), STEP);
        drop(lease_pool);
        assert_eq!(budget.reserved(), 0);
    }
}
