//! The document table: a B+ tree by path, whose nodes are never changed, and which counts the documents under each.
//!
//! So a document is found by its path or by its rank in a few reads, and a change writes only the nodes above it.

mod node;
mod update;

use std::ops::ControlFlow;
use std::sync::Arc;

use kauri_runtime::{Budget, Error, Result, interrupt};

use self::node::{Item, Node, Target};
pub(crate) use self::update::Update;
use super::entry::Entry;
use super::memo::Memo;
use crate::file::{Source, Span};

const PART: &str = "the document table";

pub(crate) struct DocumentTable {
    source: Arc<Source>,
    root: Arc<Node>,
    nodes: Memo<(u64, u64), Arc<Node>>,
    budget: Budget,
}

/// A document in the table.
#[derive(Clone, Copy)]
pub(crate) struct Row<'t> {
    /// How many documents come before it.
    pub rank: u64,
    pub path: &'t str,
    pub entry: &'t Entry,
}

impl DocumentTable {
    pub fn open(source: Arc<Source>, root: Span, budget: &Budget) -> Result<Self> {
        let root = Arc::new(read(&source, root, budget)?);
        Ok(Self { source, root, nodes: Memo::new(budget), budget: budget.clone() })
    }

    pub fn len(&self) -> u64 {
        self.root.count
    }

    /// What `take` makes of the document that has `rank`, which is below the length.
    pub fn at<T>(&self, rank: u64, take: impl FnOnce(Row<'_>) -> T) -> Result<T> {
        let (mut node, mut before) = (self.root.clone(), 0);
        'down: loop {
            for item in &node.items {
                match &item.target {
                    _ if before + item.count() <= rank => before += item.count(),
                    Target::Document(entry) => return Ok(take(Row { rank, path: &item.path, entry })),
                    Target::Node { .. } => {
                        node = self.child(item)?;
                        continue 'down;
                    }
                }
            }
            return Err(self.source.damaged(PART, "a document is missing"));
        }
    }

    /// Gives `visit` each document whose path is not below `first`, in order, until it breaks off.
    pub fn scan<E: From<Error>>(
        &self,
        first: &str,
        visit: &mut dyn FnMut(Row<'_>) -> Result<ControlFlow<()>, E>,
    ) -> Result<(), E> {
        self.scan_node(&self.root, 0, first, visit).map(drop)
    }

    fn scan_node<E: From<Error>>(
        &self,
        node: &Node,
        before: u64,
        first: &str,
        visit: &mut dyn FnMut(Row<'_>) -> Result<ControlFlow<()>, E>,
    ) -> Result<ControlFlow<()>, E> {
        let start = match node.level {
            0 => node.items.partition_point(|item| *item.path < *first),
            _ => node.items.partition_point(|item| *item.path <= *first).saturating_sub(1),
        };
        let mut rank = before + node.items[..start].iter().map(Item::count).sum::<u64>();
        for item in &node.items[start..] {
            interrupt::check()?;
            let flow = match &item.target {
                Target::Document(entry) => visit(Row { rank, path: &item.path, entry })?,
                Target::Node { .. } => self.scan_node(&*self.child(item)?, rank, first, visit)?,
            };
            if flow.is_break() {
                return Ok(flow);
            }
            rank += item.count();
        }
        Ok(ControlFlow::Continue(()))
    }

    /// Gives `visit` every document, in order.
    pub fn each(&self, mut visit: impl FnMut(Row<'_>) -> Result<()>) -> Result<()> {
        let mut previous = String::new();
        self.scan("", &mut |row| {
            if *previous >= *row.path {
                return Err(self.source.damaged(PART, "its paths are out of order"));
            }
            row.path.clone_into(&mut previous);
            visit(row).map(ControlFlow::Continue)
        })
    }

    /// What `take` makes of the first document whose path is not below `first`, if there is one.
    pub fn first_from<T>(&self, first: &str, take: impl FnOnce(Row<'_>) -> T) -> Result<Option<T>> {
        let (mut take, mut taken) = (Some(take), None);
        self.scan::<Error>(first, &mut |row| {
            taken = take.take().map(|take| take(row));
            Ok(ControlFlow::Break(()))
        })?;
        Ok(taken)
    }

    /// Gives `visit` each document that was written at or after `offset`, in order. No older node is read.
    pub fn each_since(&self, offset: u64, visit: &mut dyn FnMut(Row<'_>) -> Result<()>) -> Result<()> {
        self.each_in_since(&self.root, 0, offset, visit)
    }

    fn each_in_since(
        &self,
        node: &Node,
        mut rank: u64,
        offset: u64,
        visit: &mut dyn FnMut(Row<'_>) -> Result<()>,
    ) -> Result<()> {
        for item in &node.items {
            interrupt::check()?;
            match &item.target {
                Target::Document(entry) if entry.body.offset >= offset => visit(Row { rank, path: &item.path, entry })?,
                Target::Node { span, .. } if span.offset >= offset => {
                    self.each_in_since(&*self.child(item)?, rank, offset, visit)?;
                }
                _ => {}
            }
            rank += item.count();
        }
        Ok(())
    }

    /// What its nodes take in the file.
    pub fn bytes(&self) -> Result<u64> {
        self.bytes_from(&self.root)
    }

    fn bytes_from(&self, node: &Node) -> Result<u64> {
        let below = node.items.iter().filter(|_| node.level > 0).map(|item| self.bytes_from(&*self.child(item)?));
        below.sum::<Result<u64>>().map(|below| below + node.bytes)
    }

    /// The node that an item of a branch leads to.
    fn child(&self, item: &Item) -> Result<Arc<Node>> {
        let Target::Node { span, level, count } = item.target else { unreachable!("only a branch has children") };
        let node = match self.nodes.get(&(span.offset, span.len)) {
            Some(node) => node,
            None => {
                let node = Arc::new(read(&self.source, span, &self.budget)?);
                self.nodes.insert((span.offset, span.len), node.clone(), node.heap_size());
                node
            }
        };
        let agrees = (node.level, node.count) == (level, count) && node.items[0].path == item.path;
        if agrees { Ok(node) } else { Err(self.source.damaged(PART, "a node does not match its parent")) }
    }
}

fn read(source: &Source, span: Span, budget: &Budget) -> Result<Node> {
    source.decode_table(span, PART, budget, |input| Node::decode(input, span, source.len))
}
