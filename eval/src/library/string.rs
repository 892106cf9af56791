//! Making strings and taking them apart: Functions and Operators 3.1, sections 5.2 and 5.4.

use std::ops::ControlFlow;

use kauri_tree::Text;
use kauri_xml::is_xml_char;

use super::{Builtin, Implied, Stream};
use crate::atomic::{Atomic, collapse_space, is_space};
use crate::compile::piecewise::Piecewise;
use crate::{Code, Context, Emit, Flow, Item, Operator, Result, Sequence, TextBuilder, WriteStr, builtin, error};

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin!("fn:string-length($arg as xs:string?) as xs:integer", string_length(text))
        .implying(Implied::ContextString),
    builtin!("fn:normalize-space($arg as xs:string?) as xs:string", compiled normalize_space)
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

fn normalize_space(mut arguments: Vec<Code>) -> Code {
    Code::new(NormalizeSpace(arguments.remove(0)))
}

/// It is often asked only whether an element is blank, and that element may be the whole document.
struct NormalizeSpace(Code);

impl Operator for NormalizeSpace {
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        self.item(cx)?.map_or(Ok(()), emit)
    }

    fn item<'a>(&self, cx: &Context<'a>) -> Result<Option<Item<'a>>> {
        let mut text = collapse_space(&self.0.item(cx)?.map_or(Ok(Text::EMPTY), Item::into_string)?);
        text.charge_to(cx.budget())?;
        Ok(Some(text.into()))
    }

    fn sequence<'a>(&self, cx: &Context<'a>) -> Result<Sequence<'a>> {
        self.item(cx).map(Sequence::from)
    }

    fn boolean(&self, cx: &Context<'_>) -> Result<bool> {
        Piecewise::of(&self.0, cx)?.any(|piece| !piece.chars().all(is_space))
    }

    fn write_string(&self, cx: &Context<'_>, write: &mut WriteStr<'_>) -> Result<()> {
        let Some(source) = self.0.string_source(cx)? else { return Ok(()) };
        let (mut has_begun, mut after_space) = (false, false);
        source.write_string(&mut |piece| {
            let words = collapse_space(&Text::borrowed(piece));
            after_space |= piece.starts_with(is_space);
            if words.is_empty() {
                return Ok(());
            }
            if has_begun && after_space {
                write(" ")?;
            }
            (has_begun, after_space) = (true, piece.ends_with(is_space));
            write(&words)
        })
    }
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
