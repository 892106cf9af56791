//! The matches of a regular expression in one text.

use std::ops::Range;

use kauri_runtime::interrupt;
use smallvec::{SmallVec, smallvec};

use super::term::Alphabet;
use super::{Compiled, Slot};
use crate::Result;

/// A regular expression and a text. All ranges are of bytes in that text.
///
/// A method fails only if the expression exceeds a limit on its size or on backtracking, or the run is interrupted.
#[derive(Clone, Copy)]
pub struct Search<'s> {
    regex: &'s Compiled,
    text: &'s str,
    alphabet: Alphabet,
}

impl<'s> Search<'s> {
    #[inline]
    pub(super) fn new(regex: &'s Compiled, text: &'s str) -> Self {
        Self { regex, text, alphabet: if text.is_ascii() { Alphabet::Ascii } else { Alphabet::Unicode } }
    }

    /// Whether there is a match.
    #[inline]
    pub fn is_match(self) -> Result<bool> {
        if self.text.len() < self.regex.shortest_match || self.is_after_final_newline(self.text.len()) {
            return Ok(self.find(0)?.is_some());
        }
        self.regex.engine(self.alphabet)?.is_match(self.regex, self.text)
    }

    /// The first match that starts at or after `from`.
    #[inline]
    pub fn find(self, from: usize) -> Result<Option<Range<usize>>> {
        interrupt::check()?;
        if self.text.len() - from < self.regex.shortest_match {
            return Ok(None);
        }
        match self.regex.engine(self.alphabet)?.find(self.regex, self.text, from)? {
            Some(found) if self.is_after_final_newline(found.end) => {
                self.regex.backtracker()?.find(self.regex, self.text, found.start)
            }
            found => Ok(found),
        }
    }

    /// The first match after `previous`, or with none the first of all. After an empty match a character is skipped.
    #[inline]
    pub fn find_after(self, previous: Option<&Range<usize>>) -> Result<Option<Range<usize>>> {
        match previous {
            None => self.find(0),
            Some(previous) if !previous.is_empty() => self.find(previous.end),
            Some(empty) => {
                self.text[empty.end..].chars().next().map_or(Ok(None), |c| self.find(empty.end + c.len_utf8()))
            }
        }
    }

    /// The matches and the text between them, in order.
    pub fn pieces(self) -> Pieces<'s> {
        Pieces { search: self, end: 0, from: Some(0), next_match: None }
    }

    /// What the groups captured in a match that this search gave.
    pub fn groups(self, found: Range<usize>) -> Result<Groups> {
        let mut slots = smallvec![None; 2 * (self.regex.parents.len() + 1)];
        if !self.regex.parents.is_empty() {
            let needs_backtracker = self.is_after_final_newline(found.end);
            let engine =
                if needs_backtracker { self.regex.backtracker()? } else { self.regex.engine(self.alphabet)? };
            engine.capture(self.regex, self.text, found.clone(), &mut slots)?;
        }
        Ok(Groups { whole: found, slots })
    }

    /// Whether an automaton could wrongly match a line anchor at `end`. No line starts or ends after a final newline,
    /// and only the backtracker can express that.
    #[inline]
    fn is_after_final_newline(self, end: usize) -> bool {
        self.regex.has_line_anchors && end == self.text.len() && self.text.ends_with('\n')
    }
}

/// What the groups of one match captured.
#[derive(Clone, Debug)]
pub struct Groups {
    whole: Range<usize>,
    slots: SmallVec<[Slot; 20]>,
}

impl Groups {
    /// The range of group `number`, if there is one and it has matched. Group 0 is the whole match.
    #[inline]
    pub fn get(&self, number: usize) -> Option<Range<usize>> {
        if number == 0 {
            return Some(self.whole.clone());
        }
        let pair = self.slots.chunks(2).nth(number)?;
        Some(pair[0]?.get()..pair[1]?.get())
    }
}

/// A part of the text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Piece {
    /// A match, which may be empty. [`Search::groups`] gives its groups.
    Match(Range<usize>),
    /// What lies between matches, which is never empty.
    NonMatch(Range<usize>),
}

/// The pieces of a text, as `xsl:analyze-string` has them.
#[derive(Clone)]
pub struct Pieces<'s> {
    search: Search<'s>,
    /// Where the pieces found so far end.
    end: usize,
    /// Where the next match may start, if there can be one.
    from: Option<usize>,
    /// A match that is found, and comes after the non-match just returned.
    next_match: Option<Range<usize>>,
}

impl Iterator for Pieces<'_> {
    type Item = Result<Piece>;

    #[inline]
    fn next(&mut self) -> Option<Result<Piece>> {
        if let Some(found) = self.next_match.take() {
            return Some(Ok(Piece::Match(found)));
        }
        let (text, start) = (self.search.text, std::mem::replace(&mut self.end, self.search.text.len()));
        let found = match self.from.take().map_or(Ok(None), |from| self.search.find(from)) {
            Ok(Some(found)) => found,
            Ok(None) => return (start < text.len()).then_some(Ok(Piece::NonMatch(start..text.len()))),
            Err(error) => return Some(Err(error)),
        };
        self.end = found.end;
        // After an empty match, one character is skipped.
        let skipped = if found.is_empty() { text[found.end..].chars().next().map(char::len_utf8) } else { Some(0) };
        self.from = skipped.map(|skipped| found.end + skipped);
        if start == found.start {
            return Some(Ok(Piece::Match(found)));
        }
        let before = start..found.start;
        self.next_match = Some(found);
        Some(Ok(Piece::NonMatch(before)))
    }
}

#[cfg(test)]
mod tests {
    use super::Piece;
    use crate::regex::Regex;

    #[test]
    fn empty_matches_lie_between_characters() {
        for (pattern, text, expected) in
            [("b*", "ébba", "[]é[bb][]a[]"), ("", "", "[]"), ("x", "", ""), ("$", "ab", "ab[]")]
        {
            let regex = Regex::new(pattern, "").unwrap();
            let show = |piece| match piece {
                Piece::Match(range) => format!("[{}]", &text[range]),
                Piece::NonMatch(range) => text[range].to_owned(),
            };
            assert_eq!(regex.search(text).pieces().map(Result::unwrap).map(show).collect::<String>(), expected);
        }
    }
}
