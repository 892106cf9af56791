//! Collecting items into a sequence, within the budget.

use kauri_tree::{Budget, Document, NodeId, Reservation};
use smallvec::{SmallVec, smallvec};

use crate::{Item, Result, Sequence};

/// A list this small is not worth a trip to the shared budget.
const UNRESERVED_BYTES: usize = 1024;

/// The items of a sequence, and what they have reserved.
#[derive(Debug)]
pub(super) struct Stored {
    items: Items,
    bytes: usize,
    reservation: Option<Reservation>,
}

#[derive(Debug)]
enum Items {
    /// Nodes of one tree: eight bytes each, and one reference for all.
    Nodes(Document, SmallVec<[NodeId; 4]>),
    Mixed(SmallVec<[Item<'static>; 1]>),
}

impl Stored {
    pub(super) fn len(&self) -> usize {
        match &self.items {
            Items::Nodes(_, ids) => ids.len(),
            Items::Mixed(items) => items.len(),
        }
    }

    /// Whether the layout shows that all items are nodes.
    pub(super) fn has_only_nodes(&self) -> bool {
        matches!(self.items, Items::Nodes(..))
    }

    /// The bytes of a list too small to reserve, with its spare capacity.
    pub(super) fn unreserved(&self) -> usize {
        if self.reservation.is_some() { 0 } else { 2 * self.bytes }
    }

    #[inline]
    pub(super) fn get(&self, index: usize) -> Result<Item<'_>> {
        Ok(match &self.items {
            Items::Nodes(document, ids) => document.node(ids[index]).into(),
            Items::Mixed(items) => items[index].borrowed(),
        })
    }
}

/// Makes a [`Sequence`] an item at a time.
pub struct SequenceBuilder<'b> {
    list: Stored,
    budget: &'b Budget,
}

impl<'b> SequenceBuilder<'b> {
    /// An empty builder.
    #[inline]
    pub fn new(budget: &'b Budget) -> Self {
        Self { list: Stored { items: Items::Mixed(SmallVec::new()), bytes: 0, reservation: None }, budget }
    }

    /// How many items it has.
    pub fn len(&self) -> usize {
        self.list.len()
    }

    /// Whether it has none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Adds an item.
    #[inline]
    pub fn push(&mut self, item: Item<'_>) -> Result<()> {
        match (&mut self.list.items, item.as_node()) {
            (Items::Nodes(document, ids), Some(node)) if document == node.document() => {
                ids.push(node.id());
                self.charge(size_of::<NodeId>())
            }
            (Items::Mixed(items), Some(node)) if items.is_empty() => {
                self.list.items = Items::Nodes(node.document().clone(), smallvec![node.id()]);
                Ok(())
            }
            _ => self.push_mixed(item.into_owned()),
        }
    }

    fn push_mixed(&mut self, item: Item<'static>) -> Result<()> {
        let widened = if let Items::Nodes(_, ids) = &self.list.items { ids.len() } else { 0 };
        self.charge((widened + 1) * size_of::<Item>() + item.heap_size())?;
        match &mut self.list.items {
            Items::Mixed(items) => items.push(item),
            Items::Nodes(document, ids) => {
                let nodes = ids.iter().map(|&id| Item::from(document.node(id)).into_owned());
                self.list.items = Items::Mixed(nodes.chain([item]).collect());
            }
        }
        Ok(())
    }

    #[inline]
    fn charge(&mut self, bytes: usize) -> Result<()> {
        self.list.bytes += bytes;
        if self.list.bytes > UNRESERVED_BYTES {
            self.list
                .reservation
                .get_or_insert_with(|| self.budget.reservation("a sequence"))
                .ensure(self.list.bytes)?;
        }
        Ok(())
    }

    /// Adds all of `items`.
    pub fn extend(&mut self, items: &Sequence<'_>) -> Result<()> {
        items.iter().try_for_each(|item| self.push(item?))
    }

    /// The items, in the order that they came.
    #[inline]
    pub fn finish(mut self) -> Sequence<'static> {
        match &mut self.list.items {
            Items::Mixed(items) if items.len() < 2 => items.pop().into(),
            Items::Nodes(document, ids) if ids.len() == 1 => Item::from(document.node(ids[0])).into_owned().into(),
            _ => Sequence::stored(self.list),
        }
    }

    /// The items, which are all nodes, in document order and without duplicates.
    pub fn finish_in_document_order(mut self) -> Sequence<'static> {
        match &mut self.list.items {
            Items::Nodes(_, ids) => {
                ids.sort_unstable();
                ids.dedup();
            }
            Items::Mixed(nodes) => {
                nodes.sort_unstable_by(|one, other| one.as_node().cmp(&other.as_node()));
                nodes.dedup_by(|one, other| one.as_node() == other.as_node());
            }
        }
        self.finish()
    }
}
