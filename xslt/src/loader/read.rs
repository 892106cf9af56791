//! Reads the nodes of one module into [`Element`]s. It strips white space, comments and processing instructions,
//! expands a simplified stylesheet, and drops what forwards-compatible processing ignores.

use std::rc::Rc;
use std::sync::Arc;

use kauri_eval::library::base_uri;
use kauri_eval::{Error, ErrorCode, Result, Source, Span, StaticContext, error, stack};
use kauri_runtime::LineColumn;
use kauri_tree::{Axis, AxisIter, NameCode, Node, NodeKind, NodeTest, Text, UriCode};
use kauri_xml::uri;

use super::static_expression::StaticEvaluator;
use super::xsltproc::{repair_attributes, repair_content};
use crate::Dialect;
use crate::syntax::{Attribute, Child, Element, Extension, Kind, Role, Scope, XSLT_NAMESPACE, check};

/// How deep a module's elements may nest. Dropping them recurses.
const MAX_DEPTH: usize = 2_000;

/// The initial capacity for the text of a start tag, which is enough for most.
const USUAL_TAG: usize = 72;

/// A module whose declarations are read one at a time, since each can change what the next one means.
pub(super) struct Module<'t> {
    /// The outermost element, without its children.
    pub root: Element,
    reader: Reader,
    unread: Option<AxisIter<'t, 'static>>,
    /// The rule that a simplified stylesheet stands for.
    implied: Option<Element>,
}

impl<'t> Module<'t> {
    /// Opens the module whose outermost element is `node`. `base` overrides its base URI.
    pub fn open(node: Node<'t>, base: Option<&str>, statics: &mut StaticEvaluator<'_>) -> Result<Self> {
        let names = node.namebase();
        let base_uri = base.map(Text::borrowed).or(base_uri(node.parent()?.unwrap_or(node))?);
        let (file, uri) = (base_uri.as_deref().map(file_name), base_uri.as_deref().map(Arc::from));
        let reader = Reader { file, uri, xslt: names.intern_uri(XSLT_NAMESPACE) };
        let options = statics.options;
        let context = StaticContext {
            base_uri: base_uri.as_deref().map(Arc::from),
            collation_aliases: options.collation_aliases.clone(),
            imitates_saxon: options.dialect == Dialect::Saxon,
            grammar: options.dialect.grammar().nested_to(options.max_nesting),
            ..StaticContext::new(names)
        };
        let outer = Rc::new(Scope::outermost(context, options.dialect, options.errors.clone()));
        let mut root = reader.start_tag(node, &outer)?;
        if base.is_some() && node.attribute(NameCode::XML_BASE)?.is_none() {
            Rc::make_mut(&mut root.scope).context.base_uri.clone_from(&outer.context.base_uri);
        }
        let stays = statics.preprocess(&mut root)?;
        repair_attributes(&mut root, statics.options.modules);
        root.enter_scope()?;
        match root.role {
            Role::Xslt(kind) if kind.is_module() => {
                check::attributes(&root)?;
                Ok(Self { root, reader, unread: stays.then(|| node.axis(Axis::Child, &NodeTest::ANY)), implied: None })
            }
            Role::Literal if root.attribute("version").is_some() => {
                let (root, rule) = expand_simplified(reader.complete(root, node, 0, statics)?);
                Ok(Self { root, reader, unread: None, implied: stays.then_some(rule) })
            }
            Role::Literal | Role::Extension => {
                let advice = "it is neither xsl:stylesheet nor an element with an xsl:version attribute";
                Err(error!(XTSE0150, "{root} does not start a stylesheet: {advice}").at(&root.span))
            }
            _ => Err(error!(XTSE0010, "{root} cannot be the outermost element of a stylesheet").at(&root.span)),
        }
    }

    /// Reads and checks the next declaration. One that is faulty is noted and left out, unless others depend on it.
    pub fn next(&mut self, statics: &mut StaticEvaluator<'_>) -> Result<Option<Element>> {
        while let Some(node) = self.unread.as_mut().and_then(Iterator::next).transpose()? {
            if let Err(error) = self.read_child(node, statics) {
                use Kind::{Import, Include, UsePackage};
                if matches!(self.reader.role(node)?, Role::Xslt(Import | Include | UsePackage)) {
                    return Err(error);
                }
                self.root.children.clear();
                leave_out(node, error, &self.root)?;
            }
            if let Some(Child::Element(declaration)) = self.root.children.pop() {
                return Ok(Some(declaration));
            }
        }
        Ok(self.implied.take())
    }

