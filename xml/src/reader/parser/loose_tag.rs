//! Splitting a tag that may be broken into its parts, for a read that repairs. It guesses, and never fails.
//!
//! No guess may depend on where the window ends, so the lexer notes whenever it looks that far.

use std::ops::Range;

use crate::chars::{is_name_char, is_name_start_char, is_xml_space};

/// How far past a `<` in a value its closing quote may be.
const QUOTE_REACH: usize = 16 << 10;

/// What comes next in a tag.
pub enum Part {
    Attribute {
        name: Range<usize>,
        /// What stands between its quotes, if it has a value.
        value: Option<Range<usize>>,
        is_sound: bool,
    },
    /// A character that belongs to nothing.
    Stray,
    End(End),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum End {
    /// `>`
    Open,
    /// `/>`
    Empty,
    /// The next `<`, which is left unread.
    Missing,
    /// The end of the text.
    Cut,
}

#[derive(Clone)]
pub struct LooseTag<'a> {
    text: &'a str,
    pub at: usize,
    /// Whether more text could have changed what was read.
    pub has_met_end: bool,
}

impl<'a> LooseTag<'a> {
    /// A lexer that starts at `at`, after the `<` or `</`.
    pub fn new(text: &'a str, at: usize) -> Self {
        Self { text, at, has_met_end: false }
    }

    /// Reads a whole start tag, and says whether it is one. Otherwise its `<` is text, as in `a<b and c` or `<a@b.org>`.
    pub fn pass_start_tag(&mut self) -> bool {
        if self.name().is_empty() {
            return false;
        }
        let name_end = self.at;
        let is_delimited = self.char_at(name_end).is_none_or(|c| is_xml_space(c) || c == '>' || c == '<');
        if !is_delimited && self.empty_end(name_end).is_none() {
            return false;
        }
        let (mut has_value, mut has_other) = (false, false);
        loop {
            match self.next_part() {
                Part::Attribute { value: Some(_), .. } => has_value = true,
                Part::End(End::Missing) => return has_value || (!has_other && self.char_at(self.at + 1) != Some('/')),
                Part::End(_) => return true,
                _ => has_other = true,
            }
        }
    }

    /// Reads the rest of an end tag, and gives its name and how it ends.
    pub fn end_tag(&mut self) -> (Range<usize>, End) {
        self.at = self.after_space(self.at);
        let name = self.name();
        self.at = self.find(self.at, |c| c == '<' || c == '>');
        let end = match self.char_at(self.at) {
            Some('>') => End::Open,
            Some(_) => End::Missing,
            None => End::Cut,
        };
        self.at += usize::from(end == End::Open);
        (name, end)
    }

    /// The name that comes next, which is empty if none does.
    pub fn name(&mut self) -> Range<usize> {
        let start = self.at;
        self.at = self.after_name(start);
        start..self.at
    }

    pub fn next_part(&mut self) -> Part {
        let before_space = self.at;
        self.at = self.after_space(self.at);
        let Some(next) = self.char_at(self.at) else { return Part::End(End::Cut) };
        if next == '<' {
            Part::End(End::Missing)
        } else if is_name_start_char(next) {
            self.attribute(self.at > before_space)
        } else if let Some(end) = self.empty_end(self.at) {
            self.at = end;
            Part::End(if self.text[..end].ends_with('>') { End::Empty } else { End::Cut })
        } else {
            self.at += next.len_utf8();
            if next == '>' { Part::End(End::Open) } else { Part::Stray }
        }
    }

