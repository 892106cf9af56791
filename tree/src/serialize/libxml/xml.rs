//! XML, which follows the compatibility rules of XHTML 1.0 if its document type is that.

use super::super::charset::Charset;
use super::super::html::XHTML_NAMESPACE;
use super::doctype::Doctype;
use super::html::{BOOLEAN_ATTRIBUTES, EMPTY_ELEMENTS};
use super::pen::Pen;
use super::{Visitor, find, first_child, is_among, is_content_type, plain_name};
use crate::serialize::Output;
use crate::{Axis, Node, NodeKind, NodeTest, PrefixCode, Result};

/// Deeper elements are indented no further.
const MOST_LEVELS: usize = 30;

pub(super) fn write(document: Node<'_>, pen: &mut Pen<'_>, output: &Output) -> Result<()> {
    if !output.omit_xml_declaration {
        pen.all(&["<?xml version=\"", output.version.as_deref().unwrap_or("1.0"), "\""])?;
        if let Some(encoding) = &output.encoding {
            pen.all(&[" encoding=\"", encoding, "\""])?;
        }
        if let Some(standalone) = output.standalone {
            pen.plain(if standalone { " standalone=\"yes\"" } else { " standalone=\"no\"" })?;
        }
        pen.plain("?>\n")?;
    }
    let line_end = if output.indent == Some(false) { "" } else { "\n" };
    let doctype = Doctype::of_xml(output).zip(document.first(Axis::Child, &NodeTest::of(NodeKind::Element))?);
    if let Some((doctype, root)) = &doctype {
        doctype.write(&root.namebase().lexical(root.name()?), pen)?;
        pen.plain(line_end)?;
    }
    let is_xhtml = doctype.is_some_and(|(doctype, _)| doctype.is_xhtml());
    Xml { pen, output, line_end, is_xhtml, depth: 0, indented_depth: 0 }.walk(document)?;
    pen.plain(line_end)
}

struct Xml<'x, 'w> {
    pen: &'x mut Pen<'w>,
    output: &'x Output,
    /// What follows a comment at the top.
    line_end: &'static str,
    is_xhtml: bool,
    /// How many elements are open.
    depth: usize,
    /// How many of them are indented inside: those that are not in or under mixed content.
    indented_depth: usize,
}

impl Visitor for Xml<'_, '_> {
    fn enter<'t>(&mut self, node: Node<'t>) -> Result<Option<Node<'t>>> {
        if self.is_indented() {
            self.new_line(self.depth)?;
        }
        match node.kind()? {
            NodeKind::Element => return self.element(node),
            NodeKind::Text if self.is_cdata(node)? => self.cdata(node)?,
            NodeKind::Text => self.pen.text(node, |c| matches!(c, '<' | '>' | '&' | '\r'))?,
            _ => self.pen.aside(node, "?>")?,
        }
        Ok(None)
    }

    fn leave(&mut self, element: Node<'_>, _: Node<'_>) -> Result<()> {
        self.close(element)
    }

    fn after(&mut self, node: Node<'_>, next: Option<Node<'_>>) -> Result<()> {
        let ends_line = self.depth == 0 && next.is_some() && node.kind()? == NodeKind::Comment;
        self.pen.plain(if ends_line { self.line_end } else { "" })
    }
}

impl Xml<'_, '_> {
    fn is_indented(&self) -> bool {
        self.depth > 0 && self.depth == self.indented_depth
    }

    fn new_line(&mut self, depth: usize) -> Result<()> {
        self.pen.plain("\n")?;
        (0..depth.min(MOST_LEVELS)).try_for_each(|_| self.pen.plain("  "))
    }

