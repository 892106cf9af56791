//! One item of a sequence, with its string value, its atomization and its effective boolean value.

use kauri_tree::{Document, Name, Node, NodeKind, OwnedNode, Text};

use crate::atomic::{Atomic, AtomicType};
use crate::{Array, Function, Map, Result, Sequence, error};

/// A node, an atomic value or a function.
#[derive(Clone, Debug)]
pub enum Item<'a> {
    /// A node.
    Node(NodeItem<'a>),
    /// An atomic value.
    Atomic(Atomic<'a>),
    /// A function that is neither a map nor an array.
    Function(Function),
    /// A map.
    Map(Map),
    /// An array.
    Array(Array),
}

impl<'a> Item<'a> {
    /// Ends any borrow.
    #[inline]
    pub fn into_owned(self) -> Item<'static> {
        match self {
            Self::Node(node) => Item::Node(NodeItem::Owned(node.into_owned())),
            Self::Atomic(value) => Item::Atomic(value.into_owned()),
            Self::Function(function) => Item::Function(function),
            Self::Map(map) => Item::Map(map),
            Self::Array(array) => Item::Array(array),
        }
    }

    /// A cheap copy, which borrows a node's tree from `self` instead of counting a reference to it.
    #[inline]
    pub fn borrowed(&self) -> Item<'_> {
        match self {
            Self::Node(node) => node.get().into(),
            Self::Atomic(Atomic::String(text, ty)) => Item::Atomic(Atomic::String(text.clone(), *ty)),
            other => other.clone(),
        }
    }

    /// The node, if it is one.
    #[inline]
    pub fn as_node(&self) -> Option<Node<'_>> {
        if let Self::Node(node) = self { Some(node.get()) } else { None }
    }

    /// The atomic value, if it is one.
    #[inline]
    pub fn as_atomic(&self) -> Option<&Atomic<'a>> {
        if let Self::Atomic(value) = self { Some(value) } else { None }
    }

    /// What `fn:string` gives.
    #[inline]
    pub fn into_string(self) -> Result<Text<'a>> {
        match self {
            Self::Node(node) => node.string_value(),
            Self::Atomic(value) => Ok(value.into_text()),
            other => Err(error!(FOTY0014, "{} has no string value", other.describe())),
        }
    }

    /// Gives `write` what `fn:string` gives, in pieces.
    #[inline]
    pub fn write_string(&self, write: &mut dyn FnMut(&str) -> kauri_runtime::Result<()>) -> Result<()> {
        match self {
            Self::Node(node) => Ok(node.get().try_write_string_value(write)?),
            Self::Atomic(Atomic::String(text, _)) => Ok(write(text)?),
            other => Ok(write(&other.clone().into_string()?)?),
        }
    }

    /// Gives `emit` each atomic value of the item.
    #[inline]
    pub fn atomize<E: From<crate::Error>>(self, emit: &mut impl FnMut(Atomic<'a>) -> Result<(), E>) -> Result<(), E> {
        match self {
            Self::Node(node) => emit(node.typed_value()?),
            Self::Atomic(value) => emit(value),
            Self::Array(array) => array.flatten(&mut |item| match item {
                Item::Node(node) => emit(node.typed_value()?.into_owned()),
                Item::Atomic(value) => emit(value.into_owned()),
                other => Err(other.no_atomic_value().into()),
            }),
            other => Err(other.no_atomic_value().into()),
        }
    }

    /// The effective boolean value of a sequence of this item alone.
    #[inline]
    pub fn effective_boolean(&self) -> Result<bool> {
        match self {
            Self::Node(_) => Ok(true),
            Self::Atomic(Atomic::Boolean(value)) => Ok(*value),
            Self::Atomic(value) => value.effective_boolean(),
            other => Err(error!(FORG0006, "{} is neither true nor false", other.describe())),
        }
    }

    /// The heap bytes that the item keeps alive and that nothing else has reserved.
    pub fn heap_size(&self) -> usize {
        match self {
            Self::Atomic(value) => value.heap_size(),
            Self::Map(map) => map.heap_size(),
            Self::Array(array) => array.heap_size(),
            Self::Function(function) => function.heap_size(),
            Self::Node(_) => 0,
        }
    }

    /// A phrase for messages, such as `the element <title>`.
    pub fn describe(&self) -> String {
        match self {
            Self::Node(node) => describe_node(node.get()).unwrap_or_else(|_| "a node".to_owned()),
            Self::Atomic(value) => value.describe(),
            Self::Function(function) => function.to_string(),
            Self::Map(map) => format!("a map of size {}", map.len()),
            Self::Array(array) => format!("an array of size {}", array.len()),
        }
    }

    /// The value of `key` in a map, or the member at that position of an array.
    pub fn look_up(&self, key: &Atomic<'_>) -> Result<Sequence<'static>> {
        match (self, key) {
            (Self::Map(map), _) => Ok(map.get(key).cloned().unwrap_or_default()),
            (Self::Array(array), Atomic::Integer(position, _)) => Ok(array.member(array.index_of(position)?).clone()),
            (Self::Array(_), _) if key.type_of().is_cast_implicitly() => {
                self.look_up(&key.clone().cast(AtomicType::Integer, None)?)
            }
            (Self::Array(_), _) => {
                Err(error!(XPTY0004, "a position in an array must be an integer, not {}", key.describe()))
            }
            _ => Err(self.no_keys()),
        }
    }

    #[cold]
    pub(crate) fn no_keys(&self) -> crate::Error {
        error!(XPTY0004, "? looks into a map or an array, not into {}", self.describe())
    }

    #[cold]
    fn no_atomic_value(&self) -> crate::Error {
        error!(FOTY0013, "{} has no atomic value", self.describe())
    }

    /// The error for the effective boolean value of a sequence of several items that starts with this one.
    #[cold]
    pub(crate) fn no_boolean_with_more(&self) -> crate::Error {
        error!(FORG0006, "a sequence of several items that starts with {} is neither true nor false", self.describe())
    }
}

fn describe_node(node: Node<'_>) -> Result<String> {
    let label = node.label()?;
    let name = node.namebase().lexical(label.name);
    Ok(match label.kind {
        NodeKind::Document => "a document node".to_owned(),
        NodeKind::Element => format!("the element <{name}>"),
        NodeKind::Attribute => format!("the attribute @{name}"),
        kind if label.name == Name::NONE => format!("a {}() node", kind.test_name()),
        kind => format!("the {}({name}) node", kind.test_name()),
    })
}

impl<'a> From<Node<'a>> for Item<'a> {
    #[inline]
    fn from(node: Node<'a>) -> Self {
        Self::Node(NodeItem::Borrowed(node))
    }
}

