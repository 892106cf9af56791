//! What an element inherits from its ancestors: namespaces, the base URI and the standard attributes, such as the
//! `version` that turns on backwards- or forwards-compatible processing.

use std::cell::OnceCell;
use std::rc::Rc;
use std::sync::Arc;

use kauri_eval::atomic::QName;
use kauri_eval::{Result, Span, StaticContext, W3cCode, error};
use kauri_parser::ast::{Expr, NodeTest, Step};
use kauri_tree::{NameCode, NameTest, Node, NodeKind, UriCode};
use kauri_xml::uri;

use super::element::RESERVED_NAMESPACES;
use super::grammar::is_standard_attribute;
use super::{Element, Kind, Role, StaticErrors, XSLT_NAMESPACE};
use crate::Dialect;

/// The version of XSLT that this processor implements.
const VERSION: f64 = 3.0;

/// The settings in force on an element. One that changes none shares its parent's.
#[derive(Clone)]
pub(crate) struct Scope {
    /// The static context, as far as one module decides it.
    pub context: StaticContext,
    /// The static context with the declarations of all the modules, made when an expression first needs it.
    pub complete_context: OnceCell<Arc<StaticContext>>,
    pub dialect: Dialect,
    /// Where the whole compilation notes its errors.
    pub errors: Rc<StaticErrors>,
    /// The effective version.
    pub version: f64,
    /// The mode that `#default` means. None is the unnamed mode.
    pub default_mode: Option<NameCode>,
    /// The namespaces that literal result elements do not copy.
    pub excluded: Vec<UriCode>,
    /// The namespaces of extension instructions.
    pub extensions: Vec<UriCode>,
    /// Whether text is a value template.
    pub expands_text: bool,
    /// Whether `xml:space` keeps text that is only white space.
    pub preserves_space: bool,
}

impl Element {
    /// Brings the element's standard attributes into its scope.
    pub fn enter_scope(&mut self) -> Result<()> {
        // A function has a context of its own, in which `xsl:original` may mean something.
        if self.is(Kind::Function)
            || self.attributes.iter().filter_map(|it| it.keyword.as_deref()).any(is_standard_attribute)
        {
            let mut scope = Scope { complete_context: OnceCell::new(), ..Scope::clone(&self.scope) };
            scope.apply_standard_attributes(self)?;
            self.scope = Rc::new(scope);
        }
        if self.role == Role::Literal && self.scope.extensions.contains(&self.names().parts(self.name.code).0) {
            self.role = Role::Extension;
        }
        Ok(())
    }
}

impl Scope {
    /// The scope around the outermost element of a module.
    pub fn outermost(context: StaticContext, dialect: Dialect, errors: Rc<StaticErrors>) -> Self {
        Self {
            excluded: vec![context.names.intern_uri(XSLT_NAMESPACE)],
            context,
            complete_context: OnceCell::new(),
            dialect,
            errors,
            version: VERSION,
            default_mode: None,
            extensions: Vec::new(),
            expands_text: false,
            preserves_space: false,
        }
    }

    /// The scope at `node`, as far as XML decides it.
    pub fn of_node(node: Node<'_>, outer: &Rc<Self>) -> Result<Rc<Self>> {
        let (namespaces, entity) = (node.namespaces_in_scope()?, node.entity_base()?);
        let (base, space) = (node.attribute(NameCode::XML_BASE)?, node.attribute(NameCode::XML_SPACE)?);
        if *namespaces == *outer.context.namespaces && [&entity, &base, &space].into_iter().all(Option::is_none) {
            return Ok(outer.clone());
        }

        let mut scope = Self { complete_context: OnceCell::new(), ..Self::clone(outer) };
        scope.context.namespaces = namespaces.to_vec();
        if let Some(entity) = entity {
            scope.context.base_uri = Some(entity.as_str().into());
        }
        if let Some(base) = base {
            let resolved = uri::resolve(&base, scope.context.base_uri.as_deref().unwrap_or_default());
            scope.context.base_uri = Some(resolved.as_deref().unwrap_or(&base).into());
        }
        match space.as_deref().map(str::trim_ascii) {
            Some("preserve") => scope.preserves_space = true,
            Some("default") => scope.preserves_space = false,
            _ => {}
        }
        Ok(Rc::new(scope))
    }

