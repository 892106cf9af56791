//! The mistakes in a stylesheet that libxslt ignores. They are removed, with a warning, before the grammar is checked.

use std::rc::Rc;

use hashbrown::HashSet;
use kauri_eval::{Error, Host, Result, Span, error};
use kauri_tree::NodeKind;
use kauri_xml::serialize::libxml;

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
    if element.role == Role::Literal && element.token("version").is_some_and(|it| Scope::decimal(it).is_none()) {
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
    if let Err(mistake) = check_usable(element, kind) {
        host.warn(ignored(format_args!("{}, so the element", mistake.message()), &element.span));
        // So a declaration is dropped, and an instruction fails only if it runs.
        element.role = Role::Unknown;
        return;
    }
    match kind {
        Kind::Number => repair_grouping(element),
        Kind::StripSpace | Kind::PreserveSpace => repair_name_tests(element, host),
        Kind::Template => repair_pattern(element),
        _ => {}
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

/// Fails for the mistakes for which libxslt passes over a whole element.
fn check_usable(element: &Element, kind: Kind) -> Result<()> {
    let check_prefix = |keyword| {
        let prefix = element.required(keyword)?;
        if prefix.text().trim_ascii() == "#default" { Ok(()) } else { element.scope.namespace(prefix).map(drop) }
    };
    match kind {
        Kind::AttributeSet | Kind::ProcessingInstruction => element.required("name").map(drop),
        Kind::DecimalFormat => element.optional_name().map(drop),
        Kind::NamespaceAlias => check_prefix("stylesheet-prefix").and(check_prefix("result-prefix")),
        Kind::StripSpace | Kind::PreserveSpace => element.required("elements").map(drop),
        _ => Ok(()),
    }
}

/// libxslt takes the digits that `grouping-size` starts with, and the first character of `grouping-separator`.
fn repair_grouping(element: &mut Element) {
    if let Some(size) = element.token("grouping-size").map(|size| size.strip_prefix('+').unwrap_or(size)) {
        let digits = &size[..size.bytes().take_while(u8::is_ascii_digit).count()];
        let size = digits.parse::<u32>().unwrap_or(0);
        set(element, "grouping-size", &size.to_string());
    }
    let first = element.attribute("grouping-separator").and_then(|separator| separator.text().chars().next());
    if let Some(first) = first.filter(|first| !"{}".contains(*first)) {
        set(element, "grouping-separator", &first.to_string());
    }
}

fn repair_name_tests(element: &mut Element, host: &dyn Host) {
    let is_test = |token: &Span| element.scope.name_test(token, NodeKind::Element).map_err(|it| host.warn(it)).is_ok();
    let tests: Vec<_> = element.tokens("elements").filter(is_test).collect();
    if tests.len() < element.tokens("elements").count() {
        set(element, "elements", &tests.iter().map(Span::text).collect::<Vec<_>>().join(" "));
    }
}

/// A pattern may end in `|`, and the empty mode is one that nothing applies.
fn repair_pattern(element: &mut Element) {
    if let Some(pattern) = element.token("match").and_then(|pattern| pattern.strip_suffix('|')).map(str::to_owned) {
        set(element, "match", &pattern);
    }
    if element.token("mode") == Some("") {
        set(element, "mode", "Q{urn:kauri}empty");
    }
}

/// Whether it is an attribute that a later version added to an element of XSLT 1.0, and that would change the result.
fn is_from_later_version(kind: Kind, keyword: &str) -> bool {
    use Kind::*;
    match keyword {
        "as" | "required" | "tunnel" => matches!(kind, Variable | Param | WithParam | Template),
        "select" => matches!(kind, Attribute | Comment | ProcessingInstruction | Message | Copy | Number),
        "ordinal" | "start-at" => kind == Number,
        "name"
        | "byte-order-mark"
        | "escape-uri-attributes"
        | "html-version"
        | "include-content-type"
        | "normalization-form"
        | "suppress-indentation"
        | "undeclare-prefixes"
        | "use-character-maps" => kind == Output,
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
        (Kind::Number, "letter-value") => &["alphabetic", "traditional"],
        (Kind::Number, "lang") => return value.contains('{') || is_language(value),
        (Kind::Output, "encoding") => return libxml::has_encoding(value.trim_ascii()),
        (Kind::Output, "method") if !value.contains(':') => &["xml", "html", "text"],
        (Kind::Template, "priority") => return Scope::decimal(value).is_some(),
        (Kind::DecimalFormat, _) => return !value.is_empty() || ["NaN", "infinity"].contains(&keyword),
        _ => return true,
    };
    choices.contains(&value) || kind == Kind::Sort && value.contains('{')
}

fn is_language(code: &str) -> bool {
    let is_subtag = |part: &str| (1..=8).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_alphanumeric());
    code.split('-').all(is_subtag)
        && code.split('-').take(1).all(|first| first.bytes().all(|it| it.is_ascii_alphabetic()))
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
    let (mut children, mut has_ended) = (std::mem::take(&mut element.children), false);
    if element.is(Kind::Choose) && !children.first().is_some_and(|first| is_element(first, Kind::When)) {
        host.warn(
            error!(XTSE0010, "{element} does not start with an xsl:when, and fails if it runs").at(&element.span),
        );
        element.role = Role::Unknown;
        return;
    }
    if element.is(Kind::Template) {
        // Text before a parameter is dropped.
        let last = children.iter().rposition(|child| is_element(child, Kind::Param)).unwrap_or(0);
        for stray in children.extract_if(..last, |child| matches!(child, Child::Text(_))) {
            host.warn(ignored_child(&stray, element));
        }
    }
    children.retain(|child| {
        let is = |kind| is_element(child, kind);
        let runs = match element.role {
            Role::Xslt(Kind::ValueOf | Kind::CopyOf | Kind::Param | Kind::WithParam)
                if element.attribute("select").is_some() =>
            {
                false
            }
            Role::Xslt(Kind::Number) => false,
            Role::Xslt(Kind::AttributeSet) => is(Kind::Attribute),
            Role::Xslt(Kind::ApplyTemplates) => is(Kind::Sort) || is(Kind::WithParam),
            Role::Xslt(Kind::CallTemplate | Kind::ApplyImports) => is(Kind::WithParam),
            Role::Xslt(Kind::Choose) => !has_ended && (is(Kind::When) || is(Kind::Otherwise)),
            _ => !child.as_element().is_some_and(is_unknown_without_fallback),
        };
        // libxslt looks no further than the first child of an xsl:choose that is not an xsl:when.
        has_ended |= !is(Kind::When);
        if !runs {
            host.warn(ignored_child(child, element));
        }
        runs
    });
    // Of two arguments with one name the later counts, and an empty xsl:text does not count as content.
    let (minds_content, mut names) = (
        [Kind::Variable, Kind::Param, Kind::WithParam, Kind::ProcessingInstruction]
            .map(Role::Xslt)
            .contains(&element.role),
        HashSet::new(),
    );
    children.reverse();
    children.retain(|child| match child.as_element() {
        Some(it) if it.is(Kind::WithParam) => it.referenced_name().ok().is_none_or(|name| names.insert(name)),
        Some(it) if it.is(Kind::Text) => !(minds_content && it.children.is_empty()),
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

fn is_element(child: &Child, kind: Kind) -> bool {
    child.as_element().is_some_and(|it| it.is(kind))
}

fn ignored_child(child: &Child, parent: &Element) -> Error {
    match child {
        Child::Text(text) => ignored(format_args!("text in {parent}"), text),
        Child::Element(stray) => ignored(format_args!("{stray} in {parent}"), &stray.span),
    }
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
