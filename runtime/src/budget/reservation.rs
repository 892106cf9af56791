//! One holder's bytes of a budget.

use super::{Budget, HEADROOM_DIVISOR};
use crate::{Error, ErrorKind, Hint, Result};

/// A share of a [`Budget`], given back when it is dropped.
#[derive(Debug)]
pub struct Reservation {
    pub(super) budget: Budget,
    pub(super) bytes: usize,
    purpose: &'static str,
}

impl Budget {
    /// An empty reservation. `purpose` names its holder in an error, as in "a sort".
    #[inline]
    pub fn reservation(&self, purpose: &'static str) -> Reservation {
        Reservation { budget: self.clone(), bytes: 0, purpose }
    }
}

impl Reservation {
    /// The budget that this is a share of.
    #[inline]
    pub fn budget(&self) -> &Budget {
        &self.budget
    }

    /// The bytes held.
    #[inline]
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Takes `bytes` more, or nothing if they are not there.
    #[inline]
    #[must_use]
    pub fn try_grow(&mut self, bytes: usize) -> bool {
        let is_granted = self.budget.try_take(bytes);
        if is_granted {
            self.bytes += bytes;
        }
        is_granted
    }

    /// Holds at least `total` bytes for a holder that can spill, or says that it should.
    ///
    /// Memory cannot be taken back from a holder. So each gets at most half of what the others leave, which leaves room
    /// for those that come later.
    #[inline]
    #[must_use]
    pub fn try_hold(&mut self, total: usize) -> bool {
        total <= self.bytes || self.try_hold_more(total)
    }

    fn try_hold_more(&mut self, total: usize) -> bool {
        let (budget, wanted) = (&self.budget, total.saturating_add(total / 16));
        let left = budget.free() + self.bytes;
        let is_fair = wanted <= left / 2 && left - wanted >= budget.limit() / HEADROOM_DIVISOR;
        is_fair && !budget.spills_at_once() && self.try_grow(wanted - self.bytes)
    }

    /// Holds at least `total` bytes, for a holder that cannot spill.
    ///
    /// Asks for a little more than it needs, so that calling this for every item rarely touches the shared counter.
    #[inline]
    pub fn ensure(&mut self, total: usize) -> Result<()> {
        if total <= self.bytes { Ok(()) } else { self.grow_to(total) }
    }

    fn grow_to(&mut self, total: usize) -> Result<()> {
        let missing = total - self.bytes;
        if self.try_grow(missing.saturating_add(total / 16)) || self.try_reclaim(missing) {
            return Ok(());
        }
        let room = match (self.budget.free() + self.bytes) >> 20 {
            0 => String::new(),
            mebibytes => format!("the {mebibytes} MiB that "),
        };
        let message = format!("{} needs more than {room}the memory budget leaves it", self.purpose);
        Err(Error::new(ErrorKind::Limit, message).hinting([Hint::MEMORY]))
    }

    /// Gives back all but `total` bytes.
    #[inline]
    pub fn shrink_to(&mut self, total: usize) {
        if total < self.bytes {
            self.budget.give_back(self.bytes - total);
            self.bytes = total;
        }
    }
}

impl Drop for Reservation {
    #[inline]
    fn drop(&mut self) {
        self.shrink_to(0);
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    use super::*;

    #[test]
    fn freed_memory_is_reported_once_before_more_is_taken() {
        static REPORTS: AtomicUsize = AtomicUsize::new(0);
        let budget = Budget::new(8 << 20);
        budget.on_freed(|| _ = REPORTS.fetch_add(1, Relaxed));
        budget.reservation("a sort").ensure(4 << 20).unwrap();
        assert_eq!(REPORTS.load(Relaxed), 0);
        (0..2).for_each(|_| budget.reservation("a key").ensure(1 << 20).unwrap());
        assert_eq!(REPORTS.load(Relaxed), 1);
    }

    #[test]
    fn reservations_share_the_limit_and_give_back_on_drop() {
        let budget = Budget::new(100);
        let (mut sort, mut key) = (budget.reservation("a sort"), budget.reservation("a key"));
        assert!(sort.try_grow(70));
        assert!(!key.try_grow(31));
        assert!(key.ensure(31).unwrap_err().message().starts_with("a key needs more"));
        drop(sort);
        key.ensure(100).unwrap();
        assert_eq!(budget.reserved(), 100);
    }

    #[test]
    fn a_child_is_held_to_its_own_limit_and_to_what_its_parent_has_left() {
        let parent = Budget::new(100);
        let (small, large) = (parent.child(30, u64::MAX), parent.child(500, u64::MAX));
        let (mut first, mut second) = (small.reservation("a map"), large.reservation("a sort"));
        assert!(!first.try_grow(31) && first.try_grow(30));
        assert!(!second.try_grow(71) && second.try_grow(70));
        assert_eq!([small.reserved(), large.reserved(), parent.reserved(), large.limit()], [30, 70, 100, 100]);
        drop(first);
        assert_eq!([small.free(), large.free(), parent.free()], [30, 30, 30]);
    }
}
