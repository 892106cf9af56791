//! The elements of a stylesheet, and the values of their attributes.

use std::fmt;
use std::rc::Rc;

use kauri_eval::types::SequenceType;
use kauri_eval::{Error, Parameter, Result, Span, W3cCode, error, lower, namespaces};
use kauri_tree::{Binding, Name, NameCode, Namebase};

use super::grammar::attribute_rules;
use super::{Extension, Kind, Scope, XSLT_NAMESPACE};

/// The namespaces in which a stylesheet may not name anything of its own.
pub(crate) const RESERVED_NAMESPACES: [&str; 9] = [
    kauri_eval::ErrorCode::W3C_NAMESPACE,
    XSLT_NAMESPACE,
    kauri_tree::XML_NAMESPACE,
    namespaces::FN_NAMESPACE,
    namespaces::XS_NAMESPACE,
    "http://www.w3.org/2005/xpath-functions/math",
    "http://www.w3.org/2005/xpath-functions/map",
    "http://www.w3.org/2005/xpath-functions/array",
    "http://www.w3.org/2001/XMLSchema-instance",
];

/// An element of a stylesheet.
pub(crate) struct Element {
    pub role: Role,
    pub name: Name,
    pub attributes: Vec<Attribute>,
    pub children: Vec<Child>,
    /// The namespaces that its start tag declares, even those that it would inherit.
    pub declared: Box<[Binding]>,
    pub scope: Rc<Scope>,
    /// The start tag.
    pub span: Span,
}

/// What an element is to the processor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Xslt(Kind),
    /// A literal result element.
    Literal,
    /// An extension instruction.
    Extension,
    /// In the XSLT namespace, but not in XSLT 3.0.
    Unknown,
}

impl Role {
    /// Whether it is that of the outermost element of a module.
    pub fn is_module(self) -> bool {
        matches!(self, Self::Xslt(kind) if kind.is_module())
    }
}

/// A child that is left after stripping.
pub(crate) enum Child {
    Element(Element),
    Text(Span),
}

/// An attribute of a stylesheet's element.
pub(crate) struct Attribute {
    pub name: Name,
    /// The local name, if XSLT defines the attribute's meaning: it is in no namespace on an element of XSLT or EXSLT,
    /// or in the XSLT namespace on any other. None for an attribute of a literal result element that is copied.
    pub keyword: Option<Box<str>>,
    pub value: Span,
}

impl Element {
    pub fn names(&self) -> &Namebase {
        &self.scope.context.names
    }

    pub fn is(&self, kind: Kind) -> bool {
        self.role == Role::Xslt(kind)
    }

    /// Whether it is an XSLT element for which `keyword` is one of its own attributes.
    pub fn takes(&self, keyword: &str) -> bool {
        matches!(self.role, Role::Xslt(kind) if attribute_rules(kind.attributes()).any(|rule| rule.name == keyword))
    }

    /// Whether it, or any element under it, passes `test`.
    pub fn contains(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || kauri_eval::stack::grow(|| self.elements().any(|child| child.contains(test)))
    }

    /// Which element of EXSLT it is, if it is an extension element.
    pub fn extension(&self) -> Option<Extension> {
        (self.role == Role::Extension).then(|| Extension::named(self.name.code, self.names()))?
    }

    /// The value of the attribute with this [keyword](Attribute::keyword).
    pub fn attribute(&self, keyword: &str) -> Option<&Span> {
        self.attributes.iter().find(|it| it.keyword.as_deref() == Some(keyword)).map(|it| &it.value)
    }

    /// The value of an attribute that must be there.
    pub fn required(&self, keyword: &str) -> Result<&Span> {
        let missing = || error!(XTSE0010, "{self} needs the attribute {keyword}").at(&self.span);
        self.attribute(keyword).ok_or_else(missing)
    }

    /// The value of an attribute, without the white space around it.
    pub fn token(&self, keyword: &str) -> Option<&str> {
        self.attribute(keyword).map(|value| value.text().trim_ascii())
    }

    /// The words of an attribute that holds a list.
    pub fn tokens(&self, keyword: &str) -> impl Iterator<Item = Span> {
        self.attribute(keyword).into_iter().flat_map(|value| {
            value.text().split_ascii_whitespace().map(|word| {
                let start = word.as_ptr().addr() - value.text().as_ptr().addr();
                value.part(start..start + word.len())
            })
        })
    }

    /// The value of a boolean attribute.
    pub fn boolean(&self, keyword: &str) -> Result<Option<bool>> {
        let read = |token| Self::parse_boolean(token).ok_or_else(|| self.invalid(keyword, "yes or no"));
        self.token(keyword).map(read).transpose()
    }

    /// Reads `yes`, `true` or `1`, or `no`, `false` or `0`.
    pub fn parse_boolean(text: &str) -> Option<bool> {
        match text.trim_ascii() {
            "yes" | "true" | "1" => Some(true),
            "no" | "false" | "0" => Some(false),
            _ => None,
        }
    }

