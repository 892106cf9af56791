//! The mistakes in a stylesheet that libxslt ignores. They are removed, with a warning, before the grammar is checked.

use std::rc::Rc;

use hashbrown::HashSet;
use kauri_eval::{Error, Host, Span, error};

use crate::Dialect;
use crate::syntax::{Attribute, Child, Element, Kind, Role, Scope};

/// Makes the attributes of `element` mean what they do to libxslt. Its scope is still that of its parent.
pub(super) fn repair_attributes(element: &mut Element, host: &dyn Host) {
    if element.scope.dialect != Dialect::Xsltproc {
        return;
    }
    if matches!(element.role, Role::Xslt(Kind::Stylesheet | Kind::Transform))
        && element.token("version").and_then(Scope::decimal).is_none()
    {
        host.warn(error!(XTSE0110, "{element} gives no version number, and is taken for 1.0").at(&element.span));
        set(element, "version", "1.0");
    }
    let own_version = element.token("version").filter(|_| !element.is(Kind::Output)).and_then(Scope::decimal);
    if own_version.unwrap_or(element.scope.version) >= 2.0 {
        return;
    }
    for keyword in ["exclude-result-prefixes", "extension-element-prefixes"] {
        let is_declared = |prefix: &Span| element.scope.namespace(prefix).map_err(|error| host.warn(error)).is_ok();
        let declared: Vec<_> = element.tokens(keyword).filter(is_declared).collect();
        if declared.len() < element.tokens(keyword).count() {
            set(element, keyword, &declared.iter().map(Span::text).collect::<Vec<_>>().join(" "));
        }
    }
    let Role::Xslt(kind) = element.role else { return };
    if kind == Kind::Document && element.attribute("href").is_some() {
        // This is the `xsl:document` of the XSLT 1.1 working draft, which became `exsl:document`.
        element.role = Role::Extension;
    }
    if let Some(priority) = element.token("priority").and_then(|it| it.parse::<f64>().ok()).filter(|it| it.is_finite())
    {
        set(element, "priority", &priority.to_string());
    }
    let is_numbering_value = kind == Kind::Number && element.attribute("value").is_some();
    let mut attributes = std::mem::take(&mut element.attributes);
    attributes.retain(|Attribute { keyword, value, .. }| match keyword.as_deref() {
        Some("level" | "count" | "from") if is_numbering_value => false,
        Some(keyword) if is_from_later_version(kind, keyword) => {
            host.warn(ignored(format_args!("the attribute {keyword}, which XSLT 1.0 lacks,"), value));
            false
        }
        Some(keyword) if !is_valid(kind, keyword, value.text()) => {
            host.warn(ignored(format_args!("the invalid {keyword} {:?}", value.text()), value));
            false
        }
        _ => true,
    });
    element.attributes = attributes;
}

/// Whether it is an attribute that a later version added to an element of XSLT 1.0, and that would change the result.
fn is_from_later_version(kind: Kind, keyword: &str) -> bool {
    use Kind::*;
    match keyword {
        "as" | "required" | "tunnel" => matches!(kind, Variable | Param | WithParam | Template),
        "select" => matches!(kind, Attribute | Comment | ProcessingInstruction | Message | Copy | Number),
        "name" => kind == Output,
        "separator" | "copy-namespaces" | "inherit-namespaces" => true,
        _ => false,
    }
}

fn is_valid(kind: Kind, keyword: &str, value: &str) -> bool {
    let choices: &[&str] = match (kind, keyword) {
        (_, "disable-output-escaping") => &["yes", "no"],
        (Kind::Sort, "order") => &["ascending", "descending"],
        (Kind::Sort, "data-type") => &["text", "number"],
        (Kind::Sort, "case-order") => &["upper-first", "lower-first"],
        (Kind::Number, "level") => &["single", "multiple", "any"],
        (Kind::Output, "method") if !value.contains(':') => &["xml", "html", "text"],
        (Kind::Template, "priority") => return Scope::decimal(value).is_some(),
        (Kind::DecimalFormat, _) => return !value.is_empty() || ["NaN", "infinity"].contains(&keyword),
        _ => return true,
    };
    choices.contains(&value) || kind == Kind::Sort && value.contains('{')
}

fn set(element: &mut Element, keyword: &str, value: &str) {
    element.attributes.retain(|attribute| attribute.keyword.as_deref() != Some(keyword));
    element.attributes.push(Attribute {
        name: element.name,
        keyword: Some(keyword.into()),
        value: Span::of_text(value),
    });
}

/// Takes out the children of `element` that libxslt never runs.
pub(super) fn repair_content(element: &mut Element, host: &dyn Host) {
    if element.scope.dialect != Dialect::Xsltproc || element.scope.version >= 2.0 {
        return;
    }
    let (mut children, mut has_otherwise) = (std::mem::take(&mut element.children), false);
    children.retain(|child| {
        let is = |kind| child.as_element().is_some_and(|it| it.is(kind));
        let runs = match element.role {
            Role::Xslt(Kind::ValueOf | Kind::CopyOf) => element.attribute("select").is_none(),
            Role::Xslt(Kind::ApplyTemplates) => is(Kind::Sort) || is(Kind::WithParam),
            Role::Xslt(Kind::CallTemplate) => is(Kind::WithParam),
            Role::Xslt(Kind::Choose) => !has_otherwise,
            _ => !child.as_element().is_some_and(is_unknown_without_fallback),
        };
        has_otherwise |= is(Kind::Otherwise);
        match child {
            _ if runs => {}
            Child::Text(text) => host.warn(ignored(format_args!("text in {element}"), text)),
            Child::Element(stray) => host.warn(ignored(format_args!("{stray} in {element}"), &stray.span)),
        }
        runs
    });
    // Of two arguments with one name the later counts, and an empty xsl:text does not make a variable a tree.
    let (is_binding, mut names) =
        ([Kind::Variable, Kind::Param, Kind::WithParam].map(Role::Xslt).contains(&element.role), HashSet::new());
    children.reverse();
    children.retain(|child| match child.as_element() {
        Some(it) if it.is(Kind::WithParam) => it.referenced_name().ok().is_none_or(|name| names.insert(name)),
        Some(it) if it.is(Kind::Text) => !(is_binding && it.children.is_empty()),
        _ => true,
    });
    children.reverse();
    element.children = children;
}

/// Whether it is in no version of XSLT, and has no fallback.
fn is_unknown_without_fallback(element: &Element) -> bool {
    element.role == Role::Unknown
        && Kind::named(element.names().local_of(element.name.code)).is_none()
        && element.children_of(Kind::Fallback).next().is_none()
}

fn ignored(what: std::fmt::Arguments<'_>, place: &Span) -> Error {
    error!(XTSE0010, "{what} is ignored").at(place)
}

/// In the dialect, what one module excludes stays excluded in all that is read later with the same precedence.
pub(super) fn share_exclusions(earlier: &Element, later: &mut Element) {
    if later.scope.dialect == Dialect::Xsltproc {
        let excluded = &mut Rc::make_mut(&mut later.scope).excluded;
        let added: Vec<_> = earlier.scope.excluded.iter().filter(|uri| !excluded.contains(uri)).collect();
        excluded.extend(added);
    }
}
