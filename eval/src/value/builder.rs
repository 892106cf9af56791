//! Collecting items into a sequence, which moves to disk if it outgrows the budget.

use kauri_runtime::spill::{KeySorter, Numbers};
use kauri_runtime::{Budget, Reservation};
use kauri_tree::{Document, NodeId};
use smallvec::SmallVec;

use super::encoded::Encoded;
use crate::{Item, Result, Sequence};

/// A list this small is not reserved, to avoid contention on the shared budget.
const UNRESERVED_BYTES: usize = 1024;

/// The items of a sequence.
#[derive(Debug)]
pub(super) enum Stored {
    /// Nodes of one tree: a byte or two each, and one reference for all.
    Nodes(Document, Numbers),
    /// Any items, while the budget allows.
    Items(Items),
    /// Any items, as bytes.
    Encoded(Box<Encoded>),
}

#[derive(Debug, Default)]
pub(super) struct Items {
    all: SmallVec<[Item<'static>; 1]>,
    bytes: usize,
    reservation: Option<Reservation>,
}

impl Items {
    /// Whether there is room for `item`.
    #[inline]
    fn admits(&mut self, item: &Item<'static>, budget: &Budget) -> bool {
        self.bytes += size_of::<Item>() + item.heap_size();
        // A tree reserves for itself, but only spilling the list can free it.
        self.bytes += item.as_node().map_or(0, |node| node.document().small_share());
        self.all.is_empty()
            || self.bytes <= UNRESERVED_BYTES && !budget.spills_at_once()
            || self.reservation.get_or_insert_with(|| budget.reservation("a sequence")).try_hold(self.bytes)
    }
}

impl Stored {
    pub(super) fn len(&self) -> usize {
        match self {
            Self::Nodes(_, ids) => ids.len(),
            Self::Items(items) => items.all.len(),
            Self::Encoded(encoded) => encoded.len(),
        }
    }

    /// Whether the layout shows that all items are nodes.
    pub(super) fn has_only_nodes(&self) -> bool {
        matches!(self, Self::Nodes(..))
    }

    #[inline]
    pub(super) fn get(&self, index: usize) -> Result<Item<'_>> {
        match self {
            Self::Nodes(document, ids) => Ok(document.node(NodeId::from_bits(ids.get(index)?)).into()),
            Self::Items(items) => Ok(items.all[index].borrowed()),
            Self::Encoded(encoded) => encoded.get(index),
        }
    }

    /// The heap bytes that it has not reserved, with their spare capacity.
    pub(super) fn unreserved(&self) -> usize {
        match self {
            Self::Nodes(_, ids) => ids.heap_size(),
            Self::Items(items) if items.reservation.is_none() => 2 * items.bytes,
            Self::Items(_) => 0,
            Self::Encoded(encoded) => size_of_val(&**encoded),
        }
    }

    /// Adds an item, changing to a more general layout if it has to.
    fn push(&mut self, item: Item<'_>, budget: &Budget) -> Result<()> {
        let item = item.into_owned();
        let wider = match self {
            Self::Encoded(encoded) => return encoded.push(&item),
            Self::Items(items) => {
                if items.admits(&item, budget) {
                    items.all.push(item);
                    return Ok(());
                }
                Self::Encoded(Box::new(Encoded::new(budget)))
            }
            Self::Nodes(..) => Self::Items(Items::default()),
        };
        match std::mem::replace(self, wider) {
            // Each is freed as it goes, with whatever only it keeps alive.
            Self::Items(items) => items.all.into_iter().try_for_each(|earlier| self.push(earlier, budget))?,
            earlier => (0..earlier.len()).try_for_each(|index| self.push(earlier.get(index)?, budget))?,
        }
        self.push(item, budget)
    }
}

/// A list of items that can be read while it grows, and which moves to disk if it outgrows the budget.
pub struct GrowingList(Stored);

