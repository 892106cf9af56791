//! Long strings, which stay reserved for as long as anything refers to them.
//!
//! A [`Text`] has no room for a reservation. So the budget holds a reference to each long one, and now and then looks
//! for those to which it has the only one.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{MutexGuard, PoisonError};

use super::{Budget, Reservation};
use crate::{Result, Text};

/// The least that is added between two searches, and what each string that outlived the last one adds to that.
const SWEEP_BYTES: usize = 256 << 10;
const SWEEP_BYTES_EACH: usize = 64;
/// A string larger than this has pages of its own. A smaller one costs as much again, in spare capacity or in the
/// holes that its drafts leave in the heap.
const PAGED_BYTES: usize = 1 << 20;

#[derive(Debug, Default)]
pub(super) struct LongStrings {
    all: Vec<(Text<'static>, usize)>,
    bytes_until_sweep: usize,
}

impl Reservation {
    /// A string no longer than this is not worth a trip to the shared budget.
    pub const SHORT_STRING: usize = 1 << 10;

    /// Makes room for a string of `len` bytes that is being built, and for one copy that a function makes of it.
    #[inline]
    pub fn ensure_string(&mut self, len: usize) -> Result<()> {
        self.ensure(len.saturating_mul(2))
    }

    /// Leaves the room for `text` reserved until its last clone or slice has gone.
    pub fn leave_to(mut self, text: &Text<'_>) {
        self.shrink_to(text.len() + text.len().min(PAGED_BYTES));
        let (bytes, mut strings) = (std::mem::take(&mut self.bytes), self.budget.strings());
        strings.all.push((text.clone().into_owned(), bytes));
        strings.bytes_until_sweep = strings.bytes_until_sweep.saturating_sub(bytes);
        if strings.bytes_until_sweep == 0 {
            drop(strings);
            self.budget.sweep_strings();
        }
    }
}

impl Budget {
    /// Reserves for `text` while it lasts, if it is long and new.
    #[inline]
    pub fn adopt_string(&self, text: &mut Text<'_>) -> Result<()> {
        if text.len() > Reservation::SHORT_STRING && text.is_sole_owner() {
            let mut reservation = self.reservation("a string");
            reservation.ensure_string(text.len())?;
            reservation.leave_to(text);
        }
        Ok(())
    }

    /// Frees the long strings that nothing else refers to.
    pub fn sweep_strings(&self) {
        let mut strings = self.strings();
        let freed = strings.all.extract_if(.., |(text, _)| text.is_sole_owner()).map(|(_, bytes)| bytes).sum();
        strings.bytes_until_sweep = SWEEP_BYTES + strings.all.len() * SWEEP_BYTES_EACH;
        self.0.reserved.fetch_sub(freed, Relaxed);
    }

    fn strings(&self) -> MutexGuard<'_, LongStrings> {
        self.0.strings.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_string_is_reserved_while_a_slice_of_it_lives() {
        let budget = Budget::new(25_000);
        let adopt = || {
            let mut text = Text::from("x".repeat(10_000));
            budget.adopt_string(&mut text).map(|()| text.slice(..5_000))
        };
        let first = adopt().unwrap();
        assert!(adopt().unwrap_err().message().contains("--memory"));
        drop(first);
        adopt().unwrap();
    }
}
