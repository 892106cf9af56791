//! Item types.

use std::fmt;
use std::sync::Arc;

use kauri_tree::{Axis, KindSet, NameTest, Namebase, Node, NodeKind, NodeTest};

use super::SequenceType;
use super::function::{FunctionType, MapType, write_signature};
use crate::atomic::AtomicType;
use crate::{Item, Result};

/// A type of item.
#[derive(Clone, Debug, PartialEq)]
pub enum ItemType {
    /// `item()`
    Any,
    /// The type with no instances.
    Never,
    /// An atomic or union type.
    Atomic(AtomicType),
    /// A kind test.
    Node(NodeType),
    /// A function type. `None` is `function(*)`.
    Function(Option<Arc<FunctionType>>),
    /// A map type. `None` is `map(*)`.
    Map(Option<Arc<MapType>>),
    /// An array type, by the type of its members. `None` is `array(*)`.
    Array(Option<Arc<SequenceType>>),
}

/// A type of node.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NodeType {
    /// The test of the node itself.
    pub test: NodeTest,
    /// For `document-node(element(..))`, the test of the one element.
    pub document_element: Option<NodeTest>,
}

impl ItemType {
    /// `node()`
    pub const NODE: Self = Self::node(NodeTest::ANY);
    /// `xs:anyAtomicType`
    pub const ATOMIC: Self = Self::Atomic(AtomicType::AnyAtomic);

    /// The nodes that pass `test`.
    pub const fn node(test: NodeTest) -> Self {
        Self::Node(NodeType { test, document_element: None })
    }

    /// The nodes of one kind.
    pub const fn kind(kind: NodeKind) -> Self {
        Self::node(NodeTest::of(kind))
    }

    /// A type that `item` has.
    pub fn of(item: &Item<'_>) -> Self {
        match item {
            Item::Node(_) => Self::NODE,
            Item::Atomic(value) => Self::Atomic(value.type_of()),
            Item::Function(function) => Self::Function(Some(function.ty().clone())),
            Item::Map(_) => Self::Map(None),
            Item::Array(_) => Self::Array(None),
        }
    }

    /// Whether `item` is an instance.
    #[inline]
    pub fn matches(&self, item: &Item<'_>) -> Result<bool> {
        match (self, item) {
            (Self::Any, _) => Ok(true),
            (Self::Atomic(ty), Item::Atomic(value)) => Ok(value.type_of().is_subtype_of(*ty)),
            (Self::Node(ty), Item::Node(node)) => ty.matches(node.get()),
            (_, Item::Node(_) | Item::Atomic(_)) => Ok(false),
            _ => self.matches_function(item),
        }
    }

    /// Whether the type has no instances.
    pub fn is_never(&self) -> bool {
        matches!(self, Self::Never | Self::Atomic(AtomicType::Error))
    }

    /// Whether every instance is a node.
    pub fn is_node(&self) -> bool {
        matches!(self, Self::Node(_) | Self::Never)
    }

    /// Whether every instance is atomic.
    pub fn is_atomic(&self) -> bool {
        matches!(self, Self::Atomic(_) | Self::Never)
    }

    /// The atomic type of those instances that are atomic.
    pub fn atomic_type(&self) -> AtomicType {
        if let Self::Atomic(ty) = self { *ty } else { AtomicType::AnyAtomic }
    }

    /// The kinds of node that an instance may be.
    pub fn kinds(&self) -> KindSet {
        match self {
            Self::Any => KindSet::ALL,
            Self::Node(ty) => ty.test.kinds,
            _ => KindSet::NONE,
        }
    }

    /// Whether an instance may be of the atomic type `ty`.
    pub fn may_be(&self, ty: AtomicType) -> bool {
        match self {
            Self::Any => true,
            Self::Atomic(own) => own.is_subtype_of(ty) || ty.is_subtype_of(*own),
            _ => false,
        }
    }

    /// Whether every instance of this type is one of `other`.
    pub fn is_subtype_of(&self, other: &Self) -> bool {
        match (self, other) {
            _ if self.is_never() => true,
            (_, Self::Any) => true,
            (Self::Atomic(own), Self::Atomic(other)) => own.is_subtype_of(*other),
            (Self::Node(own), Self::Node(other)) => {
                let element_fits = |wanted| own.document_element.is_some_and(|element| implies(element, wanted));
                implies(own.test, other.test) && other.document_element.is_none_or(element_fits)
            }
            (Self::Function(_) | Self::Map(_) | Self::Array(_), _) => self.is_function_subtype_of(other),
            _ => false,
        }
    }

