//! EXSLT's strings module.

use std::cmp::Reverse;

use hashbrown::HashMap;
use kauri_eval::ir::Effects;
use kauri_eval::library::{Builtin, Omittable, Stream};
use kauri_eval::{Context, Emit, Flow, Item, Result, Sequence, builtin};
use kauri_tree::{Axis, NodeTest, Sink, Text};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

use super::common::text_node;

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin!(
        "str:tokenize($text as xs:string?, $delimiters as xs:string?) as element()*",
        streaming tokenize(text, delimiters, cx)
    )
    .optional(1)
    .effects(Effects::NEW_NODES)
    .sorted(),
    builtin!("str:split($text as xs:string?, $pattern as xs:string?) as element()*", streaming split(text, pattern, cx))
        .optional(1)
        .effects(Effects::NEW_NODES)
        .sorted(),
    builtin!(
        "str:replace($text as xs:string?, $search as item()*, $replace as item()*) as node()",
        replace(text, searches, replacements, cx)
    )
    .effects(Effects::NEW_NODES),
    builtin!("str:concat($nodes as item()*) as xs:string", concat(nodes)),
    builtin!("str:padding($length as xs:double?, $text as xs:string?) as xs:string", padding(length, text, cx))
        .optional(1),
    builtin!(
        "str:align($text as xs:string?, $padding as xs:string?, $alignment as xs:string?) as xs:string",
        align(text, padding, alignment, cx)
    )
    .optional(1),
    builtin!(
        "str:encode-uri($text as xs:string?, $escape-reserved as item()*, $encoding as xs:string?) as xs:string",
        encode_uri(text, escapes_reserved, encoding, cx)
    )
    .optional(1),
    builtin!("str:decode-uri($text as xs:string?, $encoding as xs:string?) as xs:string", decode_uri(text, encoding))
        .optional(1),
];

/// All but the unreserved characters of RFC 2396, and `@`, which libexslt never escapes.
const ALL_ESCAPED: AsciiSet = without(NON_ALPHANUMERIC, b"-_.!~*'()@");
const ILLEGAL_ESCAPED: AsciiSet = without(&ALL_ESCAPED, b";/?:&=+$,[]");

const fn without(set: &AsciiSet, bytes: &[u8]) -> AsciiSet {
    match bytes {
        [] => set.union(AsciiSet::EMPTY),
        [first, rest @ ..] => without(&set.remove(*first), rest),
    }
}

fn tokenize(text: Text, Omittable(delimiters): Omittable<Text>, cx: &Context, emit: &mut Emit) -> Flow {
    match delimiters.as_deref().unwrap_or(" \t\r\n") {
        "" => tokens(text.split(""), cx, emit),
        delimiters => tokens(text.split(|c| delimiters.contains(c)), cx, emit),
    }
}

fn split(text: Text, Omittable(pattern): Omittable<Text>, cx: &Context, emit: &mut Emit) -> Flow {
    tokens(text.split(pattern.as_deref().unwrap_or(" ")), cx, emit)
}

/// A `token` element for each piece that is not empty. They are siblings.
fn tokens<'t>(pieces: impl Iterator<Item = &'t str>, cx: &Context, emit: &mut Emit) -> Flow {
    let (mut tree, name) = (cx.tree_builder(), cx.names().intern_name("", "", "token"));
    tree.start_document()?;
    for piece in pieces.filter(|piece| !piece.is_empty()) {
        tree.start_element(name)?;
        tree.text(piece)?;
        tree.end_element()?;
    }
    tree.end_document()?;
    tree.finish()?.root().axis(Axis::Child, &NodeTest::ANY).try_for_each(|token| emit(token?.into()))
}

