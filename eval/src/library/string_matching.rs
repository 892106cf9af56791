//! `fn:contains` and the other functions that match substrings: Functions and Operators 3.1, section 5.5.

use std::ops::Range;

use kauri_tree::Text;

use super::{BorrowedStr, Builtin, Collator};
use crate::compile::piecewise::{self, Piecewise};
use crate::{Result, builtin};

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
];

fn contains(text: Piecewise, part: BorrowedStr, collator: Collator) -> Result<bool> {
    if collator.collation.is_codepoint() {
        text.contains(&part)
    } else {
        Ok(find(&text.whole()?, &part, &collator)?.is_some())
    }
}

fn starts_with(text: Piecewise, part: BorrowedStr, collator: Collator) -> Result<bool> {
    if collator.collation.is_codepoint() {
        text.starts_with(&part)
    } else {
        collator.collation.starts_with(&text.whole()?, &part)
    }
}

fn ends_with(text: Piecewise, part: BorrowedStr, collator: Collator) -> Result<bool> {
    if collator.collation.is_codepoint() {
        text.ends_with(&part)
    } else {
        collator.collation.ends_with(&text.whole()?, &part)
    }
}

fn substring_before<'a>(text: Text<'a>, part: BorrowedStr, collator: Collator) -> Result<Text<'a>> {
    Ok(find(&text, &part, &collator)?.map_or(Text::EMPTY, |found| text.slice(..found.start)))
}

fn substring_after<'a>(text: Text<'a>, part: BorrowedStr, collator: Collator) -> Result<Text<'a>> {
    Ok(find(&text, &part, &collator)?.map_or(Text::EMPTY, |found| text.slice(found.end..)))
}

#[inline]
fn find(text: &str, part: &str, collator: &Collator) -> Result<Option<Range<usize>>> {
    if !collator.collation.is_codepoint() {
        return collator.collation.find(text, part);
    }
    Ok(piecewise::find(text.as_bytes(), part.as_bytes()).map(|start| start..start + part.len()))
}
