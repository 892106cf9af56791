//! Telling a template that is the identity rule.

use crate::rule::Identity;
use crate::syntax::{Child, Element, Kind};

/// Which way of writing the identity rule `template` is, if any.
pub(super) fn identity(template: &Element) -> Option<Identity> {
    let [Child::Element(copy)] = &template.children[..] else { return None };
    if template.attribute("as").is_some() || !copy.is(Kind::Copy) || !copy.attributes.is_empty() {
        return None;
    }
    let selections = copy.children.iter().map(|child| selection(child, template)).collect::<Option<Vec<_>>>()?;
    match selections.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["@*|node()" | "node()|@*" | "@*,node()"] => Some(Identity::OneSequence),
        ["@*", "node()"] => Some(Identity::TwoSequences),
        _ => None,
    }
}

/// What `child` selects, without spaces, if it only applies templates in the mode that `template` was chosen in.
fn selection(child: &Child, template: &Element) -> Option<String> {
    let Child::Element(apply) = child else { return None };
    if !apply.is(Kind::ApplyTemplates) || !apply.children.is_empty() {
        return None;
    }
    let stays = apply.token("mode") == Some("#current")
        || super::template::listed_modes(template).ok()?? == [apply.applied_mode().ok()?];
    stays.then(|| apply.token("select").unwrap_or("node()").split_ascii_whitespace().collect())
}
