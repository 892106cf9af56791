//! The [`Tree`] over pages. It is compiled once for each place that blocks are kept in.

mod ancestors;
mod children;
mod content;
mod filter;
mod scan;
mod traverse;

use std::ops::Range;

use kauri_runtime::{Charge, Error, LineColumn, ResidentPages, Result, interrupt};
use kauri_tree::{
    Axis, Bindings, Document, Hits, IdRole, IndexKind, Label, Lookup, Namebase, NodeKind, NodeTest, Pieces, Position,
    Sink, Text, Tree, UnparsedEntity, UriCode, Visitor, Walk, add_outer_bindings,
};

use crate::backing::{Cached, Copied};
use crate::block::{Blocks, PageBlock, Series};
use crate::encode::swap_image;
use crate::file::BlockFile;
use crate::index::StoredIndex;
use crate::layout::{Extras, Metadata, Page, Tag};
use crate::options::Backing;

/// What a [`Document`] and the allocator add to a tree.
const HANDLE_OVERHEAD: usize = 88;
/// The largest tree that is swapped out. Reading one node of it again may cost a copy of the whole.
pub(super) const SMALL_BYTES: u64 = 256 << 10;

pub(super) struct PagedTree<B> {
    metadata: Metadata,
    blocks: B,
    /// The value and word indexes, which only a document of a store has.
    indexes: Box<[StoredIndex]>,
    names: Namebase,
    charge: Charge,
}

/// The tree in `file`, which is copied to memory if it fits the share and read through the cache if not.
pub(super) fn open(
    names: Namebase,
    metadata: Metadata,
    file: BlockFile,
    indexes: Box<[StoredIndex]>,
    backing: Backing,
    charge: Charge,
) -> Result<Document> {
    let (mut resident, size) = (ResidentPages::new(charge.budget()), file.table_size());
    if backing != Backing::Cached && (resident.try_grow(Copied::cost(&file)) || backing != Backing::Automatic) {
        PagedTree::document(names, metadata, Copied::new(file, resident)?, indexes, size, charge)
    } else {
        let blocks = Cached::new(file, charge.budget());
        PagedTree::document(names, metadata, blocks, indexes, size, charge)
    }
}

impl<B: Blocks> PagedTree<B> {
    pub fn new(names: Namebase, metadata: Metadata, blocks: B, charge: Charge) -> Self {
        Self { metadata, blocks, indexes: Box::default(), names, charge }
    }

    /// A tree whose `charge` is set to its size. `unreserved` is the heap that `blocks` has no reservation for.
    #[inline(always)]
    pub fn charged(
        names: Namebase,
        metadata: Metadata,
        blocks: B,
        indexes: Box<[StoredIndex]>,
        unreserved: usize,
        mut charge: Charge,
    ) -> Result<Self> {
        charge
            .resize(size_of::<Self>() + HANDLE_OVERHEAD + metadata.heap_size() + size_of_val(&*indexes) + unreserved)?;
        Ok(Self { metadata, blocks, indexes, names, charge })
    }

    /// A [charged](Self::charged) tree with a new identity.
    #[inline(always)]
    pub fn document(
        names: Namebase,
        metadata: Metadata,
        blocks: B,
        indexes: Box<[StoredIndex]>,
        unreserved: usize,
        charge: Charge,
    ) -> Result<Document> {
        let tree = Self::charged(names, metadata, blocks, indexes, unreserved, charge)?;
        Ok(match tree.small_size() {
            Some(size) => Document::small(tree, size),
            None => Document::new(tree),
        })
    }

    /// The size of the tree, if it is small enough to swap out.
    #[inline]
    pub fn small_size(&self) -> Option<usize> {
        let size = self.blocks.uncharged_bytes().saturating_add(self.charge.bytes() as u64);
        (size <= SMALL_BYTES).then_some(size as usize)
    }

    pub fn metadata(&self) -> &Metadata {
        &self.metadata
    }

    pub fn blocks(&self) -> &B {
        &self.blocks
    }

    /// The page that holds a node, and the node's index in it.
    #[inline(always)]
    fn locate(&self, node: u64) -> Result<(PageBlock<B::Block<'_>>, usize)> {
        debug_assert!(node < self.metadata.nodes, "there is no node at {node}");
        let (number, index) = self.metadata.geometry.split(node);
        Ok((self.blocks.page(number)?, index))
    }

