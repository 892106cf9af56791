//! A cursor over text that is known to hold a whole token, and the small productions: names, white space and quoted
//! literals.

use std::fmt::Display;

use kauri_runtime::{Error, Result};

use super::input::{Flaw, Source};
use crate::chars::{is_name_char, is_name_start_char, is_xml_space};

/// A place in a source.
pub struct Cursor<'a> {
    pub source: Source<'a>,
    pub at: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(source: Source<'a>, at: usize) -> Self {
        Self { source, at }
    }

    pub fn rest(&self) -> &'a str {
        &self.source.text[self.at..]
    }

    /// Passes over `token` if it comes next.
    #[inline]
    pub fn eat(&mut self, token: &str) -> bool {
        let found = self.rest().starts_with(token);
        if found {
            self.at += token.len();
        }
        found
    }

    #[inline]
    pub fn expect(&mut self, token: &str) -> Result<()> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(format!("\"{token}\""))) }
    }

    pub fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let taken = &rest[..rest.find(|c| !wanted(c)).unwrap_or(rest.len())];
        self.at += taken.len();
        taken
    }

    /// `S?`, and whether there was any.
    pub fn skip_space(&mut self) -> bool {
        !self.take_while(is_xml_space).is_empty()
    }

    /// `Eq ::= S? '=' S?`
    pub fn equals(&mut self) -> Result<()> {
        self.skip_space();
        self.expect("=")?;
        self.skip_space();
        Ok(())
    }

    /// `Name`. `what` says what it names, as in "an attribute name".
    pub fn name(&mut self, what: &str) -> Result<&'a str> {
        if self.rest().starts_with(is_name_start_char) {
            Ok(self.take_while(is_name_char))
        } else {
            Err(self.expected(what))
        }
    }

    /// `NCName`, or any `Name` if the read repairs colons.
    pub fn ncname(&mut self, what: &str) -> Result<&'a str> {
        let start = self.at;
        let name = self.name(what)?;
        if name.contains(':') {
            self.source.repair(Flaw::Colon, start, format_args!("\"{name}\" cannot be {what}, as it has a colon"))?;
        }
        Ok(name)
    }

    /// The quote that opens a literal.
    pub fn quote(&mut self) -> Result<u8> {
        let Some(&quote @ (b'"' | b'\'')) = self.rest().as_bytes().first() else {
            return Err(self.expected("a value in quotes"));
        };
        self.at += 1;
        Ok(quote)
    }

    /// What stands between a pair of quotes.
    pub fn quoted(&mut self) -> Result<&'a str> {
        let quote = self.quote()?;
        let rest = self.rest();
        let length =
            memchr::memchr(quote, rest.as_bytes()).ok_or_else(|| self.unclosed(self.at - 1, "quoted value"))?;
        self.at += length + 1;
        Ok(&rest[..length])
    }

    /// The error for finding something other than `what` here.
    #[cold]
    pub fn expected(&self, what: impl Display) -> Error {
        let found = match self.rest().chars().next() {
            None => format!("the end of {}", self.source.noun()),
            Some('\n') => "the end of the line".to_owned(),
            Some(' ' | '\t') => "a space".to_owned(),
            Some('"') => "'\"'".to_owned(),
            Some(c) if c.is_ascii_graphic() || c.is_alphanumeric() => format!("\"{c}\""),
            Some(c) => format!("U+{:04X}", u32::from(c)),
        };
        self.source.malformed(self.at, format!("expected {what}, but found {found}"))
    }

    /// The error for a `construct` that starts at `start` and never ends.
    #[cold]
    pub fn unclosed(&self, start: usize, construct: &str) -> Error {
        self.source.malformed(start, format!("{} ends before this {construct} is closed", self.source.noun()))
    }
}
