//! What a node is: its kind and name, and what a DTD declares.

use crate::Name;

/// The seven kinds of node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[allow(missing_docs)]
pub enum NodeKind {
    Document,
    Element,
    Attribute,
    Text,
    Comment,
    ProcessingInstruction,
    Namespace,
}

impl NodeKind {
    /// Every kind, in the order of their discriminants.
    pub const ALL: [Self; 7] = [
        Self::Document,
        Self::Element,
        Self::Attribute,
        Self::Text,
        Self::Comment,
        Self::ProcessingInstruction,
        Self::Namespace,
    ];

    /// Whether nodes of this kind can have children.
    #[inline]
    pub const fn is_container(self) -> bool {
        matches!(self, Self::Document | Self::Element)
    }

    /// The name of the XPath kind test, such as `document-node`.
    pub const fn test_name(self) -> &'static str {
        match self {
            Self::Document => "document-node",
            Self::Element => "element",
            Self::Attribute => "attribute",
            Self::Text => "text",
            Self::Comment => "comment",
            Self::ProcessingInstruction => "processing-instruction",
            Self::Namespace => "namespace-node",
        }
    }
}

/// The kind and name of a node, which are nearly always wanted together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label {
    /// The kind.
    pub kind: NodeKind,
    /// The name, the target of a processing instruction, the prefix of a namespace node, or [`Name::NONE`].
    pub name: Name,
}

impl Label {
    /// The label of a node with no name.
    #[inline]
    pub const fn unnamed(kind: NodeKind) -> Self {
        Self { kind, name: Name::NONE }
    }
}

/// The part that an attribute plays in cross-references.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IdRole {
    /// It is an ID.
    Id,
    /// It holds one or more IDs of other elements.
    Reference,
}

/// An entity that is not XML, such as an image.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UnparsedEntity {
    /// Its name.
    pub name: String,
    /// Its system identifier, made absolute.
    pub uri: String,
    /// Its public identifier.
    pub public_id: Option<String>,
}