    /// The first page that `range` touches, the position of that page's first node, and the indexes in the range.
    #[inline(always)]
    fn first_page(&self, range: &Range<u64>) -> Result<(PageBlock<B::Block<'_>>, u64, Range<usize>)> {
        interrupt::check()?;
        let (block, index) = self.locate(range.start)?;
        let base = range.start - index as u64;
        Ok((block, base, index..(range.end - base).min(self.metadata.geometry.fanout() as u64) as usize))
    }

    #[inline(always)]
    fn tag(&self, page: Page<'_>, index: usize) -> &Tag {
        &self.metadata.tags.all()[page.tag(index).index()]
    }

    /// The end that a node's page gives it.
    #[inline]
    pub fn stored_end(&self, node: Position) -> Result<Position> {
        let (block, index) = self.locate(node.0)?;
        let page = block.page();
        self.end_in(page, index, node.0, self.tag(page, index).label.kind).map(Position)
    }

    /// The end of the node that has `index` in `page`.
    #[inline(always)]
    fn end_in(&self, page: Page<'_>, index: usize, node: u64, kind: NodeKind) -> Result<u64> {
        let extent = if kind.is_container() { page.extent(index) } else { 1 };
        let end = node + extent as u64;
        if extent != 0 && end <= self.metadata.nodes { Ok(end) } else { self.overflow_end(node) }
    }

    /// The parent of the node that has `index` in `page`, which is not the root.
    #[inline(always)]
    fn parent_in(&self, page: Page<'_>, index: usize, node: u64) -> Result<u64> {
        page.parent(index, node).ok_or_else(|| self.damaged(node, "a node has no parent"))
    }

    #[inline(never)]
    fn fill_node_by_node(&self, walk: &mut Walk, test: &NodeTest, batch: &mut [Position]) -> Result<usize> {
        walk.fill_node_by_node(self, test, batch)
    }

    #[cold]
    fn overflow_end(&self, node: u64) -> Result<u64> {
        self.metadata.overflow_end(node).ok_or_else(|| self.damaged(node, "a node has no end"))
    }

    fn extras(&self) -> Option<&Extras> {
        self.metadata.extras.as_deref()
    }

    fn index(&self, kind: IndexKind) -> Option<&StoredIndex> {
        self.indexes.iter().find(|index| index.kind == kind)
    }

    /// The error for damage in the page of `node`.
    #[cold]
    pub fn damaged(&self, node: u64, why: &str) -> Error {
        self.blocks.damaged(Series::Pages.block(self.metadata.geometry.split(node).0), why)
    }
}

impl<B: Blocks> Tree for PagedTree<B> {
    #[inline]
    fn namebase(&self) -> &Namebase {
        &self.names
    }

    #[inline(always)]
    fn label(&self, node: Position) -> Result<Label> {
        let (block, index) = self.locate(node.0)?;
        Ok(self.tag(block.page(), index).label)
    }

    #[inline]
    fn parent(&self, node: Position) -> Result<Option<Position>> {
        if node == Position::ROOT {
            return Ok(None);
        }
        let (block, index) = self.locate(node.0)?;
        Ok(Some(Position(self.parent_in(block.page(), index, node.0)?)))
    }

    #[inline]
    fn end(&self, node: Position) -> Result<Position> {
        if node == Position::ROOT {
            return Ok(Position(self.metadata.nodes));
        }
        self.stored_end(node)
    }

