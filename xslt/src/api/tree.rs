//! What it takes to present data of your own as XML, without parsing or copying it.
//!
//! Number the nodes in document order, implement the four required methods of [`Tree`] with names from
//! [`Engine::name`](crate::Engine::name), and give the tree to [`Engine::adopt`](crate::Engine::adopt).
//!
//! ```
//! use std::borrow::Cow;
//!
//! use kauri::tree::{Label, Name, Position, Tree};
//! use kauri::{Engine, Result};
//!
//! /// `<n>0</n><n>1</n>…` under a document node: each element is at an odd position, and its text at the next.
//! struct Numbers {
//!     count: u64,
//!     n: Name,
//! }
//!
//! impl Tree for Numbers {
//!     fn label(&self, Position(at): Position) -> Result<Label> {
//!         Ok(if at == 0 { Label::Document } else if at % 2 == 1 { Label::Element(self.n) } else { Label::Text })
//!     }
//!
//!     fn parent(&self, Position(at): Position) -> Result<Position> {
//!         Ok(if at % 2 == 1 { Position::ROOT } else { Position(at - 1) })
//!     }
//!
//!     fn end(&self, Position(at): Position) -> Result<Position> {
//!         Ok(Position(if at == 0 { 2 * self.count + 1 } else { at + 1 + at % 2 }))
//!     }
//!
//!     fn value(&self, Position(at): Position) -> Result<Cow<'_, str>> {
//!         Ok((at / 2 - 1).to_string().into())
//!     }
//! }
//!
//! let engine = Engine::new();
//! let numbers = engine.adopt(Numbers { count: 100, n: engine.name("", "n")? })?;
//! let sum: i64 = engine.xpath("sum(n)")?.evaluate().context(&numbers).into_value()?.try_into()?;
//! assert_eq!(sum, 4950);
//! # Ok::<(), kauri::Error>(())
//! ```

use std::borrow::Cow;

use super::Result;

/// A tree of nodes, numbered in document order.
///
/// The root is at [`Position::ROOT`]. An element is followed by its attributes and then its children, with no gaps.
/// No text child is empty or next to another, and no element has two attributes of one name. Every answer stays the
/// same for as long as the tree lives. A tree that breaks these rules gives wrong results or errors.
///
/// An error from a method ends the run, and `xsl:try` cannot catch it.
#[allow(unused_variables, reason = "the names are documentation")]
pub trait Tree: Send + Sync + 'static {
    /// The kind and name of a node.
    fn label(&self, node: Position) -> Result<Label>;

    /// The parent of a node, or the element of an attribute. It is never asked of the root.
    fn parent(&self, node: Position) -> Result<Position>;

    /// The position after the last node in the subtree of `node`.
    fn end(&self, node: Position) -> Result<Position>;

    /// The content of a node that is neither a document nor an element.
    fn value(&self, node: Position) -> Result<Cow<'_, str>>;

    /// The namespaces declared on an element itself. By default there are none.
    ///
    /// As in XML, the namespace of each element's and attribute's name must be in scope on that element.
    fn namespaces(&self, element: Position) -> Result<Vec<Namespace>> {
        Ok(Vec::new())
    }

    /// The absolute URI that references in the tree are resolved against. By default it has none.
    fn base_uri(&self) -> Option<&str> {
        None
    }
}

/// The number of a node in a preorder walk of its tree. It is below 2<sup>48</sup>.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position(pub u64);

impl Position {
    /// The position of the root.
    pub const ROOT: Self = Self(0);
}

/// The kind of a node in a [`Tree`], with its name if it has one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Label {
    /// A document node, which can only be the root.
    Document,
    /// An element.
    Element(Name),
    /// An attribute.
    Attribute(Name),
    /// A text node.
    Text,
    /// A comment.
    Comment,
    /// A processing instruction, with its target.
    ProcessingInstruction(Name),
}

/// A name with its prefix and namespace, as the engine that [made](crate::Engine::name) it knows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Name {
    pub(super) engine: EngineId,
    pub(super) codes: kauri_tree::Name,
}

/// A namespace declaration, as the engine that [made](crate::Engine::namespace) it knows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Namespace {
    pub(super) engine: EngineId,
    pub(super) codes: kauri_tree::Binding,
}

/// Tells engines apart, since the codes of one mean nothing to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct EngineId(pub u64);

/// The seven kinds of node in XPath's data model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NodeKind {
    /// The root of a document.
    Document,
    /// An element.
    Element,
    /// An attribute.
    Attribute,
    /// A run of text.
    Text,
    /// A comment.
    Comment,
    /// A processing instruction.
    ProcessingInstruction,
    /// A namespace that is in scope on an element.
    Namespace,
}

impl NodeKind {
    pub(super) fn of(kind: kauri_tree::NodeKind) -> Self {
        match kind {
            kauri_tree::NodeKind::Document => Self::Document,
            kauri_tree::NodeKind::Element => Self::Element,
            kauri_tree::NodeKind::Attribute => Self::Attribute,
            kauri_tree::NodeKind::Text => Self::Text,
            kauri_tree::NodeKind::Comment => Self::Comment,
            kauri_tree::NodeKind::ProcessingInstruction => Self::ProcessingInstruction,
            kauri_tree::NodeKind::Namespace => Self::Namespace,
        }
    }
}
