//! Long strings, which stay reserved for as long as anything refers to them.
//!
//! A string has no room for a reservation. So the budget holds a reference to each long one, and now and then looks
//! for those to which it has the only one.

use std::sync::Weak;
use std::{fmt, mem};

use super::{Account, Budget, Reservation, lock};
use crate::Result;

/// A sweep is due after this many bytes of new strings, and after the second number more for each string that outlived
/// the last sweep.
const SWEEP_BYTES: usize = 256 << 10;
const SWEEP_BYTES_EACH: usize = 64;
/// A string larger than this has pages of its own. A smaller one costs as much again, in spare capacity or in the
/// holes that growing it leaves in the heap.
const PAGED_BYTES: usize = 1 << 20;

/// A reference to a string whose owners are counted.
pub trait SharedString: fmt::Debug + Send {
    /// Whether every other reference to it has gone.
    fn is_sole_owner(&mut self) -> bool;
}

#[derive(Debug, Default)]
pub(super) struct LongStrings {
    all: Vec<(Box<dyn SharedString>, usize)>,
    bytes_until_sweep: usize,
}

impl Reservation {
    /// A string no longer than this is not reserved for, since that would cost more than it is worth.
    pub const SHORT_STRING: usize = 1 << 10;

    /// Makes room for a string of `len` bytes that is being built, and for one copy that a function makes of it.
    #[inline]
    pub fn ensure_string(&mut self, len: usize) -> Result<()> {
        self.ensure(len.saturating_mul(2))
    }

    /// Keeps the room for a string of `len` bytes reserved until `string` is the only reference to it.
    pub fn transfer_to(mut self, string: Box<dyn SharedString>, len: usize) {
        self.shrink_to(len + len.min(PAGED_BYTES));
        let (bytes, mut strings) = (mem::take(&mut self.bytes), lock(&self.budget.0.strings));
        strings.all.push((string, bytes));
        strings.bytes_until_sweep = strings.bytes_until_sweep.saturating_sub(bytes);
        if strings.bytes_until_sweep == 0 {
            drop(strings);
            self.budget.sweep_strings();
        }
    }
}

impl Budget {
    /// Frees the long strings that nothing else refers to.
    pub fn sweep_strings(&self) {
        let mut strings = lock(&self.0.strings);
        let freed = strings.all.extract_if(.., |(text, _)| text.is_sole_owner()).map(|(_, bytes)| bytes).sum();
        strings.bytes_until_sweep = SWEEP_BYTES + strings.all.len() * SWEEP_BYTES_EACH;
        self.give_back(freed);
    }

    /// Sweeps the strings of its children too, which do not sweep their own while they are idle.
    pub(super) fn sweep_all_strings(&self) {
        let children = Vec::from_iter(lock(&self.0.children).iter().filter_map(Weak::upgrade));
        children.into_iter().for_each(|child| Self(child).sweep_all_strings());
        self.sweep_strings();
    }
}

impl Drop for Account {
    /// Strings can outlive a child budget, and stay counted in its parent.
    fn drop(&mut self) {
        if let Some(parent) = &self.parent {
            lock(&parent.0.strings).all.append(&mut lock(&self.strings).all);
            parent.sweep_strings();
        }
    }
}