    fn value(&self, node: Position) -> Result<Text<'_>> {
        self.string_value(node)
    }

    fn namespaces(&self, element: Position) -> Result<Bindings> {
        if !self.metadata.tags.declare_namespaces() {
            return Ok(Bindings::new());
        }
        let (block, index) = self.locate(element.0)?;
        Ok(Bindings::from_slice(self.metadata.tags.declared_by(self.tag(block.page(), index))))
    }

    // Each axis has a function of its own, so that a short walk does not pay for the registers of a long one.
    fn fill(&self, walk: &mut Walk, test: &NodeTest, batch: &mut [Position]) -> Result<usize> {
        match walk.axis {
            Axis::Child | Axis::FollowingSibling => self.fill_siblings(walk, test, batch),
            Axis::Attribute => self.fill_attributes(walk, test, batch),
            Axis::Descendant | Axis::DescendantOrSelf | Axis::Following => self.fill_forward(walk, test, batch),
            Axis::Preceding => self.fill_backward(walk, test, batch),
            Axis::Ancestor | Axis::AncestorOrSelf => self.fill_ancestors(walk, test, batch),
            Axis::PrecedingSibling => self.fill_preceding_siblings(walk, test, batch),
            Axis::Itself | Axis::Parent | Axis::Namespace => self.fill_node_by_node(walk, test, batch),
        }
    }

    fn count(&self, mut walk: Walk, test: &NodeTest) -> Result<u64> {
        if let Some(count) = self.count_by_scan(&walk, test)? {
            return Ok(count);
        }
        let (mut batch, mut count) = ([Position::ROOT; 64], 0);
        while !walk.is_done() {
            count += self.fill(&mut walk, test, &mut batch)? as u64;
        }
        Ok(count)
    }

    fn string_value(&self, node: Position) -> Result<Text<'_>> {
        self.whole_value(node.0)
    }

    fn write_string_value(&self, node: Position, pieces: &mut Pieces<'_>) -> Result<()> {
        self.write_value(node.0, pieces)
    }

    fn declares_namespaces(&self) -> bool {
        self.metadata.tags.declare_namespaces()
    }

    fn namespaces_in_scope(&self, element: Position) -> Result<Bindings> {
        let mut in_scope = Bindings::new();
        let mut next = self.metadata.tags.declare_namespaces().then_some(element);
        while let Some(node) = next {
            let (block, index) = self.locate(node.0)?;
            let tag = self.tag(block.page(), index);
            if tag.label.kind != NodeKind::Element {
                break;
            }
            add_outer_bindings(&mut in_scope, self.metadata.tags.declared_by(tag));
            next = self.parent(node)?;
        }
        if !in_scope.is_empty() {
            in_scope.retain(|binding| binding.uri != UriCode::NONE);
        }
        Ok(in_scope)
    }

    fn replay_content(&self, node: Position, sink: &mut dyn Sink) -> Result<()> {
        self.replay(node.next().0..self.end(node)?.0, sink)
    }

    fn traverse(&self, element: Position, visitor: &mut dyn Visitor) -> Result<()> {
        self.traverse_range(element.next().0..self.end(element)?.0, visitor)
    }

    fn entity_base(&self, node: Position) -> Result<Option<Text<'_>>> {
        Ok(self.metadata.entity_base(node.0).map(Text::borrowed))
    }

    fn document_uri(&self) -> Option<&str> {
        self.extras()?.document_uri.as_deref()
    }

    fn id_role(&self, attribute: Position) -> Result<Option<IdRole>> {
        let Some(extras) = self.extras().filter(|extras| !extras.id_roles.is_empty()) else { return Ok(None) };
        let written = |node| self.label(node).map(|label| self.names.lexical(label.name));
        let Some(by_element) = extras.id_roles.get(&*written(attribute)?) else { return Ok(None) };
        let Some(element) = self.parent(attribute)? else { return Ok(None) };
        Ok(by_element.get(&*written(element)?).copied())
    }

    fn unparsed_entities(&self) -> &[UnparsedEntity] {
        self.extras().map_or(&[], |extras| &extras.unparsed_entities)
    }

    fn has_index(&self, kind: IndexKind) -> bool {
        self.index(kind).is_some()
    }

    fn look_up(&self, lookup: Lookup<'_>, within: Range<Position>) -> Result<Option<Box<dyn Hits + '_>>> {
        let Some(index) = self.index(lookup.index()) else { return Ok(None) };
        index.look_up(lookup, within, &self.metadata, &self.names, self.charge.budget())
    }

    fn write_swap_image(&self, bytes: &mut Vec<u8>) -> Result<()> {
        swap_image::encode(&self.metadata, &self.blocks, bytes)
    }

    fn line_column(&self, node: Position) -> Option<LineColumn> {
        self.extras().filter(|extras| extras.has_lines)?;
        let (number, index) = self.metadata.geometry.split(node.0);
        let block = self.blocks.get(Series::Lines.block(number)).ok()?;
        let &[line, column] = block.as_chunks().0.as_chunks().0.get(index)?;
        let place = LineColumn { line: u64::from_le_bytes(line), column: u64::from_le_bytes(column) };
        (place.line != 0).then_some(place)
    }
}
