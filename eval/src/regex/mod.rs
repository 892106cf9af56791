//! Regular expressions: Functions and Operators 3.1, sections 5.6.1 and 5.6.2.
//!
//! A pattern is checked at once, but an engine is built only when a text needs it. Text that is all ASCII gets an
//! engine of its own, since a class such as `\w` is hundreds of times smaller without the rest of Unicode.

mod automaton;
mod cache;
pub(crate) mod class;
mod engine;
mod interruptible;
mod parse;
mod perl;
mod pike;
mod search;
mod states;
mod stepped;
mod term;

use std::sync::{Arc, OnceLock};

pub use cache::RegexCache;
use engine::Engine;
use kauri_runtime::Budget;
use regex_automata::util::primitives::NonMaxUsize;
pub use search::{Groups, Piece, Pieces, Search};
use term::{Alphabet, Term};

use crate::{Error, ErrorCode, Result, bail};

bitflags::bitflags! {
    #[derive(Clone, Copy)]
    struct Flags: u8 {
        const DOT_ALL = 1;
        const MULTI_LINE = 1 << 1;
        const CASE_BLIND = 1 << 2;
        const FREE_SPACING = 1 << 3;
        const LITERAL = 1 << 4;
    }
}

/// The language that a pattern is written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Syntax {
    /// XPath's, unless the flags ask for Java's.
    XPath,
    /// That of `java.util.regex`.
    Java,
    /// JavaScript's, as EXSLT has it.
    JavaScript,
}

impl Syntax {
    /// Takes Saxon's additions out of `flags`. `!`, and `j` after a semicolon, ask for Java's syntax. Any other letter
    /// after the semicolon is ignored.
    fn chosen_by(self, flags: &str) -> (Self, String) {
        let (standard, extra) = flags.split_once(';').unwrap_or((flags, ""));
        let is_java = standard.contains('!') || extra.contains('j');
        (if is_java { Self::Java } else { self }, standard.replace('!', ""))
    }
}

impl Flags {
    fn parse(letters: &str) -> Result<Self> {
        let flag = |letter| match letter {
            's' => Ok(Self::DOT_ALL),
            'm' => Ok(Self::MULTI_LINE),
            'i' => Ok(Self::CASE_BLIND),
            'x' => Ok(Self::FREE_SPACING),
            'q' => Ok(Self::LITERAL),
            _ => bail!(FORX0001, "{letter:?} is not a flag of regular expressions, which are s, m, i, x and q"),
        };
        letters.chars().map(flag).collect()
    }
}

/// The default limit on backtracking steps in the search for one match.
pub const MOST_BACKTRACKS: usize = 10_000_000;

/// Enough for the compilers of the engines to recurse through the deepest pattern.
const COMPILER_STACK: usize = 4 << 20;

/// An offset at which a group starts or ends, if it has matched.
type Slot = Option<NonMaxUsize>;

/// A valid regular expression with its flags, which is cheap to clone.
#[derive(Clone)]
pub struct Regex(Arc<Compiled>);

struct Compiled {
    pattern: String,
    flags: Flags,
    syntax: Syntax,
    term: Term,
    /// The names of groups, with their numbers.
    names: Vec<(String, usize)>,
    /// For each capturing group from the first, the number of the one around it.
    parents: Vec<usize>,
    shortest_match: usize,
    has_line_anchors: bool,
    most_backtracks: usize,
    /// Decides how many states its searches keep.
    budget: Option<Budget>,
    for_ascii: OnceLock<Result<Engine>>,
    for_unicode: OnceLock<Result<Engine>>,
    backtracker: OnceLock<Result<Engine>>,
}

impl Regex {
    /// Checks a pattern. Fails with `FORX0001` if the flags are wrong, and with `FORX0002` if the pattern is.
    pub fn new(pattern: &str, flags: &str) -> Result<Self> {
        Self::within(pattern, flags, MOST_BACKTRACKS, None)
    }

    /// Checks a pattern, and gives its searches a limit on backtracking and caches in proportion to `budget`.
    pub fn within(pattern: &str, flags: &str, most_backtracks: usize, budget: Option<&Budget>) -> Result<Self> {
        Self::in_syntax(Syntax::XPath, pattern, flags, most_backtracks, budget)
    }

    /// Checks a pattern that is written in `syntax`. The other arguments are those of [`Self::within`].
    pub fn in_syntax(
        syntax: Syntax,
        pattern: &str,
        flags: &str,
        most_backtracks: usize,
        budget: Option<&Budget>,
    ) -> Result<Self> {
        let (syntax, flags) = syntax.chosen_by(flags);
        let flags = Flags::parse(&flags)?;
        let syntax = if flags.contains(Flags::LITERAL) { Syntax::XPath } else { syntax };
        let (term, parents, names) = match syntax {
            Syntax::XPath => parse::parse(pattern, flags).map(|(term, parents)| (term, parents, Vec::new()))?,
            _ => {
                perl::translate(pattern, flags, syntax).map(|it| (Term::Translated(it.source), it.parents, it.names))?
            }
        };
        let regex = Self(Arc::new(Compiled {
            syntax,
            names,
            pattern: pattern.to_owned(),
            flags,
            parents,
            most_backtracks,
            // A program keeps its patterns, and must not keep the budget of one run alive.
            budget: budget.map(|budget| budget.root().clone()),
            shortest_match: term.shortest_match(),
            has_line_anchors: term.any(&|term| matches!(term, Term::LineStart | Term::LineEnd)),
            term,
            for_ascii: OnceLock::new(),
            for_unicode: OnceLock::new(),
            backtracker: OnceLock::new(),
        }));
        if syntax != Syntax::XPath {
            // Only the engine finds the mistakes in a translated pattern.
            regex.0.backtracker()?;
        }
        Ok(regex)
    }

