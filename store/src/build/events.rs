//! What each event adds to the tree.

use kauri_runtime::{LineColumn, Result};
use kauri_tree::{Binding, Declaration, Name, NameCode, NodeKind, Sink};

use super::{Builder, LastNode, misuse};
use crate::block::{Series, ValidBlock};

impl Sink for Builder {
    fn start_document(&mut self) -> Result<()> {
        if !self.work.open.is_empty() {
            self.work.inner_documents += 1;
            return Ok(());
        }
        self.open(NodeKind::Document, Name::NONE).map(drop)
    }

    fn end_document(&mut self) -> Result<()> {
        if self.work.inner_documents > 0 {
            self.work.inner_documents -= 1;
            return Ok(());
        }
        self.close()
    }

    #[inline(always)]
    fn start_element(&mut self, name: Name) -> Result<()> {
        let position = self.open(NodeKind::Element, name)?;
        self.note_place();
        self.note_base(position);
        Ok(())
    }

    fn namespace(&mut self, binding: Binding) -> Result<()> {
        match self.work.open.last() {
            None => {
                let names = self.names.clone();
                let name = Name::unprefixed(names.intern("", names.prefix(binding.prefix)));
                self.add_leaf(NodeKind::Namespace, name, names.uri(binding.uri))
            }
            Some(element) if element + 1 == self.metadata.nodes => {
                self.work.declared.push(binding);
                self.work.last_node = LastNode::Namespaces;
                Ok(())
            }
            Some(_) => Err(misuse("a namespace comes after an attribute or a child")),
        }
    }

    #[inline(always)]
    fn attribute(&mut self, name: Name, value: &str) -> Result<()> {
        self.add_leaf(NodeKind::Attribute, name, value)?;
        self.note_place();
        Ok(())
    }

    #[inline(always)]
    fn end_element(&mut self) -> Result<()> {
        self.close()
    }

    #[inline(always)]
    fn text(&mut self, text: &str) -> Result<()> {
        if text.is_empty() {
            self.work.saw_empty_root |= self.metadata.nodes == 0;
            return Ok(());
        }
        if matches!(self.work.last_node, LastNode::Complete | LastNode::Namespaces) {
            self.finish_node()?;
            let tag = match self.work.text_tag {
                Some(tag) => tag,
                None => self.tag(NodeKind::Text, Name::NONE)?,
            };
            self.work.text_tag = Some(tag);
            self.add_node(NodeKind::Text, tag)?;
            self.work.last_node = LastNode::InlineValue;
        }
        self.append(text)
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.add_leaf(NodeKind::Comment, Name::NONE, text)
    }

    fn processing_instruction(&mut self, target: NameCode, data: &str) -> Result<()> {
        self.add_leaf(NodeKind::ProcessingInstruction, Name::unprefixed(target), data)?;
        self.note_base(self.metadata.nodes - 1);
        Ok(())
    }

    fn locate(&mut self, place: LineColumn) {
        self.work.next_place = self.keeps_lines.then_some(place);
    }

    fn declare(&mut self, declaration: Declaration) -> Result<()> {
        match declaration {
            Declaration::IdAttribute { element, attribute, role } => {
                self.metadata.extras_mut().declare_id(element, attribute, role);
            }
            Declaration::UnparsedEntity(entity) => self.metadata.extras_mut().declare_entity(entity),
            Declaration::EntityBase(uri) => self.work.next_base = Some(uri),
        }
        self.charge.ensure(self.metadata.heap_size())
    }
}

impl Builder {
    #[inline(always)]
    fn open(&mut self, kind: NodeKind, name: Name) -> Result<u64> {
        self.finish_node()?;
        let tag = self.tag(kind, name)?;
        let position = self.add_node(kind, tag)?;
        self.work.open.push(position);
        Ok(position)
    }

    #[inline(always)]
    fn close(&mut self) -> Result<()> {
        self.finish_node()?;
        let Some(container) = self.work.open.pop() else { return Err(misuse("there is an end with no start")) };
        let (extent, in_page) = (self.metadata.nodes - container, self.work.encoder.len() as u64);
        if extent <= in_page {
            self.work.encoder.set_extent((in_page - extent) as usize, extent as u16);
        } else {
            self.close_in_earlier_page(container)?;
        }
        Ok(())
    }

