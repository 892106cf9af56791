//! Comparing and searching strings under a collation: Functions and Operators 3.1, sections 5.3 and 5.5.

use std::ops::Range;

use kauri_tree::Text;

use super::{Builtin, Collator, Lent, Stream};
use crate::atomic::{Atomic, AtomicType, is_space, trim_space};
use crate::compile::piecewise::{self, Piecewise};
use crate::{Halt, Result, builtin};

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin!(
        "fn:contains($arg1 as xs:string?, $arg2 as xs:string?, $collation as xs:string) as xs:boolean",
        contains(text, part, collator)
    )
    .optional(1),
    builtin!(
        "fn:starts-with($arg1 as xs:string?, $arg2 as xs:string?, $collation as xs:string) as xs:boolean",
        starts_with(text, part, collator)
    )
    .optional(1),
    builtin!(
        "fn:ends-with($arg1 as xs:string?, $arg2 as xs:string?, $collation as xs:string) as xs:boolean",
        ends_with(text, part, collator)
    )
    .optional(1),
    builtin!(
        "fn:substring-before($arg1 as xs:string?, $arg2 as xs:string?, $collation as xs:string) as xs:string",
        substring_before(text, part, collator)
    )
    .optional(1),
    builtin!(
        "fn:substring-after($arg1 as xs:string?, $arg2 as xs:string?, $collation as xs:string) as xs:string",
        substring_after(text, part, collator)
    )
    .optional(1),
    builtin!(
        "fn:contains-token($input as xs:string*, $token as xs:string, $collation as xs:string) as xs:boolean",
        contains_token(lists, token, collator)
    )
    .optional(1),
    builtin!(
        "fn:compare($comparand1 as xs:string?, $comparand2 as xs:string?, $collation as xs:string) as xs:integer?",
        compare(left, right, collator)
    )
    .optional(1),
    builtin!(
        "fn:codepoint-equal($comparand1 as xs:string?, $comparand2 as xs:string?) as xs:boolean?",
        codepoint_equal(left, right)
    ),
    builtin!(
        "fn:collation-key($key as xs:string, $collation as xs:string) as xs:base64Binary",
        collation_key(text, collator)
    )
    .optional(1),
];

fn contains(text: Piecewise, part: Lent, collator: Collator) -> Result<bool> {
    if collator.collation.is_codepoint() {
        text.contains(&part)
    } else {
        Ok(find(&text.whole()?, &part, &collator)?.is_some())
    }
}

fn starts_with(text: Piecewise, part: Lent, collator: Collator) -> Result<bool> {
    if collator.collation.is_codepoint() {
        text.starts_with(&part)
    } else {
        collator.collation.starts_with(&text.whole()?, &part)
    }
}

fn ends_with(text: Piecewise, part: Lent, collator: Collator) -> Result<bool> {
    if collator.collation.is_codepoint() {
        text.ends_with(&part)
    } else {
        collator.collation.ends_with(&text.whole()?, &part)
    }
}

fn substring_before<'a>(text: Text<'a>, part: Lent, collator: Collator) -> Result<Text<'a>> {
    Ok(find(&text, &part, &collator)?.map_or(Text::EMPTY, |found| text.slice(..found.start)))
}

fn substring_after<'a>(text: Text<'a>, part: Lent, collator: Collator) -> Result<Text<'a>> {
    Ok(find(&text, &part, &collator)?.map_or(Text::EMPTY, |found| text.slice(found.end..)))
}

#[inline]
fn find(text: &str, part: &str, collator: &Collator) -> Result<Option<Range<usize>>> {
    if !collator.collation.is_codepoint() {
        return collator.collation.find(text, part);
    }
    Ok(piecewise::find(text.as_bytes(), part.as_bytes()).map(|start| start..start + part.len()))
}

fn contains_token(lists: Stream, token: Text, collator: Collator) -> Result<bool> {
    let (token, mut is_found) = (trim_space(&token), false);
    let is_token = |word: &str| !word.is_empty() && collator.collation.equal(word, token);
    Halt::absorb(lists.each(&mut |list| {
        is_found = list.into_string()?.split(is_space).any(is_token);
        if is_found { Err(Halt::Stop) } else { Ok(()) }
    }))?;
    Ok(is_found)
}

fn compare(left: Option<Text>, right: Option<Text>, collator: Collator) -> Option<i64> {
    Some(collator.collation.compare(&left?, &right?) as i64)
}

fn codepoint_equal(left: Option<Text>, right: Option<Text>) -> Option<bool> {
    Some(*left? == *right?)
}

fn collation_key(text: Text, collator: Collator) -> Atomic<'static> {
    let mut key = Vec::new();
    collator.collation.write_key(&text, &mut key);
    Atomic::Binary(key.into(), AtomicType::Base64Binary)
}
