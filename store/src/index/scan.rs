//! Finds the postings of a document, in one pass over its pages for each index.

use std::collections::BTreeSet;
use std::ops::ControlFlow::{self, Break, Continue};

use kauri_runtime::{Error, Result, interrupt};
use kauri_tree::words::Splitter;
use kauri_tree::{Label, NameCode, NodeKind, parse_float};

use super::keys::{Class, Key, can_be_key};
use super::word_rules::WordRules;
use crate::backing::Cached;
use crate::block::{Blocks, Series};
use crate::layout::{Metadata, Page, TagId};

/// A longer value is not listed.
const LONGEST_VALUE: usize = 4096;
/// How many names of earlier siblings are kept, for all the open elements together.
const SIBLING_NAMES: usize = 256;

/// A document in a file.
pub(crate) struct Scan<'s> {
    pub metadata: &'s Metadata,
    pub blocks: Cached,
}

#[derive(Clone, Copy)]
struct Visited<'p> {
    page: Page<'p>,
    index: usize,
    position: u64,
    tag: TagId,
    label: Label,
}

/// An element that so far has no child but text.
struct Simple {
    position: u64,
    tag: TagId,
}

impl Scan<'_> {
    pub(super) fn values(&self, post: &mut impl FnMut(&Key, u64) -> Result<()>) -> Result<()> {
        // The open element and its text, and the text of an attribute. `None` is too long.
        let (mut simple, mut text, mut spare) = (None::<Simple>, Some(String::new()), String::new());
        let mut siblings = Vec::new();
        self.each_node(|node| {
            let kind = node.label.kind;
            if kind == NodeKind::Attribute {
                let value = match node.page.inline_value(node.index) {
                    None => self.copy_value(node, &mut spare)?.then_some(&*spare),
                    inline => inline,
                };
                return add_value(post, node.tag, node.position, value);
            }
            let parent = node.page.parent(node.index, node.position);
            if let Some(element) = &simple {
                let is_child = parent == Some(element.position);
                if is_child && kind == NodeKind::Text {
                    let mut buffer = text.take().unwrap_or_default();
                    text = self.copy_value(node, &mut buffer)?.then_some(buffer);
                    return Ok(());
                }
                add_value(post, element.tag, element.position, text.as_deref().filter(|_| !is_child))?;
                simple = None;
            }
            if kind == NodeKind::Element {
                simple = Some(Simple { position: node.position, tag: node.tag });
                text.get_or_insert_default().clear();
                if parent.is_some_and(|parent| is_repeated(&mut siblings, parent, node.label.name.code)) {
                    post(&Key::class(node.tag, Class::Repeated), node.position)?;
                }
            }
            Ok(())
        })?;
        simple.map_or(Ok(()), |element| add_value(post, element.tag, element.position, text.as_deref()))
    }

    /// Also adds the rows of Unicode that the document has to `rows`.
    pub(super) fn words(&self, post: &mut impl FnMut(&Key, u64) -> Result<()>, rows: &mut BTreeSet<u32>) -> Result<()> {
        let mut splitter = Splitter::default();
        self.each_node(|node| {
            if !matches!(node.label.kind, NodeKind::Text | NodeKind::Attribute) {
                return Ok(());
            }
            let mut outcome = Ok(());
            let mut add = |word: &str| {
                outcome = post(&Key::word(node.label.kind, word), node.position);
                if outcome.is_ok() { Continue(()) } else { Break(()) }
            };
            let flow = self.each_piece(node, |piece| {
                WordRules::note_rows(piece, rows);
                splitter.feed(piece, &mut add)
            })?;
            if flow.is_continue() {
                let _ = splitter.finish(&mut add);
            }
            outcome
        })
    }

    #[inline]
    fn each_node(&self, mut visit: impl FnMut(Visited<'_>) -> Result<()>) -> Result<()> {
        for number in 0..self.metadata.pages() {
            interrupt::check()?;
            let block = self.blocks.page(number)?;
            let page = block.page();
            for (index, position) in (0..page.len()).zip(self.metadata.geometry.first_of(number)..) {
                let tag = page.tag(index);
                visit(Visited { page, index, position, tag, label: self.metadata.tags.all()[tag.index()].label })?;
            }
        }
        Ok(())
    }

    #[inline]
    fn each_piece(&self, leaf: Visited<'_>, mut visit: impl FnMut(&str) -> ControlFlow<()>) -> Result<ControlFlow<()>> {
        if let Some(value) = leaf.page.inline_value(leaf.index) {
            return Ok(visit(value));
        }
        for number in leaf.page.chunks(leaf.index).ok_or_else(|| self.has_no_value(leaf))? {
            if visit(self.blocks.chunk(number)?.text()).is_break() {
                return Ok(Break(()));
            }
        }
        Ok(Continue(()))
    }

    /// Replaces `text` with the value of `leaf`, and says whether that is short enough to list.
    #[inline]
    fn copy_value(&self, leaf: Visited<'_>, text: &mut String) -> Result<bool> {
        text.clear();
        let flow = self.each_piece(leaf, |piece| {
            text.push_str(piece);
            if text.len() > LONGEST_VALUE { Break(()) } else { Continue(()) }
        })?;
        Ok(flow.is_continue())
    }

    #[cold]
    fn has_no_value(&self, leaf: Visited<'_>) -> Error {
        self.blocks.damaged(Series::Pages.block(self.metadata.geometry.split(leaf.position).0), "a node has no value")
    }
}

#[inline]
fn add_value(
    post: &mut impl FnMut(&Key, u64) -> Result<()>,
    tag: TagId,
    position: u64,
    value: Option<&str>,
) -> Result<()> {
    let Some(value) = value.filter(|value| value.len() <= LONGEST_VALUE && can_be_key(value)) else {
        return post(&Key::class(tag, Class::Unlisted), position);
    };
    post(&Key::string(tag, value), position)?;
    match parse_float::<f64>(value) {
        None => post(&Key::class(tag, Class::NotNumber), position),
        Some(number) if number.is_nan() => Ok(()),
        Some(number) => post(&Key::number(tag, number), position),
    }
}

/// Whether the next child element of `parent` may have the name of an earlier one.
#[inline]
fn is_repeated(siblings: &mut Vec<(u64, NameCode)>, parent: u64, name: NameCode) -> bool {
    while siblings.pop_if(|(own, _)| *own > parent).is_some() {}
    let mut earlier = siblings.iter().rev().take_while(|(own, _)| *own == parent);
    let is_repeated = siblings.len() == SIBLING_NAMES || earlier.any(|(_, own)| *own == name);
    if !is_repeated {
        siblings.push((parent, name));
    }
    is_repeated
}