    /// A type that holds the instances of both.
    #[must_use]
    pub fn union(&self, other: &Self) -> Self {
        match (self, other) {
            _ if self.is_subtype_of(other) => other.clone(),
            _ if other.is_subtype_of(self) => self.clone(),
            (Self::Atomic(own), Self::Atomic(other)) => Self::Atomic(own.common_supertype(*other)),
            (Self::Node(_), Self::Node(_)) => {
                Self::node(NodeTest { kinds: self.kinds().union(other.kinds()), name: NameTest::Any })
            }
            _ => Self::Any,
        }
    }

    /// The type of the atomic values of an instance.
    #[must_use]
    pub fn atomized(&self) -> Self {
        const UNTYPED: KindSet =
            KindSet::CONTAINERS.union(KindSet::of(NodeKind::Attribute)).union(KindSet::of(NodeKind::Text));
        match self {
            Self::Atomic(_) | Self::Never => self.clone(),
            Self::Node(ty) if ty.test.kinds.is_subset(UNTYPED) => Self::Atomic(AtomicType::UntypedAtomic),
            _ => Self::ATOMIC,
        }
    }

    /// The type in XPath's syntax.
    pub fn display(&self, names: &Namebase) -> impl fmt::Display {
        fmt::from_fn(move |f| {
            crate::stack::grow(|| match self {
                Self::Function(None) => f.write_str("function(*)"),
                Self::Function(Some(ty)) => write_signature(f, ty, names),
                Self::Map(None) => f.write_str("map(*)"),
                Self::Map(Some(ty)) => write!(f, "map({}, {})", ty.key, ty.value.display(names)),
                Self::Array(None) => f.write_str("array(*)"),
                Self::Array(Some(member)) => write!(f, "array({})", member.display(names)),
                Self::Any => f.write_str("item()"),
                Self::Never => f.write_str("xs:error"),
                Self::Atomic(ty) => write!(f, "{ty}"),
                Self::Node(NodeType { test, document_element: None }) => write_node_test(f, *test, names),
                Self::Node(NodeType { document_element: Some(element), .. }) => {
                    write!(f, "document-node({})", Self::node(*element).display(names))
                }
            })
        })
    }
}

/// Whether every node that passes `test` passes `other`.
fn implies(test: NodeTest, other: NodeTest) -> bool {
    test.kinds.is_subset(other.kinds) && (other.name == NameTest::Any || other.name == test.name)
}

/// Writes a test as a kind test, or as a choice of them.
pub(crate) fn write_node_test(f: &mut fmt::Formatter<'_>, test: NodeTest, names: &Namebase) -> fmt::Result {
    let name = match test.name {
        NameTest::Any => String::new(),
        NameTest::Name(code) => names.expanded(code),
        NameTest::Namespace(uri) => format!("Q{{{}}}*", names.uri(uri)),
        NameTest::Local(local) => format!("*:{}", names.local(local)),
    };
    let choices: Vec<_> = test.kinds.iter().map(|kind| format!("{}({name})", kind.test_name())).collect();
    match choices.as_slice() {
        _ if KindSet::CHILDREN.is_subset(test.kinds) => f.write_str("node()"),
        [only] => f.write_str(only),
        _ => write!(f, "({})", choices.join(" | ")),
    }
}

impl NodeType {
    /// Whether `node` is an instance.
    #[inline]
    pub fn matches(&self, node: Node<'_>) -> Result<bool> {
        if self.test != NodeTest::ANY && !node.matches(&self.test)? {
            return Ok(false);
        }
        let Some(element) = &self.document_element else { return Ok(true) };
        let kinds = KindSet::of(NodeKind::Element).union(KindSet::of(NodeKind::Text));
        let content = NodeTest { kinds, name: NameTest::Any };
        let mut children = node.axis(Axis::Child, &content);
        match (children.next().transpose()?, children.next().transpose()?) {
            (Some(only), None) => Ok(only.matches(element)?),
            _ => Ok(false),
        }
    }
}
