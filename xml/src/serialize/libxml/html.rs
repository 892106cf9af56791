//! HTML, by the elements of HTML 4.

use std::fmt::Write;

use kauri_runtime::Result;
use kauri_tree::{Axis, Node, NodeId, NodeKind, NodeTest};

use super::super::encoding::Charset;
use super::doctype::Doctype;
use super::emitter::Emitter;
use super::{Visitor, find, first_child, has_local_name, is_among, is_content_type, next_sibling, plain_name};
use crate::serialize::Output;

pub(super) const EMPTY_ELEMENTS: &str = "area base basefont br col frame hr img input isindex link meta param";

pub(super) const BOOLEAN_ATTRIBUTES: &str =
    "checked compact declare defer disabled ismap multiple nohref noresize noshade nowrap readonly selected";

/// The elements that a line can break around.
const BLOCKS: &str = "address area base blockquote body caption center col colgroup dd dir div dl dt fieldset form \
    frame frameset h1 h2 h3 h4 h5 h6 head hr html isindex legend li link menu meta noframes noscript ol optgroup \
    option p param pre style table tbody td tfoot th thead title tr ul";

pub(super) fn write(document: Node<'_>, emitter: &mut Emitter<'_>, output: &Output) -> Result<()> {
    let root = find(document, Axis::Child, |child| has_local_name(child, "html"))?;
    if let Some(doctype) = Doctype::of_html(output) {
        let written = root.filter(|_| output.method.is_none()).map(plain_name).transpose()?.flatten();
        doctype.write(written.unwrap_or("html"), emitter)?;
        emitter.plain("\n")?;
    }
    let head = find(root.unwrap_or(document), Axis::Child, |child| has_local_name(child, "head"))?;
    let meta = head.map(|head| find(head, Axis::Child, is_content_type)).transpose()?.flatten();
    let mut html = Html {
        emitter,
        is_indented: output.indent != Some(false),
        encoding: Charset::label(output),
        bare_head: head.filter(|_| meta.is_none()).map(Node::id),
        meta: meta.map(Node::id),
    };
    html.walk(document)?;
    emitter.plain("\n")
}

struct Html<'h, 'w> {
    emitter: &'h mut Emitter<'w>,
    is_indented: bool,
    encoding: &'h str,
    /// The `head`, if it needs a `meta` element to name the encoding.
    bare_head: Option<NodeId>,
    /// The `meta` element that names the encoding, if the `head` has one.
    meta: Option<NodeId>,
}

impl Visitor for Html<'_, '_> {
    fn enter<'t>(&mut self, node: Node<'t>) -> Result<Option<Node<'t>>> {
        match node.kind()? {
            NodeKind::Element => return self.element(node),
            NodeKind::Text => {
                let is_code = is_among(parent_name(node)?.unwrap_or_default(), "script style");
                node.try_write_string_value(|text| {
                    self.emitter.text(text, |byte| matches!(byte, b'<' | b'>' | b'&') && !is_code)
                })?;
            }
            NodeKind::Comment => self.emitter.comment(&node.string_value()?)?,
            _ => self.emitter.instruction(node.name()?.code, &node.string_value()?, ">")?,
        }
        Ok(None)
    }

    fn leave(&mut self, element: Node<'_>, last_child: Node<'_>) -> Result<()> {
        let has_several = first_child(element)? != Some(last_child) || self.bare_head == Some(element.id());
        if has_several && self.breaks_inside(element, last_child)? {
            self.emitter.plain("\n")?;
        }
        self.emitter.end_tag()
    }

    fn after(&mut self, node: Node<'_>, next: Option<Node<'_>>) -> Result<()> {
        let Some(next) = next else { return Ok(()) };
        let breaks =
            self.is_block(node)? && !self.emitter.is_text(next)? && parent_name(node)?.is_some_and(is_breakable);
        self.emitter.plain(if breaks { "\n" } else { "" })
    }
}

impl Html<'_, '_> {
    fn is_block(&self, node: Node<'_>) -> Result<bool> {
        Ok(self.is_indented && plain_name(node)?.is_some_and(|name| is_among(name, BLOCKS)))
    }

    /// Whether a line breaks between a tag of `element` and the child beside it, given that it has several.
    fn breaks_inside(&self, element: Node<'_>, child: Node<'_>) -> Result<bool> {
        Ok(self.is_block(element)? && !self.emitter.is_text(child)? && plain_name(element)?.is_some_and(is_breakable))
    }

