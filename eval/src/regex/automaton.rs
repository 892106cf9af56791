//! Searching with automata, in steps short enough to notice a cancellation.
//!
//! A search by regex-automata cannot be interrupted, and at worst takes the length of the text times the size of the
//! pattern. So it is given one window of a long text at a time. A window ends at a character that no match can
//! contain. Where there is no such character, the search is [stepped by hand](super::stepped).

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use kauri_runtime::interrupt;
use regex_automata::{Anchored, Input, meta};

use super::stepped::Stepped;
use super::term::Alphabet;
use super::{Compiled, Slot, states, with_compiler_stack};
use crate::Result;

/// A pattern whose counts unroll to more bytes than this is left to the backtracker.
const LARGEST_AUTOMATON: usize = 4 << 20;

/// The length of a window times the size of the pattern. The slowest engine takes some nanoseconds for each.
const STEPS_IN_A_WINDOW: usize = 4 << 20;

/// How many bytes are tried as the end of a window. Every search of a long text may pay for them.
const WINDOW_END_CANDIDATES: usize = 128;

pub(super) struct Automaton {
    meta: Arc<meta::Regex>,
    alphabet: Alphabet,
    /// The most bytes that are searched without a check for cancellation.
    window: usize,
    /// A bit for each ASCII character that a match can contain.
    matchable_ascii: u128,
    stepped: OnceLock<Box<Stepped>>,
}

impl Automaton {
    /// The automaton for `regex`, unless it has a back-reference or is too large.
    pub fn new(regex: &Compiled, alphabet: Alphabet) -> Option<Self> {
        let config = meta::Config::new()
            .nfa_size_limit(Some(LARGEST_AUTOMATON))
            .hybrid_cache_capacity(states::capacity(regex.budget.as_ref()));
        let meta = meta::Builder::new().configure(config).build_from_hir(&regex.term.to_hir(alphabet)?).ok()?;
        Some(Self {
            meta: meta.into(),
            alphabet,
            window: STEPS_IN_A_WINDOW / regex.term.unrolled_size(),
            matchable_ascii: regex.term.matchable_ascii(),
            stepped: OnceLock::new(),
        })
    }

    #[inline]
    pub fn is_match(&self, regex: &Compiled, text: &str) -> Result<bool> {
        let input = Input::new(text).earliest(true);
        states::with(&self.meta, regex.budget.as_ref(), |states| {
            let found = self.search_windows(
                input,
                |window| self.meta.search_half_with(&mut states.meta, window).map(|end| end.offset()),
                |rest| self.stepped(regex).find_end(&mut states.stepped, rest),
            )?;
            Ok(found.is_some())
        })
    }

    /// The first match that starts at or after `from`.
    #[inline]
    pub fn find(&self, regex: &Compiled, text: &str, from: usize) -> Result<Option<Range<usize>>> {
        states::with(&self.meta, regex.budget.as_ref(), |states| {
            self.search_windows(
                Input::new(text).range(from..),
                |window| self.meta.search_with(&mut states.meta, window).map(|found| found.range()),
                |rest| self.stepped(regex).find(&mut states.stepped, rest),
            )
        })
    }

    /// Fills two slots for each group of a match that [`Self::find`] gave.
    pub fn capture(&self, regex: &Compiled, text: &str, found: Range<usize>, slots: &mut [Slot]) -> Result<()> {
        // A group that is repeated no times is not in the automaton, and may leave it fewer slots.
        let slots = &mut slots[..self.meta.group_info().slot_len()];
        // A step also copies the slots.
        let is_long = found.len().saturating_mul(1 + slots.len() / 16) > self.window;
        let input = Input::new(text).range(found).anchored(Anchored::Yes);
        if is_long {
            return self.stepped(regex).capture(&input, slots);
        }
        states::with(&self.meta, regex.budget.as_ref(), |states| {
            self.meta.search_slots_with(&mut states.meta, &input, slots);
        });
        Ok(())
    }