impl GrowingList {
    /// Adds an item at the end.
    pub fn push(&mut self, item: Item<'_>, budget: &Budget) -> Result<()> {
        self.0.push(item, budget)
    }

    /// The item at `index`, counting from zero.
    ///
    /// # Panics
    /// If there is none.
    pub fn get(&self, index: usize) -> Result<Item<'_>> {
        self.0.get(index)
    }
}

impl Default for GrowingList {
    fn default() -> Self {
        Self(Stored::Items(Items::default()))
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
        Self { list: Stored::Items(Items::default()), budget }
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
        match (&mut self.list, item.as_node()) {
            (Stored::Nodes(document, ids), Some(node)) if document == node.document() => {
                Ok(ids.push(node.id().to_bits(), self.budget)?)
            }
            (Stored::Items(items), Some(node)) if items.all.is_empty() => {
                let mut ids = Numbers::default();
                ids.push(node.id().to_bits(), self.budget)?;
                self.list = Stored::Nodes(node.document().clone(), ids);
                Ok(())
            }
            (list, _) => list.push(item, self.budget),
        }
    }

    /// Adds all of `items`.
    pub fn extend(&mut self, items: &Sequence<'_>) -> Result<()> {
        items.iter().try_for_each(|item| self.push(item?))
    }

    /// The items, in the order that they came.
    #[inline]
    pub fn finish(mut self) -> Result<Sequence<'static>> {
        match &mut self.list {
            Stored::Items(items) if items.all.len() < 2 => return Ok(items.all.pop().into()),
            list if list.len() == 1 => return Ok(list.get(0)?.into_owned().into()),
            Stored::Items(_) => {}
            Stored::Nodes(_, ids) => ids.seal(self.budget)?,
            Stored::Encoded(encoded) => encoded.seal()?,
        }
        Ok(Sequence::stored(self.list))
    }

    /// The items, which are all nodes, in document order and without duplicates.
    pub fn finish_in_document_order(mut self) -> Result<Sequence<'static>> {
        let is_sorted = match &mut self.list {
            Stored::Nodes(_, ids) => sort_in_memory(ids, self.budget)?,
            Stored::Items(Items { all, .. }) => {
                all.sort_unstable_by(|one, other| one.as_node().cmp(&other.as_node()));
                all.dedup_by(|one, other| one.as_node() == other.as_node());
                true
            }
            Stored::Encoded(_) => false,
        };
        if is_sorted { self.finish() } else { self.sort_externally() }
    }

    fn sort_externally(self) -> Result<Sequence<'static>> {
        let mut sorter = KeySorter::new(self.budget, "a sort into document order");
        for index in 0..self.len() {
            let item = self.list.get(index)?;
            let place = item.as_node().map(|node| [node.document().id().get(), node.id().to_bits()]);
            sorter.push(place.unwrap_or_default().map(u64::to_be_bytes).as_flattened(), index as u64)?;
        }
        let (mut sorted, mut last) = (Self::new(self.budget), Vec::new());
        sorter.drain(|place, index| {
            if place == last {
                return Ok(());
            }
            place.clone_into(&mut last);
            sorted.push(self.list.get(index as usize)?)
        })?;
        sorted.finish()
    }
}

/// Sorts `ids` and drops the duplicates, and says whether there was room to.
fn sort_in_memory(ids: &mut Numbers, budget: &Budget) -> Result<bool> {
    if let Some(few) = ids.as_few() {
        if budget.spills_at_once() {
            return Ok(false);
        }
        few.sort_unstable();
        few.dedup();
        return Ok(true);
    }
    let mut room = budget.reservation("a sort into document order");
    if !room.try_hold(ids.len() * size_of::<u64>()) {
        return Ok(false);
    }
    let mut all = Vec::with_capacity(ids.len());
    std::mem::take(ids).iter().try_for_each(|id| id.map(|id| all.push(id)))?;
    all.sort_unstable();
    all.dedup();
    all.into_iter().try_for_each(|id| ids.push(id, budget))?;
    Ok(true)
}
