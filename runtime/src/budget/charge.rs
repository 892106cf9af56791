//! Small reservations that must succeed even when the budget is full.

use std::sync::atomic::Ordering::Relaxed;

use super::{Budget, Reservation, try_add};
use crate::Result;

/// How far all charges together may overdraw a full budget. An operator grows until it is refused and only then
/// spills, and a small tree made at that moment must not fail.
const OVERDRAFT: usize = 4 << 20;

/// A reservation for what a tree cannot do without, which may overdraw the budget a little.
pub struct Charge {
    reservation: Reservation,
    overdrawn: usize,
}

impl Charge {
    /// An empty charge.
    #[inline]
    pub fn new(budget: &Budget) -> Self {
        Self { reservation: budget.reservation("a tree"), overdrawn: 0 }
    }

    /// The budget that is charged.
    #[inline]
    pub fn budget(&self) -> &Budget {
        self.reservation.budget()
    }

    /// The bytes held.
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
    #[inline]
    pub fn settle(&mut self, total: usize) -> Result<()> {
        self.repay();
        self.reservation.shrink_to(total);
        self.ensure(total)
    }

    #[cold]
    fn overdraw(&mut self, bytes: usize) -> Result<()> {
        if try_add(&self.budget().process().overdrawn, bytes, OVERDRAFT).is_some() {
            self.overdrawn += bytes;
            return Ok(());
        }
        self.reservation.ensure(self.reservation.bytes().saturating_add(bytes))
    }

    #[inline]
    fn repay(&mut self) {
        if self.overdrawn > 0 {
            self.budget().process().overdrawn.fetch_sub(self.overdrawn, Relaxed);
            self.overdrawn = 0;
        }
    }
}

impl Drop for Charge {
    #[inline]
    fn drop(&mut self) {
        self.repay();
    }
}
