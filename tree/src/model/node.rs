//! Handles to nodes.

use std::cmp::Ordering;
use std::ops::ControlFlow;

use kauri_runtime::{LineColumn, Result};

use crate::{
    Axis, AxisIter, Binding, Bindings, Document, IdRole, Label, Name, NameCode, Namebase, NodeKind, NodeTest, Pieces,
    Position, PrefixCode, Sink, Text, Tree, Walk,
};

/// A node within its tree. Document order is the order of ids.
///
/// The position is in the high 48 bits. The low 16 number the namespace nodes of the element there, from one, which
/// puts them between the element and its attributes at no cost to a backend.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(u64);

impl NodeId {
    /// How many low bits number namespace nodes.
    pub const NAMESPACE_BITS: u32 = 16;
    /// The most namespace nodes that one element can have.
    pub const MAX_NAMESPACES: usize = (1 << Self::NAMESPACE_BITS) - 1;

    /// The id of the `index`th namespace node of an element.
    pub(crate) fn namespace(element: Position, index: usize) -> Self {
        debug_assert!(index < Self::MAX_NAMESPACES);
        Self(Self::from(element).0 + index as u64 + 1)
    }

    /// The id as a number, which orders as the id does.
    #[inline]
    pub const fn to_bits(self) -> u64 {
        self.0
    }

    /// The id that [`Self::to_bits`] gave `bits` for.
    #[inline]
    pub const fn from_bits(bits: u64) -> Self {
        Self(bits)
    }

    /// The position of the node, or of its element if it is a namespace node.
    #[inline]
    pub const fn position(self) -> Position {
        Position(self.0 >> Self::NAMESPACE_BITS)
    }

    /// Which of its element's namespace nodes this is, if it is one.
    #[inline]
    pub const fn namespace_index(self) -> Option<usize> {
        (self.0 as usize & Self::MAX_NAMESPACES).checked_sub(1)
    }
}

impl From<Position> for NodeId {
    #[inline]
    fn from(position: Position) -> Self {
        Self(position.0 << Self::NAMESPACE_BITS)
    }
}

/// A node of a borrowed tree. Equality is identity, and order is document order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Node<'t> {
    document: &'t Document,
    id: NodeId,
}

impl<'t> Node<'t> {
    #[inline]
    pub(super) fn new(document: &'t Document, id: NodeId) -> Self {
        Self { document, id }
    }

