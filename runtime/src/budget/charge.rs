//! The reservations of trees, which for a small one must succeed even when the budget is full.

use std::sync::atomic::Ordering::Relaxed;

use super::{Budget, Reservation, try_add};
use crate::Result;

/// How far all charges together may exceed a full budget. An operator grows until it is refused and only then spills,
/// and a small tree made at that moment must not fail.
const OVERCOMMIT_BYTES: usize = 4 << 20;

/// A reservation for what a tree cannot do without, which may exceed the budget a little.
pub struct Charge {
    reservation: Reservation,
    overcommitted: usize,
}

impl Charge {
    /// An empty charge.
    #[inline]
    pub fn new(budget: &Budget) -> Self {
        Self { reservation: budget.reservation("a tree"), overcommitted: 0 }
    }

    /// The budget that is charged.
    #[inline]
    pub fn budget(&self) -> &Budget {
        self.reservation.budget()
    }

    /// The bytes held.
    #[inline]
    pub fn bytes(&self) -> usize {
        self.reservation.bytes() + self.overcommitted
    }

    /// Holds at least `total` bytes.
    #[inline]
    pub fn ensure(&mut self, total: usize) -> Result<()> {
        let missing = total.saturating_sub(self.bytes());
        if missing == 0 || self.reservation.try_grow(missing) { Ok(()) } else { self.overcommit(missing) }
    }

    /// Holds exactly `total` bytes.
    #[inline]
    pub fn resize(&mut self, total: usize) -> Result<()> {
        self.release_overcommit();
        self.reservation.shrink_to(total);
        self.ensure(total)
    }

    #[cold]
    fn overcommit(&mut self, bytes: usize) -> Result<()> {
        if try_add(&self.budget().process().overcommitted, bytes, OVERCOMMIT_BYTES).is_some() {
            self.overcommitted += bytes;
            return Ok(());
        }
        self.reservation.ensure(self.reservation.bytes().saturating_add(bytes))
    }

    #[inline]
    fn release_overcommit(&mut self) {
        if self.overcommitted > 0 {
            self.budget().process().overcommitted.fetch_sub(self.overcommitted, Relaxed);
            self.overcommitted = 0;
        }
    }
}

impl Drop for Charge {
    #[inline]
    fn drop(&mut self) {
        self.release_overcommit();
    }
}