    /// The error for an attribute whose value is not what is `wanted`.
    pub fn invalid(&self, keyword: &str, wanted: &str) -> Error {
        let value = self.attribute(keyword).unwrap_or(&self.span);
        error!(XTSE0020, "the {keyword} attribute of {self} must be {wanted}, not {:?}", value.text()).at(value)
    }

    /// The value of the `name` attribute, where it refers to something.
    pub fn referenced_name(&self) -> Result<NameCode> {
        self.scope.resolve(self.required("name")?)
    }

    /// The parameter that an `xsl:param` declares, or that an `xsl:with-param` is meant for.
    pub fn parameter(&self) -> Result<Parameter> {
        let name = self.referenced_name()?;
        Ok(if self.boolean("tunnel")? == Some(true) { Parameter::Tunnel(name) } else { Parameter::Plain(name) })
    }

    /// The value of the `name` attribute, where it gives something its name.
    pub fn declared_name(&self) -> Result<NameCode> {
        self.unreserved(self.required("name")?)
    }

    /// The [declared name](Self::declared_name), if the element has a `name` attribute.
    pub fn optional_name(&self) -> Result<Option<NameCode>> {
        self.attribute("name").map(|name| self.unreserved(name)).transpose()
    }

    /// Resolves a name that the stylesheet gives to something of its own.
    pub fn unreserved(&self, text: &Span) -> Result<NameCode> {
        let name = self.scope.resolve(text)?;
        let (uri, local) = (self.names().uri_of(name), self.names().local_of(name));
        let is_entry = self.is(Kind::Template) && (uri, local) == (XSLT_NAMESPACE, "initial-template");
        if RESERVED_NAMESPACES.contains(&uri) && !is_entry && !self.scope.dialect.is_lenient() {
            return Err(error!(XTSE0080, "the name {} is in a reserved namespace", text.text()).at(text));
        }
        Ok(name)
    }

    /// The mode of an `xsl:apply-templates` that does not ask for the current one. None is the unnamed mode.
    pub fn applied_mode(&self) -> Result<Option<NameCode>> {
        match self.token("mode") {
            None | Some("#default") => Ok(self.scope.default_mode),
            Some("#unnamed") => Ok(None),
            Some(_) => self.unreserved(self.required("mode")?).map(Some),
        }
    }

    /// The value of the `as` attribute. A faulty one is [noted](Self::note), and allows anything.
    pub fn declared_type(&self) -> Result<Option<SequenceType>> {
        let Some(text) = self.attribute("as") else { return Ok(None) };
        let ty = kauri_parser::parse_sequence_type(text.text()).map_err(|error| lower::syntax_error(&error, text));
        let ty = ty.and_then(|ty| self.scope.context.sequence_type(&ty)).map_err(|error| error.at(text));
        Ok(Some(self.recover(ty)?.unwrap_or(SequenceType::ANY)))
    }

    /// Whether it is a parameter that must be given a value, because it says so or its type allows no default.
    pub fn is_mandatory(&self) -> Result<bool> {
        let has_default = self.attribute("select").is_some() || !self.children.is_empty();
        Ok(self.is(Kind::Param)
            && (self.boolean("required")? == Some(true)
                || !has_default && self.declared_type()?.is_some_and(|ty| !ty.cardinality.allows(0))))
    }

    /// The child elements.
    pub fn elements(&self) -> impl DoubleEndedIterator<Item = &Self> {
        self.children.iter().filter_map(Child::as_element)
    }

    /// The children of one kind.
    pub fn children_of(&self, kind: Kind) -> impl DoubleEndedIterator<Item = &Self> {
        self.elements().filter(move |child| child.is(kind))
    }

    /// The children that follow those of `kind` at the start.
    pub fn children_after(&self, kind: Kind) -> &[Child] {
        let leading = self.children.iter().take_while(|child| child.as_element().is_some_and(|it| it.is(kind)));
        &self.children[leading.count()..]
    }

    /// Fails with `code` if the element has both content and the attribute `keyword`.
    pub fn forbid_content_with(&self, keyword: &str, code: W3cCode) -> Result<()> {
        if self.attribute(keyword).is_some() && !self.children.is_empty() {
            let error = error!(XTSE0010, "{self} cannot have both content and the attribute {keyword}");
            return Err(error.recoded(code).at(&self.span));
        }
        Ok(())
    }
}

impl fmt::Display for Element {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.role {
            Role::Xslt(kind) => write!(f, "xsl:{}", kind.name()),
            _ => write!(f, "<{}>", self.names().lexical(self.name)),
        }
    }
}

impl Child {
    pub fn into_element(self) -> Option<Element> {
        if let Self::Element(element) = self { Some(element) } else { None }
    }

    pub fn as_element(&self) -> Option<&Element> {
        if let Self::Element(element) = self { Some(element) } else { None }
    }
}