    fn apply_standard_attributes(&mut self, element: &Element) -> Result<()> {
        if let Some(version) = element.token("version").filter(|_| !element.is(Kind::Output)) {
            self.version = Self::decimal(version)
                .ok_or_else(|| element.invalid("version", "a decimal number").recoded(W3cCode::XTSE0110))?;
            self.context.compatible = self.version < 2.0 || self.dialect == Dialect::Xsltproc;
        }
        if let Some(uri) = element.token("xpath-default-namespace") {
            self.context.default_element_namespace = self.context.names.intern_uri(uri);
        }
        if let Some(list) = element.attribute("default-collation") {
            let known = list.text().split_ascii_whitespace().find_map(|uri| self.context.collation_named(uri).ok());
            self.context.collation =
                known.ok_or_else(|| error!(XTSE0125, "none of these is a known collation").at(list))?;
        }
        if let Some(mode) = element.attribute("default-mode") {
            self.default_mode = (mode.text().trim_ascii() != "#unnamed").then(|| self.resolve(mode)).transpose()?;
        }
        if let Some(word) = element.token("default-validation").filter(|word| !matches!(*word, "strip" | "preserve")) {
            let error = element.invalid("default-validation", "strip or preserve");
            return Err(if word == "strict" { error.recoded(W3cCode::XTSE1660) } else { error });
        }
        self.expands_text = element.boolean("expand-text")?.unwrap_or(self.expands_text);
        for prefix in element.tokens("exclude-result-prefixes") {
            if element.token("exclude-result-prefixes") == Some("#all") {
                self.excluded.extend(self.context.namespaces.iter().map(|binding| binding.uri));
            } else {
                let code = if prefix.text() == "#default" { W3cCode::XTSE0809 } else { W3cCode::XTSE0808 };
                self.excluded.push(self.namespace(&prefix).map_err(|error| error.recoded(code))?);
            }
        }
        for prefix in element.tokens("extension-element-prefixes") {
            let uri = self.namespace(&prefix).map_err(|error| error.recoded(W3cCode::XTSE1430))?;
            if RESERVED_NAMESPACES.contains(&self.context.names.uri(uri)) {
                return Err(error!(XTSE0085, "the namespace of {} is reserved", prefix.text()).at(&prefix));
            }
            self.extensions.push(uri);
            self.excluded.push(uri);
        }
        Ok(())
    }

    /// Whether what XSLT 3.0 does not know is taken to be from a later version, as xsltproc always takes it.
    pub fn is_forwards_compatible(&self) -> bool {
        self.version > VERSION || self.dialect.is_lenient()
    }

    /// The namespace of a prefix, or of `#default`.
    pub fn namespace(&self, prefix: &Span) -> Result<UriCode> {
        let text = prefix.text().trim_ascii();
        let uri = self.context.uri_for(if text == "#default" { "" } else { text });
        let uri = uri.ok_or_else(|| error!(XTSE0280, "no namespace is declared for {text:?}").at(prefix))?;
        Ok(self.context.names.intern_uri(uri))
    }

    /// Resolves an EQName, which is in no namespace if it has no prefix.
    pub fn resolve(&self, text: &Span) -> Result<NameCode> {
        self.resolve_in(text, "")
    }

    /// Resolves an EQName, which is in `default` if it has no prefix.
    pub fn resolve_in(&self, text: &Span, default: &str) -> Result<NameCode> {
        let name = kauri_parser::parse_eqname(text.text().trim_ascii());
        let name = name.ok_or_else(|| error!(XTSE0020, "{:?} is not a valid name", text.text()).at(text))?;
        self.context.code_of(&name, default).map_err(|error| error.recoded(W3cCode::XTSE0280).at(text))
    }

    /// Resolves an EQName, and keeps its prefix.
    pub fn qname(&self, text: &Span) -> Result<QName> {
        let (name, names) = (self.resolve(text)?, &self.context.names);
        let prefix = text.text().trim_ascii().split_once(':').filter(|_| !text.text().contains('{'));
        Ok(QName::new(prefix.map_or("", |(prefix, _)| prefix), names.uri_of(name), names.local_of(name)))
    }

    /// Resolves a name or a wildcard, as a test of nodes of `kind` would be.
    pub fn name_test(&self, token: &Span, kind: NodeKind) -> Result<NameTest> {
        let ast = kauri_parser::parse_expression(token.text()).ok();
        match ast.as_ref().map(|ast| &ast[ast.root()]) {
            Some(Expr::Step(Step { test: NodeTest::Name(test), predicates, default_axis: true, .. }))
                if predicates.is_empty() =>
            {
                self.context.name_test(test, kind).map_err(|error| error.recoded(W3cCode::XTSE0280).at(token))
            }
            _ => Err(error!(XTSE0020, "{:?} is not a name or a wildcard", token.text()).at(token)),
        }
    }

    /// Reads an `xs:decimal`.
    pub fn decimal(text: &str) -> Option<f64> {
        text.parse().ok().filter(|_| text.bytes().all(|byte| byte.is_ascii_digit() || b"+-.".contains(&byte)))
    }
}

/// Resolves a computed EQName, which is in `default` if it has no prefix. Fails with `code`.
pub(crate) fn resolve_name(text: &str, default: &str, context: &StaticContext, code: W3cCode) -> Result<NameCode> {
    let name =
        kauri_parser::parse_eqname(text.trim_ascii()).ok_or_else(|| error!(XTDE1390, "{text:?} is not a valid name"));
    name.and_then(|name| context.code_of(&name, default)).map_err(|error| error.recoded(code))
}
