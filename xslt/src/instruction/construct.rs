//! The node constructors: `xsl:element`, `xsl:attribute`, `xsl:value-of`, `xsl:text`, `xsl:comment`,
//! `xsl:processing-instruction`, `xsl:namespace` and `xsl:document`.

use kauri_eval::atomic::QName;
use kauri_eval::ir::{Expr, NodeName, Op};
use kauri_eval::{Result, W3cCode, bail};
use kauri_tree::{Name, NodeKind, XML_NAMESPACE, XMLNS_NAMESPACE};

use super::Instructions;
use super::xsltproc::text_content;
use crate::dialect::{Dialect, prefixed, processing_instruction};
use crate::ir::{concatenated, fixed_text, simple_content};
use crate::syntax::{Child, Element};

impl Instructions<'_> {
    /// `xsl:document`, and the temporary tree of a variable.
    pub(super) fn document(&mut self, element: &Element) -> Result<Expr> {
        Ok(Expr::new(Op::Document(element.scope.context.base_uri.clone()), [self.content(element)?], &element.span))
    }

    /// `xsl:element`
    pub(super) fn element(&mut self, element: &Element) -> Result<Expr> {
        let (name, mut operands) = self.node_name(element, NodeKind::Element)?;
        let mut content = self.used_attribute_sets(element)?;
        content.push(self.content(element)?);
        operands.insert(0, concatenated(content, &element.span));
        let op = Op::Element {
            name,
            namespaces: [].into(),
            passes_on: inherits_namespaces(element)?,
            base_uri: element.scope.context.base_uri.clone(),
        };
        Ok(Expr::new(op, operands, &element.span))
    }

    /// `xsl:attribute`
    pub(super) fn attribute(&mut self, element: &Element) -> Result<Expr> {
        let (name, mut operands) = self.node_name(element, NodeKind::Attribute)?;
        let content = text_content(element, self.attribute_or_content(element, "select", W3cCode::XTSE0840)?);
        operands.insert(0, self.separated(element, content)?);
        Ok(Expr::new(Op::Attribute(name), operands, &element.span))
    }

    /// An empty attribute with the name that this `xsl:attribute` makes, which fixes its order among the attributes.
    pub fn attribute_placeholder(&mut self, element: &Element) -> Result<Expr> {
        let (name, mut operands) = self.node_name(element, NodeKind::Attribute)?;
        operands.insert(0, Expr::string("", &element.span));
        Ok(Expr::new(Op::Attribute(name), operands, &element.span))
    }

    /// `xsl:value-of`
    pub(super) fn value_of(&mut self, element: &Element) -> Result<Expr> {
        let content = self.attribute_or_content(element, "select", W3cCode::XTSE0870)?;
        let takes_first = element.scope.context.compatible
            && element.attribute("select").is_some()
            && element.attribute("separator").is_none();
        let value = self.separated(element, if takes_first { content.first() } else { content })?;
        text_node(element, value)
    }

    /// `xsl:text`
    pub(super) fn text_instruction(&mut self, element: &Element) -> Result<Expr> {
        let value = match &element.children[..] {
            [Child::Text(text)] => self.text(element, text)?,
            _ => Expr::string("", &element.span),
        };
        text_node(element, value)
    }

    /// `xsl:comment`
    pub(super) fn comment(&mut self, element: &Element) -> Result<Expr> {
        let value = simple_content(
            text_content(element, self.attribute_or_content(element, "select", W3cCode::XTSE0940)?),
            " ",
        );
        Ok(Expr::new(Op::Comment, [value], &element.span))
    }

    /// `xsl:processing-instruction`
    pub(super) fn processing_instruction(&mut self, element: &Element) -> Result<Expr> {
        let target = self.expressions.template(element, element.required("name")?)?;
        let content = text_content(element, self.attribute_or_content(element, "select", W3cCode::XTSE0880)?);
        if element.scope.dialect == Dialect::Xsltproc && element.attribute("select").is_none() {
            return Ok(processing_instruction(content, target, element.children.is_empty()));
        }
        let value = simple_content(content, " ");
        Ok(Expr::new(Op::ProcessingInstruction(element.scope.context.base_uri.clone()), [value, target], &element.span))
    }

    /// `xsl:namespace`
    pub(super) fn namespace(&mut self, element: &Element) -> Result<Expr> {
        if element.attribute("select").is_none() && element.children.is_empty() {
            bail!(XTSE0910, "{element} needs content or the attribute select");
        }
        let prefix = self.expressions.template(element, element.required("name")?)?;
        let uri = simple_content(self.select_or(element, &element.children, W3cCode::XTSE0910)?, " ");
        Ok(Expr::new(Op::Namespace, [uri, prefix], &element.span))
    }

    /// The strings of `content`, joined by the `separator` attribute or its default.
    fn separated(&mut self, element: &Element, content: Expr) -> Result<Expr> {
        Ok(match self.expressions.optional_template(element, "separator")? {
            Some(separator) => Expr::new(Op::SimpleContent, [content, separator], &element.span),
            None => simple_content(content, if element.attribute("select").is_some() { " " } else { "" }),
        })
    }

    /// The name that the `name` and `namespace` attributes give, and its operands if it must be computed.
    fn node_name(&mut self, element: &Element, kind: NodeKind) -> Result<(NodeName, Vec<Expr>)> {
        let name = self.expressions.template(element, element.required("name")?)?;
        let namespace = self.expressions.optional_template(element, "namespace")?;
        let needs_prefix =
            element.scope.dialect == Dialect::Xsltproc && kind == NodeKind::Attribute && namespace.is_some();
        let name = if needs_prefix { prefixed(name) } else { name };
        Ok(match fixed_name(element, kind, &name, namespace.as_ref()) {
            Some(name) => (NodeName::Fixed(name), Vec::new()),
            None => {
                (NodeName::Computed(self.expressions.context(element)), [name].into_iter().chain(namespace).collect())
            }
        })
    }
}

pub(super) fn inherits_namespaces(element: &Element) -> Result<bool> {
    Ok(element.boolean("inherit-namespaces")?.unwrap_or(true))
}

fn text_node(element: &Element, value: Expr) -> Result<Expr> {
    Ok(Expr::new(Op::Text { raw: element.boolean("disable-output-escaping")? == Some(true) }, [value], &element.span))
}

/// The name, if it is a constant and an ordinary one. A wrong name is an error only if the instruction runs.
fn fixed_name(element: &Element, kind: NodeKind, name: &Expr, namespace: Option<&Expr>) -> Option<Name> {
    let (context, lexical) = (&element.scope.context, fixed_text(name)?);
    let (prefix, local) = QName::split(lexical.trim_ascii())?;
    let uri = match namespace {
        Some(namespace) => fixed_text(namespace)?,
        None if prefix.is_empty() => context.uri_for("").filter(|_| kind == NodeKind::Element).unwrap_or("").into(),
        None => context.uri_for(prefix)?.into(),
    };
    let is_ordinary = ![prefix, local].contains(&"xmlns")
        && *uri != *XMLNS_NAMESPACE
        && (prefix == "xml") == (*uri == *XML_NAMESPACE);
    is_ordinary.then(|| context.names.intern_name(if uri.is_empty() { "" } else { prefix }, &uri, local))
}