impl<'a> From<NodeItem<'a>> for Item<'a> {
    #[inline]
    fn from(node: NodeItem<'a>) -> Self {
        Self::Node(node)
    }
}

impl From<Document> for Item<'_> {
    /// The root of the tree.
    #[inline]
    fn from(document: Document) -> Self {
        Self::Node(NodeItem::Owned(OwnedNode::root_of(document)))
    }
}

impl<'a> From<Atomic<'a>> for Item<'a> {
    #[inline]
    fn from(value: Atomic<'a>) -> Self {
        Self::Atomic(value)
    }
}

impl<'a> From<Text<'a>> for Item<'a> {
    /// An `xs:string`.
    #[inline]
    fn from(text: Text<'a>) -> Self {
        Self::Atomic(Atomic::string(text))
    }
}

macro_rules! from_variant {
    ($($variant:ident),*) => {$(
        impl From<$variant> for Item<'_> {
            #[inline]
            fn from(value: $variant) -> Self {
                Self::$variant(value)
            }
        }
    )*};
}

from_variant!(Function, Map, Array);

macro_rules! from_atomic {
    ($($rust:ty),*) => {$(
        impl From<$rust> for Item<'_> {
            #[inline]
            fn from(value: $rust) -> Self {
                Self::Atomic(value.into())
            }
        }
    )*};
}

from_atomic!(bool, i64, u64, usize, f64);

/// A node that borrows its tree or owns it.
#[derive(Clone, Debug)]
pub enum NodeItem<'a> {
    /// Something that outlives `'a` owns the tree.
    Borrowed(Node<'a>),
    /// This item is an owner.
    Owned(OwnedNode),
}

impl<'a> NodeItem<'a> {
    /// A handle to read the node through.
    #[inline]
    pub fn get(&self) -> Node<'_> {
        match self {
            Self::Borrowed(node) => *node,
            Self::Owned(node) => node.node(),
        }
    }

    /// Ends any borrow.
    #[inline]
    pub fn into_owned(self) -> OwnedNode {
        match self {
            Self::Borrowed(node) => node.to_owned(),
            Self::Owned(node) => node,
        }
    }

    /// The node of the same tree that `find` gives, borrowed or owned as this one is.
    #[inline]
    pub fn go(&self, find: impl FnOnce(Node<'_>) -> kauri_runtime::Result<Option<Node<'_>>>) -> Result<Option<Self>> {
        Ok(match self {
            Self::Borrowed(node) => find(*node)?.map(Self::Borrowed),
            Self::Owned(node) => find(node.node())?.map(|found| Self::Owned(found.to_owned())),
        })
    }

    /// Some text of the node, borrowed if the tree is.
    #[inline]
    pub fn read(&self, read: impl FnOnce(Node<'_>) -> kauri_runtime::Result<Text<'_>>) -> Result<Text<'a>> {
        Ok(match self {
            Self::Borrowed(node) => read(*node)?,
            Self::Owned(node) => read(node.node())?.into_owned(),
        })
    }

    /// The string value.
    #[inline]
    pub fn string_value(&self) -> Result<Text<'a>> {
        self.read(|node| node.string_value())
    }

    /// The typed value, which without a schema is always one value.
    #[inline]
    pub fn typed_value(&self) -> Result<Atomic<'a>> {
        let text = self.string_value()?;
        Ok(match self.get().kind()? {
            NodeKind::Comment | NodeKind::ProcessingInstruction | NodeKind::Namespace => Atomic::string(text),
            _ => Atomic::untyped(text),
        })
    }
}
