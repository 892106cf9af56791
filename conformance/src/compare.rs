//! Compares XML as trees, without Kauri's help.

use std::collections::BTreeSet;
use std::fmt::Write;

use roxmltree::{Node, NodeType};

use crate::catalog::parse_xml;
use crate::error::Result;

/// Whether namespace prefixes and declarations are compared.
#[derive(Clone, Copy, PartialEq)]
pub enum Prefixes {
    Compared,
    Ignored,
}

/// A canonical form, which is the same for all documents or fragments that have the same tree.
pub fn canonical(xml: &str, prefixes: Prefixes) -> Result<String> {
    let xml = without_declaration(xml);
    let mut text = String::new();
    // White space around the element of a document is no part of its tree.
    if let Ok(document) = parse_xml(xml) {
        write_children(document.root(), prefixes, &mut text)?;
    } else {
        write_children(parse_xml(&format!("<fragment>{xml}</fragment>"))?.root_element(), prefixes, &mut text)?;
    }
    Ok(text)
}

/// `xml` with a character of Unicode's Control Pictures for each reference that only XML 1.1 allows, since roxmltree
/// has only XML 1.0.
pub fn with_controls_as_pictures(xml: &str) -> String {
    (1..0x20).filter(|code| ![0x9, 0xA, 0xD].contains(code)).fold(xml.to_owned(), |xml, code| {
        let picture = format!("&#{};", 0x2400 + code);
        xml.replace(&format!("&#{code};"), &picture).replace(&format!("&#x{code:X};"), &picture)
    })
}

/// The text after an XML declaration and the end of its line.
pub fn without_declaration(xml: &str) -> &str {
    let declared = xml.trim_start().strip_prefix("<?xml").filter(|rest| rest.starts_with(char::is_whitespace));
    declared.and_then(|rest| rest.split_once("?>")).map_or(xml, |(_, rest)| rest.trim_start_matches(['\r', '\n']))
}

fn write_children(parent: Node<'_, '_>, prefixes: Prefixes, out: &mut String) -> Result<()> {
    for node in parent.children() {
        match (node.node_type(), node.pi()) {
            (_, Some(pi)) => write!(out, "<?{} {}?>", pi.target, pi.value.unwrap_or_default())?,
            (NodeType::Comment, _) => write!(out, "<!--{}-->", node.text().unwrap_or_default())?,
            (NodeType::Text, _) => out.push_str(&escape(node.text().unwrap_or_default())),
            _ => write_element(node, prefixes, out)?,
        }
    }
    Ok(())
}

fn write_element(element: Node<'_, '_>, prefixes: Prefixes, out: &mut String) -> Result<()> {
    let source = element.document().input_text();
    let format_name = |start: usize, namespace: Option<&str>, local: &str| match (prefixes, namespace) {
        (Prefixes::Ignored, Some(uri)) if !uri.is_empty() => format!("Q{{{uri}}}{local}"),
        _ => source[start..].split([' ', '\t', '\r', '\n', '=', '/', '>']).next().unwrap_or(local).to_owned(),
    };
    let name = format_name(element.range().start + 1, element.tag_name().namespace(), element.tag_name().name());
    let mut attributes: BTreeSet<_> =
        element.attributes().map(|it| (format_name(it.range().start, it.namespace(), it.name()), it.value())).collect();
    if prefixes == Prefixes::Compared {
        let inherited = |prefix| element.parent_element().and_then(|parent| parent.lookup_namespace_uri(prefix));
        for binding in element.namespaces().filter(|it| inherited(it.name()).unwrap_or_default() != it.uri()) {
            let name = binding.name().map_or("xmlns".to_owned(), |prefix| format!("xmlns:{prefix}"));
            attributes.insert((name, binding.uri()));
        }
    }
    write!(out, "<{name}")?;
    for (name, value) in attributes {
        write!(out, r#" {name}="{}""#, escape(value).replace('"', "&quot;"))?;
    }
    out.push('>');
    write_children(element, prefixes, out)?;
    Ok(write!(out, "</{name}>")?)
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;")
}

/// The ends of two texts, starting a little before their first difference.
pub fn from_first_difference<'a>(left: &'a str, right: &'a str) -> (&'a str, &'a str) {
    const CONTEXT_BYTES: usize = 40;
    let shared = left.bytes().zip(right.bytes()).take_while(|(left, right)| left == right).count();
    let start = left.floor_char_boundary(shared.saturating_sub(CONTEXT_BYTES));
    (&left[start..], &right[start..])
}