    /// Makes `node` a child of the outermost element, unless it is ignored.
    fn read_child(&mut self, node: Node<'_>, statics: &mut StaticEvaluator<'_>) -> Result<()> {
        match node.kind()? {
            NodeKind::Text => self.reader.add_text(&mut self.root, node.string_value()?.to_string(), None, node),
            NodeKind::Element if !self.reader.is_user_data(node)? => {
                if let Some(element) = self.reader.child(node, &self.root, statics)?
                    && !is_ignored(&self.root, &element)
                {
                    // An element in no namespace is the fault here, whatever it holds.
                    let is_stray = element.role == Role::Literal;
                    let element = if is_stray { element } else { self.reader.complete(element, node, 1, statics)? };
                    self.root.children.push(Child::Element(element));
                }
            }
            _ => {}
        }
        check::content(&self.root)
    }
}

/// Notes the `error` for which `node` is left out of `parent`, and the names that may be declared in it.
fn leave_out(node: Node<'_>, error: Error, parent: &Element) -> Result<()> {
    parent.note(error)?;
    let name = node.namebase().intern("", "name");
    for element in node.axis(Axis::DescendantOrSelf, &NodeTest::ANY) {
        element?.attribute(name)?.inspect(|name| parent.scope.errors.lose_name(name));
    }
    Ok(())
}

/// The outermost element and the one rule that a simplified stylesheet stands for.
fn expand_simplified(literal: Element) -> (Element, Element) {
    let (name, scope, span) = (literal.name, literal.scope.clone(), literal.span.clone());
    let element = |kind, attributes, children| Element {
        role: Role::Xslt(kind),
        name,
        attributes,
        children,
        declared: Box::default(),
        scope: scope.clone(),
        span: span.clone(),
    };
    let pattern = Attribute { name, keyword: Some("match".into()), value: Span::of_text("/") };
    (element(Kind::Stylesheet, vec![], vec![]), element(Kind::Template, vec![pattern], vec![Child::Element(literal)]))
}

/// What messages call the module at `base_uri`: its path if it has one, from the current folder if it is inside it.
fn file_name(base_uri: &str) -> Arc<str> {
    let Some(path) = uri::to_path(base_uri) else { return base_uri.into() };
    let relative = std::env::current_dir().ok().and_then(|folder| path.strip_prefix(folder).ok());
    relative.unwrap_or(&path).to_string_lossy().into()
}

struct Reader {
    file: Option<Arc<str>>,
    uri: Option<Arc<str>>,
    xslt: UriCode,
}

impl Reader {
    fn span(&self, text: String, node: Node<'_>) -> Span {
        let start = node.line_column().or_else(|| node.parent().ok()??.line_column());
        Span::new(Source {
            text,
            file: self.file.clone(),
            uri: self.uri.clone(),
            start: start.unwrap_or(LineColumn { line: 1, column: 1 }),
        })
    }

    /// The element without its children, and not yet checked.
    fn start_tag(&self, node: Node<'_>, outer: &Rc<Scope>) -> Result<Element> {
        let (names, name) = (node.namebase(), node.name()?);
        let uri = names.parts(name.code).0;
        let keyword_uri = if uri == self.xslt { UriCode::NONE } else { self.xslt };
        let mut tag = String::with_capacity(USUAL_TAG);
        tag.extend(["<", &names.lexical(name)]);
        let mut attributes = Vec::new();
        for attribute in node.axis(Axis::Attribute, &NodeTest::ANY) {
            let attribute = attribute?;
            let (name, value) = (attribute.name()?, attribute.string_value()?);
            tag.extend([" ", &names.lexical(name), "=\"", &value, "\""]);
            let keyword = (names.parts(name.code).0 == keyword_uri).then(|| names.local_of(name.code).into());
            attributes.push(Attribute { name, keyword, value: self.span(value.as_str().into(), attribute) });
        }
        let (role, span) = (self.role(node)?, self.span(tag + ">", node));
        let declared = node.namespaces_declared()?.into_iter().collect();
        Ok(Element {
            role,
            name,
            attributes,
            declared,
            children: Vec::new(),
            scope: Scope::of_node(node, outer)?,
            span,
        })
    }

    /// The element without its children, with its shadow attributes evaluated and its own scope. None if `use-when`
    /// excludes it.
    fn child(&self, node: Node<'_>, parent: &Element, statics: &mut StaticEvaluator<'_>) -> Result<Option<Element>> {
        let mut element = self.start_tag(node, &parent.scope)?;
        // A declaration of a later version is ignored whole, since even its `use-when` may be invalid in this one.
        if element.role == Role::Unknown
            && parent.role.is_module()
            && parent.scope.is_forwards_compatible()
            && element.attribute("version").is_none()
        {
            return Ok(None);
        }
        if !statics.preprocess(&mut element)? {
            return Ok(None);
        }
        repair_attributes(&mut element, statics.options.modules);
        element.enter_scope()?;
        // The only declaration that is not XSLT's needs no extension prefix.
        if element.role == Role::Literal
            && is_exslt_function(node)?
            && matches!(parent.role, Role::Xslt(kind) if kind.is_module())
        {
            element.role = Role::Extension;
        }
        if element.extension().is_some() {
            let names = node.namebase();
            for attribute in element.attributes.iter_mut().filter(|it| names.uri_of(it.name.code).is_empty()) {
                attribute.keyword = Some(names.local_of(attribute.name.code).into());
            }
        }
        // A later version may allow it here.
        if element.scope.is_forwards_compatible() && check::is_misplaced_in_body(parent, &element) {
            element.role = Role::Unknown;
        }
        if element.role.is_module() && !is_ignored(parent, &element) {
            return Err(error!(XTSE0010, "{element} can only be the outermost element").at(&element.span));
        }
        Ok(Some(element))
    }

