//! Escaping: references, CDATA sections and JSON escapes, so that a parser reads the same characters back.

use std::fmt::Write;

use kauri_runtime::{Result, W3cCode};

use super::encoding::{Charset, Repertoire, unencodable};
use super::rule_error;

/// The language being written, which decides what becomes of control characters.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Syntax {
    Xml10,
    Xml11,
    Html4,
    Html5,
    Text,
}

impl Syntax {
    pub(super) fn is_html(self) -> bool {
        matches!(self, Self::Html4 | Self::Html5)
    }
}

/// Where characters are written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    Text,
    Attribute,
    /// An attribute of an HTML element, where `<` and `&{` stand for themselves.
    HtmlAttribute,
    Cdata,
    /// A string of JSON, which has escape sequences and no references.
    Json,
    /// Text whose escaping is disabled, except for the characters that the encoding lacks.
    Raw,
    /// Somewhere that references are not recognized.
    Literal(Literal),
}

/// The places where a character can only stand for itself.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Literal {
    Name,
    Comment,
    Instruction,
    Doctype,
    Script,
    Replacement,
    PlainText,
}

impl Literal {
    fn description(self) -> &'static str {
        match self {
            Self::Name => "a name",
            Self::Comment => "a comment",
            Self::Instruction => "a processing instruction",
            Self::Doctype => "a document type declaration",
            Self::Script => "a script or style element",
            Self::Replacement => "the replacement in a character map",
            Self::PlainText => "text output",
        }
    }
}

/// How many bytes are tested at once.
const BLOCK: usize = 16;

/// The bytes that can start a character which needs a closer look.
struct SpecialBytes {
    /// A line feed where that is safe, or else a byte that is no control character.
    safe_control: u8,
    /// A quotation mark where that ends the value, or else a byte that is special anyway.
    quote: u8,
    /// The byte from which all leading bytes are special, because the encoding may lack their characters.
    all_from: u8,
    table: [bool; 256],
}

impl SpecialBytes {
    const fn new(is_attribute: bool, is_unicode: bool) -> Self {
        let (safe_control, quote) = if is_attribute { (b' ', b'"') } else { (b'\n', b'&') };
        let mut special =
            Self { safe_control, quote, all_from: if is_unicode { 0xff } else { 0xc0 }, table: [false; 256] };
        let mut byte = 0;
        while byte < 256 {
            special.table[byte] = special.includes(byte as u8);
            byte += 1;
        }
        special
    }

    /// Free of branches, so that a block of bytes is tested in a few vector instructions. 0xC2 leads the C1 controls
    /// and 0xE2 the line separator.
    #[inline]
    const fn includes(&self, byte: u8) -> bool {
        ((byte < 0x20) & (byte != self.safe_control))
            | (byte == b'<')
            | (byte == b'>')
            | (byte == b'&')
            | (byte == self.quote)
            | (byte == 0x7f)
            | (byte == 0xc2)
            | (byte == 0xe2)
            | (byte >= self.all_from)
    }

    #[inline(always)]
    fn is_clean(&self, block: &[u8; BLOCK]) -> bool {
        block.iter().fold(0, |any, &byte| any | u8::from(self.includes(byte))) == 0
    }

    /// Whether `text`, which is too short for a block, has no special byte. Its two ends cover it, so there is no loop.
    #[inline]
    fn are_absent(&self, text: &str) -> bool {
        let bytes = text.as_bytes();
        let is_special = |index: usize| self.table[usize::from(bytes[index])];
        if let (Some(&head), Some(&tail)) = (bytes.first_chunk(), bytes.last_chunk()) {
            self.is_clean(&bytemuck::cast::<[[u8; 8]; 2], _>([head, tail]))
        } else if let (Some(&head), Some(&tail)) = (bytes.first_chunk(), bytes.last_chunk()) {
            self.is_clean(&bytemuck::cast::<[[u8; 4]; 4], _>([head, tail, head, tail]))
        } else {
            bytes.is_empty() || !(is_special(0) | is_special(bytes.len() / 2) | is_special(bytes.len() - 1))
        }
    }

