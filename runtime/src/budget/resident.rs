//! The share of a budget for pages that could be read from a file instead.

use std::sync::atomic::Ordering::Relaxed;

use super::{Budget, Reservation, try_add};

/// One holder's part of the share for pages on the heap or in a map, which is a quarter of the budget.
pub struct ResidentPages(Reservation);

impl ResidentPages {
    /// A share that holds nothing yet.
    #[inline]
    pub fn new(budget: &Budget) -> Self {
        Self(budget.reservation("the pages of a tree"))
    }

    /// The budget that this is a part of.
    #[inline]
    pub fn budget(&self) -> &Budget {
        self.0.budget()
    }

    /// Takes `bytes` more, or nothing if the holder should use a file and the page cache.
    #[must_use]
    pub fn try_grow(&mut self, bytes: usize) -> bool {
        let total = self.0.bytes().saturating_add(bytes);
        let granting = self.budget().levels().take_while(|level| {
            // Small holders have some room of their own, so that a large one does not drive them all to disk.
            let extra = if total <= level.limit() / 64 { level.limit() / 8 } else { 0 };
            try_add(&level.0.resident, bytes, level.limit() / 4 + extra).is_some()
        });
        let granting = granting.count();
        let is_granted = granting == self.budget().levels().count() && self.0.try_grow(bytes);
        if !is_granted {
            self.budget().levels().take(granting).for_each(|level| _ = level.0.resident.fetch_sub(bytes, Relaxed));
        }
        is_granted
    }

    /// Gives back all but `total` bytes.
    pub fn shrink_to(&mut self, total: usize) {
        let bytes = self.0.bytes().saturating_sub(total);
        self.budget().levels().for_each(|level| _ = level.0.resident.fetch_sub(bytes, Relaxed));
        self.0.shrink_to(total);
    }
}

impl Drop for ResidentPages {
    fn drop(&mut self) {
        self.shrink_to(0);
    }
}