    /// Reads the children of `element`, and checks it.
    fn complete(
        &self,
        mut element: Element,
        node: Node<'_>,
        depth: usize,
        statics: &mut StaticEvaluator<'_>,
    ) -> Result<Element> {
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
                NodeKind::Element => {
                    let before = std::mem::take(&mut text);
                    match stack::grow(|| self.add_element(&mut element, before, child, node, depth + 1, statics)) {
                        Err(error) if check::can_do_without(&element, self.role(child)?) => {
                            leave_out(child, error, &element)?
                        }
                        outcome => outcome?,
                    }
                }
                // xsltproc strips white space before it drops comments and processing instructions.
                _ if element.scope.dialect == Dialect::Xsltproc => {
                    self.add_text(&mut element, std::mem::take(&mut text), None, node);
                }
                _ => {}
            }
        }
        self.add_text(&mut element, text, None, node);
        repair_content(&mut element, statics.options.modules);
        check::content(&element)?;
        Ok(element)
    }

    /// Adds the element `child` to `parent`, which is at `node`, after the text `before` it.
    fn add_element(
        &self,
        parent: &mut Element,
        before: String,
        child: Node<'_>,
        node: Node<'_>,
        depth: usize,
        statics: &mut StaticEvaluator<'_>,
    ) -> Result<()> {
        let next = self.child(child, parent, statics)?;
        self.add_text(parent, before, next.as_ref().map(|it| it.role), node);
        if let Some(next) = next.filter(|next| !is_ignored(parent, next)) {
            parent.children.push(Child::Element(self.complete(next, child, depth, statics)?));
        }
        Ok(())
    }

    /// What `node` is, going by its name alone.
    fn role(&self, node: Node<'_>) -> Result<Role> {
        let (names, name) = (node.namebase(), node.name()?.code);
        let own = || Kind::named(names.local_of(name)).map_or(Role::Unknown, Role::Xslt);
        Ok(if names.parts(name).0 == self.xslt { own() } else { Role::Literal })
    }

    /// Whether a top-level element is a user-defined data element.
    fn is_user_data(&self, node: Node<'_>) -> Result<bool> {
        let uri = node.namebase().parts(node.name()?.code).0;
        Ok(uri != self.xslt && uri != UriCode::NONE && !is_exslt_function(node)?)
    }

    fn add_text(&self, parent: &mut Element, text: String, next: Option<Role>, node: Node<'_>) {
        use Kind::{ContextItem, OnCompletion, Param, Sort};
        let keeps_space = parent.is(Kind::Text)
            || parent.scope.preserves_space
                && !matches!(parent.role, Role::Xslt(kind) if !kind.takes_text() && kind.content().next().is_some())
                && !matches!(next, Some(Role::Xslt(Param | Sort | ContextItem | OnCompletion)));
        if !text.is_empty() && (keeps_space || !text.trim_ascii().is_empty()) {
            // The text is joined to earlier text if the element between them was excluded.
            let joined = match parent.children.pop_if(|last| matches!(last, Child::Text(_))) {
                Some(Child::Text(before)) => format!("{}{text}", before.text()),
                _ => text,
            };
            parent.children.push(Child::Text(self.span(joined, node)));
        }
    }
}

fn is_exslt_function(node: Node<'_>) -> Result<bool> {
    Ok(Extension::named(node.name()?.code, node.namebase()) == Some(Extension::Function))
}

/// Whether `child` is ignored unchecked, as part of a later version or of an unknown extension.
fn is_ignored(parent: &Element, child: &Element) -> bool {
    match parent.role {
        Role::Xslt(kind) if kind.is_module() => {
            let is_declaration = matches!(child.role, Role::Xslt(own) if own.is_declaration() || own == Kind::Expose);
            child.scope.is_forwards_compatible()
                && !is_declaration
                && !matches!(child.role, Role::Literal | Role::Extension)
        }
        Role::Xslt(_) | Role::Literal => false,
        Role::Extension | Role::Unknown => !child.is(Kind::Fallback) && parent.extension().is_none(),
    }
}
