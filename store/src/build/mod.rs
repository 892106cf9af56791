//! Turns events into a tree.

mod events;
mod output;

use std::cell::RefCell;
use std::sync::Arc;

use kauri_runtime::{Budget, Charge, Error, ErrorKind, LineColumn, Result};
use kauri_tree::{Backend, Binding, Document, Label, Name, Namebase, NodeKind, TreeBuilder};

use self::output::Shelf;
use crate::backing::OnePage;
use crate::block::ValidBlock;
use crate::file::BlockWriter;
use crate::layout::{Census, Draft, Interner, MAX_NODES, Outline, TagId};
use crate::options::{Backing, Geometry, StoreOptions};
use crate::read::PagedTree;

/// Builds a tree from the events that it takes as a [`Sink`](kauri_tree::Sink).
///
/// Pages stay on the heap up to a share of the budget, and go to an unlinked temporary file beyond it.
pub struct Builder {
    names: Namebase,
    outline: Outline,
    work: Box<Workspace>,
    /// Where finished blocks go. A tree of one page needs none.
    shelf: Option<Box<Shelf>>,
    charge: Charge,
    backing: Backing,
    keeps_lines: bool,
}

/// The scratch space of a builder, which is passed on to the next one on the same thread.
struct Workspace {
    draft: Draft,
    interner: Interner,
    unfinished: Unfinished,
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
    /// The block of lines that goes with the draft.
    lines: Vec<u8>,
    next_place: Option<LineColumn>,
    next_base: Option<String>,
    census: Census,
}

/// What the last node may still get more of.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Unfinished {
    Nothing,
    Namespaces,
    InlineValue,
    /// A value that goes to the chunks from this one on.
    ChunkedValue(u64),
}

/// Trees are built inside one another, so a thread keeps several workspaces.
const SPARE_WORKSPACES: usize = 8;
/// About what a workspace, the pages that wait on the shelf and a write buffer take.
const WORKING_BYTES: usize = 768 << 10;

thread_local! {
    #[allow(clippy::vec_box, reason = "a workspace is large, and moves in and out")]
    static SPARE: RefCell<Vec<Box<Workspace>>> = const { RefCell::new(Vec::new()) };
}

impl Workspace {
    fn new() -> Box<Self> {
        Box::new(Self {
            draft: Draft::new(),
            interner: Interner::new(),
            unfinished: Unfinished::Nothing,
            open: Vec::with_capacity(Geometry::MAX_FANOUT),
            inner_documents: 0,
            text_tag: None,
            saw_empty_root: false,
            declared: Vec::new(),
            chunk: String::new(),
            lines: Vec::new(),
            next_place: None,
            next_base: None,
            census: Census::default(),
        })
    }

    /// Passes on the workspace of a finished tree.
    fn recycle(mut self: Box<Self>) {
        self.draft.clear();
        self.interner.clear();
        self.open.shrink_to(Geometry::MAX_FANOUT);
        self.lines.clear();
        (self.inner_documents, self.text_tag, self.saw_empty_root) = (0, None, false);
        (self.next_place, self.next_base, self.census) = (None, None, Census::default());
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
            outline: Outline::new(Geometry::of(options)),
            work: SPARE.with_borrow_mut(Vec::pop).unwrap_or_else(Workspace::new),
            shelf: None,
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
        self.outline.base_uri = Some(uri);
    }

    /// Sets the URI that the document was read from.
    pub fn set_document_uri(&mut self, uri: &str) {
        self.outline.extras_mut().document_uri = Some(uri.to_owned());
    }

    /// The tree. It is an error if the events did not make exactly one.
    pub fn finish(mut self) -> Result<Document> {
        self.end_events()?;
        if self.shelf.is_none() && !self.keeps_lines && matches!(self.backing, Backing::Automatic | Backing::Heap) {
            let page = OnePage::new(&self.work.draft);
            self.work.recycle();
            let size = page.heap_size();
            return PagedTree::document(self.names, self.outline, page, Box::default(), size, self.charge);
        }
        let shelf = self.close_shelf()?;
        self.work.recycle();
        shelf.into_document(self.names, self.outline, self.charge)
    }

