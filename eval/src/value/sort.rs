//! Items ordered by keys that compare as bytes.

use kauri_runtime::Budget;
use kauri_runtime::spill::KeySorter;

use crate::{Item, Result, Sequence, SequenceBuilder};

/// Sorts items stably. No key may be a proper prefix of another.
pub(crate) struct Sorter<'b> {
    items: SequenceBuilder<'b>,
    indexes: KeySorter,
    key: Vec<u8>,
    budget: &'b Budget,
}

impl<'b> Sorter<'b> {
    pub(crate) fn new(budget: &'b Budget) -> Self {
        Self { items: SequenceBuilder::new(budget), indexes: KeySorter::new(budget, "a sort"), key: Vec::new(), budget }
    }

    /// Adds an item, whose key `write_key` appends to the bytes that it is given.
    #[inline]
    pub(crate) fn push(&mut self, item: Item<'_>, write_key: impl FnOnce(&mut Vec<u8>) -> Result<()>) -> Result<()> {
        self.key.clear();
        write_key(&mut self.key)?;
        self.indexes.push(&self.key, self.items.len() as u64)?;
        self.items.push(item)
    }

    /// The items in order.
    pub(crate) fn finish(self) -> Result<Sequence<'static>> {
        let (items, mut sorted) = (self.items.finish()?, SequenceBuilder::new(self.budget));
        self.indexes.drain(|_, index| items.get(index as usize)?.map_or(Ok(()), |item| sorted.push(item)))?;
        sorted.finish()
    }
}