/// From left to right, replaces the longest search string that starts at each place. An empty search string matches
/// between two characters that nothing else has matched.
fn replace(text: Text, searches: Sequence, replacements: Sequence, cx: &Context) -> Result<Item<'static>> {
    let mut reservation = cx.budget().reservation("str:replace()");
    let (mut table, mut bytes) = (HashMap::new(), 0);
    for (index, search) in searches.iter().enumerate() {
        let search = search?.into_string()?;
        let replacement = replacements.get(index)?.map_or(Ok(Text::EMPTY), Item::into_string)?;
        bytes += search.len() + replacement.len() + 6 * size_of::<Text>();
        reservation.ensure(bytes)?;
        table.entry(search.to_string()).or_insert(replacement);
    }
    let mut shapes: Vec<_> = table.keys().filter_map(|it| Some((it.bytes().next()?, Reverse(it.len())))).collect();
    shapes.sort_unstable();
    shapes.dedup();
    let longest = |rest: &str| {
        let first = rest.as_bytes()[0];
        let candidates = &shapes[shapes.partition_point(|&(byte, _)| byte < first)..];
        let mut lengths = candidates.iter().take_while(|&&(byte, _)| byte == first);
        lengths.find_map(|&(_, Reverse(length))| Some((length, table.get(rest.get(..length)?)?)))
    };
    let (mut result, between) = (cx.text_builder(), table.get(""));
    let (mut copied, mut place) = (0, 0);
    while let Some(next) = text[place..].chars().next() {
        let found = longest(&text[place..]).or(between.filter(|_| copied < place).map(|between| (0, between)));
        let Some((length, replacement)) = found else {
            place += next.len_utf8();
            continue;
        };
        result.push(&text[copied..place])?;
        result.push(replacement)?;
        place += length;
        copied = place;
    }
    result.push(&text[copied..])?;
    text_node(&Text::from(result), cx)
}

fn concat(nodes: Stream) -> Result<Text<'static>> {
    let mut result = nodes.cx.text_builder();
    nodes.for_each(|node| Ok(result.push(&node.into_string()?)?))?;
    Ok(result.into())
}

fn padding(length: Option<f64>, text: Text, cx: &Context) -> Result<Text<'static>> {
    let (length, text) = (length.unwrap_or_default() as usize, if text.is_empty() { " " } else { &text });
    // A length that cannot fit fails at once.
    cx.budget().reservation("str:padding()").ensure(length)?;
    let (mut result, unit) = (cx.text_builder(), text.chars().count());
    (0..length / unit).try_for_each(|_| result.push(text))?;
    result.push(split_at_char(text, length % unit).0)?;
    Ok(result.into())
}

fn align(text: Text, padding: Text, alignment: Text, cx: &Context) -> Result<Text<'static>> {
    let width = padding.chars().count();
    let text = split_at_char(&text, width).0;
    let length = text.chars().count();
    let (before, rest) = match alignment.as_str() {
        "right" => split_at_char(&padding, width - length),
        "center" => split_at_char(&padding, (width - length) / 2),
        _ => ("", padding.as_str()),
    };
    let mut result = cx.text_builder();
    [before, text, split_at_char(rest, length).1].into_iter().try_for_each(|piece| result.push(piece))?;
    Ok(result.into())
}

fn split_at_char(text: &str, count: usize) -> (&str, &str) {
    text.split_at(text.char_indices().nth(count).map_or(text.len(), |(offset, _)| offset))
}

/// EXSLT asks only for UTF-8, and for the empty string where an encoding is not supported.
fn is_supported(Omittable(encoding): Omittable<Text>) -> bool {
    encoding.is_none_or(|name| name.eq_ignore_ascii_case("UTF-8"))
}

fn encode_uri(
    text: Text,
    escapes_reserved: Sequence,
    encoding: Omittable<Text>,
    cx: &Context,
) -> Result<Text<'static>> {
    let (mut result, set) =
        (cx.text_builder(), if escapes_reserved.effective_boolean()? { &ALL_ESCAPED } else { &ILLEGAL_ESCAPED });
    if is_supported(encoding) {
        utf8_percent_encode(&text, set).try_for_each(|piece| result.push(piece))?;
    }
    Ok(result.into())
}

/// Empty if the bytes do not spell characters that XML has.
fn decode_uri(text: Text, encoding: Omittable<Text>) -> String {
    let decoded = percent_decode_str(&text).decode_utf8().ok().filter(|_| is_supported(encoding));
    decoded.filter(|text| text.chars().all(kauri_xml::is_xml_char)).unwrap_or_default().into_owned()
}
