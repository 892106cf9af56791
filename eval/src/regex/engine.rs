//! The three ways to find a match, from the fastest to the most general.

use std::ops::Range;

use fancy_regex::RegexBuilder;
use kauri_runtime::{Hint, Setting};
use regex_automata::util::primitives::NonMaxUsize;

use super::automaton::Automaton;
use super::term::{Alphabet, Quantifier, Term};
use super::{Compiled, Flags, Slot, Syntax, beyond_limit, interruptible, perl, with_compiler_stack};
use crate::{Error, Result};

pub(super) enum Engine {
    /// For the commonest separators, such as `\s+` and `[,;]`, whose matches are too short to pay for an automaton.
    Bytes(Box<ByteRun>),
    /// Takes time in proportion to the text.
    Automaton(Box<Automaton>),
    /// For back-references and huge counts.
    Backtracker(Box<fancy_regex::Regex>),
}

impl Engine {
    pub fn fastest(regex: &Compiled, alphabet: Alphabet) -> Result<Self> {
        if let Some(run) = ByteRun::of(&regex.term, alphabet) {
            return Ok(Self::Bytes(run.into()));
        }
        let automaton = with_compiler_stack(|| Automaton::new(regex, alphabet));
        automaton
            .map(|automaton| Self::Automaton(automaton.into()))
            .map_or_else(|| Self::backtracker(regex, alphabet), Ok)
    }

    pub fn backtracker(regex: &Compiled, alphabet: Alphabet) -> Result<Self> {
        with_compiler_stack(|| {
            let (case, mut source) = (if regex.flags.contains(Flags::CASE_BLIND) { "i" } else { "" }, String::new());
            regex.term.write_for_backtracker(alphabet, case, &mut source).expect("a string takes any text");
            match RegexBuilder::new(&source).backtrack_limit(regex.most_backtracks).build() {
                Ok(backtracker) => Ok(Self::Backtracker(backtracker.into())),
                Err(cause) if regex.syntax != Syntax::XPath => Err(perl::invalid(&regex.pattern, perl::fault(&cause))),
                Err(_) => Err(beyond_limit(&regex.pattern, "is too large or too deeply nested to compile")),
            }
        })
    }

    #[inline]
    pub fn is_match(&self, regex: &Compiled, text: &str) -> Result<bool> {
        match self {
            Self::Automaton(automaton) => automaton.is_match(regex, text),
            _ => Ok(self.find(regex, text, 0)?.is_some()),
        }
    }

    /// The first match that starts at or after `from`.
    #[inline]
    pub fn find(&self, regex: &Compiled, text: &str, from: usize) -> Result<Option<Range<usize>>> {
        match self {
            Self::Bytes(run) => Ok(run.find(text.as_bytes(), from)),
            Self::Automaton(automaton) => automaton.find(regex, text, from),
            Self::Backtracker(backtracker) => {
                interruptible::search(text, |text| backtracker.find_from_pos(text, from))?.map_err(|_| gave_up(regex))
            }
        }
    }

    /// Fills two slots for each group of a match that [`Self::find`] gave.
    pub fn capture(&self, regex: &Compiled, text: &str, found: Range<usize>, slots: &mut [Slot]) -> Result<()> {
        match self {
            Self::Bytes(_) => Ok(()),
            Self::Automaton(automaton) => automaton.capture(regex, text, found, slots),
            Self::Backtracker(backtracker) => interruptible::search(text, |text| {
                let groups = backtracker.captures_from_pos(text, found.start).map_err(|_| gave_up(regex))?;
                for (pair, group) in slots.chunks_mut(2).zip(groups.iter().flat_map(|groups| groups.iter())) {
                    if let Some(group) = group {
                        pair.copy_from_slice(&[group.start, group.end].map(NonMaxUsize::new));
                    }
                }
                Ok(())
            })?,
        }
    }

    pub fn heap_size(&self) -> usize {
        match self {
            Self::Bytes(_) => size_of::<ByteRun>(),
            Self::Automaton(automaton) => automaton.heap_size(),
            // An estimate, since fancy-regex does not report its size.
            Self::Backtracker(backtracker) => 256 * backtracker.as_str().len(),
        }
    }
}

#[cold]
fn gave_up(regex: &Compiled) -> Error {
    beyond_limit(&regex.pattern, "needs too much backtracking on this text")
        .hinting(Hint::new(Setting::MaxBacktracks, "{} raises the limit"))
}

/// One or more characters from a set of ASCII.
pub(super) struct ByteRun {
    members: [bool; 256],
    longest: usize,
}

impl ByteRun {
    fn of(term: &Term, alphabet: Alphabet) -> Option<Self> {
        let (term, longest) = match term {
            Term::Repeat(inner, Quantifier { least: 1, most, is_greedy: true }) => {
                (&**inner, most.map_or(usize::MAX, |most| most as usize))
            }
            _ => (term, 1),
        };
        let Term::Class(class) = term else { return None };
        let (class, mut members) = (alphabet.restrict(class).to_byte_class()?, [false; 256]);
        class.iter().for_each(|range| members[range.start().into()..=range.end().into()].fill(true));
        Some(Self { members, longest })
    }

    #[inline]
    fn find(&self, text: &[u8], from: usize) -> Option<Range<usize>> {
        let is_member = |byte: &u8| self.members[usize::from(*byte)];
        let start = from + text[from..].iter().position(is_member)?;
        Some(start..start + text[start..].iter().take(self.longest).take_while(|byte| is_member(byte)).count())
    }
}
