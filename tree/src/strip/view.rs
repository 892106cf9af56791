//! Stripping white space from a tree that is already built, by hiding it.

use std::ops::{ControlFlow, Range};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use kauri_runtime::{LineColumn, Result};

use super::{SpaceRules, Stripping, is_blank, preserves};
use crate::{
    Axis, Bindings, Document, Hits, IdRole, IndexKind, Label, Lookup, NameCode, Namebase, NodeKind, NodeTest, Pieces,
    Position, Sink, Text, Tree, UnparsedEntity, Walk,
};

/// A tree with some text nodes hidden. They keep their positions, but no coarse operation yields them.
pub(super) struct Stripped {
    document: Document,
    rules: SpaceRules,
    /// One past the latest node found to have no `xml:space` on or above it, or zero. It cuts the next search short.
    last_unmarked: AtomicU64,
}

impl Stripped {
    pub(super) fn new(document: Document, rules: SpaceRules) -> Self {
        Self { document, rules, last_unmarked: AtomicU64::new(0) }
    }

    fn inner(&self) -> &dyn Tree {
        self.document.tree()
    }

    fn is_hidden(&self, node: Position) -> Result<bool> {
        if self.label(node)?.kind != NodeKind::Text {
            return Ok(false);
        }
        let mut blank = true;
        self.inner().write_string_value(node, &mut |piece| {
            blank = is_blank(piece);
            if blank { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        if !blank {
            return Ok(false);
        }
        let Some(parent) = self.parent(node)? else { return Ok(false) };
        let Label { kind, name } = self.label(parent)?;
        Ok(kind == NodeKind::Element && self.rules.strips(name.code, self.namebase()) && !self.is_preserved(parent)?)
    }

    /// Whether `xml:space="preserve"` is in force in `element`.
    fn is_preserved(&self, element: Position) -> Result<bool> {
        let unmarked = self.last_unmarked.load(Relaxed).checked_sub(1).map(Position);
        let mut next = Some(element).filter(|_| !self.rules.overrides_xml_space);
        while let Some(node) = next {
            if let Some(unmarked) = unmarked
                && (node..self.end(node)?).contains(&unmarked)
            {
                break;
            }
            let xml_space = self.document.node(node.into()).attribute(NameCode::XML_SPACE)?;
            if let Some(is_preserved) = xml_space.as_deref().and_then(preserves) {
                return Ok(is_preserved);
            }
            next = self.parent(node)?;
        }
        self.last_unmarked.store(element.next().0, Relaxed);
        Ok(false)
    }

    /// Gives `visit` the text nodes under `node` that are not hidden.
    fn visit_texts(&self, node: Position, mut visit: impl FnMut(Position) -> Result<ControlFlow<()>>) -> Result<()> {
        let mut walk = Walk::new(Axis::DescendantOrSelf, node);
        let mut batch = [Position::ROOT; 16];
        while !walk.is_done() {
            let found = self.fill(&mut walk, &NodeTest::of(NodeKind::Text), &mut batch)?;
            for &text in &batch[..found] {
                if visit(text)?.is_break() {
                    return Ok(());
                }
            }
        }
        Ok(())
    }
}

impl Tree for Stripped {
    fn namebase(&self) -> &Namebase {
        self.inner().namebase()
    }

    fn label(&self, node: Position) -> Result<Label> {
        self.inner().label(node)
    }

    fn parent(&self, node: Position) -> Result<Option<Position>> {
        self.inner().parent(node)
    }

    fn end(&self, node: Position) -> Result<Position> {
        self.inner().end(node)
    }

    fn value(&self, node: Position) -> Result<Text<'_>> {
        self.inner().value(node)
    }

    fn namespaces(&self, element: Position) -> Result<Bindings> {
        self.inner().namespaces(element)
    }

    fn fill(&self, walk: &mut Walk, test: &NodeTest, batch: &mut [Position]) -> Result<usize> {
        if !test.kinds.contains(NodeKind::Text) {
            return self.inner().fill(walk, test, batch);
        }
        let mut kept = 0;
        while kept == 0 && !walk.is_done() {
            for index in 0..self.inner().fill(walk, test, batch)? {
                batch[kept] = batch[index];
                kept += usize::from(!self.is_hidden(batch[index])?);
            }
        }
        Ok(kept)
    }

    fn count(&self, mut walk: Walk, test: &NodeTest) -> Result<u64> {
        if !test.kinds.contains(NodeKind::Text) {
            return self.inner().count(walk, test);
        }
        let mut batch = [Position::ROOT; 64];
        let mut count = 0;
        while !walk.is_done() {
            count += self.fill(&mut walk, test, &mut batch)? as u64;
        }
        Ok(count)
    }

    fn string_value(&self, node: Position) -> Result<Text<'_>> {
        if !self.label(node)?.kind.is_container() {
            return self.inner().string_value(node);
        }
        let mut whole = Text::EMPTY;
        self.visit_texts(node, |text| {
            let value = self.value(text)?;
            if whole.is_empty() {
                whole = value;
            } else {
                whole.push_str(&value);
            }
            Ok(ControlFlow::Continue(()))
        })?;
        Ok(whole)
    }

    fn write_string_value(&self, node: Position, pieces: &mut Pieces<'_>) -> Result<()> {
        if !self.label(node)?.kind.is_container() {
            return self.inner().write_string_value(node, pieces);
        }
        self.visit_texts(node, |text| {
            let mut flow = ControlFlow::Continue(());
            self.inner().write_string_value(text, &mut |piece| {
                flow = pieces(piece);
                flow
            })?;
            Ok(flow)
        })
    }

    fn declares_namespaces(&self) -> bool {
        self.inner().declares_namespaces()
    }

    fn namespaces_in_scope(&self, element: Position) -> Result<Bindings> {
        self.inner().namespaces_in_scope(element)
    }

    fn replay_content(&self, node: Position, sink: &mut dyn Sink) -> Result<()> {
        let mut filter = Stripping::new(sink, &self.rules, self.namebase());
        if let Label { kind: NodeKind::Element, name } = self.label(node)? {
            filter = filter.inside(name.code, self.is_preserved(node)?);
        }
        self.inner().replay_content(node, &mut filter)
    }

    fn entity_base(&self, node: Position) -> Result<Option<Text<'_>>> {
        self.inner().entity_base(node)
    }

    fn document_uri(&self) -> Option<&str> {
        self.inner().document_uri()
    }

    fn id_role(&self, attribute: Position) -> Result<Option<IdRole>> {
        self.inner().id_role(attribute)
    }

    fn unparsed_entities(&self) -> &[UnparsedEntity] {
        self.inner().unparsed_entities()
    }

    fn has_index(&self, kind: IndexKind) -> bool {
        self.inner().has_index(kind)
    }

    fn look_up(&self, lookup: Lookup<'_>, within: Range<Position>) -> Result<Option<Box<dyn Hits + '_>>> {
        if lookup.survives_stripping() { self.inner().look_up(lookup, within) } else { Ok(None) }
    }

    fn line_column(&self, node: Position) -> Option<LineColumn> {
        self.inner().line_column(node)
    }
}