    /// Its size without the states. The crate reports about half of what it has allocated.
    pub fn heap_size(&self) -> usize {
        2 * (self.meta.memory_usage() + self.stepped.get().map_or(0, |stepped| stepped.memory_usage()))
    }

    /// Searches `input` one window at a time. If a window has no place to end, `search_rest` takes over.
    #[inline]
    fn search_windows<T>(
        &self,
        mut input: Input,
        mut search_window: impl FnMut(&Input) -> Option<T>,
        search_rest: impl FnOnce(&Input) -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        while input.get_span().len() > self.window {
            interrupt::check()?;
            let Some(end) = self.window_end(input.haystack(), input.start()) else { return search_rest(&input) };
            if let Some(found) = search_window(&input.clone().range(input.start()..end)) {
                return Ok(Some(found));
            }
            input.set_start(end + 1);
        }
        Ok(search_window(&input))
    }

    /// The offset of a character that no match can contain, near the end of the longest window from `start`.
    fn window_end(&self, text: &[u8], start: usize) -> Option<usize> {
        if self.matchable_ascii == u128::MAX {
            return None;
        }
        let mut candidates = (start..start + self.window).rev().take(WINDOW_END_CANDIDATES);
        candidates.find(|&at| text[at].is_ascii() && self.matchable_ascii & (1 << text[at]) == 0)
    }

    fn stepped(&self, regex: &Compiled) -> &Stepped {
        self.stepped.get_or_init(|| {
            with_compiler_stack(|| {
                let hir = regex.term.to_hir(self.alphabet).expect("a pattern with an automaton has no back-reference");
                Stepped::new(&hir, states::capacity(regex.budget.as_ref())).into()
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::regex::tests::patterns;
    use crate::regex::{Regex, pike};

    proptest! {
        #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn the_size_of_the_window_changes_no_result(
            pattern in patterns(),
            flags in "[smi]{0,2}",
            text in "[aaaAéb \n]{0,16}",
            window in 0..5_usize,
        ) {
            let regex = &*Regex::new(&pattern, &flags).unwrap().0;
            let whole = Automaton::new(regex, Alphabet::Unicode).unwrap();
            let windowed = Automaton { window, ..Automaton::new(regex, Alphabet::Unicode).unwrap() };
            prop_assert_eq!(windowed.is_match(regex, &text).unwrap(), whole.is_match(regex, &text).unwrap());
            for from in (0..=text.len()).filter(|&from| text.is_char_boundary(from)) {
                let found = whole.find(regex, &text, from).unwrap();
                prop_assert_eq!(&windowed.find(regex, &text, from).unwrap(), &found);
                let Some(found) = found.filter(|_| whole.meta.captures_len() > 1) else { continue };
                let [mut expected, mut stepped, mut simulated] = [(); 3].map(|()| vec![None; whole.meta.group_info().slot_len()]);
                whole.capture(regex, &text, found.clone(), &mut expected).unwrap();
                windowed.capture(regex, &text, found.clone(), &mut stepped).unwrap();
                // Most small patterns are one-pass, and would not reach the Pike VM otherwise.
                pike::capture(windowed.stepped(regex).nfa(), &Input::new(&text).range(found), &mut simulated).unwrap();
                prop_assert_eq!((&stepped, &simulated), (&expected, &expected));
            }
        }
    }

    #[test]
    fn a_stepped_search_outlives_a_full_cache() {
        let mut random = fastrand::Rng::with_seed(1);
        let text: String = (0..30_000).map(|_| if random.bool() { 'a' } else { 'b' }).collect();
        let budget = kauri_runtime::Budget::new(8 << 20);
        for pattern in ["a[ab]*a[ab]{16}", "[ab]{16}a[ab]*", "aab[ab]{16}a{12}"] {
            let regex = &*Regex::within(pattern, "", 0, Some(&budget)).unwrap().0;
            let find = |window| {
                let automaton = Automaton { window, ..Automaton::new(regex, Alphabet::Ascii).unwrap() };
                automaton.find(regex, &text, 0).unwrap()
            };
            assert_eq!(find(0), find(usize::MAX), "{pattern}");
        }
    }
}
