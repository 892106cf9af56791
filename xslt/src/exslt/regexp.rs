//! EXSLT's regular expressions module, whose patterns are JavaScript's.

use std::ops::Range;

use kauri_eval::ir::Effects;
use kauri_eval::library::Builtin;
use kauri_eval::regex::{Regex, Syntax};
use kauri_eval::{Context, Emit, Flow, Result, builtin};
use kauri_tree::{Axis, NodeTest, Sink, Text};

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin!(
        "regexp:test($text as xs:string?, $pattern as xs:string?, $flags as xs:string?) as xs:boolean",
        test(text, pattern, flags, cx)
    )
    .optional(1),
    builtin!(
        "regexp:match($text as xs:string?, $pattern as xs:string?, $flags as xs:string?) as element()*",
        streaming matches(text, pattern, flags, cx)
    )
    .optional(1)
    .effects(Effects::NEW_NODES)
    .sorted(),
    builtin!(
        "regexp:replace($text as xs:string?, $pattern as xs:string?, $flags as xs:string?, \
         $replacement as xs:string?) as xs:string",
        replace(text, pattern, flags, replacement, cx)
    ),
];

/// `g` is for the callers to read, and an unknown flag is ignored.
fn compiled(pattern: &str, flags: &str, cx: &Context) -> Result<Regex> {
    cx.run().regex_in(Syntax::JavaScript, pattern, &flags.replace(|flag| !"ims".contains(flag), ""))
}

fn test(text: Text, pattern: Text, flags: Text, cx: &Context) -> Result<bool> {
    compiled(&pattern, &flags, cx)?.search(&text).is_match()
}

/// A `match` element for every match with `g`, and otherwise for the first match and each of its groups.
fn matches(text: Text, pattern: Text, flags: Text, cx: &Context, emit: &mut Emit) -> Flow {
    let regex = compiled(&pattern, &flags, cx)?;
    let (search, mut tree, name) = (regex.search(&text), cx.tree_builder(), cx.names().intern_name("", "", "match"));
    tree.start_document()?;
    let mut add = |range: Range<usize>| {
        tree.start_element(name)?;
        tree.text(&text[range])?;
        tree.end_element()
    };
    if flags.contains('g') {
        let mut previous = None;
        while let Some(found) = search.find_after(previous.as_ref())? {
            add(found.clone())?;
            previous = Some(found);
        }
    } else if let Some(found) = search.find(0)? {
        let groups = search.groups(found)?;
        (0..=regex.group_count()).try_for_each(|number| add(groups.get(number).unwrap_or_default()))?;
    }
    tree.end_document()?;
    tree.finish()?.root().axis(Axis::Child, &NodeTest::ANY).try_for_each(|element| emit(element?.into()))
}

fn replace(text: Text, pattern: Text, flags: Text, replacement: Text, cx: &Context) -> Result<Text<'static>> {
    let regex = compiled(&pattern, &flags, cx)?;
    let (search, mut result, mut previous, mut copied) = (regex.search(&text), cx.text_builder(), None, 0);
    while let Some(found) = search.find_after(previous.as_ref())? {
        result.push(&text[copied..found.start])?;
        let (groups, mut rest) = (search.groups(found.clone())?, replacement.as_str());
        while let Some(at) = rest.find(['$', '\\']) {
            result.push(&rest[..at])?;
            rest = &rest[at..];
            let (piece, length) = match group_reference(rest, regex.group_count()) {
                Some((number, length)) => (&text[groups.get(number).unwrap_or_default()], length),
                None => (&rest[..1], if rest.starts_with("$$") { 2 } else { 1 }),
            };
            result.push(piece)?;
            rest = &rest[length..];
        }
        result.push(rest)?;
        (copied, previous) = (found.end, Some(found));
        if !flags.contains('g') {
            break;
        }
    }
    result.push(&text[copied..])?;
    Ok(result.into())
}

/// The group that the start of `text` refers to, and the length of that reference. JavaScript writes `$1` and `$&`, and
/// lxml `\1`.
fn group_reference(text: &str, group_count: usize) -> Option<(usize, usize)> {
    if text.starts_with("$&") {
        return Some((0, 2));
    }
    [3, 2].into_iter().find_map(|length| {
        let digits = text.get(1..length).filter(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()))?;
        Some((digits.parse().ok().filter(|number| (1..=group_count).contains(number))?, length))
    })
}
