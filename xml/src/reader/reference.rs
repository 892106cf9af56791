//! Character references, the syntax of entity references, and the five predefined entities.

use kauri_runtime::Result;

use super::cursor::Cursor;
use super::input::Flaw;
use crate::chars::{is_name_char, is_name_start_char, is_xml_char};

/// What a `&...;` stands for.
pub enum Reference<'a> {
    Char(char),
    Entity(&'a str),
}

impl<'a> Cursor<'a> {
    /// `Reference ::= '&' Name ';' | '&#' [0-9]+ ';' | '&#x' [0-9a-fA-F]+ ';'`
    pub fn reference(&mut self) -> Result<Reference<'a>> {
        let start = self.at;
        self.expect("&")?;
        if !self.eat("#") {
            let name = self.take_while(is_name_char);
            if !name.starts_with(is_name_start_char) || !self.eat(";") {
                return self.bare_ampersand(start);
            }
            return Ok(Reference::Entity(name));
        }
        let radix = if self.eat("x") { 16 } else { 10 };
        let digits = self.take_while(|c| c.is_digit(radix));
        if digits.is_empty() || !self.eat(";") {
            let wanted = if digits.is_empty() { "the digits of a character reference" } else { "\";\"" };
            self.source.repair_or(Flaw::Ampersand, start, || self.expected(wanted))?;
            self.at = start + 1;
            return Ok(Reference::Char('&'));
        }
        let c = u32::from_str_radix(digits, radix).ok().and_then(char::from_u32).filter(|&c| is_xml_char(c));
        if c.is_none() {
            let written = &self.source.text[start..self.at];
            self.source.repair(Flaw::Character, start, format_args!("{written} is not a character that XML allows"))?;
        }
        Ok(Reference::Char(c.unwrap_or(char::REPLACEMENT_CHARACTER)))
    }

    #[cold]
    fn bare_ampersand(&mut self, at: usize) -> Result<Reference<'a>> {
        self.source.repair(Flaw::Ampersand, at, "this \"&\" starts no reference; write an ampersand as &amp;")?;
        self.at = at + 1;
        Ok(Reference::Char('&'))
    }
}

/// Turns a reference to one of the five entities that need no declaration into its character.
pub fn with_predefined(reference: Reference<'_>) -> Reference<'_> {
    match reference {
        Reference::Entity("amp") => Reference::Char('&'),
        Reference::Entity("lt") => Reference::Char('<'),
        Reference::Entity("gt") => Reference::Char('>'),
        Reference::Entity("quot") => Reference::Char('"'),
        Reference::Entity("apos") => Reference::Char('\''),
        other => other,
    }
}
