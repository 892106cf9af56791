//! Making strings and taking them apart: Functions and Operators 3.1, sections 5.2 and 5.4.

use std::ops::ControlFlow;

use kauri_tree::Text;
use kauri_tree::xml::is_xml_char;

use super::piecewise::Piecewise;
use super::{Builtin, Implied, Stream};
use crate::atomic::{Atomic, collapse_space};
use crate::{Emit, Flow, Result, TextBuilder, builtin, error};

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin!("fn:string-length($arg as xs:string?) as xs:integer", string_length(text))
        .implying(Implied::ContextString),
    builtin!("fn:normalize-space($arg as xs:string?) as xs:string", normalize_space(text))
        .implying(Implied::ContextString),
    builtin!(
        "fn:substring($sourceString as xs:string?, $start as xs:double, $length as xs:double) as xs:string",
        substring(text, start, length)
    )
    .optional(1),
    builtin!("fn:upper-case($arg as xs:string?) as xs:string", upper_case(text)),
    builtin!("fn:lower-case($arg as xs:string?) as xs:string", lower_case(text)),
    builtin!(
        "fn:string-join($arg1 as xs:anyAtomicType*, $arg2 as xs:string) as xs:string",
        string_join(values, separator)
    )
    .optional(1),
    builtin!("fn:codepoints-to-string($arg as xs:integer*) as xs:string", codepoints_to_string(codepoints)),
    builtin!("fn:string-to-codepoints($arg as xs:string?) as xs:integer*", streaming string_to_codepoints(text)),
];

fn string_length(text: Piecewise) -> Result<usize> {
    let mut length = 0;
    text.read(|piece| {
        length += if piece.is_ascii() { piece.len() } else { piece.chars().count() };
        ControlFlow::Continue(())
    })?;
    Ok(length)
}

fn normalize_space(text: Text) -> Text {
    collapse_space(&text)
}

fn substring(text: Text, start: f64, length: Option<f64>) -> Text {
    let wanted = super::sequence::indexes(start, length);
    let count = |count| usize::try_from(count).unwrap_or(usize::MAX);
    let from = offset_after(&text, count(wanted.start));
    text.slice(from..from + offset_after(&text[from..], count(wanted.end - wanted.start)))
}

/// The length in bytes of the first `count` characters, or of all if there are fewer.
fn offset_after(text: &str, count: usize) -> usize {
    match text.as_bytes().get(..count) {
        None => text.len(),
        Some(start) if start.is_ascii() => count,
        Some(_) => text.char_indices().nth(count).map_or(text.len(), |(offset, _)| offset),
    }
}

fn upper_case(text: Text) -> Text {
    let may_change = text.bytes().any(|byte| byte.is_ascii_lowercase() || !byte.is_ascii());
    if may_change { text.to_uppercase().into() } else { text }
}

fn lower_case(text: Text) -> Text {
    let may_change = text.bytes().any(|byte| byte.is_ascii_uppercase() || !byte.is_ascii());
    if may_change { text.to_lowercase().into() } else { text }
}

fn string_join(values: Stream, separator: Text) -> Result<Text<'static>> {
    let (mut joined, mut before) = (TextBuilder::new(values.cx.budget()), "");
    values.for_each_atomic(|value| {
        joined.push(std::mem::replace(&mut before, &separator))?;
        Ok(joined.push(&value.into_text())?)
    })?;
    Ok(joined.into())
}

fn codepoints_to_string(codepoints: Stream) -> Result<Text<'static>> {
    let mut text = TextBuilder::new(codepoints.cx.budget());
    codepoints.for_each_atomic(|codepoint| {
        let c = xml_character(&codepoint).ok_or_else(|| error!(FOCH0001, "XML has no character {codepoint}"))?;
        Ok(text.push(c.encode_utf8(&mut [0; 4]))?)
    })?;
    Ok(text.into())
}

fn xml_character(codepoint: &Atomic) -> Option<char> {
    let Atomic::Integer(codepoint, _) = codepoint else { return None };
    char::from_u32(codepoint.to_i64()?.try_into().ok()?).filter(|&c| is_xml_char(c))
}

fn string_to_codepoints(text: Text, emit: &mut Emit) -> Flow {
    text.chars().try_for_each(|c| emit(u64::from(c).into()))
}
