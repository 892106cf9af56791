//! From the nodes of one module to [`Element`]s, without comments, processing instructions and ignorable white space.

use std::fmt::Write;
use std::rc::Rc;
use std::sync::Arc;

use kauri_eval::library::base_uri;
use kauri_eval::{Error, ErrorCode, Result, Source, Span, error, stack};
use kauri_tree::{Axis, LineColumn, Node, NodeKind, NodeTest, UriCode, uri};

use super::{Attribute, Child, Element, Kind, Role, Scope, XSLT_NAMESPACE, check};
use crate::stylesheet::CompileOptions;

/// How deep a module's elements may nest. Dropping them recurses.
const MAX_DEPTH: usize = 2_000;

/// Reads and checks the module whose outermost element is `node`. A simplified stylesheet becomes the rule it means.
pub(super) fn read_module(node: Node<'_>, options: &CompileOptions) -> Result<Element> {
    let names = node.namebase();
    let base_uri = base_uri(node.parent()?.unwrap_or(node))?;
    let reader = Reader { file: base_uri.as_deref().map(file_name), xslt: names.intern_uri(XSLT_NAMESPACE) };
    let element = reader.start_tag(node, &Rc::new(Scope::outermost(names, base_uri.as_deref(), options)))?;
    match element.role {
        Role::Xslt(kind) if kind.is_module() => reader.complete(element, node, 0),
        Role::Literal if element.attribute("version").is_some() => Ok(expand(reader.complete(element, node, 0)?)),
        Role::Literal | Role::Extension => {
            let advice = "it is neither xsl:stylesheet nor an element with an xsl:version attribute";
            Err(error!(XTSE0150, "{element} does not start a stylesheet: {advice}").at(&element.span))
        }
        _ => Err(error!(XTSE0010, "{element} cannot be the outermost element of a stylesheet").at(&element.span)),
    }
}

/// The module that a simplified stylesheet stands for.
fn expand(literal: Element) -> Element {
    let wrap = |kind, attributes, child: Element| Element {
        role: Role::Xslt(kind),
        name: child.name,
        attributes,
        scope: child.scope.clone(),
        span: child.span.clone(),
        children: vec![Child::Element(child)],
    };
    let pattern = Attribute { name: literal.name, keyword: Some("match".into()), value: Span::of_text("/") };
    wrap(Kind::Stylesheet, Vec::new(), wrap(Kind::Template, vec![pattern], literal))
}

/// What messages call the module at `base_uri`: its path if it has one, from the current folder if it is inside it.
fn file_name(base_uri: &str) -> Arc<str> {
    let Some(path) = uri::to_path(base_uri) else { return base_uri.into() };
    let relative = std::env::current_dir().ok().and_then(|folder| path.strip_prefix(folder).ok());
    relative.unwrap_or(&path).to_string_lossy().into()
}

struct Reader {
    file: Option<Arc<str>>,
    xslt: UriCode,
}

impl Reader {
    fn span(&self, text: String, node: Node<'_>) -> Span {
        let start = node.line_column().or_else(|| node.parent().ok()??.line_column());
        Span::new(Source { text, file: self.file.clone(), start: start.unwrap_or(LineColumn { line: 1, column: 1 }) })
    }

    /// The element without its children, and not yet checked.
    fn start_tag(&self, node: Node<'_>, outer: &Rc<Scope>) -> Result<Element> {
        let (names, name) = (node.namebase(), node.name()?);
        let uri = names.parts(name.code).0;
        let keyword_uri = if uri == self.xslt { UriCode::NONE } else { self.xslt };
        let mut tag = format!("<{}", names.lexical(name));
        let mut attributes = Vec::new();
        for attribute in node.axis(Axis::Attribute, &NodeTest::ANY) {
            let attribute = attribute?;
            let (name, value) = (attribute.name()?, attribute.string_value()?);
            let _ = write!(tag, " {}=\"{value}\"", names.lexical(name)); // Writing to a string cannot fail.
            let keyword = (names.parts(name.code).0 == keyword_uri).then(|| names.local_of(name.code).into());
            attributes.push(Attribute { name, keyword, value: self.span(value.to_string(), attribute) });
        }
        let role = if uri == self.xslt {
            Kind::named(names.local_of(name.code)).map_or(Role::Unknown, Role::Xslt)
        } else {
            Role::Literal
        };
        let span = self.span(tag + ">", node);
        let mut element = Element { role, name, attributes, children: Vec::new(), scope: outer.clone(), span };
        element.scope = Scope::of(&element, node)?;
        if role == Role::Literal && element.scope.extensions.contains(&uri) {
            element.role = Role::Extension;
        }
        Ok(element)
    }

    /// Reads the children of `element`, and checks it.
    fn complete(&self, mut element: Element, node: Node<'_>, depth: usize) -> Result<Element> {
        if depth > MAX_DEPTH {
            let message = format!("the stylesheet's elements nest more than {MAX_DEPTH} deep");
            return Err(Error::new(ErrorCode::LIMIT, message).at(&element.span));
        }
        check::attributes(&element)?;
        let mut text = String::new();
        for child in node.axis(Axis::Child, &NodeTest::ANY) {
            let child = child?;
            match child.kind()? {
                NodeKind::Text => text.push_str(&child.string_value()?),
                NodeKind::Element if self.is_data(&element, child)? => {}
                NodeKind::Element => {
                    let next = self.start_tag(child, &element.scope)?;
                    self.add_text(&mut element, std::mem::take(&mut text), next.role.into(), node);
                    if !is_ignored(&element, &next) {
                        element.children.push(Child::Element(stack::grow(|| self.complete(next, child, depth + 1))?));
                    }
                }
                _ => {}
            }
        }
        self.add_text(&mut element, text, None, node);
        check::content(&element)?;
        Ok(element)
    }

    /// Whether `child` is a top-level element of the author's own.
    fn is_data(&self, parent: &Element, child: Node<'_>) -> Result<bool> {
        let uri = child.namebase().parts(child.name()?.code).0;
        Ok(matches!(parent.role, Role::Xslt(kind) if kind.is_module()) && uri != self.xslt && uri != UriCode::NONE)
    }

    fn add_text(&self, parent: &mut Element, text: String, next: Option<Role>, node: Node<'_>) {
        use Kind::{ContextItem, OnCompletion, Param, Sort};
        let keeps_space = parent.is(Kind::Text)
            || parent.scope.preserves_space
                && !matches!(parent.role, Role::Xslt(kind) if !kind.takes_text())
                && !matches!(next, Some(Role::Xslt(Param | Sort | ContextItem | OnCompletion)));
        if !text.is_empty() && (keeps_space || !text.trim_ascii().is_empty()) {
            parent.children.push(Child::Text(self.span(text, node)));
        }
    }
}

/// Whether `child` is for a processor that knows more than this one, and so is not even checked.
fn is_ignored(parent: &Element, child: &Element) -> bool {
    match parent.role {
        Role::Xslt(kind) if kind.is_module() => {
            let is_declaration = matches!(child.role, Role::Xslt(kind) if kind.is_declaration());
            child.scope.is_forwards_compatible() && !is_declaration && child.role != Role::Literal
        }
        Role::Xslt(_) | Role::Literal => false,
        Role::Extension | Role::Unknown => !child.is(Kind::Fallback),
    }
}
