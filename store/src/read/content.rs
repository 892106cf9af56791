//! Reading what a subtree holds: its string value, whole or in pieces, and its events.

use std::ops::{ControlFlow, Range};

use kauri_runtime::{Reservation, Result};
use kauri_tree::{NodeKind, Sink, Text};
use smallvec::SmallVec;

use super::PagedTree;
use crate::block::{Block, Blocks, ChunkBlock, PageBlock};
use crate::layout::Page;

impl<B: Blocks> PagedTree<B> {
    #[inline(always)]
    pub(super) fn whole_value(&self, node: u64) -> Result<Text<'_>> {
        let (block, index) = self.locate(node)?;
        let page = block.page();
        let mut leaf = index;
        if self.tag(page, index).label.kind.is_container() {
            let end = index + page.extent(index);
            if end == index || end > page.len() {
                return self.joined_value(node);
            }
            let tags = self.metadata.tags.all();
            let mut texts =
                (index + 1..end).filter(|&index| tags[page.tag(index).index()].label.kind == NodeKind::Text);
            match (texts.next(), texts.next()) {
                (None, _) => return Ok(Text::EMPTY),
                (Some(only), None) => leaf = only,
                (Some(_), Some(_)) => return self.joined_value(node),
            }
        }
        // Each arm builds the text in the place that it is returned in. Moving one that is new stalls the processor.
        match block.lasting() {
            Some(page) if let Some(value) = page.inline_value(leaf) => Ok(Text::borrowed(value)),
            None if let Some(value) = page.inline_value(leaf) => Ok(Text::copied(value)),
            _ => self.joined_value(node),
        }
    }

    /// The string value of a node that has it in several pieces or in another block.
    #[inline(never)]
    fn joined_value(&self, node: u64) -> Result<Text<'_>> {
        let (mut first, mut joined, mut charge) = (None, String::new(), None);
        self.visit_pieces(node, |piece| {
            let text = piece.text();
            let Some(first) = &first else {
                first = Some(piece.lasting().map_or_else(|| Text::copied(text), Text::borrowed));
                return Ok(ControlFlow::Continue(()));
            };
            if joined.is_empty() {
                joined.reserve(2 * (first.len() + text.len()));
                joined.push_str(first);
            }
            if joined.len() + text.len() > Reservation::SHORT_STRING {
                let reservation = || self.charge.budget().or_current().reservation("a string value");
                charge.get_or_insert_with(reservation).ensure_string(joined.len() + text.len())?;
            }
            joined.push_str(text);
            Ok(ControlFlow::Continue(()))
        })?;
        let whole = if joined.is_empty() { first.unwrap_or_default() } else { joined.into() };
        if let Some(charge) = charge {
            whole.keep_reserved(charge);
        }
        Ok(whole)
    }

    #[inline]
    pub(super) fn write_value(&self, node: u64, mut write: impl FnMut(&str) -> ControlFlow<()>) -> Result<()> {
        self.visit_pieces(node, |piece| Ok(write(piece.text())))
    }

    /// Gives `visit` each piece of the string value of `node`, until it breaks off.
    #[inline(always)]
    fn visit_pieces<'t>(
        &'t self,
        node: u64,
        mut visit: impl FnMut(Piece<'_, B::Block<'t>>) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        let (mut block, mut index) = self.locate(node)?;
        let page = block.page();
        let own_kind = self.tag(page, index).label.kind;
        let wanted = if own_kind.is_container() { NodeKind::Text } else { own_kind };
        let (mut base, end) = (node - index as u64, self.end_in(page, index, node, own_kind)?);
        loop {
            let page = block.page();
            for index in index..(end - base).min(page.len() as u64) as usize {
                if self.tag(page, index).label.kind != wanted {
                    continue;
                }
                if page.inline_value(index).is_some() {
                    if visit(Piece::Inline(&block, index))?.is_break() {
                        return Ok(());
                    }
                    continue;
                }
                for number in self.chunks(page, index, base)? {
                    if visit(Piece::Chunk(&self.blocks.chunk(number)?))?.is_break() {
                        return Ok(());
                    }
                }
            }
            base += page.len() as u64;
            if base >= end {
                return Ok(());
            }
            (block, index) = self.locate(base)?;
        }
    }

    /// The chunks of a value that is not inline.
    #[cold]
    fn chunks(&self, page: Page<'_>, index: usize, base: u64) -> Result<Range<u64>> {
        page.chunks(index).ok_or_else(|| self.damaged(base, "a node has no value"))
    }

    /// Sends the nodes in `range`, which is a run of whole subtrees.
    pub(super) fn replay(&self, mut range: Range<u64>, sink: &mut dyn Sink) -> Result<()> {
        let tags = self.metadata.tags.all();
        // The end of the innermost open element, and those of the elements around it.
        let (mut closing, mut outer) = (u64::MAX, SmallVec::<[u64; 32]>::new());
        while !range.is_empty() {
            let (block, base, indexes) = self.first_page(&range)?;
            let page = block.page();
            range.start = base + indexes.end as u64;
            for index in indexes {
                let (tag, node) = (&tags[page.tag(index).index()], base + index as u64);
                match tag.label.kind {
                    NodeKind::Element => {
                        sink.start_element(tag.label.name)?;
                        if tag.declares_namespaces() {
                            self.metadata.tags.declared_by(tag).iter().try_for_each(|&bound| sink.namespace(bound))?;
                        }
                        outer.push(closing);
                        closing = self.end_in(page, index, node, NodeKind::Element)?;
                    }
                    NodeKind::Text => match page.inline_value(index) {
                        Some(text) => sink.text(text)?,
                        None => self
                            .chunks(page, index, base)?
                            .try_for_each(|number| sink.text(self.blocks.chunk(number)?.text()))?,
                    },
                    NodeKind::Attribute => match page.inline_value(index) {
                        Some(value) => sink.attribute(tag.label.name, value)?,
                        None => sink.attribute(tag.label.name, &self.joined_value(node)?)?,
                    },
                    NodeKind::Comment => sink.comment(&self.joined_value(node)?)?,
                    NodeKind::ProcessingInstruction => {
                        sink.processing_instruction(tag.label.name.code, &self.joined_value(node)?)?;
                    }
                    NodeKind::Document | NodeKind::Namespace => return Err(self.damaged(node, "a root has a parent")),
                }
                while closing == node + 1 {
                    sink.end_element()?;
                    closing = outer.pop().unwrap_or(u64::MAX);
                }
            }
        }
        if outer.is_empty() { Ok(()) } else { Err(self.damaged(range.end - 1, "a node ends after its parent")) }
    }
}

/// A piece of a value, and the block that it is in.
enum Piece<'b, B> {
    /// The value of the node with this index in a page.
    Inline(&'b PageBlock<B>, usize),
    Chunk(&'b ChunkBlock<B>),
}

impl<'t, B: Block<'t>> Piece<'_, B> {
    #[inline(always)]
    fn text(&self) -> &str {
        match *self {
            Self::Inline(block, index) => block.page().inline_value(index).unwrap_or_default(),
            Self::Chunk(block) => block.text(),
        }
    }

    /// The text, if it lasts as long as its tree.
    #[inline(always)]
    fn lasting(&self) -> Option<&'t str> {
        match *self {
            Self::Inline(block, index) => block.lasting()?.inline_value(index),
            Self::Chunk(block) => block.lasting(),
        }
    }
}
