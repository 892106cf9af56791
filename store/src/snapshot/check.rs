//! Verifies the whole of one document: every block, and that its nodes make a tree which its tables describe.

use std::ops::ControlFlow;
use std::sync::Arc;

use kauri_runtime::{Charge, Result};
use kauri_tree::{Namebase, NodeKind, Position, Tree};

use crate::backing::Cached;
use crate::block::{Blocks, Series};
use crate::encode::Descriptor;
use crate::file::{BlockFile, Source};
use crate::layout::{GroupEncoder, NodeCounts};
use crate::read::PagedTree;

pub(crate) fn document(
    source: &Arc<Source>,
    descriptor: Descriptor,
    names: &Namebase,
    mut charge: Charge,
) -> Result<()> {
    let Descriptor { metadata, node_counts, directories } = descriptor;
    let counts = directories.each_ref().map(|directory| directory.count);
    let file = BlockFile::new(source.clone(), directories, &metadata);
    charge.ensure(metadata.heap_size() + file.table_size())?;
    let stack = Charge::new(charge.budget());
    let tree = PagedTree::new(names.clone(), metadata, Cached::new(file, stack.budget()), charge);
    let mut checker =
        Checker { tree: &tree, open: Vec::new(), stack, previous: None, node_counts: NodeCounts::default() };
    checker.pages()?;
    if checker.node_counts != node_counts {
        return Err(source.damaged("a document's descriptor", "its node counts are wrong"));
    }
    for series in [Series::Chunks, Series::Lines] {
        (0..counts[series as usize]).try_for_each(|number| tree.blocks().get(series.block(number)).map(drop))?;
    }
    Ok(())
}

struct Checker<'t> {
    tree: &'t PagedTree<Cached>,
    /// The position and end of each open container.
    open: Vec<(Position, Position)>,
    stack: Charge,
    /// The kind and parent of the node before.
    previous: Option<(NodeKind, Option<Position>)>,
    node_counts: NodeCounts,
}

impl Checker<'_> {
    fn pages(&mut self) -> Result<()> {
        let (metadata, blocks) = (self.tree.metadata(), self.tree.blocks());
        let (mut group, mut tags) = (GroupEncoder::default(), Vec::new());
        for number in 0..metadata.pages() {
            let block = blocks.page(number)?;
            let page = block.page();
            tags.clear();
            for (index, node) in (0..page.len()).zip((metadata.geometry.first_of(number)..).map(Position)) {
                tags.push(page.tag(index));
                if let Some(fault) = self.fault(node)? {
                    return Err(self.tree.damaged(node.0, fault));
                }
            }
            self.stack.ensure(self.open.capacity() * size_of::<(Position, Position)>())?;
            let (group_number, index) = metadata.geometry.split(number);
            group.add_page(index, &tags, metadata.tags.all().len());
            let id = Series::Index.block(group_number);
            let is_last = index + 1 == metadata.geometry.fanout() || number + 1 == metadata.pages();
            if is_last && metadata.pages() > 1 && *blocks.get(id)? != *group.take() {
                return Err(blocks.damaged(id, "it does not match its pages"));
            }
        }
        Ok(())
    }

    /// What is wrong with the next node.
    fn fault(&mut self, node: Position) -> Result<Option<&'static str>> {
        let (kind, parent, end) = (self.tree.label(node)?.kind, self.tree.parent(node)?, self.tree.stored_end(node)?);
        while self.open.pop_if(|(_, end)| *end == node).is_some() {}
        let (around, previous) = (self.open.last().copied(), self.previous.replace((kind, parent)));
        self.node_counts[kind as usize] += 1;
        let mut is_empty = true;
        if kind.is_container() {
            self.open.push((node, end));
        } else {
            self.tree.write_string_value(node, &mut |piece| {
                is_empty &= piece.is_empty();
                ControlFlow::Continue(())
            })?;
        }
        let Some((container, container_end)) = around else {
            let is_whole = node == Position::ROOT && end.0 == self.tree.metadata().nodes;
            return Ok((!is_whole).then_some("the root does not hold every node"));
        };
        let is_in_start_tag = previous == Some((NodeKind::Attribute, parent))
            || (container.next() == node && matches!(previous, Some((NodeKind::Element, _))));
        Ok(match kind {
            _ if parent != Some(container) => Some("a node has the wrong parent"),
            _ if end > container_end => Some("a node ends after its parent"),
            NodeKind::Document | NodeKind::Namespace => Some("a root has a parent"),
            NodeKind::Attribute if !is_in_start_tag => Some("an attribute is out of place"),
            NodeKind::Text if is_empty => Some("a text node is empty"),
            NodeKind::Text if previous == Some((kind, parent)) => Some("two text nodes are adjacent"),
            _ => None,
        })
    }
}