    /// The tree that holds the node.
    #[inline]
    pub fn document(self) -> &'t Document {
        self.document
    }

    /// The node's id in its tree.
    #[inline]
    pub fn id(self) -> NodeId {
        self.id
    }

    /// A handle that keeps the tree alive.
    #[inline]
    pub fn to_owned(self) -> OwnedNode {
        OwnedNode { document: self.document.clone(), id: self.id }
    }

    /// The namebase of the node's name.
    #[inline]
    pub fn namebase(self) -> &'t Namebase {
        self.tree().namebase()
    }

    /// The kind and name.
    #[inline]
    pub fn label(self) -> Result<Label> {
        match self.id.namespace_index() {
            None => self.tree().label(self.id.position()),
            Some(index) => self.namespace_label(index),
        }
    }

    /// The kind.
    #[inline]
    pub fn kind(self) -> Result<NodeKind> {
        Ok(self.label()?.kind)
    }

    /// The name, or [`Name::NONE`].
    #[inline]
    pub fn name(self) -> Result<Name> {
        Ok(self.label()?.name)
    }

    /// Whether the node passes `test`.
    #[inline]
    pub fn matches(self, test: &NodeTest) -> Result<bool> {
        Ok(test.matches(self.label()?, || self.namebase()))
    }

    /// The root of the tree.
    #[inline]
    pub fn root(self) -> Self {
        self.document.root()
    }

    /// The parent, or the element of an attribute or a namespace node.
    #[inline]
    pub fn parent(self) -> Result<Option<Self>> {
        if self.id.namespace_index().is_some() {
            return Ok(Some(self.at(self.id.position())));
        }
        Ok(self.tree().parent(self.id.position())?.map(|parent| self.at(parent)))
    }

    /// Whether `other` is this node or lies under it, as a descendant, an attribute or a namespace node.
    pub fn contains(self, other: Node<'_>) -> Result<bool> {
        if self.document != other.document || other.id <= self.id || self.id.namespace_index().is_some() {
            return Ok(self == other);
        }
        Ok(other.id.position() < self.tree().end(self.id.position())?)
    }

    /// How many positions the node and all under it take.
    #[inline]
    pub fn extent(self) -> Result<u64> {
        let position = self.id.position();
        Ok(if self.id.namespace_index().is_some() { 1 } else { self.tree().end(position)?.0 - position.0 })
    }

    /// The nodes on `axis` that pass `test`, in axis order: nearest first.
    #[inline]
    pub fn axis<'q>(self, axis: Axis, test: &'q NodeTest) -> AxisIter<'t, 'q> {
        AxisIter::new(self, axis, test)
    }

    /// The nearest node on `axis` that passes `test`.
    #[inline]
    pub fn first(self, axis: Axis, test: &NodeTest) -> Result<Option<Self>> {
        let Some(mut walk) = self.plain_walk(axis) else {
            return self.axis(axis, test).next().transpose();
        };
        let mut found = [Position::ROOT];
        Ok((self.tree().fill(&mut walk, test, &mut found)? > 0).then(|| self.at(found[0])))
    }

    /// How many nodes on `axis` pass `test`.
    pub fn count(self, axis: Axis, test: &NodeTest) -> Result<u64> {
        match self.plain_walk(axis) {
            Some(walk) => self.tree().count(walk, test),
            None => self.axis(axis, test).try_fold(0, |count, node| node.map(|_| count + 1)),
        }
    }

    /// The value of the attribute called `name`.
    pub fn attribute(self, name: NameCode) -> Result<Option<Text<'t>>> {
        self.first(Axis::Attribute, &NodeTest::named(NodeKind::Attribute, name))?.map(Node::string_value).transpose()
    }

    /// The string value, whole.
    #[inline]
    pub fn string_value(self) -> Result<Text<'t>> {
        match self.id.namespace_index() {
            None => self.tree().string_value(self.id.position()),
            Some(index) => Ok(self.namebase().uri(self.namespace_binding(index)?.uri).into()),
        }
    }

    /// The string value in pieces, until `pieces` breaks off.
    #[inline]
    pub fn write_string_value(self, pieces: &mut Pieces<'_>) -> Result<()> {
        if self.id.namespace_index().is_none() {
            return self.tree().write_string_value(self.id.position(), pieces);
        }
        let _ = pieces(&self.string_value()?);
        Ok(())
    }

    /// The string value in pieces, until `write` fails.
    #[inline]
    pub fn try_write_string_value(self, mut write: impl FnMut(&str) -> Result<()>) -> Result<()> {
        let mut written = Ok(());
        self.write_string_value(&mut |piece| {
            written = write(piece);
            if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        written
    }

    /// The namespaces declared on this element itself.
    pub fn namespaces_declared(self) -> Result<Bindings> {
        self.tree().namespaces(self.id.position())
    }

    /// The namespaces in scope on an element, innermost first and without `xml`.
    #[inline]
    pub fn namespaces_in_scope(self) -> Result<Bindings> {
        self.tree().namespaces_in_scope(self.id.position())
    }

    /// The binding that a namespace node stands for.
    pub fn binding(self) -> Result<Binding> {
        let names = self.namebase();
        let prefix = names.intern_prefix(names.local_of(self.name()?.code));
        Ok(Binding { prefix, uri: names.intern_uri(&self.string_value()?) })
    }

    /// Sends the node and all under it. An element declares every namespace that it has in scope.
    pub fn replay(self, sink: &mut dyn Sink) -> Result<()> {
        let Label { kind, name } = self.label()?;
        match kind {
            NodeKind::Document => {
                sink.start_document()?;
                self.replay_content(sink)?;
                sink.end_document()
            }
            NodeKind::Element => {
                sink.start_element(name)?;
                self.namespaces_in_scope()?.into_iter().try_for_each(|binding| sink.namespace(binding))?;
                self.replay_content(sink)?;
                sink.end_element()
            }
            NodeKind::Attribute => sink.attribute(name, &self.string_value()?),
            NodeKind::Text => self.try_write_string_value(|piece| sink.text(piece)),
            NodeKind::Comment => sink.comment(&self.string_value()?),
            NodeKind::ProcessingInstruction => sink.processing_instruction(name.code, &self.string_value()?),
            NodeKind::Namespace => sink.namespace(self.binding()?),
        }
    }

    /// Sends the attributes and the descendants of a document or an element.
    #[inline]
    pub fn replay_content(self, sink: &mut dyn Sink) -> Result<()> {
        self.tree().replay_content(self.id.position(), sink)
    }

    /// The URI of the entity that the node is outermost in.
    pub fn entity_base(self) -> Result<Option<Text<'t>>> {
        if self.id.namespace_index().is_some() { Ok(None) } else { self.tree().entity_base(self.id.position()) }
    }

    /// Whether the node is an attribute that is an ID or refers to IDs.
    pub fn id_role(self) -> Result<Option<IdRole>> {
        match self.label()? {
            Label { kind: NodeKind::Attribute, name } if name.code == NameCode::XML_ID => Ok(Some(IdRole::Id)),
            Label { kind: NodeKind::Attribute, .. } => self.tree().id_role(self.id.position()),
            _ => Ok(None),
        }
    }

    /// Where the node stands in its file, if the tree knows.
    pub fn line_column(self) -> Option<LineColumn> {
        self.tree().line_column(self.id.position())
    }

    #[inline]
    pub(crate) fn tree(self) -> &'t dyn Tree {
        self.document.tree()
    }

    #[inline]
    pub(crate) fn at(self, position: Position) -> Self {
        Self { id: position.into(), ..self }
    }

    /// The walk along `axis`, if it is one that the backend can make alone: one without namespace nodes.
    #[inline]
    pub(crate) fn plain_walk(self, axis: Axis) -> Option<Walk> {
        (axis != Axis::Namespace && self.id.namespace_index().is_none()).then(|| Walk::new(axis, self.id.position()))
    }

    /// An element's first namespace node is always `xml`.
    #[cold]
    fn namespace_binding(self, index: usize) -> Result<Binding> {
        Ok(if index == 0 { Binding::XML } else { self.namespaces_in_scope()?[index - 1] })
    }

    #[cold]
    fn namespace_label(self, index: usize) -> Result<Label> {
        let code = match self.namespace_binding(index)?.prefix {
            PrefixCode::NONE => NameCode::NONE,
            prefix => self.namebase().intern("", self.namebase().prefix(prefix)),
        };
        Ok(Label { kind: NodeKind::Namespace, name: Name::unprefixed(code) })
    }
}

impl Ord for Node<'_> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        (self.document.id(), self.id).cmp(&(other.document.id(), other.id))
    }
}

impl PartialOrd for Node<'_> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// A node that keeps its tree alive.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OwnedNode {
    document: Document,
    id: NodeId,
}

impl OwnedNode {
    /// The root of `document`.
    #[inline]
    pub fn root_of(document: Document) -> Self {
        Self { document, id: Position::ROOT.into() }
    }

    /// A handle to read the node through.
    #[inline]
    pub fn node(&self) -> Node<'_> {
        self.document.node(self.id)
    }
}
