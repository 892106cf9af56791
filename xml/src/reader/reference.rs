//! Character references, the syntax of entity references, and the five predefined entities.

use kauri_runtime::Result;

use super::cursor::Cursor;
use super::input::Flaw;
use crate::chars::{is_name_char, is_name_start_char, is_xml_char};

/// The most bytes that two references take if they are to be joined into one character.
pub const LONGEST_SURROGATE_PAIR: usize = 32;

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
        let code = u32::from_str_radix(digits, radix).ok();
        match code.and_then(char::from_u32).filter(|&c| is_xml_char(c)) {
            Some(c) => Ok(Reference::Char(c)),
            None => self.beyond_xml_1_0(code, start).map(Reference::Char),
        }
    }

    /// The character for the reference from `start`, whose `code` XML 1.0 does not allow.
    #[cold]
    fn beyond_xml_1_0(&mut self, code: Option<u32>, start: usize) -> Result<char> {
        let (source, written) = (self.source, &self.source.text[start..self.at]);
        let error = || source.malformed(start, format!("{written} is not a character that XML allows"));
        match code {
            Some(control @ 1..0x20) if source.window.is_version_1_1 => return Ok(char::from(control as u8)),
            Some(high @ 0xD800..0xDC00) => {
                if !source.window.repairs(Flaw::Surrogates) {
                    return Err(source.window.hint_at_repair(error(), Flaw::Surrogates));
                } else if let Some(c) = self.low_surrogate(high as u16, start) {
                    return source.repair_or(Flaw::Surrogates, start, error).map(|()| c);
                }
            }
            _ => {}
        }
        source.repair_or(Flaw::Character, start, error).map(|()| char::REPLACEMENT_CHARACTER)
    }

    /// Passes over the reference that completes the pair from `start`, if one comes next.
    fn low_surrogate(&mut self, high: u16, start: usize) -> Option<char> {
        let reach = self.source.text.floor_char_boundary(start + LONGEST_SURROGATE_PAIR);
        let (number, _) = self.source.text.get(self.at..reach)?.strip_prefix("&#")?.split_once(';')?;
        let low = number.strip_prefix('x').map_or_else(|| number.parse(), |digits| u16::from_str_radix(digits, 16));
        let c = char::decode_utf16([high, low.ok()?]).next()?.ok()?;
        self.at += "&#;".len() + number.len();
        Some(c)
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
