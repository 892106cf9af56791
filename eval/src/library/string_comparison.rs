//! Comparing strings under a collation: Functions and Operators 3.1, section 5.3.

use kauri_tree::Text;

use super::{Builtin, Collator, Stream};
use crate::atomic::{Atomic, AtomicType, is_space, trim_space};
use crate::{Halt, Result, builtin};

pub(super) const FUNCTIONS: &[Builtin] = &[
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