    fn element<'t>(&mut self, element: Node<'t>) -> Result<Option<Node<'t>>> {
        self.emitter.start_tag(element.name()?)?;
        element.namespaces_declared()?.into_iter().try_for_each(|binding| self.emitter.namespace(binding))?;
        element.axis(Axis::Attribute, &NodeTest::ANY).try_for_each(|it| self.attribute(element, it?))?;
        self.emitter.plain(">")?;
        let (name, child) = (plain_name(element)?.unwrap_or_default(), first_child(element)?);
        if is_among(name, EMPTY_ELEMENTS) || child.is_none() && is_among(name, "li") {
            self.emitter.leave();
            return Ok(None);
        }
        let is_bare_head = self.bare_head == Some(element.id());
        if is_bare_head {
            self.emitter.all(&[
                if child.is_some() && self.is_block(element)? { "\n" } else { "" },
                "<meta http-equiv=\"Content-Type\" content=\"text/html; charset=",
                self.encoding,
                "\">",
            ])?;
        }
        let Some(child) = child else { return self.emitter.end_tag().map(|()| None) };
        let breaks = match is_bare_head {
            // The line breaks after the `meta` element, whatever namespace the `head` is in.
            true => self.is_indented && !self.emitter.is_text(child)?,
            false => next_sibling(child)?.is_some() && self.breaks_inside(element, child)?,
        };
        if breaks {
            self.emitter.plain("\n")?;
        }
        Ok(Some(child))
    }

    fn attribute(&mut self, element: Node<'_>, attribute: Node<'_>) -> Result<()> {
        let name = attribute.name()?;
        self.emitter.name(" ", name)?;
        if is_among(attribute.namebase().local_of(name.code), BOOLEAN_ATTRIBUTES) {
            return Ok(());
        }
        let mut value = escaped(&attribute.string_value()?);
        if let Some((owner, name)) = plain_name(element)?.zip(plain_name(attribute)?) {
            if is_among(name, "href action src") || is_among(name, "name") && is_among(owner, "a") {
                value = as_uri(value.trim_ascii_start());
            }
            let is_content_type = self.meta == Some(element.id()) && is_among(name, "content");
            if is_content_type && !value.to_ascii_lowercase().contains(&self.encoding.to_ascii_lowercase()) {
                value = format!("text/html; charset={}", self.encoding);
            }
        }
        self.emitter.plain("=")?;
        self.emitter.quoted(&value)
    }
}

/// It is meant for `p`, `pre` and `param`, but libxml2 looks only at the first letter.
fn is_breakable(name: &str) -> bool {
    !name.starts_with('p')
}

fn parent_name(node: Node<'_>) -> Result<Option<&str>> {
    let Some(parent) = node.parent()? else { return Ok(None) };
    let label = parent.label()?;
    Ok((label.kind == NodeKind::Element).then(|| node.namebase().local_of(label.name.code)))
}

/// The value of an attribute, in which comments and the script macros of HTML 4 stay as they are.
fn escaped(value: &str) -> String {
    let (mut text, mut place) = (String::with_capacity(value.len()), 0);
    let verbatim = [("<!--", "-->"), ("&{", "}")].map(|(start, end)| (start, end, value.rfind(end)));
    while let Some(c) = value[place..].chars().next() {
        let rest = &value[place..];
        let opened = verbatim.iter().find(|(start, _, last)| rest.starts_with(start) && *last > Some(place));
        let length = opened.and_then(|(_, end, _)| Some(rest.find(end)? + end.len())).unwrap_or(c.len_utf8());
        text.push_str(match &rest[..length] {
            "<" => "&lt;",
            ">" => "&gt;",
            "&" => "&amp;",
            other => other,
        });
        place += length;
    }
    text
}

fn as_uri(value: &str) -> String {
    value.bytes().fold(String::with_capacity(value.len()), |mut text, byte| {
        // Writing to a string cannot fail.
        let _ = match byte.is_ascii_alphanumeric() || b"-_.!~*'()@/:=?;#%&,+<>".contains(&byte) {
            true => text.write_char(byte.into()),
            false => write!(text, "%{byte:02X}"),
        };
        text
    })
}
