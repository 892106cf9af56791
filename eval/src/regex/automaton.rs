//! An automaton, and the states that its searches work out and keep.
//!
//! The states can be a thousand times the size of the automaton. So they belong to the thread that searches, which
//! bounds their total however many patterns there are and whatever holds those.

use std::cell::RefCell;
use std::sync::{Arc, Weak};

use hashbrown::HashMap;
use kauri_runtime::Budget;
use regex_automata::meta;
use regex_syntax::hir::Hir;

/// A pattern whose counts unroll to more bytes than this is left to the backtracker.
const LARGEST_AUTOMATON: usize = 4 << 20;

/// The least and the most bytes of states for one direction of one search. Between them, it is a share of the budget.
const LEAST_FOR_A_SEARCH: usize = 512 << 10;
const MOST_FOR_A_SEARCH: usize = 2 << 20;
const SEARCH_DIVISOR: usize = 64;

/// The same for what a thread keeps of its earlier searches. The share is for all threads together.
const LEAST_KEPT: usize = 512 << 10;
const MOST_KEPT: usize = 8 << 20;
const KEPT_DIVISOR: usize = 16;

thread_local! {
    static STATES: RefCell<States> = RefCell::default();
}

pub(super) struct Automaton(Arc<meta::Regex>);

impl Automaton {
    /// The automaton for `hir`, unless it is too large.
    pub fn new(hir: &Hir, budget: Option<&Budget>) -> Option<Self> {
        let share = budget.map_or(usize::MAX, |budget| budget.limit() / SEARCH_DIVISOR);
        let config = meta::Config::new()
            .nfa_size_limit(Some(LARGEST_AUTOMATON))
            .hybrid_cache_capacity(share.clamp(LEAST_FOR_A_SEARCH, MOST_FOR_A_SEARCH));
        Some(Self(meta::Builder::new().configure(config).build_from_hir(hir).ok()?.into()))
    }

    /// Runs `search` with this thread's states for the automaton.
    #[inline]
    pub fn search<T>(&self, budget: Option<&Budget>, search: impl FnOnce(&meta::Regex, &mut meta::Cache) -> T) -> T {
        STATES.with_borrow_mut(|states| {
            let address = Arc::as_ptr(&self.0).addr();
            if states.latest != address {
                states.turn_to(address, budget);
            }
            let kept = states.by_address.entry(address).or_insert_with(|| Kept::new(&self.0));
            search(&self.0, &mut kept.cache)
        })
    }

    /// Its size without the states. It tells of about half of what it has allocated.
    pub fn heap_size(&self) -> usize {
        2 * self.0.memory_usage()
    }
}

#[derive(Default)]
struct States {
    by_address: HashMap<usize, Box<Kept>>,
    /// The only automaton whose states may have grown since they were weighed.
    latest: usize,
    bytes: usize,
}

struct Kept {
    /// Keeps any other automaton from taking the address.
    automaton: Weak<meta::Regex>,
    cache: meta::Cache,
    bytes: usize,
}

impl Kept {
    #[cold]
    fn new(automaton: &Arc<meta::Regex>) -> Box<Self> {
        Box::new(Self { automaton: Arc::downgrade(automaton), cache: automaton.create_cache(), bytes: 0 })
    }
}

impl States {
    /// Weighs the latest states, and drops some of the others than `next` if there are now too many.
    fn turn_to(&mut self, next: usize, budget: Option<&Budget>) {
        let Some(kept) = self.by_address.get_mut(&std::mem::replace(&mut self.latest, next)) else { return };
        // A cache does not count the spare capacity of its tables.
        let bytes = size_of::<Kept>() + kept.cache.memory_usage() * 3 / 2;
        self.bytes = self.bytes + bytes - std::mem::replace(&mut kept.bytes, bytes);
        if self.bytes <= LEAST_KEPT {
            return;
        }
        let share = budget.map_or(usize::MAX, |budget| budget.limit() / KEPT_DIVISOR / budget.threads().limit());
        let room = share.clamp(LEAST_KEPT, MOST_KEPT);
        if self.bytes > room {
            self.shrink_to(room / 2);
        }
    }

    /// What goes is arbitrary, as in a [`super::RegexCache`].
    #[cold]
    fn shrink_to(&mut self, room: usize) {
        self.bytes = 0;
        self.by_address.retain(|&address, kept| {
            let stays = address == self.latest || kept.automaton.strong_count() > 0 && self.bytes + kept.bytes <= room;
            self.bytes += if stays { kept.bytes } else { 0 };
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
        STATES.take();
        assert!(patterns.iter().all(|regex| !regex.search(&text).is_match().unwrap()));
        let all = STATES.take().by_address;
        (all.len(), all.values().map(|kept| kept.cache.memory_usage()).sum())
    }

    #[test]
    fn a_thread_keeps_the_states_of_few_patterns_but_not_of_many() {
        assert_eq!(kept_after(2, &Budget::new(512 << 20)).0, 2);
        let (count, bytes) = kept_after(16, &Budget::new(8 << 20));
        assert!(count < 16 && bytes <= LEAST_KEPT + LEAST_FOR_A_SEARCH, "{count} patterns keep {bytes} bytes");
    }
}
