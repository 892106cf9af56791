//! The thirteen axes, and the tests that filter them.

mod node_test;
mod walk;

pub use node_test::{KindSet, NameTest, NodeTest};
pub use walk::Walk;

use crate::NodeKind;

/// A direction of travel from a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Axis {
    Child,
    Descendant,
    DescendantOrSelf,
    Attribute,
    Namespace,
    Itself,
    FollowingSibling,
    Following,
    Parent,
    Ancestor,
    AncestorOrSelf,
    PrecedingSibling,
    Preceding,
}

impl Axis {
    /// Every axis.
    pub const ALL: [Self; 13] = [
        Self::Child,
        Self::Descendant,
        Self::DescendantOrSelf,
        Self::Attribute,
        Self::Namespace,
        Self::Itself,
        Self::FollowingSibling,
        Self::Following,
        Self::Parent,
        Self::Ancestor,
        Self::AncestorOrSelf,
        Self::PrecedingSibling,
        Self::Preceding,
    ];

    /// Whether the axis runs against document order.
    #[inline]
    pub const fn is_reverse(self) -> bool {
        matches!(self, Self::Parent | Self::Ancestor | Self::AncestorOrSelf | Self::PrecedingSibling | Self::Preceding)
    }

    /// The kind of node that a name test selects on this axis.
    #[inline]
    pub const fn principal_kind(self) -> NodeKind {
        match self {
            Self::Attribute => NodeKind::Attribute,
            Self::Namespace => NodeKind::Namespace,
            _ => NodeKind::Element,
        }
    }

    /// The name in XPath.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Child => "child",
            Self::Descendant => "descendant",
            Self::DescendantOrSelf => "descendant-or-self",
            Self::Attribute => "attribute",
            Self::Namespace => "namespace",
            Self::Itself => "self",
            Self::FollowingSibling => "following-sibling",
            Self::Following => "following",
            Self::Parent => "parent",
            Self::Ancestor => "ancestor",
            Self::AncestorOrSelf => "ancestor-or-self",
            Self::PrecedingSibling => "preceding-sibling",
            Self::Preceding => "preceding",
        }
    }
}
