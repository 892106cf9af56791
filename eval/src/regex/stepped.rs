//! Searches that step a lazy DFA byte by byte, and check for cancellation on the way.

use std::ops::Range;

use kauri_runtime::interrupt;
use regex_automata::dfa::onepass;
use regex_automata::hybrid::dfa::DFA;
use regex_automata::hybrid::regex::{Cache, Regex};
use regex_automata::nfa::thompson::{self, NFA, WhichCaptures};
use regex_automata::util::prefilter::Prefilter;
use regex_automata::{Anchored, Input, MatchKind, Span};
use regex_syntax::hir::Hir;

use super::{Slot, pike};
use crate::Result;

/// Few, since each byte may build a state as large as the pattern.
const BYTES_BETWEEN_CHECKS: usize = 16;

/// A one-pass DFA cannot be stepped, but takes a few nanoseconds for a byte whatever the size of the pattern.
const LONGEST_ONE_PASS_MATCH: usize = 4 << 20;
const LARGEST_ONE_PASS_DFA: usize = 1 << 20;

const CANNOT_FAIL: &str = "the DFA has no quit bytes, and no limit on clearing its cache";

pub(super) struct Stepped {
    /// The forward DFA finds the end of a match, and the reverse one its start.
    dfas: Regex,
    /// Skips to where a match can start.
    prefilter: Option<Prefilter>,
    one_pass: Option<onepass::DFA>,
}

impl Stepped {
    /// Compiles a pattern that is known not to be too large. Each direction caches `capacity` bytes of states.
    pub fn new(hir: &Hir, capacity: usize) -> Self {
        let compile =
            |config| thompson::Compiler::new().configure(config).build_from_hir(hir).expect("it has no limit");
        let forward = compile(NFA::config());
        let reverse = compile(NFA::config().reverse(true).which_captures(WhichCaptures::None));
        let prefilter = Prefilter::from_hir_prefix(MatchKind::LeftmostFirst, hir)
            .filter(|prefilter| prefilter.is_fast() && !forward.is_always_start_anchored());
        let one_pass = onepass::Builder::new()
            .configure(onepass::Config::new().size_limit(Some(LARGEST_ONE_PASS_DFA)))
            .build_from_nfa(forward.clone());

        let config = DFA::config().cache_capacity(capacity).skip_cache_capacity_check(true);
        let lazy = |config, nfa| DFA::builder().configure(config).build_from_nfa(nfa).expect("any capacity will do");
        let dfas = Regex::builder().build_from_dfas(
            lazy(config.clone().specialize_start_states(prefilter.is_some()), forward),
            lazy(config.match_kind(MatchKind::All), reverse),
        );
        Self { dfas, prefilter, one_pass: one_pass.ok() }
    }

    /// The first match in `input`, which must reach to the end of its text.
    pub fn find(&self, cache: &mut Option<Box<Cache>>, input: &Input) -> Result<Option<Range<usize>>> {
        let Some(end) = self.find_end(cache, input)? else { return Ok(None) };
        let start =
            self.find_start(self.cache(cache), &input.clone().range(input.start()..end).anchored(Anchored::Yes))?;
        Ok(Some(start..end))
    }

    /// The end of the first match in `input`, which must reach to the end of its text.
    pub fn find_end(&self, cache: &mut Option<Box<Cache>>, input: &Input) -> Result<Option<usize>> {
        let (dfa, cache, text) = (self.dfas.forward(), self.cache(cache).forward_mut(), input.haystack());
        let mut state = dfa.start_state_forward(cache, input).expect(CANNOT_FAIL);
        let (mut at, mut end) = (input.start(), None);
        while at < text.len() {
            if at.is_multiple_of(BYTES_BETWEEN_CHECKS) {
                interrupt::check()?;
            }
            state = dfa.next_state(cache, state, text[at]).expect(CANNOT_FAIL);
            at += 1;
            if !state.is_tagged() {
                continue;
            }
            if state.is_match() {
                // A DFA reports a match one byte late.
                end = Some(at - 1);
                if input.get_earliest() {
                    return Ok(end);
                }
            } else if state.is_dead() {
                return Ok(end);
            } else if let Some(prefilter) = &self.prefilter {
                // The only other tag is that of a start state, in which no match is under way.
                interrupt::check()?;
                let Some(candidate) = prefilter.find(text, Span::from(at..text.len())) else { return Ok(end) };
                at = candidate.start;
                state = dfa.start_state_forward(cache, &input.clone().range(at..)).expect(CANNOT_FAIL);
            }
        }
        Ok(if dfa.next_eoi_state(cache, state).expect(CANNOT_FAIL).is_match() { Some(text.len()) } else { end })
    }

    /// The start of the longest match that ends where `input` does. There must be one.
    fn find_start(&self, cache: &mut Cache, input: &Input) -> Result<usize> {
        let (dfa, cache, text) = (self.dfas.reverse(), cache.reverse_mut(), input.haystack());
        let mut state = dfa.start_state_reverse(cache, input).expect(CANNOT_FAIL);
        let mut start = input.end();
        for at in (input.start()..=input.end()).rev() {
            if at.is_multiple_of(BYTES_BETWEEN_CHECKS) {
                interrupt::check()?;
            }
            // The byte before an offset tells whether a match starts there.
            let next =
                if at == 0 { dfa.next_eoi_state(cache, state) } else { dfa.next_state(cache, state, text[at - 1]) };
            state = next.expect(CANNOT_FAIL);
            if state.is_match() {
                start = at;
            } else if state.is_dead() {
                break;
            }
        }
        Ok(start)
    }

    /// Fills the slots for the match that `input` spans.
    pub fn capture(&self, input: &Input, slots: &mut [Slot]) -> Result<()> {
        match &self.one_pass {
            Some(dfa) if input.get_span().len() <= LONGEST_ONE_PASS_MATCH => {
                dfa.try_search_slots(&mut dfa.create_cache(), input, slots).expect("the search is anchored");
                Ok(())
            }
            _ => pike::capture(self.nfa(), input, slots),
        }
    }

    pub fn nfa(&self) -> &NFA {
        self.dfas.forward().get_nfa()
    }

    pub fn memory_usage(&self) -> usize {
        self.nfa().memory_usage()
            + self.dfas.reverse().get_nfa().memory_usage()
            + self.prefilter.as_ref().map_or(0, Prefilter::memory_usage)
            + self.one_pass.as_ref().map_or(0, onepass::DFA::memory_usage)
    }

    fn cache<'c>(&self, cache: &'c mut Option<Box<Cache>>) -> &'c mut Cache {
        cache.get_or_insert_with(|| self.dfas.create_cache().into())
    }
}
