//! Sends an HTML tree to a sink, with what XML forbids made safe as the HTML standard's rules for an infoset allow.

use std::borrow::Cow;
use std::fmt::Write;

use hashbrown::HashSet;
use kauri_runtime::{Error, ErrorKind, Hint, Result, Setting, interrupt};
use kauri_tree::{Binding, Declaration, IdRole, Name, Namebase, Sink, XML_NAMESPACE};

use super::tree::{Kind, Link, NodeId, SEPARATOR, Tree};
use crate::chars::{first_forbidden, is_name_char, is_name_start_char, is_ncname, is_xml_char};
use crate::reader::ReadOptions;

const XLINK_NAMESPACE: &str = "http://www.w3.org/1999/xlink";
/// The `id` attribute is an ID on up to this many kinds of element, since each needs a declaration.
const MOST_ID_DECLARATIONS: usize = 4096;

pub fn send(tree: &Tree, names: &Namebase, options: &ReadOptions, sink: &mut dyn Sink) -> Result<()> {
    sink.start_document()?;
    declare_ids(tree, sink)?;
    let (mut depth, most) = (0, options.limits.element_depth);
    walk(tree, |step| match step {
        Some((Kind::Element, _)) if depth >= most => {
            let error = Error::new(ErrorKind::Limit, format!("elements nest deeper than the limit of {most}"));
            Err(options.hint(error, &[Hint::new(Setting::MaxElementDepth, "{} raises it")]))
        }
        Some((Kind::Element, content)) => {
            depth += 1;
            start_element(content, names, sink).and_then(|()| names.settle())
        }
        Some((Kind::Text, text)) => sink.text(&safe_text(text)),
        Some((Kind::Comment, text)) => sink.comment(&safe_comment(text)),
        None => {
            depth -= 1;
            sink.end_element()
        }
    })?;
    sink.end_document()
}

/// Gives `visit` each node in document order, and `None` at the end of each element.
fn walk(tree: &Tree, mut visit: impl FnMut(Option<(Kind, &str)>) -> Result<()>) -> Result<()> {
    let mut next = tree.get(NodeId::DOCUMENT, Link::FirstChild);
    while let Some(mut node) = next {
        let (kind, content) = tree.content(node);
        next = tree.get(node, Link::FirstChild);
        interrupt::check().and_then(|()| tree.check())?;
        visit(Some((kind, &content)))?;
        if next.is_none() && kind == Kind::Element {
            visit(None)?;
        }
        while next.is_none() {
            next = tree.get(node, Link::Next);
            let Some(parent) = tree.get(node, Link::Parent).filter(|_| next.is_none()) else { break };
            node = parent;
            visit(None)?;
        }
    }
    tree.check()
}

fn attributes(content: &str) -> impl Iterator<Item = (&str, &str)> {
    let mut parts = content.split(SEPARATOR).skip(1);
    std::iter::from_fn(move || parts.next().zip(parts.next()))
}

fn element_name(content: &str) -> Cow<'_, str> {
    safe_name(content.split(SEPARATOR).next().unwrap_or(content))
}

fn declare_ids(tree: &Tree, sink: &mut dyn Sink) -> Result<()> {
    let mut declared = HashSet::<String>::new();
    walk(tree, |step| {
        let Some((Kind::Element, content)) = step else { return Ok(()) };
        if declared.len() == MOST_ID_DECLARATIONS || attributes(content).all(|(name, _)| name != "id") {
            return Ok(());
        }
        let element = element_name(content).into_owned();
        if !declared.insert(element.clone()) {
            return Ok(());
        }
        sink.declare(Declaration::IdAttribute { element, attribute: "id".into(), role: IdRole::Id })
    })
}

/// Elements are in no namespace, so the page's own declarations would be false, and are left out.
fn start_element(content: &str, names: &Namebase, sink: &mut dyn Sink) -> Result<()> {
    let plain = |local: &str| Name::unprefixed(names.intern("", local));
    sink.start_element(plain(&element_name(content)))?;
    if attributes(content).any(|(name, _)| name.strip_prefix("xlink:").is_some_and(is_ncname)) {
        sink.namespace(Binding { prefix: names.intern_prefix("xlink"), uri: names.intern_uri(XLINK_NAMESPACE) })?;
    }
    for (name, value) in attributes(content).filter(|(name, _)| *name != "xmlns" && !name.starts_with("xmlns:")) {
        let name = match name.split_once(':').filter(|(_, local)| is_ncname(local)) {
            Some(("xml", local)) => names.intern_name("xml", XML_NAMESPACE, local),
            Some(("xlink", local)) => names.intern_name("xlink", XLINK_NAMESPACE, local),
            _ => plain(&safe_name(name)),
        };
        sink.attribute(name, &safe_text(value))?;
    }
    Ok(())
}

/// A forbidden character becomes `U` and six hex digits. No name of a page has a capital U, so no two become one.
fn safe_name(name: &str) -> Cow<'_, str> {
    if is_ncname(name) {
        return name.into();
    }
    let mut safe = String::new();
    for c in name.chars() {
        if c != ':' && if safe.is_empty() { is_name_start_char(c) } else { is_name_char(c) } {
            safe.push(c);
        } else {
            write!(safe, "U{:06X}", u32::from(c)).expect("a string takes any text");
        }
    }
    safe.into()
}

fn safe_text(text: &str) -> Cow<'_, str> {
    let safe = |c| match c {
        '\u{C}' => ' ',
        c if is_xml_char(c) => c,
        _ => char::REPLACEMENT_CHARACTER,
    };
    if first_forbidden(text).is_some() { text.chars().map(safe).collect() } else { text.into() }
}

/// A comment of XML has no two hyphens together, and does not end in one.
fn safe_comment(text: &str) -> String {
    let spaced = safe_text(text).replace("--", "- -").replace("--", "- -");
    if spaced.ends_with('-') { spaced + " " } else { spaced }
}