    fn close_in_earlier_page(&mut self, container: u64) -> Result<()> {
        let end = self.metadata.nodes;
        if !self.output().0.try_set_end(container, end) {
            self.metadata.extras_mut().overflow_ends.push(container, end, self.charge.budget())?;
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn add_leaf(&mut self, kind: NodeKind, name: Name, value: &str) -> Result<()> {
        self.finish_node()?;
        let tag = self.tag(kind, name)?;
        self.add_node(kind, tag)?;
        self.work.last_node = LastNode::InlineValue;
        self.append(value)?;
        self.finish_node()
    }

    /// Adds to the value of the last node.
    #[inline(always)]
    fn append(&mut self, piece: &str) -> Result<()> {
        let (work, limit) = (&mut *self.work, self.metadata.geometry.inline_limit());
        if matches!(work.last_node, LastNode::InlineValue) && work.encoder.try_append(piece, limit) {
            return Ok(());
        }
        self.append_to_chunks(piece)
    }

    #[cold]
    fn append_to_chunks(&mut self, mut piece: &str) -> Result<()> {
        let limit = self.metadata.geometry.chunk_limit();
        let (output, work) = self.output();
        if work.last_node == LastNode::InlineValue {
            work.last_node = LastNode::ChunkedValue(output.chunk_count());
            work.encoder.take_value(&mut work.chunk);
        }
        while work.chunk.len() + piece.len() > limit {
            let (head, rest) = piece.split_at(piece.floor_char_boundary(limit - work.chunk.len()));
            work.chunk.push_str(head);
            output.put(ValidBlock::chunk(&work.chunk))?;
            work.chunk.clear();
            piece = rest;
        }
        work.chunk.push_str(piece);
        self.reserve()
    }

    /// Completes the last node, now that another event has come.
    #[inline(always)]
    pub(super) fn finish_node(&mut self) -> Result<()> {
        let work = &mut *self.work;
        if matches!(work.last_node, LastNode::InlineValue) {
            work.encoder.end_value();
            work.last_node = LastNode::Complete;
        } else if !matches!(work.last_node, LastNode::Complete) {
            return self.finish_rare_node();
        }
        Ok(())
    }

    /// Kept apart from [`Self::finish_node`], whose two tests are cheaper than a jump through a table.
    #[cold]
    #[inline(never)]
    fn finish_rare_node(&mut self) -> Result<()> {
        match self.work.last_node {
            LastNode::ChunkedValue(first) => self.finish_chunks(first)?,
            _ => self.finish_namespaces()?,
        }
        self.work.last_node = LastNode::Complete;
        Ok(())
    }

    fn finish_namespaces(&mut self) -> Result<()> {
        let (work, tags) = (&mut *self.work, &mut self.metadata.tags);
        let label = tags.all()[work.encoder.tags()[work.encoder.len() - 1].index()].label;
        work.encoder.retag_last(work.interner.intern(tags, label, &work.declared, self.charge.budget())?);
        work.declared.clear();
        Ok(())
    }

    fn finish_chunks(&mut self, first: u64) -> Result<()> {
        let (output, work) = self.output();
        if !work.chunk.is_empty() {
            output.put(ValidBlock::chunk(&work.chunk))?;
            work.chunk.clear();
        }
        work.encoder.end_chunked_value(first..output.chunk_count());
        Ok(())
    }

    /// Gives the last node the place that was sent for it.
    #[inline(always)]
    fn note_place(&mut self) {
        let work = &mut *self.work;
        if let Some(LineColumn { line, column }) = work.next_place {
            work.next_place = None;
            work.lines.resize((work.encoder.len() - 1) * Series::LINE_BYTES, 0);
            work.lines.extend([line, column].map(u64::to_le_bytes).as_flattened());
        }
    }

    #[inline(always)]
    fn note_base(&mut self, position: u64) {
        if self.work.next_base.is_some() {
            let uri = self.work.next_base.take().unwrap_or_default();
            self.metadata.extras_mut().declare_base(position, &uri);
        }
    }
}
