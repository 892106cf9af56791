//! Turns events into a tree.

mod events;
mod output;

use std::cell::RefCell;
use std::sync::Arc;

use kauri_runtime::{Budget, Charge, Error, ErrorKind, LineColumn, Result};
use kauri_tree::{Backend, Binding, Document, Label, Name, Namebase, NodeKind, TreeBuilder};

use self::output::BlockOutput;
use crate::backing::OnePage;
use crate::block::ValidBlock;
use crate::file::BlockWriter;
use crate::layout::{Interner, MAX_NODES, Metadata, NodeCounts, PageEncoder, TagId};
use crate::options::{Backing, Geometry, StoreOptions};
use crate::read::PagedTree;

/// Builds a tree from the events that it takes as a [`Sink`](kauri_tree::Sink).
///
/// Pages stay on the heap up to a share of the budget, and go to an unlinked temporary file beyond it.
pub struct Builder {
    names: Namebase,
    metadata: Metadata,
    work: Box<Workspace>,
    /// Where finished blocks go. A tree of one page needs none.
    output: Option<Box<BlockOutput>>,
    charge: Charge,
    backing: Backing,
    keeps_lines: bool,
}

/// The scratch space of a builder, which is passed on to the next one on the same thread.
struct Workspace {
    encoder: PageEncoder,
    interner: Interner,
    last_node: LastNode,
    /// The positions of the open containers.
    open: Vec<u64>,
    /// How many document nodes are open inside the root. They leave only their children.
    inner_documents: usize,
    text_tag: Option<TagId>,
    /// Whether there was empty text outside any node, which is the root if nothing else is.
    saw_empty_root: bool,
    /// The namespaces that the last element has declared so far.
    declared: Vec<Binding>,
    /// The end of a long value, which does not fill a chunk yet.
    chunk: String,
    /// The block of lines that goes with the page being built.
    lines: Vec<u8>,
    next_place: Option<LineColumn>,
    next_base: Option<String>,
    node_counts: NodeCounts,
}

/// Which part of the last node later events may still add to.
#[derive(Clone, Copy, PartialEq, Eq)]
enum LastNode {
    Complete,
    Namespaces,
    InlineValue,
    /// A value that goes to the chunks from this one on.
    ChunkedValue(u64),
}

/// Trees are built inside one another, so a thread keeps several workspaces.
const SPARE_WORKSPACES: usize = 8;
/// About what a workspace, the pages that are held back and a write buffer take.
const WORKING_BYTES: usize = 768 << 10;

thread_local! {
    #[allow(clippy::vec_box, reason = "a workspace is large, and moves in and out")]
    static SPARE: RefCell<Vec<Box<Workspace>>> = const { RefCell::new(Vec::new()) };
}

impl Workspace {
    fn new() -> Box<Self> {
        Box::new(Self {
            encoder: PageEncoder::new(),
            interner: Interner::new(),
            last_node: LastNode::Complete,
            open: Vec::with_capacity(Geometry::MAX_FANOUT),
            inner_documents: 0,
            text_tag: None,
            saw_empty_root: false,
            declared: Vec::new(),
            chunk: String::new(),
            lines: Vec::new(),
            next_place: None,
            next_base: None,
            node_counts: NodeCounts::default(),
        })
    }

    /// Passes on the workspace of a finished tree.
    fn recycle(mut self: Box<Self>) {
        self.encoder.clear();
        self.interner.clear();
        self.open.shrink_to(Geometry::MAX_FANOUT);
        self.lines.clear();
        (self.inner_documents, self.text_tag, self.saw_empty_root) = (0, None, false);
        (self.next_place, self.next_base, self.node_counts) = (None, None, NodeCounts::default());
        SPARE.with_borrow_mut(|spare| {
            if spare.len() < SPARE_WORKSPACES {
                spare.push(self);
            }
        });
    }
}

impl Builder {
    /// A builder for one tree, whose events carry codes of `names`.
    #[inline]
    pub fn new(names: &Namebase, budget: &Budget, options: &StoreOptions) -> Self {
        Self {
            names: names.clone(),
            metadata: Metadata::new(Geometry::of(options)),
            work: SPARE.with_borrow_mut(Vec::pop).unwrap_or_else(Workspace::new),
            output: None,
            charge: Charge::new(budget),
            backing: options.backing,
            keeps_lines: options.line_numbers,
        }
    }

    /// Sets the base URI of the root.
    pub fn set_base_uri(&mut self, uri: &str) {
        self.share_base_uri(uri.into());
    }

    /// Sets the base URI of the root without copying it, for one that many trees have.
    #[inline]
    pub fn share_base_uri(&mut self, uri: Arc<str>) {
        self.metadata.base_uri = Some(uri);
    }

    /// Sets the URI that the document was read from.
    pub fn set_document_uri(&mut self, uri: &str) {
        self.metadata.extras_mut().document_uri = Some(uri.to_owned());
    }