    /// The offset of the first special byte in `text`.
    #[inline]
    fn find(&self, text: &str) -> Option<usize> {
        let bytes = text.as_bytes();
        let clean = BLOCK * bytes.as_chunks().0.iter().take_while(|block| self.is_clean(block)).count();
        if bytes.len() - clean < BLOCK && bytes.last_chunk().is_some_and(|block| self.is_clean(block)) {
            return None;
        }
        bytes[clean..].iter().position(|&byte| self.table[usize::from(byte)]).map(|offset| clean + offset)
    }
}

/// The special bytes for text and for attributes.
static UNICODE_SPECIAL: [SpecialBytes; 2] = [SpecialBytes::new(false, true), SpecialBytes::new(true, true)];
static LEGACY_SPECIAL: [SpecialBytes; 2] = [SpecialBytes::new(false, false), SpecialBytes::new(true, false)];

/// Escapes characters for one syntax and one encoding.
pub(super) struct Escaper {
    syntax: Syntax,
    special: &'static [SpecialBytes; 2],
    repertoire: Repertoire,
    /// What a quotation mark in an attribute becomes.
    pub(super) quotation_mark: &'static str,
    /// Whether a character that the encoding lacks becomes a reference even where none is recognized, and a control
    /// character does even in XML 1.0.
    pub(super) recovers: bool,
    /// If a CDATA section is open, how many `]` it ends in, counting up to two.
    cdata_brackets: Option<u8>,
}

impl Escaper {
    pub(super) fn new(syntax: Syntax, charset: Charset) -> Self {
        let special = if charset.is_unicode() { &UNICODE_SPECIAL } else { &LEGACY_SPECIAL };
        Self {
            syntax,
            special,
            repertoire: Repertoire::new(charset),
            quotation_mark: "&quot;",
            recovers: false,
            cdata_brackets: None,
        }
    }

    /// Appends `text`. In [`Place::Cdata`] it may leave a section open, for [`Self::close_cdata`].
    #[inline]
    pub(super) fn write(&mut self, out: &mut String, text: &str, place: Place) -> Result<()> {
        if text.len() < BLOCK && !matches!(place, Place::Cdata | Place::Json) && self.special_in(place).are_absent(text)
        {
            out.push_str(text);
            return Ok(());
        }
        self.write_scanned(out, text, place)
    }