    /// The language of its pattern.
    pub fn syntax(&self) -> Syntax {
        self.0.syntax
    }

    /// The number of the group that is written `(?<name>...)`.
    pub fn group_named(&self, name: &str) -> Option<usize> {
        self.0.names.iter().find(|(known, _)| known == name).map(|&(_, number)| number)
    }

    /// Whether it has the `q` flag.
    pub fn is_literal(&self) -> bool {
        self.0.flags.contains(Flags::LITERAL)
    }

    /// The number of capturing groups.
    pub fn group_count(&self) -> usize {
        self.0.parents.len()
    }

    /// The number of the innermost group that is written around capturing group `number`, which is 0 for none.
    pub fn parent_of(&self, number: usize) -> usize {
        self.0.parents[number - 1]
    }

    /// Fails with `FORX0003` if it matches the empty string.
    #[inline]
    pub fn refuse_empty_match(&self) -> Result<()> {
        if self.0.shortest_match == 0 && (self.0.syntax == Syntax::XPath || self.search("").is_match()?) {
            bail!(FORX0003, "the regular expression {} matches the empty string", quoted(&self.0.pattern));
        }
        Ok(())
    }

    /// Starts to look for matches in `text`.
    #[inline]
    pub fn search<'s>(&'s self, text: &'s str) -> Search<'s> {
        Search::new(&self.0, text)
    }
}

impl Compiled {
    #[inline]
    fn engine(&self, alphabet: Alphabet) -> Result<&Engine> {
        if self.syntax != Syntax::XPath {
            return self.backtracker();
        }
        let slot = if alphabet == Alphabet::Ascii { &self.for_ascii } else { &self.for_unicode };
        slot.get_or_init(|| Engine::fastest(self, alphabet)).as_ref().map_err(Error::clone)
    }

    fn backtracker(&self) -> Result<&Engine> {
        self.backtracker.get_or_init(|| Engine::backtracker(self, Alphabet::Unicode)).as_ref().map_err(Error::clone)
    }

    /// About how many bytes it holds so far.
    fn heap_size(&self) -> usize {
        let engines = [&self.for_ascii, &self.for_unicode, &self.backtracker];
        let built = engines.into_iter().filter_map(|slot| slot.get()?.as_ref().ok());
        size_of::<Self>() + self.pattern.len() * size_of::<Term>() + built.map(Engine::heap_size).sum::<usize>()
    }
}

fn with_compiler_stack<T>(compile: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(COMPILER_STACK, COMPILER_STACK, compile)
}

/// The error for a pattern that is valid, but exceeds a limit.
#[cold]
fn beyond_limit(pattern: &str, fault: &str) -> Error {
    Error::new(ErrorCode::LIMIT, format!("the regular expression {} {fault}", quoted(pattern)))
}

/// The start of a pattern for a message, with its backslashes as they were written.
fn quoted(pattern: &str) -> String {
    match pattern.char_indices().nth(80) {
        Some((end, _)) => format!("\"{}…\"", &pattern[..end]),
        None => format!("\"{pattern}\""),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::Regex;

    pub(super) fn patterns() -> impl Strategy<Value = String> {
        let atoms = prop::sample::select(&["a", "é", ".", "^", "$", r"\n", r"\s", "[^a]", "[a-[a]]", "(?:)"][..]);
        let quantifiers = || prop::sample::select(&["", "?", "*", "+", "+?", "{0}", "{2}", "{1,3}", "{2,}"][..]);
        (atoms, quantifiers()).prop_map(|(atom, count)| format!("{atom}{count}")).prop_recursive(
            3,
            12,
            2,
            move |inner| {
                prop_oneof![
                    (inner.clone(), inner.clone()).prop_map(|(left, right)| left + &right),
                    (inner.clone(), inner.clone()).prop_map(|(left, right)| format!("{left}|{right}")),
                    (inner.clone(), quantifiers()).prop_map(|(inner, count)| format!("({inner}){count}")),
                    (inner, quantifiers()).prop_map(|(inner, count)| format!("(?:{inner}){count}")),
                ]
            },
        )
    }

    proptest! {
        /// A reference to an empty group changes no match, but needs the backtracker.
        #[test]
        fn the_engines_agree(pattern in patterns(), flags in "[smi]{0,2}", text in "[aAé \n]{0,5}") {
            let start = |pattern: &str| {
                let regex = Regex::new(pattern, &flags).unwrap();
                let search = regex.search(&text);
                let found = search.find(0).unwrap();
                assert_eq!(search.is_match().unwrap(), found.is_some());
                found.map(|found| search.groups(found).unwrap().get(0).unwrap().start)
            };
            prop_assert_eq!(start(&pattern), start(&format!(r"()(?:{pattern})\1")));
        }

        #[test]
        fn any_pattern_runs_or_is_invalid(pattern in r"[aé1,p \\\[\](){}^$|?*+:-]{0,8}", flags in "[xiq]?") {
            match Regex::new(&pattern, &flags) {
                Ok(regex) => prop_assert!(regex.search("aé-").pieces().all(|piece| piece.is_ok())),
                Err(error) => prop_assert!(error.is(crate::W3cCode::FORX0002)),
            }
        }
    }
}