    fn attribute(&mut self, has_space: bool) -> Part {
        let name = self.name();
        let equals = self.after_space(self.at);
        if self.char_at(equals) != Some('=') {
            return Part::Attribute { name, value: None, is_sound: false };
        }
        let start = self.after_space(equals + 1);
        let (value, is_sound) = match self.char_at(start) {
            Some(quote @ ('"' | '\'')) => self.quoted(start + 1, quote),
            _ if start > equals + 1 && self.is_at_assignment(start) => {
                self.at = equals + 1;
                (start..start, false)
            }
            _ => {
                self.at = self.find(start, |c| is_xml_space(c) || c == '<' || c == '>');
                self.leave_slash(start);
                (start..self.at, false)
            }
        };
        Part::Attribute { name, value: Some(value), is_sound: is_sound && has_space }
    }

    /// The value from `start`, and whether it is properly quoted.
    fn quoted(&mut self, start: usize, quote: char) -> (Range<usize>, bool) {
        let stop = self.find(start, |c| c == quote || c == '<');
        let end = match self.char_at(stop) {
            None => None,
            Some('<') => self.later_quote(stop, quote, &[]),
            Some(_) if self.can_follow_value(stop + 1) => Some(stop),
            Some(_) => self.later_quote(stop + 1, quote, &['<', '>']).or(Some(stop)),
        };
        if let Some(end) = end {
            self.at = end + 1;
            return (start..end, end == stop || self.text[stop..].starts_with('<'));
        }
        // The quote is missing, so the value runs to the end of the tag.
        let close = self.text[start..stop].find('>').filter(|_| stop < self.text.len());
        self.at = close.map_or(stop, |at| start + at);
        self.leave_slash(start);
        (start..self.at, false)
    }

    /// The quote that closes a value which holds a `<` or a quote, if it comes before any of `stops`. One after `=`
    /// opens another value.
    fn later_quote(&mut self, from: usize, quote: char, stops: &[char]) -> Option<usize> {
        let reach = self.text.floor_char_boundary(from + QUOTE_REACH);
        for (at, found) in self.text[from..reach].match_indices(|c| c == quote || stops.contains(&c)) {
            if !found.starts_with(quote) || self.text[..from + at].ends_with('=') {
                return None;
            } else if self.can_follow_value(from + at + 1) {
                return Some(from + at);
            }
        }
        self.has_met_end |= from + QUOTE_REACH > self.text.len();
        None
    }

    fn can_follow_value(&mut self, at: usize) -> bool {
        let at = self.after_space(at);
        matches!(self.char_at(at), None | Some('>' | '/' | '<')) || self.is_at_assignment(at)
    }

    /// Whether a name and `=` come at `at`.
    fn is_at_assignment(&mut self, at: usize) -> bool {
        let name_end = self.after_name(at);
        let next = self.after_space(name_end);
        name_end > at && matches!(self.char_at(next), None | Some('='))
    }

    /// Steps back if the value from `start` has taken the slash of a `/>`.
    fn leave_slash(&mut self, start: usize) {
        if self.text[start..self.at].ends_with('/') && self.char_at(self.at) == Some('>') {
            self.at -= 1;
        }
    }

    /// Where the `/>` at `at` ends, if there is one. It may hold space, or be cut.
    fn empty_end(&mut self, at: usize) -> Option<usize> {
        self.char_at(at).filter(|&c| c == '/')?;
        let close = self.after_space(at + 1);
        self.char_at(close).map_or(Some(close), |c| (c == '>').then_some(close + 1))
    }

    fn after_name(&mut self, at: usize) -> usize {
        if self.char_at(at).is_some_and(is_name_start_char) { self.find(at, |c| !is_name_char(c)) } else { at }
    }

    fn after_space(&mut self, at: usize) -> usize {
        self.find(at, |c| !is_xml_space(c))
    }

    fn find(&mut self, from: usize, wanted: impl Fn(char) -> bool) -> usize {
        let found = self.text[from..].find(wanted);
        self.has_met_end |= found.is_none();
        found.map_or(self.text.len(), |at| from + at)
    }

    fn char_at(&mut self, at: usize) -> Option<char> {
        self.has_met_end |= at == self.text.len();
        self.text[at..].chars().next()
    }
}
