//! Items gathered into groups by keys that are equal as bytes.

use std::ops::Range;

use kauri_runtime::Budget;
use kauri_runtime::spill::{KeySorter, Numbers};

use super::{DistinctKeys, Occurrence};
use crate::{Item, Result, Sequence, SequenceBuilder};

/// Makes [`Groups`] an item at a time: it sorts the items by the number of the first occurrence of their key.
pub(crate) struct Grouper<'b> {
    distinct: DistinctKeys,
    items: SequenceBuilder<'b>,
    by_group: KeySorter,
    /// The item of each occurrence that is undecided. Those are the last to be numbered.
    undecided: Numbers,
    key_values: SequenceBuilder<'b>,
    /// Where the key value of each numbered occurrence ends.
    key_ends: Numbers,
    budget: &'b Budget,
}

impl<'b> Grouper<'b> {
    pub(crate) fn new(budget: &'b Budget) -> Self {
        Self {
            distinct: DistinctKeys::new(budget, "grouping"),
            items: SequenceBuilder::new(budget),
            by_group: KeySorter::new(budget, "grouping"),
            undecided: Numbers::default(),
            key_values: SequenceBuilder::new(budget),
            key_ends: Numbers::default(),
            budget,
        }
    }

    /// Adds `item` to the group of `key`. A group keeps the `key_value` that its first item came with.
    #[inline]
    pub(crate) fn push(&mut self, key: &[u8], key_value: &Sequence<'_>, item: Item<'_>) -> Result<()> {
        let (occurrence, index) = (self.distinct.insert(key)?, self.items.len() as u64);
        match occurrence {
            Occurrence::First(group) | Occurrence::Again(group) => self.by_group.push(&group.to_be_bytes(), index)?,
            Occurrence::Undecided(_) => self.undecided.push(index, self.budget)?,
        }
        if !matches!(occurrence, Occurrence::Again(_)) {
            self.key_values.extend(key_value)?;
            self.key_ends.push(self.key_values.len() as u64, self.budget)?;
        }
        self.items.push(item)
    }

    /// The groups, in the order that their first items came.
    pub(crate) fn finish(self) -> Result<Groups> {
        let Self { distinct, items, mut by_group, undecided, key_values, mut key_ends, budget } = self;
        let (items, key_values, decided) = (items.finish()?, key_values.finish()?, key_ends.len() - undecided.len());
        key_ends.seal(budget)?;
        distinct.finish(|number, first| -> Result<()> {
            Ok(by_group.push(&first.to_be_bytes(), undecided.get(number as usize - decided)?)?)
        })?;

        let (mut members, mut latest) = (SequenceBuilder::new(budget), None);
        let (mut key_indexes, mut starts) = (Numbers::default(), Numbers::default());
        by_group.drain(|group, index| {
            let group = group.first_chunk().copied().map_or(0, u64::from_be_bytes);
            if latest.replace(group) != Some(group) {
                key_indexes.push(group, budget)?;
                starts.push(members.len() as u64, budget)?;
            }
            items.get(index as usize)?.map_or(Ok(()), |item| members.push(item))
        })?;
        starts.push(members.len() as u64, budget)?;
        starts.seal(budget)?;
        key_indexes.seal(budget)?;
        Ok(Groups { key_values, key_ends, key_indexes, members: members.finish()?, starts })
    }
}

/// Groups, each with its key and its members.
pub(crate) struct Groups {
    key_values: Sequence<'static>,
    key_ends: Numbers,
    /// For each group, the index in `key_ends` of its key.
    key_indexes: Numbers,
    members: Sequence<'static>,
    /// Where each group starts among the `members`, and where the last ends.
    starts: Numbers,
}

impl Groups {
    /// How many there are.
    pub(crate) fn len(&self) -> usize {
        self.key_indexes.len()
    }

    /// The key and the members of the group at `index`.
    #[inline]
    pub(crate) fn get(&self, index: usize) -> Result<(Sequence<'static>, Sequence<'static>)> {
        let range = |start: u64, end: u64| -> Range<usize> { start as usize..end as usize };
        let occurrence = self.key_indexes.get(index)? as usize;
        let key_start = occurrence.checked_sub(1).map_or(Ok(0), |before| self.key_ends.get(before))?;
        let key = self.key_values.slice(range(key_start, self.key_ends.get(occurrence)?))?;
        Ok((key, self.members.slice(range(self.starts.get(index)?, self.starts.get(index + 1)?))?))
    }
}
