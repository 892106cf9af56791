//! The bytes that libxslt and libxml2 write for a result.
//!
//! How they lay an element out depends on all of its children, so HTML, XHTML and indented XML are written from a
//! finished tree. Text and other XML stream.

mod doctype;
mod emitter;
mod html;
mod indented_xml;
mod writer;
mod xml;

pub use self::writer::Writer;
use kauri_runtime::Result;
use kauri_tree::{Axis, Node, NodeKind, NodeTest};

use super::Output;
use super::encoding::Charset;

/// The target of an empty processing instruction after which text is written as it is.
pub const ESCAPING_OFF: &str = "kauri-disable-output-escaping";
/// The target of an empty processing instruction after which text is escaped again.
pub const ESCAPING_ON: &str = "kauri-enable-output-escaping";

/// Whether a result can be written in `encoding`.
pub fn has_encoding(encoding: &str) -> bool {
    Charset::of(&Output { encoding: Some(encoding.to_owned()), ..Output::default() }).is_ok()
}

/// The name of an element or an attribute that is in no namespace.
fn plain_name(node: Node<'_>) -> Result<Option<&str>> {
    let (label, names) = (node.label()?, node.namebase());
    let is_plain =
        matches!(label.kind, NodeKind::Element | NodeKind::Attribute) && names.uri_of(label.name.code).is_empty();
    Ok(is_plain.then(|| names.local_of(label.name.code)))
}

fn is_html(node: Node<'_>, name: &str) -> Result<bool> {
    Ok(plain_name(node)?.is_some_and(|own| own.eq_ignore_ascii_case(name)))
}

/// Whether `node` is an element with this name, in any namespace.
fn has_local_name(node: Node<'_>, name: &str) -> Result<bool> {
    Ok(node.kind()? == NodeKind::Element && node.namebase().local_of(node.name()?.code).eq_ignore_ascii_case(name))
}

fn is_among(name: &str, list: &str) -> bool {
    list.split(' ').any(|own| own.eq_ignore_ascii_case(name))
}

fn first_child(node: Node<'_>) -> Result<Option<Node<'_>>> {
    node.first(Axis::Child, &NodeTest::ANY)
}

fn next_sibling(node: Node<'_>) -> Result<Option<Node<'_>>> {
    node.first(Axis::FollowingSibling, &NodeTest::ANY)
}

/// The first node on an axis that passes `test`.
fn find<'t>(node: Node<'t>, axis: Axis, test: impl Fn(Node<'t>) -> Result<bool>) -> Result<Option<Node<'t>>> {
    for candidate in node.axis(axis, &NodeTest::ANY) {
        let candidate = candidate?;
        if test(candidate)? {
            return Ok(Some(candidate));
        }
    }
    Ok(None)
}

/// Whether `node` is a `meta` element that gives the content type.
fn is_content_type(node: Node<'_>) -> Result<bool> {
    let says_so =
        |it: Node<'_>| Ok(is_html(it, "http-equiv")? && it.string_value()?.eq_ignore_ascii_case("Content-Type"));
    Ok(has_local_name(node, "meta")? && find(node, Axis::Attribute, says_so)?.is_some())
}

/// What writes the nodes of a tree, in order.
trait Visitor {
    /// Writes a node, or the start of an element. Gives its first child if its children are to be written.
    fn enter<'t>(&mut self, node: Node<'t>) -> Result<Option<Node<'t>>>;

    /// Writes the end of an element whose children have been written.
    fn leave(&mut self, element: Node<'_>, last_child: Node<'_>) -> Result<()>;

    /// Writes what comes after a whole node.
    fn after(&mut self, node: Node<'_>, next: Option<Node<'_>>) -> Result<()>;

    /// Writes the children of `document`.
    fn walk(&mut self, document: Node<'_>) -> Result<()> {
        let mut upcoming = first_child(document)?;
        while let Some(mut node) = upcoming {
            upcoming = self.enter(node)?;
            while upcoming.is_none() {
                upcoming = next_sibling(node)?;
                self.after(node, upcoming)?;
                if upcoming.is_none() {
                    let Some(parent) = node.parent()?.filter(|&parent| parent != document) else { return Ok(()) };
                    self.leave(parent, node)?;
                    node = parent;
                }
            }
        }
        Ok(())
    }
}
