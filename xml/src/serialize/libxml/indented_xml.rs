//! XML that needs a look ahead, since it is indented or follows the compatibility rules of XHTML 1.0.

use kauri_runtime::Result;
use kauri_tree::{Axis, Name, Node, NodeKind, NodeTest, Sink, XML_NAMESPACE};

use super::super::html_elements::XHTML_NAMESPACE;
use super::html::BOOLEAN_ATTRIBUTES;
use super::xml::Xml;
use super::{Visitor, find, first_child, is_among, is_content_type, plain_name};
use crate::serialize::Output;
use crate::serialize::encoding::Charset;

/// Sends a finished tree to the writer of XML.
pub(super) struct TreeWriter<'l, 'w> {
    pub xml: &'l mut Xml<'w>,
    pub output: &'l Output,
}

impl Visitor for TreeWriter<'_, '_> {
    fn enter<'t>(&mut self, node: Node<'t>) -> Result<Option<Node<'t>>> {
        if node.kind()? != NodeKind::Element {
            return node.replay(self.xml).map(|()| None);
        }
        self.xml.start_element(node.name()?)?;
        node.namespaces_declared()?.into_iter().try_for_each(|binding| self.xml.namespace(binding))?;
        self.xml.indents_children = self.output.indent == Some(true)
            && find(node, Axis::Child, |child| self.xml.emitter.is_text(child))?.is_none();
        if self.xml.is_xhtml {
            self.xhtml_attributes(node)?;
            self.supply_content_type(node)?;
        } else {
            node.axis(Axis::Attribute, &NodeTest::ANY).try_for_each(|attribute| attribute?.replay(self.xml))?;
        }
        first_child(node)?.map_or_else(|| self.xml.end_element().map(|()| None), |child| Ok(Some(child)))
    }

    fn leave(&mut self, _: Node<'_>, _: Node<'_>) -> Result<()> {
        self.xml.end_element()
    }

    fn after(&mut self, _: Node<'_>, _: Option<Node<'_>>) -> Result<()> {
        Ok(())
    }
}

impl TreeWriter<'_, '_> {
    fn attribute(&mut self, local: &str, value: &str) -> Result<()> {
        self.xml.attribute(Name::unprefixed(self.xml.emitter.names.intern("", local)), value)
    }

    /// XHTML wants its namespace, values for boolean attributes, `id` beside `name`, and both forms of `lang`.
    fn xhtml_attributes(&mut self, element: Node<'_>) -> Result<()> {
        if plain_name(element)? == Some("html") && element.namespaces_declared()?.is_empty() {
            self.attribute("xmlns", XHTML_NAMESPACE)?;
        }
        for attribute in element.axis(Axis::Attribute, &NodeTest::ANY) {
            let attribute = attribute?;
            let value = attribute.string_value()?;
            let own_name = plain_name(attribute)?.filter(|name| value.is_empty() && is_among(name, BOOLEAN_ATTRIBUTES));
            self.xml.attribute(attribute.name()?, own_name.unwrap_or(&value))?;
        }
        let names = element.namebase();
        let value = |uri, local| element.attribute(names.intern(uri, local));
        let is_anchor = is_among(names.local_of(element.name()?.code), "a p div img map applet form frame iframe");
        if let (true, Some(name), None) = (is_anchor, value("", "name")?, value("", "id")?) {
            self.attribute("id", &name)?;
        }
        match (value("", "lang")?, value(XML_NAMESPACE, "lang")?) {
            (Some(language), None) => self.xml.attribute(names.intern_name("xml", XML_NAMESPACE, "lang"), &language),
            (None, Some(language)) => self.attribute("lang", &language),
            _ => Ok(()),
        }
    }

    /// Starts the `head` with a `meta` element that names the encoding, unless it has one.
    fn supply_content_type(&mut self, element: Node<'_>) -> Result<()> {
        let names = element.namebase();
        let is_head = self.xml.emitter.depth() == 2 && names.local_of(element.name()?.code) == "head";
        if !is_head || find(element, Axis::Child, is_content_type)?.is_some() {
            return Ok(());
        }
        self.xml.start_element(Name::unprefixed(names.intern("", "meta")))?;
        self.attribute("http-equiv", "Content-Type")?;
        self.attribute("content", &format!("text/html; charset={}", Charset::label(self.output)))?;
        self.xml.end_element()
    }
}
