//! Reading JSON a value at a time. The caller descends into arrays and objects, and builds what it likes of them.

use kauri_runtime::Budget;

use super::string::escape_at_start;
use crate::{Error, Result, error, stack};

/// What is accepted as JSON.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Grammar {
    /// Only what the RFC allows.
    Strict,
    /// Also keys without quotation marks, a comma after a last member, leading zeros, and control characters in
    /// strings.
    Liberal,
}

/// A value, or the start of one.
pub enum Token<'t> {
    Null,
    Boolean(bool),
    Number(&'t str),
    /// What stands between the quotation marks, with its escape sequences checked but not expanded.
    String(&'t str),
    /// To be followed by [`Reader::members`].
    Array,
    /// To be followed by [`Reader::entries`].
    Object,
}

/// A place in a JSON text. Every fault is `FOJS0001`.
pub struct Reader<'t> {
    text: &'t str,
    at: usize,
    grammar: Grammar,
    budget: &'t Budget,
}

impl<'t> Reader<'t> {
    /// JSON-text = ws value ws
    pub fn read<T>(
        text: &'t str,
        grammar: Grammar,
        budget: &'t Budget,
        value: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let mut reader = Self { text: text.strip_prefix('\u{FEFF}').unwrap_or(text), at: 0, grammar, budget };
        let value = value(&mut reader)?;
        reader.skip_space();
        if reader.rest().is_empty() { Ok(value) } else { Err(reader.expected("the end")) }
    }

    /// value = false / null / true / object / array / number / string
    pub fn value(&mut self) -> Result<Token<'t>> {
        self.skip_space();
        Ok(match self.peek() {
            Some(b'"') => Token::String(self.string()?),
            Some(b'-' | b'0'..=b'9') => Token::Number(self.number()?),
            _ if self.eat("[") => Token::Array,
            _ if self.eat("{") => Token::Object,
            _ if self.eat("true") => Token::Boolean(true),
            _ if self.eat("false") => Token::Boolean(false),
            _ if self.eat("null") => Token::Null,
            _ => return Err(self.expected("a value")),
        })
    }

    /// Has `member` read each value of the array that has just started.
    pub fn members(&mut self, member: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        self.list("]", member)
    }

    /// Has `entry` read the value of each key, which is like a [`Token::String`], of the object that has just started.
    pub fn entries(&mut self, mut entry: impl FnMut(&mut Self, &'t str) -> Result<()>) -> Result<()> {
        self.list("}", |reader| {
            let key = reader.key()?;
            if reader.eat_spaced(":") { entry(reader, key) } else { Err(reader.expected("a colon")) }
        })
    }

    /// Checks a value, and drops it.
    pub fn skip_value(&mut self) -> Result<()> {
        match self.value()? {
            Token::Array => self.members(Self::skip_value),
            Token::Object => self.entries(|reader, _| reader.skip_value()),
            _ => Ok(()),
        }
    }

    fn list(&mut self, end: &str, mut part: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        stack::grow_within(self.budget, || {
            let mut has_ended = self.eat_spaced(end);
            while !has_ended {
                part(self)?;
                let has_comma = self.eat_spaced(",");
                has_ended = (!has_comma || self.grammar == Grammar::Liberal) && self.eat_spaced(end);
                if !has_comma && !has_ended {
                    return Err(self.expected(&format!("a comma or {end}")));
                }
            }
            Ok(())
        })
    }

    fn key(&mut self) -> Result<&'t str> {
        self.skip_space();
        match self.peek() {
            Some(b'"') => self.string(),
            Some(b'a'..=b'z' | b'A'..=b'Z' | b'_' | b'$') if self.grammar == Grammar::Liberal => {
                Ok(self.take_while(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$')))
            }
            _ => Err(self.expected("a key in quotation marks")),
        }
    }

    /// string = quotation-mark *char quotation-mark
    fn string(&mut self) -> Result<&'t str> {
        self.at += 1;
        let (start, least) = (self.at, if self.grammar == Grammar::Liberal { 0 } else { b' ' });
        loop {
            self.take_while(|byte| byte >= least && byte != b'"' && byte != b'\\');
            if self.eat("\"") {
                return Ok(&self.text[start..self.at - 1]);
            }
            self.at += match self.peek() {
                Some(b'\\') => escape_at_start(self.rest()).ok_or_else(|| self.expected("a valid escape sequence"))?.1,
                Some(_) => return Err(self.expected("a control character to be escaped")),
                None => return Err(self.expected("a quotation mark")),
            };
        }
    }

    /// number = [ minus ] int [ frac ] [ exp ]
    fn number(&mut self) -> Result<&'t str> {
        let start = self.at;
        self.eat("-");
        if self.grammar == Grammar::Liberal || !self.eat("0") {
            self.digits()?;
        }
        if self.eat(".") {
            self.digits()?;
        }
        if self.eat("e") || self.eat("E") {
            self.at += usize::from(matches!(self.peek(), Some(b'+' | b'-')));
            self.digits()?;
        }
        Ok(&self.text[start..self.at])
    }

    fn digits(&mut self) -> Result<()> {
        if self.take_while(|byte| byte.is_ascii_digit()).is_empty() { Err(self.expected("a digit")) } else { Ok(()) }
    }

    fn rest(&self) -> &'t str {
        &self.text[self.at..]
    }

    fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied()
    }

    fn take_while(&mut self, is_wanted: impl Fn(u8) -> bool) -> &'t str {
        let rest = self.rest();
        let len = rest.bytes().position(|byte| !is_wanted(byte)).unwrap_or(rest.len());
        self.at += len;
        &rest[..len]
    }

    fn skip_space(&mut self) {
        self.take_while(|byte| matches!(byte, b' ' | b'\t' | b'\n' | b'\r'));
    }

    fn eat(&mut self, token: &str) -> bool {
        let is_next = self.rest().starts_with(token);
        self.at += if is_next { token.len() } else { 0 };
        is_next
    }

    fn eat_spaced(&mut self, token: &str) -> bool {
        self.skip_space();
        self.eat(token)
    }

    #[cold]
    fn expected(&self, what: &str) -> Error {
        let (before, rest) = self.text.split_at(self.at);
        let line = before.matches('\n').count() + 1;
        let column = before.chars().rev().take_while(|&character| character != '\n').count() + 1;
        let found = match &rest[..rest.floor_char_boundary(12)] {
            "" => "the end".to_owned(),
            next => format!("{next:?}"),
        };
        error!(FOJS0001, "expected {what} at line {line}, column {column} of the JSON, but found {found}")
    }
}
