//! White space, the lexical spaces of the string and binary types, and what the parsers of other types share.

use std::borrow::Cow;
use std::fmt::{Display, Write};

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use kauri_parser::is_ncname;
use kauri_tree::Text;

use super::AtomicType;
use crate::{Error, error};

/// Whether `c` is XML's white space, which is narrower than Unicode's.
#[inline]
pub fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\r' | '\n')
}

/// Drops XML white space from both ends.
#[inline]
pub fn trim_space(text: &str) -> &str {
    text.trim_matches(is_space)
}

/// Trims white space and makes each inner run of it one space, copying only if a run changes.
pub fn collapse_space<'a>(text: &Text<'a>) -> Text<'a> {
    let trimmed = text.narrow(trim_space);
    if !has_tab_or_line_end(&trimmed) && !trimmed.contains("  ") {
        return trimmed;
    }
    let mut collapsed = String::with_capacity(trimmed.len());
    for word in trimmed.split(is_space).filter(|word| !word.is_empty()) {
        if !collapsed.is_empty() {
            collapsed.push(' ');
        }
        collapsed.push_str(word);
    }
    collapsed.into()
}

fn has_tab_or_line_end(text: &str) -> bool {
    memchr::memchr3(b'\t', b'\r', b'\n', text.as_bytes()).is_some()
}

/// Applies the white space rule and the pattern of a type that is held as a string.
pub(super) fn restrict_string<'a>(text: &Text<'a>, ty: AtomicType) -> Option<Text<'a>> {
    let text = match ty {
        AtomicType::NormalizedString if has_tab_or_line_end(text) => text.replace(is_space, " ").into(),
        AtomicType::String | AtomicType::UntypedAtomic | AtomicType::NormalizedString => text.clone(),
        _ => collapse_space(text),
    };
    // A Name is an NCName that may have colons, and an NMTOKEN is what may follow the first character of a Name.
    let is_valid = match ty {
        AtomicType::Language => is_language(&text),
        AtomicType::Name => is_ncname(&text.replace(':', "_")),
        AtomicType::NmToken => !text.is_empty() && is_ncname(&format!("_{}", text.replace(':', "_"))),
        _ => !ty.is_subtype_of(AtomicType::NcName) || is_ncname(&text),
    };
    is_valid.then_some(text)
}

/// `[a-zA-Z]{1,8}(-[a-zA-Z0-9]{1,8})*`
fn is_language(text: &str) -> bool {
    text.split('-').enumerate().all(|(index, part)| {
        let is_allowed = |byte: u8| byte.is_ascii_alphabetic() || index > 0 && byte.is_ascii_digit();
        (1..=8).contains(&part.len()) && part.bytes().all(is_allowed)
    })
}

pub(super) fn decode_binary(text: &str, ty: AtomicType) -> Option<Vec<u8>> {
    if ty == AtomicType::Base64Binary {
        return BASE64.decode(text.replace(is_space, "")).ok();
    }
    let nibble = |digit: u8| char::from(digit).to_digit(16).map(|value| value as u8);
    let (pairs, []) = text.as_bytes().as_chunks() else { return None };
    pairs.iter().map(|&[high, low]| Some(nibble(high)? << 4 | nibble(low)?)).collect()
}

pub(super) fn encode_binary(bytes: &[u8], ty: AtomicType) -> String {
    if ty == AtomicType::Base64Binary {
        return BASE64.encode(bytes);
    }
    let digit = |nibble: u8| char::from(b"0123456789ABCDEF"[usize::from(nibble)]);
    bytes.iter().flat_map(|byte| [digit(byte >> 4), digit(byte & 15)]).collect()
}

/// Whether there was a minus sign, and what follows the optional sign.
pub(super) fn split_sign(text: &str) -> (bool, &str) {
    match text.strip_prefix('-') {
        Some(rest) => (true, rest),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    }
}

/// The leading ASCII digits, and what follows them.
pub(super) fn split_digits(text: &str) -> (&str, &str) {
    text.split_at(text.bytes().take_while(u8::is_ascii_digit).count())
}

/// Formats a value, with no allocation if the result is short.
pub(super) fn text_of(value: impl Display) -> Text<'static> {
    let mut text = Text::EMPTY;
    write!(text, "{value}").expect("writing to a string cannot fail");
    text
}

/// As much of `text` as a message should show.
pub(super) fn shorten(text: &str) -> Cow<'_, str> {
    const SHOWN_CHARS: usize = 60;
    match text.char_indices().nth(SHOWN_CHARS) {
        Some((end, _)) => format!("{}...", &text[..end]).into(),
        None => text.into(),
    }
}

/// Says that `text` is outside the lexical space of `ty`.
#[cold]
pub(super) fn invalid(text: &str, ty: AtomicType) -> Error {
    error!(FORG0001, "{:?} is not a valid {ty}", shorten(text))
}
