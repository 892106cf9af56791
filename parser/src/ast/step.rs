//! Axis steps and node tests.

use super::id::ExprId;
use super::name::Name;

/// `axis::test[predicate]...`. `..` is `parent::node()`, `@a` is `attribute::a`, and an omitted axis is filled in.
#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    /// The direction of the step.
    pub axis: Axis,
    /// Which nodes on the axis it keeps.
    pub test: NodeTest,
    /// Its predicates, which count positions along the axis.
    pub predicates: Vec<ExprId>,
    /// Whether the axis was left out. It matters in patterns: `document-node()` matches a document node, and
    /// `child::document-node()` matches nothing.
    pub default_axis: bool,
}

/// The thirteen axes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[expect(missing_docs, reason = "named as in XPath")]
pub enum Axis {
    Ancestor,
    AncestorOrSelf,
    Attribute,
    Child,
    Descendant,
    DescendantOrSelf,
    Following,
    FollowingSibling,
    Namespace,
    Parent,
    Preceding,
    PrecedingSibling,
    SelfNode,
}

impl Axis {
    const ALL: [Self; 13] = [
        Self::Ancestor,
        Self::AncestorOrSelf,
        Self::Attribute,
        Self::Child,
        Self::Descendant,
        Self::DescendantOrSelf,
        Self::Following,
        Self::FollowingSibling,
        Self::Namespace,
        Self::Parent,
        Self::Preceding,
        Self::PrecedingSibling,
        Self::SelfNode,
    ];

    /// The name that stands before `::`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Ancestor => "ancestor",
            Self::AncestorOrSelf => "ancestor-or-self",
            Self::Attribute => "attribute",
            Self::Child => "child",
            Self::Descendant => "descendant",
            Self::DescendantOrSelf => "descendant-or-self",
            Self::Following => "following",
            Self::FollowingSibling => "following-sibling",
            Self::Namespace => "namespace",
            Self::Parent => "parent",
            Self::Preceding => "preceding",
            Self::PrecedingSibling => "preceding-sibling",
            Self::SelfNode => "self",
        }
    }

    pub(crate) fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|axis| axis.name() == name)
    }
}

/// The test of an axis step.
#[derive(Clone, Debug, PartialEq)]
pub enum NodeTest {
    /// A test of the name, on nodes of the axis's principal kind.
    Name(NameTest),
    /// A test of the kind.
    Kind(KindTest),
}

/// A name or a wildcard.
#[derive(Clone, Debug, PartialEq)]
pub enum NameTest {
    /// `local`, `prefix:local` or `Q{uri}local`
    Name(Name),
    /// `*`
    Any,
    /// `prefix:*`
    Prefix(String),
    /// `Q{uri}*`
    Uri(String),
    /// `*:local`
    Local(String),
}

/// A test of a node's kind, in a step or a type.
#[derive(Clone, Debug, PartialEq)]
pub enum KindTest {
    /// `node()`
    Any,
    /// `text()`
    Text,
    /// `comment()`
    Comment,
    /// `namespace-node()`
    Namespace,
    /// `processing-instruction(target)`. A quoted target has been trimmed, and is an NCName.
    ProcessingInstruction(Option<String>),
    /// `document-node(test)`, where the test is a [`KindTest::Element`] or a [`KindTest::SchemaElement`].
    Document(Option<Box<KindTest>>),
    /// `element(name, type?)`
    Element(Box<ElementTest>),
    /// `attribute(name, type)`
    Attribute(Box<ElementTest>),
    /// `schema-element(name)`
    SchemaElement(Name),
    /// `schema-attribute(name)`
    SchemaAttribute(Name),
}

/// The arguments of `element(...)` or `attribute(...)`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ElementTest {
    /// The node's name; `None` if it is `*` or left out.
    pub name: Option<Name>,
    /// The name of the type annotation.
    pub type_name: Option<Name>,
    /// Whether `?` follows the type. Never so for an attribute.
    pub nillable: bool,
}