    #[inline]
    fn special_in(&self, place: Place) -> &'static SpecialBytes {
        &self.special[usize::from(matches!(place, Place::Attribute | Place::HtmlAttribute))]
    }

    fn write_scanned(&mut self, out: &mut String, text: &str, place: Place) -> Result<()> {
        let special = match place {
            Place::Cdata => return self.write_cdata(out, text),
            Place::Json => {
                self.write_json(out, text);
                return Ok(());
            }
            _ => self.special_in(place),
        };
        let mut rest = text;
        while let Some(offset) = special.find(rest) {
            out.push_str(&rest[..offset]);
            rest = self.write_first(out, &rest[offset..], place)?;
        }
        out.push_str(rest);
        Ok(())
    }

    /// Writes the first character of `text` and returns the others.
    fn write_first<'t>(&mut self, out: &mut String, text: &'t str, place: Place) -> Result<&'t str> {
        let mut characters = text.chars();
        let Some(character) = characters.next() else { return Ok(text) };
        let rest = characters.as_str();
        match (character, place) {
            (_, Place::Literal(literal))
                if (self.recovers || literal == Literal::Script) && !self.repertoire.contains(character) =>
            {
                self.write_reference(out, character);
            }
            (_, Place::Literal(literal)) => {
                self.check_literal(character, literal)?;
                out.push(character);
            }
            (_, Place::Raw) if self.repertoire.contains(character) => out.push(character),
            ('<', Place::HtmlAttribute) => out.push('<'),
            ('&', Place::HtmlAttribute) if rest.starts_with('{') => out.push('&'),
            ('<', _) => out.push_str("&lt;"),
            ('>', _) => out.push_str("&gt;"),
            ('&', _) => out.push_str("&amp;"),
            ('"', _) => out.push_str(self.quotation_mark),
            ('\t' | '\n', Place::Attribute) => self.write_reference(out, character),
            _ if self.needs_reference(character)? => self.write_reference(out, character),
            _ => out.push(character),
        }
        Ok(rest)
    }

    /// Whether a parser would change or refuse the character, or the encoding lacks it.
    fn needs_reference(&mut self, character: char) -> Result<bool> {
        if !self.recovers {
            self.check_allowed(character)?;
        }
        Ok(is_restricted(character)
            || matches!(character, '\r' | '\u{85}' | '\u{2028}')
            || !self.repertoire.contains(character))
    }

    fn check_allowed(&self, character: char) -> Result<()> {
        let (code, language) = match self.syntax {
            Syntax::Xml10 if character == '\0' => (W3cCode::SERE0006, "XML 1.0"),
            Syntax::Xml10 if character < ' ' && is_restricted(character) => (W3cCode::SERE0006, "XML 1.0, unlike 1.1,"),
            Syntax::Xml11 if character == '\0' => (W3cCode::SERE0006, "XML 1.1"),
            Syntax::Html4 if is_restricted(character) || character == '\u{85}' => {
                (W3cCode::SERE0014, "HTML before version 5")
            }
            _ => return Ok(()),
        };
        Err(rule_error(code, format!("{language} does not allow the character U+{:04X}", u32::from(character))))
    }

    fn check_literal(&mut self, character: char, literal: Literal) -> Result<()> {
        if literal != Literal::Replacement {
            self.check_allowed(character)?;
            if self.syntax == Syntax::Xml11 && is_restricted(character) {
                let (code, place) = (u32::from(character), literal.description());
                return Err(rule_error(
                    W3cCode::SERE0006,
                    format!("XML 1.1 does not allow the character U+{code:04X} in {place}"),
                ));
            }
        }
        if self.repertoire.has_bytes_for(character) {
            Ok(())
        } else {
            Err(unencodable(character, literal.description()))
        }
    }

    fn write_reference(&self, out: &mut String, character: char) {
        let code = u32::from(character);
        // Writing to a string cannot fail.
        let _ = if self.syntax.is_html() { write!(out, "&#{code};") } else { write!(out, "&#x{code:X};") };
    }

    fn write_cdata(&mut self, out: &mut String, text: &str) -> Result<()> {
        for character in text.chars() {
            if !matches!(character, ' '..='~') && self.needs_reference(character)? {
                self.close_cdata(out);
                self.write_reference(out, character);
                continue;
            }
            if character == '>' && self.cdata_brackets == Some(2) {
                self.close_cdata(out);
            }
            let brackets = self.cdata_brackets.get_or_insert_with(|| {
                out.push_str("<![CDATA[");
                0
            });
            *brackets = if character == ']' { (*brackets + 1).min(2) } else { 0 };
            out.push(character);
        }
        Ok(())
    }

    fn write_json(&mut self, out: &mut String, text: &str) {
        let mut start = 0;
        for (offset, character) in text.char_indices() {
            let short = match character {
                '"' | '\\' | '/' => Some(character),
                ' '..='~' => continue,
                '\u{8}' => Some('b'),
                '\u{c}' => Some('f'),
                '\n' => Some('n'),
                '\r' => Some('r'),
                '\t' => Some('t'),
                _ if character.is_control() || !self.repertoire.contains(character) => None,
                _ => continue,
            };
            out.push_str(&text[start..offset]);
            start = offset + character.len_utf8();
            // Writing to a string cannot fail.
            let _ = match short {
                Some(letter) => write!(out, "\\{letter}"),
                None => character.encode_utf16(&mut [0; 2]).iter().try_for_each(|unit| write!(out, "\\u{unit:04X}")),
            };
        }
        out.push_str(&text[start..]);
    }

    /// Ends the CDATA section, if one is open.
    pub(super) fn close_cdata(&mut self, out: &mut String) {
        if self.cdata_brackets.take().is_some() {
            out.push_str("]]>");
        }
    }
}

/// The control characters that XML 1.1 allows only as references, and NUL.
fn is_restricted(character: char) -> bool {
    character.is_control() && !matches!(character, '\t' | '\n' | '\r' | '\u{85}')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_special_byte_is_found_at_any_offset_of_any_length() {
        let special = &UNICODE_SPECIAL[0];
        for len in 0..3 * BLOCK {
            for stop in (0..len).map(Some).chain([None]) {
                let text: String = (0..len).map(|offset| if Some(offset) == stop { '<' } else { 'a' }).collect();
                assert_eq!(special.find(&text), stop, "{text}");
                assert!(len >= BLOCK || special.are_absent(&text) == stop.is_none(), "{text}");
            }
        }
    }
}
