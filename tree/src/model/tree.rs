//! The trait behind every tree.

use std::ops::{ControlFlow, Range};

use kauri_runtime::{LineColumn, Result};

use super::{Visitor, subtree, traverse};
use crate::{
    Bindings, Hits, IdRole, IndexKind, Label, Lookup, Namebase, NodeTest, Position, Sink, Text, UnparsedEntity, Walk,
};

/// A tree of nodes, numbered in document order.
///
/// The root is at [`Position::ROOT`] and may be of any kind. An element is followed by its attributes and then its
/// children, with no gaps. Namespace nodes have no positions: they are derived from [`Tree::namespaces`]. No text
/// child is empty or next to another.
///
/// A backend writes the first six methods. The coarse operations after them have default bodies built on those six,
/// which it may override to go faster. Callers move only by [`Tree::parent`] and [`Tree::fill`], so a view that
/// overrides the coarse operations can hide nodes.
pub trait Tree: Send + Sync + 'static {
    /// The namebase that this tree's codes belong to.
    fn namebase(&self) -> &Namebase;

    /// The kind and name of a node.
    fn label(&self, node: Position) -> Result<Label>;

    /// The parent of a node, or the element of an attribute.
    fn parent(&self, node: Position) -> Result<Option<Position>>;

    /// The position after the last node in the subtree of `node`.
    fn end(&self, node: Position) -> Result<Position>;

    /// The content of a node that is neither a document nor an element.
    fn value(&self, node: Position) -> Result<Text<'_>>;

    /// The namespaces declared on an element itself.
    fn namespaces(&self, element: Position) -> Result<Bindings>;

    /// Writes the next nodes of `walk` that pass `test` to the start of `batch`, in axis order, and says how many.
    ///
    /// It may stop before `batch` is full, but finds at least one node unless the walk is then done.
    fn fill(&self, walk: &mut Walk, test: &NodeTest, batch: &mut [Position]) -> Result<usize> {
        walk.fill_node_by_node(self, test, batch)
    }

    /// How many of the remaining nodes of `walk` pass `test`.
    fn count(&self, mut walk: Walk, test: &NodeTest) -> Result<u64> {
        let mut batch = [Position::ROOT; 64];
        let mut count = 0;
        while !walk.is_done() {
            count += self.fill(&mut walk, test, &mut batch)? as u64;
        }
        Ok(count)
    }

    /// The string value of a node of any kind, whole.
    fn string_value(&self, node: Position) -> Result<Text<'_>> {
        subtree::string_value(self, node)
    }

    /// The string value of a node of any kind, in pieces, until `pieces` breaks off.
    fn write_string_value(&self, node: Position, pieces: &mut Pieces<'_>) -> Result<()> {
        subtree::write_string_value(self, node, pieces)
    }

    /// False only if no element declares a namespace, which saves looking.
    fn declares_namespaces(&self) -> bool {
        true
    }

    /// The namespaces in scope on an element, innermost first, without `xml` and without those undeclared.
    fn namespaces_in_scope(&self, element: Position) -> Result<Bindings> {
        subtree::namespaces_in_scope(self, element)
    }

    /// Sends the attributes and the descendants of a document or an element, but not the node itself.
    fn replay_content(&self, node: Position, sink: &mut dyn Sink) -> Result<()> {
        subtree::replay_content(self, node, sink)
    }

    /// Shows `visitor` the attributes and the descendants of an element, but not the element itself.
    #[doc(hidden)]
    fn traverse(&self, element: Position, visitor: &mut dyn Visitor) -> Result<()> {
        traverse::node_by_node(self, element, visitor)
    }

    /// The URI of the entity that `node` is outermost in: for the root, the base URI of the tree.
    fn entity_base(&self, _node: Position) -> Result<Option<Text<'_>>> {
        Ok(None)
    }

    /// The URI that the document was read from.
    fn document_uri(&self) -> Option<&str> {
        None
    }

    /// Whether an attribute is declared to be an ID or to refer to IDs. `xml:id` needs no declaration.
    fn id_role(&self, _attribute: Position) -> Result<Option<IdRole>> {
        Ok(None)
    }

    /// The unparsed entities that the document declares.
    fn unparsed_entities(&self) -> &[UnparsedEntity] {
        &[]
    }

    /// Where an element or the value of an attribute stands in its file.
    fn line_column(&self, _node: Position) -> Option<LineColumn> {
        None
    }

    /// Whether [`Tree::look_up`] is worth asking.
    #[doc(hidden)]
    fn has_index(&self, _kind: IndexKind) -> bool {
        false
    }

    /// The nodes `within` a range of the tree that may be what `lookup` seeks, if an index can tell.
    #[doc(hidden)]
    fn look_up(&self, _lookup: Lookup<'_>, _within: Range<Position>) -> Result<Option<Box<dyn Hits + '_>>> {
        Ok(None)
    }

    /// Appends the bytes from which the store can swap a small tree back in. No other backend is asked.
    #[doc(hidden)]
    fn write_swap_image(&self, _bytes: &mut Vec<u8>) -> Result<()> {
        Ok(())
    }
}

/// Takes a long string piece by piece.
pub type Pieces<'a> = dyn FnMut(&str) -> ControlFlow<()> + 'a;