    /// A builder whose blocks all go to `writer`.
    pub(super) fn onto(writer: BlockWriter, names: &Namebase, budget: &Budget, options: &StoreOptions) -> Self {
        Self { shelf: Some(Box::new(Shelf::onto(writer, Geometry::of(options)))), ..Self::new(names, budget, options) }
    }

    /// Ends a builder made by [`Self::onto`].
    pub(super) fn finish_onto(mut self) -> Result<(BlockWriter, Outline, Census)> {
        self.end_events()?;
        let writer = self.close_shelf()?.into_writer()?;
        let census = self.work.census;
        self.work.recycle();
        Ok((writer, self.outline, census))
    }

    #[inline]
    fn end_events(&mut self) -> Result<()> {
        self.finish_node()?;
        if self.outline.nodes == 0 && self.work.saw_empty_root {
            self.add_leaf(NodeKind::Text, Name::NONE, "")?;
        }
        match (self.outline.nodes, self.work.open.len()) {
            (0, _) => Err(misuse("there is no node")),
            (_, 0) => Ok(()),
            _ => Err(misuse("a node is still open")),
        }
    }

    fn close_shelf(&mut self) -> Result<Box<Shelf>> {
        self.turn_page()?;
        if self.keeps_lines {
            self.outline.extras_mut().has_lines = true;
        }
        self.outline.seal(self.charge.budget())?;
        let mut shelf = self.shelf.take().expect("turning a page makes a shelf");
        shelf.close()?;
        Ok(shelf)
    }

    #[inline(always)]
    fn tag(&mut self, kind: NodeKind, name: Name) -> Result<TagId> {
        self.work.interner.plain(&mut self.outline.tags, Label { kind, name }, self.charge.budget())
    }

    /// Adds a node under the innermost open one, and gives its position.
    #[inline(always)]
    fn add_node(&mut self, kind: NodeKind, tag: TagId) -> Result<u64> {
        if self.work.draft.len() == self.outline.geometry.fanout() {
            self.turn_page()?;
        }
        let (work, position) = (&mut *self.work, self.outline.nodes);
        let parent = match work.open.last() {
            Some(&parent) => parent,
            None if position == 0 => position,
            None => return Err(misuse("there is a node after the root")),
        };
        work.draft.push(tag, position, parent);
        work.census[kind as usize] += 1;
        self.outline.nodes += 1;
        Ok(position)
    }

    #[inline(never)]
    fn turn_page(&mut self) -> Result<()> {
        if self.outline.nodes >= MAX_NODES - Geometry::MAX_FANOUT as u64 {
            return Err(Error::new(ErrorKind::Limit, "a tree has more than 2^48 nodes"));
        }
        let (tag_count, keeps_lines) = (self.outline.tags.all().len(), self.keeps_lines);
        let (shelf, work) = self.shelf();
        if keeps_lines {
            shelf.put(ValidBlock::lines(&work.lines))?;
            work.lines.clear();
        }
        shelf.add_page(&work.draft, tag_count)?;
        work.draft.clear();
        self.reserve()
    }

    /// Reserves for all that has grown with the tree, apart from the blocks that are put away.
    fn reserve(&mut self) -> Result<()> {
        let (shelf, work) = self.shelf();
        // An open container takes a place on the stack now, and perhaps one among the far ends later.
        let tables = shelf.table_size() + work.interner.heap_size() + work.open.capacity() * 3 * size_of::<u64>();
        let working = WORKING_BYTES.min(shelf.bytes_taken());
        self.charge.ensure((working + tables + self.outline.heap_size()).next_multiple_of(16 << 10))
    }

    fn shelf(&mut self) -> (&mut Shelf, &mut Workspace) {
        let new = || Box::new(Shelf::new(self.charge.budget(), self.outline.geometry, self.backing));
        (self.shelf.get_or_insert_with(new), &mut self.work)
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
