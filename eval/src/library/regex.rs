//! `fn:matches`, `fn:replace`, `fn:tokenize` and `fn:analyze-string`: Functions and Operators 3.1, section 5.6.

use std::borrow::Cow;
use std::ops::Range;

use kauri_store::Builder;
use kauri_tree::{Binding, Document, Name, Sink, Text, UriCode};
use smallvec::SmallVec;

use super::{BorrowedStr, Builtin, Memo};
use crate::atomic::is_space;
use crate::ir::Effects;
use crate::namespaces::FN_NAMESPACE;
use crate::regex::{Groups, Piece, Regex, Syntax};
use crate::{Context, Emit, Flow, Result, bail, builtin, memoizing};

pub(super) const FUNCTIONS: &[Builtin] = &[
    memoizing!(
        "fn:matches($input as xs:string?, $pattern as xs:string, $flags as xs:string) as xs:boolean",
        matches(text, pattern, flags, cx)
    )
    .optional(1),
    memoizing!(
        "fn:replace($input as xs:string?, $pattern as xs:string, $replacement as xs:string, $flags as xs:string) \
         as xs:string",
        replace(text, pattern, replacement, flags, cx)
    )
    .optional(1),
    builtin!("fn:tokenize($input as xs:string?) as xs:string*", streaming words(text)),
    memoizing!(
        "fn:tokenize($input as xs:string?, $pattern as xs:string, $flags as xs:string) as xs:string*",
        streaming tokenize(text, pattern, flags, cx)
    )
    .optional(1),
    memoizing!(
        "fn:analyze-string($input as xs:string?, $pattern as xs:string, $flags as xs:string) as element()",
        analyze_string(text, pattern, flags, cx)
    )
    .optional(1)
    .effects(Effects::NEW_NODES),
];

#[inline]
fn compiled<'m>(pattern: &str, flags: &str, cx: &Context, memo: &'m Memo<Regex>) -> Result<Cow<'m, Regex>> {
    memo.get([pattern, flags], || cx.run().regex(pattern, flags))
}

fn matches(
    text: BorrowedStr,
    pattern: BorrowedStr,
    flags: BorrowedStr,
    cx: &Context,
    memo: &Memo<Regex>,
) -> Result<bool> {
    compiled(&pattern, &flags, cx, memo)?.search(&text).is_match()
}

fn replace<'a>(
    text: Text<'a>,
    pattern: BorrowedStr,
    replacement: BorrowedStr,
    flags: BorrowedStr,
    cx: &Context,
    memo: &Memo<Regex>,
) -> Result<Text<'a>> {
    let regex = compiled(&pattern, &flags, cx, memo)?;
    regex.refuse_empty_match()?;
    let parts = replacement_parts(&replacement, &regex)?;
    let (search, mut result, mut copied) = (regex.search(&text), cx.text_builder(), 0);
    let mut previous = None;
    while let Some(found) = search.find_after(previous.as_ref())? {
        result.push(&text[copied..found.start])?;
        let mut groups = None;
        for part in &parts {
            result.push(match *part {
                Part::Literal(literal) => literal,
                Part::Group(0) => &text[found.clone()],
                Part::Group(number) => {
                    let groups = match &groups {
                        Some(groups) => groups,
                        None => groups.insert(search.groups(found.clone())?),
                    };
                    &text[groups.get(number).unwrap_or_default()]
                }
            })?;
        }
        (copied, previous) = (found.end, Some(found));
    }
    if previous.is_none() {
        return Ok(text);
    }
    result.push(&text[copied..])?;
    Ok(result.into())
}

/// A part of a replacement string.
enum Part<'r> {
    Literal(&'r str),
    Group(usize),
}

