//! The escape sequences in JSON's strings.

use std::fmt;

/// The characters that have a short escape sequence, each with the letter that follows the backslash.
const SHORT_ESCAPES: [(char, char); 8] =
    [('"', '"'), ('\\', '\\'), ('/', '/'), ('\u{8}', 'b'), ('\u{c}', 'f'), ('\n', 'n'), ('\r', 'r'), ('\t', 't')];

/// What an escape sequence stands for: a character, or half of a surrogate pair. It displays as an escape sequence.
#[derive(Clone, Copy)]
pub struct CodePoint(u32);

impl CodePoint {
    /// The character, unless it is a surrogate.
    pub fn to_char(self) -> Option<char> {
        char::from_u32(self.0)
    }
}

impl From<char> for CodePoint {
    fn from(character: char) -> Self {
        Self(character.into())
    }
}

impl fmt::Display for CodePoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match SHORT_ESCAPES.iter().find(|&&(character, _)| self.to_char() == Some(character)) {
            Some((_, letter)) => write!(f, "\\{letter}"),
            None => write!(f, "\\u{:04X}", self.0),
        }
    }
}

/// A stretch of the text between a string's quotation marks.
pub enum Piece<'t> {
    /// Text with no backslash.
    Plain(&'t str),
    /// An escape sequence or a surrogate pair, as it is written, and what it stands for.
    Escape(&'t str, CodePoint),
    /// The first few characters of what is not an escape sequence. Nothing follows it.
    Invalid(&'t str),
}

/// Splits text at its escape sequences.
pub fn pieces(mut text: &str) -> impl Iterator<Item = Piece<'_>> {
    std::iter::from_fn(move || {
        let (piece, len) = match memchr::memchr(b'\\', text.as_bytes()).unwrap_or(text.len()) {
            _ if text.is_empty() => return None,
            0 => match escape_at_start(text) {
                Some((point, len)) => (Piece::Escape(&text[..len], point), len),
                None => (Piece::Invalid(&text[..text.floor_char_boundary(6)]), text.len()),
            },
            len => (Piece::Plain(&text[..len]), len),
        };
        text = &text[len..];
        Some(piece)
    })
}

/// What the escape sequence that starts `text` stands for, and its length.
pub(super) fn escape_at_start(text: &str) -> Option<(CodePoint, usize)> {
    let Some(first) = code_unit(text) else {
        let (character, _) = SHORT_ESCAPES.into_iter().find(|&(_, letter)| text[1..].starts_with(letter))?;
        return Some((character.into(), 2));
    };
    Some(match char::decode_utf16([first].into_iter().chain(code_unit(&text[6..]))).next()? {
        Ok(character) => (character.into(), 6 * character.len_utf16()),
        Err(_) => (CodePoint(first.into()), 6),
    })
}

fn code_unit(text: &str) -> Option<u16> {
    let digits = text.strip_prefix("\\u")?.get(..4)?;
    u16::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'))
}