    fn element<'t>(&mut self, element: Node<'t>) -> Result<Option<Node<'t>>> {
        let (name, names) = (element.name()?, element.namebase());
        let local = names.local_of(name.code);
        self.pen.open(element)?;
        if self.is_xhtml && plain_name(element)? == Some("html") && element.namespaces_declared()?.is_empty() {
            self.attribute_value(" xmlns", XHTML_NAMESPACE)?;
        }
        self.attributes(element)?;
        let child = first_child(element)?;
        let needs_meta = self.is_xhtml && local == "head" && self.depth == 1;
        let needs_meta = needs_meta && find(element, Axis::Child, is_content_type)?.is_none();
        if child.is_none() && !needs_meta {
            match self.is_xhtml {
                false => self.pen.plain("/>")?,
                true if name.prefix == PrefixCode::NONE && is_among(local, EMPTY_ELEMENTS) => self.pen.plain(" />")?,
                true => self.pen.plain(">").and_then(|()| self.pen.end_tag(element))?,
            }
            return Ok(None);
        }
        self.pen.plain(">")?;
        let may_indent = self.output.indent == Some(true) && self.depth == self.indented_depth;
        if may_indent && find(element, Axis::Child, |child| self.pen.is_text(child))?.is_none() {
            self.indented_depth += 1;
        }
        self.depth += 1;
        if needs_meta {
            if self.is_indented() {
                self.new_line(self.depth)?;
            }
            let start = "<meta http-equiv=\"Content-Type\" content=\"text/html; charset=";
            self.pen.all(&[start, Charset::label(self.output), "\" />"])?;
        }
        if child.is_none() {
            self.close(element)?;
        }
        Ok(child)
    }

    fn close(&mut self, element: Node<'_>) -> Result<()> {
        if self.is_indented() {
            self.indented_depth -= 1;
            self.new_line(self.indented_depth)?;
        }
        self.depth -= 1;
        self.pen.end_tag(element)
    }

    fn attributes(&mut self, element: Node<'_>) -> Result<()> {
        for attribute in element.axis(Axis::Attribute, &NodeTest::ANY) {
            let attribute = attribute?;
            let value = attribute.string_value()?;
            let may_be_minimized = self.is_xhtml && value.is_empty();
            let own_name = plain_name(attribute)?.filter(|name| may_be_minimized && is_among(name, BOOLEAN_ATTRIBUTES));
            self.pen.name(" ", attribute.name()?)?;
            self.attribute_value("", own_name.unwrap_or(&value))?;
        }
        if self.is_xhtml { self.twin_attributes(element) } else { Ok(()) }
    }

    /// XHTML wants `id` beside `name`, and both forms of `lang`.
    fn twin_attributes(&mut self, element: Node<'_>) -> Result<()> {
        let names = element.namebase();
        let value = |uri, local| element.attribute(names.intern(uri, local));
        let is_anchor = is_among(names.local_of(element.name()?.code), "a p div img map applet form frame iframe");
        if let (true, Some(name), None) = (is_anchor, value("", "name")?, value("", "id")?) {
            self.attribute_value(" id", &name)?;
        }
        match (value("", "lang")?, value(crate::XML_NAMESPACE, "lang")?) {
            (Some(language), None) => self.attribute_value(" xml:lang", &language),
            (None, Some(language)) => self.attribute_value(" lang", &language),
            _ => Ok(()),
        }
    }

    fn attribute_value(&mut self, before: &str, value: &str) -> Result<()> {
        let keeps_to_ascii = self.output.encoding.is_none();
        self.pen.all(&[before, "=\""])?;
        self.pen.escaped(value, |c| "<>&\"\t\n\r".contains(c) || keeps_to_ascii && !c.is_ascii())?;
        self.pen.plain("\"")
    }

    fn is_cdata(&self, text: Node<'_>) -> Result<bool> {
        let elements = &self.output.cdata_section_elements;
        let Some(parent) = text.parent()?.filter(|_| !elements.is_empty()) else { return Ok(false) };
        Ok(elements.contains(&parent.name()?.code))
    }

    fn cdata(&mut self, text: Node<'_>) -> Result<()> {
        self.pen.plain("<![CDATA[")?;
        let mut brackets = 0;
        text.try_write_string_value(|piece| {
            piece.chars().try_for_each(|c| {
                if c == '>' && brackets >= 2 {
                    self.pen.plain("]]><![CDATA[")?;
                }
                brackets = if c == ']' { brackets + 1_usize } else { 0 };
                self.pen.plain(c.encode_utf8(&mut [0; 4]))
            })
        })?;
        self.pen.plain("]]>")
    }
}