    /// The tree. It is an error if the events did not make exactly one.
    pub fn finish(mut self) -> Result<Document> {
        self.end_events()?;
        if self.output.is_none() && !self.keeps_lines && matches!(self.backing, Backing::Automatic | Backing::Heap) {
            let page = OnePage::new(&self.work.encoder);
            self.work.recycle();
            let size = page.heap_size();
            return PagedTree::document(self.names, self.metadata, page, Box::default(), size, self.charge);
        }
        let output = self.close_output()?;
        self.work.recycle();
        output.into_document(self.names, self.metadata, self.charge)
    }

    /// A builder that writes all its blocks straight to `writer`.
    pub(super) fn onto(writer: BlockWriter, names: &Namebase, budget: &Budget, options: &StoreOptions) -> Self {
        Self {
            output: Some(Box::new(BlockOutput::onto(writer, Geometry::of(options)))),
            ..Self::new(names, budget, options)
        }
    }

    /// Ends a builder made by [`Self::onto`].
    pub(super) fn finish_onto(mut self) -> Result<(BlockWriter, Metadata, NodeCounts)> {
        self.end_events()?;
        let writer = self.close_output()?.into_writer()?;
        let node_counts = self.work.node_counts;
        self.work.recycle();
        Ok((writer, self.metadata, node_counts))
    }

    #[inline]
    fn end_events(&mut self) -> Result<()> {
        self.finish_node()?;
        if self.metadata.nodes == 0 && self.work.saw_empty_root {
            self.add_leaf(NodeKind::Text, Name::NONE, "")?;
        }
        match (self.metadata.nodes, self.work.open.len()) {
            (0, _) => Err(misuse("there is no node")),
            (_, 0) => Ok(()),
            _ => Err(misuse("a node is still open")),
        }
    }

    fn close_output(&mut self) -> Result<Box<BlockOutput>> {
        self.finish_page()?;
        if self.keeps_lines {
            self.metadata.extras_mut().has_lines = true;
        }
        self.metadata.seal(self.charge.budget())?;
        let mut output = self.output.take().expect("finishing a page makes the output");
        output.close()?;
        Ok(output)
    }

    #[inline(always)]
    fn tag(&mut self, kind: NodeKind, name: Name) -> Result<TagId> {
        self.work.interner.plain(&mut self.metadata.tags, Label { kind, name }, self.charge.budget())
    }

    /// Adds a node under the innermost open one, and gives its position.
    #[inline(always)]
    fn add_node(&mut self, kind: NodeKind, tag: TagId) -> Result<u64> {
        if self.work.encoder.len() == self.metadata.geometry.fanout() {
            self.finish_page()?;
        }
        let (work, position) = (&mut *self.work, self.metadata.nodes);
        let parent = match work.open.last() {
            Some(&parent) => parent,
            None if position == 0 => position,
            None => return Err(misuse("there is a node after the root")),
        };
        work.encoder.push(tag, position, parent);
        work.node_counts[kind as usize] += 1;
        self.metadata.nodes += 1;
        Ok(position)
    }

    #[inline(never)]
    fn finish_page(&mut self) -> Result<()> {
        if self.metadata.nodes >= MAX_NODES - Geometry::MAX_FANOUT as u64 {
            return Err(Error::new(ErrorKind::Limit, "a tree has more than 2^48 nodes"));
        }
        let (tag_count, keeps_lines) = (self.metadata.tags.all().len(), self.keeps_lines);
        let (output, work) = self.output();
        if keeps_lines {
            output.put(ValidBlock::lines(&work.lines))?;
            work.lines.clear();
        }
        output.add_page(&work.encoder, tag_count)?;
        work.encoder.clear();
        self.reserve()
    }

    /// Reserves for all that has grown with the tree, apart from the blocks that have been written out.
    fn reserve(&mut self) -> Result<()> {
        let (output, work) = self.output();
        // An open container takes a place on the stack now, and perhaps one among the overflow ends later.
        let tables = output.table_size() + work.interner.heap_size() + work.open.capacity() * 3 * size_of::<u64>();
        let working = WORKING_BYTES.min(output.bytes_taken());
        self.charge.ensure((working + tables + self.metadata.heap_size()).next_multiple_of(16 << 10))
    }

    fn output(&mut self) -> (&mut BlockOutput, &mut Workspace) {
        let new = || Box::new(BlockOutput::new(self.charge.budget(), self.metadata.geometry, self.backing));
        (self.output.get_or_insert_with(new), &mut self.work)
    }
}

#[cold]
fn misuse(what: &str) -> Error {
    Error::new(ErrorKind::Malformed, format!("the events do not make one tree: {what}"))
}

impl TreeBuilder for Builder {
    fn into_document(self: Box<Self>) -> Result<Document> {
        self.finish()
    }
}

/// Makes paged trees within a budget.
pub struct PagedBackend(pub Budget);

impl Backend for PagedBackend {
    fn builder(&self, names: &Namebase) -> Box<dyn TreeBuilder> {
        Box::new(Builder::new(names, &self.0, &StoreOptions::default()))
    }
}
