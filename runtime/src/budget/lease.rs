//! Memory for the buffers that a thread keeps to itself. It goes back when the thread ends or the buffers' use does.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::{Budget, Reservation};

const STEP: usize = 64 << 10;
/// No thread gets more than one part in this many of the budget.
const SHARE_DIVISOR: usize = 16;

/// What all leases hold. A thread may outlive its lender, and must not keep the budget alive then.
#[derive(Debug)]
struct Lent(Mutex<Option<Reservation>>);

impl Lent {
    fn lock(&self) -> MutexGuard<'_, Option<Reservation>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Part of whatever the buffers serve. Dropping it ends every lease.
#[derive(Debug)]
pub struct Lender(Arc<Lent>);

impl Lender {
    /// A lender of memory from `budget`.
    pub fn new(budget: &Budget) -> Self {
        Self(Arc::new(Lent(Mutex::new(Some(budget.reservation("the buffers of a thread"))))))
    }
}

impl Drop for Lender {
    fn drop(&mut self) {
        self.0.lock().take();
    }
}

/// What one thread holds, of the lender that it asked last.
#[derive(Default)]
pub struct Lease {
    from: Option<Arc<Lent>>,
    bytes: usize,
}

impl Lease {
    /// A lease of nothing.
    pub const fn new() -> Self {
        Self { from: None, bytes: 0 }
    }

    /// Holds at least `total` bytes, or says that the thread should do with less.
    #[must_use]
    pub fn try_hold(&mut self, lender: &Lender, total: usize) -> bool {
        if !self.from.as_ref().is_some_and(|lent| Arc::ptr_eq(lent, &lender.0)) {
            *self = Self { from: Some(lender.0.clone()), bytes: 0 };
        }
        if total <= self.bytes {
            return true;
        }
        let (Some(all), total) = (&mut *lender.0.lock(), total.next_multiple_of(STEP)) else { return false };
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
        if let Some(lent) = &self.from
            && let Some(all) = &mut *lent.lock()
        {
            all.shrink_to(all.bytes() - self.bytes);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn memory_goes_back_with_the_lease_or_with_the_lender() {
        let budget = Budget::new(64 * STEP);
        let (lender, mut first, mut second) = (Lender::new(&budget), Lease::new(), Lease::new());
        assert!(first.try_hold(&lender, 1) && second.try_hold(&lender, 2 * STEP));
        assert!(!second.try_hold(&lender, 5 * STEP));
        assert_eq!(budget.reserved(), 3 * STEP);
        drop(second);
        assert_eq!(budget.reserved(), STEP);
        drop(lender);
        assert_eq!(budget.reserved(), 0);
    }
}