fn replacement_parts<'r>(replacement: &'r str, regex: &Regex) -> Result<SmallVec<[Part<'r>; 8]>> {
    let (mut parts, mut rest) = (SmallVec::new(), replacement);
    while !rest.is_empty() {
        let special = rest.bytes().position(|byte| byte == b'$' || byte == b'\\').filter(|_| !regex.is_literal());
        let (part, length) = match (special.unwrap_or(rest.len()), rest.as_bytes()) {
            (0, [b'\\', b'\\' | b'$', ..]) => (Part::Literal(&rest[1..2]), 2),
            (0, [b'\\', _, ..]) if regex.syntax() == Syntax::Java => {
                let end = rest.ceil_char_boundary(2);
                (Part::Literal(&rest[1..end]), end)
            }
            (0, [b'$', b'{', ..])
                if let Some((name, _)) = rest[2..].split_once('}')
                    && let Some(number) = regex.group_named(name) =>
            {
                (Part::Group(number), name.len() + 3)
            }
            (0, [b'$', digits @ ..]) if digits.first().is_some_and(u8::is_ascii_digit) => {
                // Digits that would make the number too great for a group are literal.
                let numbers = digits.iter().take_while(|byte| byte.is_ascii_digit()).scan(0, |number, digit| {
                    *number = *number * 10 + usize::from(digit - b'0');
                    (*number <= regex.group_count().max(9)).then_some(*number)
                });
                numbers.fold((Part::Group(0), 1), |(_, length), number| (Part::Group(number), length + 1))
            }
            (0, [b'$', ..]) => {
                bail!(FORX0004, r#"in the replacement "{replacement}", $ needs a digit after it or \ before"#)
            }
            (0, _) => bail!(FORX0004, r#"in the replacement "{replacement}", \ needs \ or $ after it"#),
            (length, _) => (Part::Literal(&rest[..length]), length),
        };
        parts.push(part);
        rest = &rest[length..];
    }
    Ok(parts)
}

fn words(text: Text, emit: &mut Emit) -> Flow {
    text.split(is_space).filter(|word| !word.is_empty()).try_for_each(|word| emit(Text::borrowed(word).into()))
}

fn tokenize(
    text: Text,
    pattern: BorrowedStr,
    flags: BorrowedStr,
    cx: &Context,
    memo: &Memo<Regex>,
    emit: &mut Emit,
) -> Flow {
    let regex = compiled(&pattern, &flags, cx, memo)?;
    regex.refuse_empty_match()?;
    if text.is_empty() {
        return Ok(());
    }
    let (search, mut start) = (regex.search(&text), 0);
    let mut previous = None;
    while let Some(separator) = search.find_after(previous.as_ref())? {
        emit(Text::borrowed(&text[start..separator.start]).into())?;
        (start, previous) = (separator.end, Some(separator));
    }
    emit(Text::borrowed(&text[start..]).into())
}

fn analyze_string(
    text: Text,
    pattern: BorrowedStr,
    flags: BorrowedStr,
    cx: &Context,
    memo: &Memo<Regex>,
) -> Result<Document> {
    let regex = compiled(&pattern, &flags, cx, memo)?;
    regex.refuse_empty_match()?;
    let names = cx.names();
    let [result, matching, non_matching, group] = ["analyze-string-result", "match", "non-match", "group"]
        .map(|local| names.intern_name("", FN_NAMESPACE, local));
    let nr = Name::unprefixed(names.combine(UriCode::NONE, names.intern_local("nr")));
    let mut analysis = Analysis { tree: cx.tree_builder(), text: &text, regex: &regex, group, nr };
    analysis.tree.start_element(result)?;
    analysis.tree.namespace(Binding { prefix: result.prefix, uri: names.intern_uri(FN_NAMESPACE) })?;
    let search = regex.search(&text);
    for piece in search.pieces() {
        match piece? {
            Piece::Match(range) => {
                analysis.tree.start_element(matching)?;
                analysis.write_group(0, range.clone(), &search.groups(range)?)?;
            }
            Piece::NonMatch(range) => {
                analysis.tree.start_element(non_matching)?;
                analysis.tree.text(&text[range])?;
            }
        }
        analysis.tree.end_element()?;
    }
    analysis.tree.end_element()?;
    Ok(analysis.tree.finish()?)
}

/// The result of `fn:analyze-string` as it is built.
struct Analysis<'a> {
    tree: Builder,
    text: &'a str,
    regex: &'a Regex,
    group: Name,
    nr: Name,
}

impl Analysis<'_> {
    /// Writes the text that a group captured, with the groups inside it as elements.
    fn write_group(&mut self, number: usize, range: Range<usize>, groups: &Groups) -> Result<()> {
        let inner = (number + 1..=self.regex.group_count()).take_while(|&inner| self.regex.parent_of(inner) >= number);
        let mut children: SmallVec<[_; 8]> = inner
            .filter(|&inner| self.regex.parent_of(inner) == number)
            .filter_map(|child| Some((child, groups.get(child)?)))
            .collect();
        // In a repeated choice, a later group can capture earlier text.
        children.sort_by_key(|(_, captured)| (captured.start, captured.end));
        let mut written = range.start;
        for (child, captured) in children {
            // What an earlier repetition of this group captured lies outside it.
            if captured.start < written || captured.end > range.end {
                continue;
            }
            self.tree.text(&self.text[written..captured.start])?;
            self.tree.start_element(self.group)?;
            self.tree.attribute(self.nr, itoa::Buffer::new().format(child))?;
            written = captured.end;
            self.write_group(child, captured, groups)?;
            self.tree.end_element()?;
        }
        Ok(self.tree.text(&self.text[written..range.end])?)
    }
}
