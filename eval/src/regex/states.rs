//! The states that the searches of lazy DFAs build and cache.
//!
//! The states can be a thousand times the size of the automaton. So they belong to the thread that searches, which
//! bounds their total however many patterns there are and whatever holds those.

use std::cell::RefCell;
use std::sync::{Arc, Weak};

use hashbrown::HashMap;
use kauri_runtime::Budget;
use regex_automata::{hybrid, meta};

/// The bytes of states for one direction of one search are a share of the budget, between these bounds.
const LEAST_FOR_A_SEARCH: usize = 512 << 10;
const MOST_FOR_A_SEARCH: usize = 2 << 20;
const SEARCH_DIVISOR: usize = 64;

/// The bytes that a thread keeps from earlier searches are between these bounds. All threads divide one share.
const LEAST_KEPT: usize = 512 << 10;
const MOST_KEPT: usize = 8 << 20;
const KEPT_DIVISOR: usize = 16;

thread_local! {
    static CACHES: RefCell<Caches> = RefCell::default();
}

/// The most bytes of states for one direction of one search.
pub(super) fn capacity(budget: Option<&Budget>) -> usize {
    budget.map_or(usize::MAX, |budget| budget.limit() / SEARCH_DIVISOR).clamp(LEAST_FOR_A_SEARCH, MOST_FOR_A_SEARCH)
}

/// Runs `search` with this thread's states for `automaton`.
#[inline]
pub(super) fn with<T>(
    automaton: &Arc<meta::Regex>,
    budget: Option<&Budget>,
    search: impl FnOnce(&mut States) -> T,
) -> T {
    CACHES.with_borrow_mut(|caches| {
        let address = Arc::as_ptr(automaton).addr();
        if caches.latest != address {
            caches.switch_to(address, budget);
        }
        search(caches.by_address.entry(address).or_insert_with(|| States::new(automaton)))
    })
}

/// One thread's states for one automaton.
pub(super) struct States {
    /// Keeps any other automaton from taking the address.
    automaton: Weak<meta::Regex>,
    pub meta: meta::Cache,
    /// Made by the first search that is stepped by hand.
    pub stepped: Option<Box<hybrid::regex::Cache>>,
    /// The size when last measured.
    bytes: usize,
}

impl States {
    #[cold]
    fn new(automaton: &Arc<meta::Regex>) -> Box<Self> {
        Box::new(Self { automaton: Arc::downgrade(automaton), meta: automaton.create_cache(), stepped: None, bytes: 0 })
    }

    fn memory_usage(&self) -> usize {
        self.meta.memory_usage() + self.stepped.as_ref().map_or(0, |cache| cache.memory_usage())
    }
}

/// One thread's states, by the address of their automaton.
#[derive(Default)]
struct Caches {
    by_address: HashMap<usize, Box<States>>,
    /// The only automaton whose states may have grown since they were measured.
    latest: usize,
    bytes: usize,
}

impl Caches {
    /// Measures the states last used and, if the total is now too large, drops some that are not those of `next`.
    fn switch_to(&mut self, next: usize, budget: Option<&Budget>) {
        let Some(states) = self.by_address.get_mut(&std::mem::replace(&mut self.latest, next)) else { return };
        // A cache does not count the spare capacity of its tables.
        let bytes = size_of::<States>() + states.memory_usage() * 3 / 2;
        self.bytes = self.bytes + bytes - std::mem::replace(&mut states.bytes, bytes);
        if self.bytes <= LEAST_KEPT {
            return;
        }
        let share = budget.map_or(usize::MAX, |budget| budget.limit() / KEPT_DIVISOR / budget.threads().limit());
        let limit = share.clamp(LEAST_KEPT, MOST_KEPT);
        if self.bytes > limit {
            self.shrink_to(limit / 2);
        }
    }

    /// Evicts in arbitrary order. Evicting the oldest would make every pattern miss in a loop over too many.
    #[cold]
    fn shrink_to(&mut self, limit: usize) {
        self.bytes = 0;
        self.by_address.retain(|&address, states| {
            let stays =
                address == self.latest || states.automaton.strong_count() > 0 && self.bytes + states.bytes <= limit;
            self.bytes += if stays { states.bytes } else { 0 };
            stays
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::regex::{MOST_BACKTRACKS, Regex};

    /// How many patterns have states, and their bytes, after `count` have searched a text that needs thousands.
    fn kept_after(count: usize, budget: &Budget) -> (usize, usize) {
        let text: String = (0..300_u32).map(|n| format!("{:b}", n.wrapping_mul(2_654_435_761) >> 20)).collect();
        let compile = |n| Regex::within(&format!("1[01]{{12}}[a-z]{n}?[XY]"), "", MOST_BACKTRACKS, Some(budget));
        let patterns: Vec<_> = (0..count).map(|n| compile(n).unwrap()).collect();
        CACHES.take();
        assert!(patterns.iter().all(|regex| !regex.search(&text).is_match().unwrap()));
        let all = CACHES.take().by_address;
        (all.len(), all.values().map(|states| states.memory_usage()).sum())
    }

    #[test]
    fn a_thread_keeps_the_states_of_few_patterns_but_not_of_many() {
        assert_eq!(kept_after(2, &Budget::new(512 << 20)).0, 2);
        let (count, bytes) = kept_after(16, &Budget::new(8 << 20));
        assert!(count < 16 && bytes <= LEAST_KEPT + LEAST_FOR_A_SEARCH, "{count} patterns keep {bytes} bytes");
    }
}
