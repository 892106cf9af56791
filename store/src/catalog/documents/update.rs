//! Writes the next state of a document table, by merging changes into the old one.

use kauri_runtime::Result;

use super::DocumentTable;
use super::node::{Item, MOST_ITEMS, Node, Target};
use crate::catalog::entry::Entry;
use crate::file::{BlockWriter, Span};
use crate::options::Geometry;

/// Takes changes in rising order of path. A subtree that none falls in is kept as it is, unread.
///
/// Nodes that removals leave thin are not merged, since that would rewrite their neighbours. Compaction fills them.
pub(crate) struct Update<'u> {
    old: Option<&'u DocumentTable>,
    /// What is left of the old table, in reverse order.
    ahead: Vec<Item>,
    /// By level, the items that are not in a node yet. Those of a higher level come before those of a lower.
    pending: Vec<Vec<Item>>,
    node_items: usize,
    writer: &'u mut BlockWriter,
}

impl<'u> Update<'u> {
    pub fn new(old: Option<&'u DocumentTable>, geometry: Geometry, writer: &'u mut BlockWriter) -> Self {
        let ahead = old.iter().flat_map(|table| table.root.items.iter().rev().cloned()).collect();
        Self { old, ahead, pending: Vec::new(), node_items: geometry.fanout().min(MOST_ITEMS), writer }
    }

    /// Gives `path` an entry or none, and says whether it had one.
    pub fn set(&mut self, path: &str, entry: Option<Entry>) -> Result<bool> {
        let existed = self.pass_up_to(path)?;
        if let Some(entry) = entry {
            self.push(Item { path: path.into(), target: Target::Document(entry) })?;
        }
        Ok(existed)
    }

    /// Completes the table, and gives its root.
    pub fn finish(mut self) -> Result<Span> {
        while let Some(item) = self.ahead.pop() {
            self.push(item)?;
        }
        for level in 0.. {
            let is_top = self.pending.iter().skip(level + 1).all(Vec::is_empty);
            match self.pending.get(level).map_or(&[][..], |items| items) {
                [] if is_top => break,
                &[Item { target: Target::Node { span, .. }, .. }] if is_top => return Ok(span),
                _ => self.close(level)?,
            }
        }
        self.writer.append(&Node::encode(0, &[]))
    }

    /// Keeps all that comes before `path`, and drops the document that has it, if there is one.
    fn pass_up_to(&mut self, path: &str) -> Result<bool> {
        while let Some(item) = self.ahead.pop() {
            let is_node = matches!(item.target, Target::Node { .. });
            let is_before =
                if is_node { self.ahead.last().is_some_and(|next| *next.path <= *path) } else { *item.path < *path };
            // A path before all others belongs in the first leaf.
            let may_hold = *item.path <= *path || is_node && self.pending.is_empty();
            match self.old {
                _ if is_before => self.push(item)?,
                Some(old) if may_hold && is_node => self.ahead.extend(old.child(&item)?.items.iter().rev().cloned()),
                _ if may_hold => return Ok(true),
                _ => {
                    self.ahead.push(item);
                    break;
                }
            }
        }
        Ok(false)
    }

    fn push(&mut self, item: Item) -> Result<()> {
        (0..item.level()).try_for_each(|level| self.close(level))?;
        self.add(item)
    }

    /// Holds back the items of a second node, so that the last two of a run can be of one size.
    fn add(&mut self, item: Item) -> Result<()> {
        let level = item.level();
        self.pending.resize_with(self.pending.len().max(level + 1), Vec::new);
        self.pending[level].push(item);
        if self.pending[level].len() == 2 * self.node_items { self.write(level, self.node_items) } else { Ok(()) }
    }

    /// Puts all that is pending at `level` in nodes.
    fn close(&mut self, level: usize) -> Result<()> {
        while let Some(len @ 1..) = self.pending.get(level).map(Vec::len) {
            self.write(level, if len > self.node_items { len / 2 } else { len })?;
        }
        Ok(())
    }

    fn write(&mut self, level: usize, len: usize) -> Result<()> {
        let items: Vec<_> = self.pending[level].drain(..len).collect();
        let span = self.writer.append(&Node::encode(level as u8, &items))?;
        let target = Target::Node { span, level: level as u8, count: items.iter().map(Item::count).sum() };
        self.add(Item { path: items[0].path.clone(), target })
    }
}
