//! The syntax tree of a pattern, and its translations for the engines.

use std::fmt::{self, Write};

use regex_syntax::hir::{self, Hir, Look};

use super::class::{self, Class};

/// A part of a pattern. The flags have been applied.
pub(super) enum Term {
    Character(char),
    Class(Class),
    Start,
    End,
    LineStart,
    LineEnd,
    BackReference(usize),
    Group(usize, Box<Term>),
    Repeat(Box<Term>, Quantifier),
    Sequence(Vec<Term>),
    Choice(Vec<Term>),
    /// A whole pattern of another syntax than XPath's, in that of the backtracker.
    Translated(String),
}

#[derive(Clone, Copy)]
pub(super) struct Quantifier {
    pub least: u32,
    pub most: Option<u32>,
    pub is_greedy: bool,
}

/// The characters that a text can have.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Alphabet {
    Ascii,
    Unicode,
}

impl Alphabet {
    pub fn restrict(self, class: &Class) -> Class {
        let mut class = class.clone();
        if self == Self::Ascii {
            class.intersect(&class::of_ranges(['\0'..='\x7F']));
        }
        class
    }
}

impl Term {
    /// Whether `test` holds for this term or one inside it.
    pub fn any(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self)
            || match self {
                Self::Group(_, inner) | Self::Repeat(inner, _) => inner.any(test),
                Self::Sequence(terms) | Self::Choice(terms) => terms.iter().any(|term| term.any(test)),
                _ => false,
            }
    }

    fn is_empty(&self) -> bool {
        match self {
            Self::Repeat(inner, _) => inner.is_empty(),
            Self::Sequence(terms) => terms.iter().all(Self::is_empty),
            _ => false,
        }
    }

    /// No match has fewer characters. It is zero exactly if the empty string matches, since every anchor and
    /// back-reference holds there. A translated pattern has zero whatever it matches.
    pub fn shortest_match(&self) -> usize {
        match self {
            Self::Character(_) | Self::Class(_) => 1,
            Self::Start
            | Self::End
            | Self::LineStart
            | Self::LineEnd
            | Self::BackReference(_)
            | Self::Translated(_) => 0,
            Self::Group(_, inner) => inner.shortest_match(),
            Self::Repeat(inner, quantifier) => inner.shortest_match().saturating_mul(quantifier.least as usize),
            Self::Sequence(terms) => terms.iter().map(Self::shortest_match).fold(0, usize::saturating_add),
            Self::Choice(terms) => terms.iter().map(Self::shortest_match).min().unwrap_or(0),
        }
    }

    /// The number of terms once the counts are unrolled, which bounds an automaton's work for one byte. At least 1.
    pub fn unrolled_size(&self) -> usize {
        let inside = match self {
            Self::Group(_, inner) => inner.unrolled_size(),
            Self::Repeat(inner, Quantifier { least, most, .. }) => {
                inner.unrolled_size().saturating_mul(most.unwrap_or(*least).max(1) as usize)
            }
            Self::Sequence(terms) | Self::Choice(terms) => {
                terms.iter().map(Self::unrolled_size).fold(0, usize::saturating_add)
            }
            _ => 0,
        };
        inside.saturating_add(1)
    }

    /// A bit for each ASCII character that a match can contain.
    pub fn matchable_ascii(&self) -> u128 {
        let below = |code: u32| 1_u128.checked_shl(code).map_or(u128::MAX, |bit| bit - 1);
        let between = |first: char, last: char| below(last as u32 + 1) & !below(first as u32);
        match self {
            Self::Character(c) => between(*c, *c),
            Self::Class(class) => class.iter().fold(0, |bits, range| bits | between(range.start(), range.end())),
            Self::Start | Self::End | Self::LineStart | Self::LineEnd => 0,
            Self::BackReference(_) | Self::Translated(_) => u128::MAX,
            Self::Group(_, inner) | Self::Repeat(inner, _) => inner.matchable_ascii(),
            Self::Sequence(terms) | Self::Choice(terms) => {
                terms.iter().fold(0, |bits, term| bits | term.matchable_ascii())
            }
        }
    }

    /// The form for an automaton, if there is no back-reference. Its line anchors also hold after a final newline.
    pub fn to_hir(&self, alphabet: Alphabet) -> Option<Hir> {
        let all = |terms: &[Self]| terms.iter().map(|term| term.to_hir(alphabet)).collect::<Option<_>>();
        Some(match self {
            Self::Character(c) => Hir::literal(c.encode_utf8(&mut [0; 4]).as_bytes()),
            Self::Class(class) => Hir::class(hir::Class::Unicode(alphabet.restrict(class))),
            Self::Start => Hir::look(Look::Start),
            Self::End => Hir::look(Look::End),
            Self::LineStart => Hir::look(Look::StartLF),
            Self::LineEnd => Hir::look(Look::EndLF),
            Self::BackReference(_) | Self::Translated(_) => return None,
            Self::Group(number, inner) => {
                Hir::capture(hir::Capture { index: *number as u32, name: None, sub: inner.to_hir(alphabet)?.into() })
            }
            &Self::Repeat(ref inner, Quantifier { least: min, most: max, is_greedy: greedy }) => {
                Hir::repetition(hir::Repetition { min, max, greedy, sub: inner.to_hir(alphabet)?.into() })
            }
            Self::Sequence(terms) => Hir::concat(all(terms)?),
            Self::Choice(terms) => Hir::alternation(all(terms)?),
        })
    }

    /// Writes the term in the syntax of `fancy_regex`. `case` is the flag for back-references, `i` or nothing.
    pub fn write_for_backtracker(&self, alphabet: Alphabet, case: &str, out: &mut String) -> fmt::Result {
        let write = |term: &Self, out: &mut String| term.write_for_backtracker(alphabet, case, out);
        match self {
            Self::Character(c) => write!(out, r"\x{{{:X}}}", *c as u32),
            Self::Class(class) => write_class(&alphabet.restrict(class), out),
            Self::Translated(source) => out.write_str(source),
            Self::Start => out.write_str(r"\A"),
            Self::End => out.write_str(r"\z"),
            Self::LineStart => out.write_str(r"(?:\A|(?<=\n)(?!\z))"),
            Self::LineEnd => out.write_str(r"(?:(?=\n)|(?<!\n)\z)"),
            // A group that has not matched stands for the empty string.
            Self::BackReference(number) => write!(out, r"(?({number})(?{case}:\k<{number}>)|)"),
            Self::Group(_, inner) => {
                out.push('(');
                write(inner, out)?;
                out.write_char(')')
            }
            // The engine refuses to repeat an empty pattern.
            Self::Repeat(inner, _) if inner.is_empty() => Ok(()),
            Self::Repeat(inner, Quantifier { least, most, is_greedy }) => {
                out.push_str("(?:");
                write(inner, out)?;
                // An empty look-ahead makes the engine count the iterations, rather than unroll them into an automaton.
                // It also lets an anchor be repeated.
                if most.unwrap_or(*least) > 1 || inner.shortest_match() == 0 {
                    out.push_str("(?=)");
                }
                let most = most.map(|most| most.to_string()).unwrap_or_default();
                write!(out, "){{{least},{most}}}{}", if *is_greedy { "" } else { "?" })
            }
            Self::Sequence(terms) => terms.iter().try_for_each(|term| write(term, out)),
            Self::Choice(terms) => {
                for (index, term) in terms.iter().enumerate() {
                    out.push_str(if index == 0 { "(?:" } else { "|" });
                    write(term, out)?;
                }
                out.write_char(')')
            }
        }
    }
}

pub(super) fn write_class(class: &Class, out: &mut String) -> fmt::Result {
    if class.ranges().is_empty() {
        return out.write_str(r"[^\x00-\x{10FFFF}]");
    }
    out.push('[');
    class
        .iter()
        .try_for_each(|range| write!(out, r"\x{{{:X}}}-\x{{{:X}}}", range.start() as u32, range.end() as u32))?;
    out.write_char(']')
}
