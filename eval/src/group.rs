//! Items gathered into groups by keys that are equal as bytes.

use hashbrown::HashTable;
use kauri_tree::{Budget, Reservation};

use crate::index::Keys;
use crate::{Item, Result, Sequence, SequenceBuilder};

/// Makes [`Groups`] an item at a time.
pub(crate) struct Grouper<'b> {
    table: HashTable<Entry>,
    keys: Keys,
    key_values: SequenceBuilder<'b>,
    /// Until the end, the `members` of each is the size of its group.
    ends: Vec<Ends>,
    items: SequenceBuilder<'b>,
    /// The group of each of the `items`.
    group_of: Vec<u32>,
    reservation: Reservation,
    budget: &'b Budget,
}

#[derive(Clone, Copy)]
struct Entry {
    key: u32,
    group: u32,
}

/// Where a group ends among the key values and the members of all.
#[derive(Clone, Copy, Default)]
struct Ends {
    key: usize,
    members: usize,
}

impl<'b> Grouper<'b> {
    pub(crate) fn new(budget: &'b Budget) -> Self {
        Self {
            table: HashTable::new(),
            keys: Keys::default(),
            key_values: SequenceBuilder::new(budget),
            ends: Vec::new(),
            items: SequenceBuilder::new(budget),
            group_of: Vec::new(),
            reservation: budget.reservation("grouping"),
            budget,
        }
    }

    /// Adds `item` to the group of `key`. A group keeps the `key_value` that its first item came with.
    #[inline]
    pub(crate) fn push(&mut self, key: &[u8], key_value: &Sequence<'_>, item: Item<'_>) -> Result<()> {
        let hash = self.keys.hash(key);
        let group = match self.table.find(hash, |entry| self.keys.get(entry.key) == key) {
            Some(entry) => entry.group,
            None => self.open(hash, key, key_value)?,
        };
        self.ends[group as usize].members += 1;
        self.group_of.push(group);
        self.hold(0)?;
        self.items.push(item)
    }

    fn open(&mut self, hash: u64, key: &[u8], key_value: &Sequence<'_>) -> Result<u32> {
        if self.table.len() == self.table.capacity() {
            // A full table is held beside one of twice its size while it grows.
            self.hold(2 * self.table.allocation_size())?;
        }
        // There are fewer groups than bytes of keys.
        let entry = Entry { key: self.keys.push(key)?, group: self.ends.len() as u32 };
        self.table.insert_unique(hash, entry, |entry| self.keys.hash(self.keys.get(entry.key)));
        self.key_values.extend(key_value)?;
        self.ends.push(Ends { key: self.key_values.len(), members: 0 });
        Ok(entry.group)
    }

    /// Reserves what is in use and `extra` bytes more.
    #[inline]
    fn hold(&mut self, extra: usize) -> Result<()> {
        let lists = size_of_val(&*self.ends) + size_of_val(&*self.group_of);
        Ok(self.reservation.ensure(self.table.allocation_size() + self.keys.len() + lists + extra)?)
    }

    /// The groups, in the order that their first items came.
    pub(crate) fn finish(mut self) -> Result<Groups> {
        (self.table, self.keys) = Default::default();
        self.hold(self.group_of.len() * size_of::<usize>())?;
        // A counting sort by group, which keeps each group in the order that it came.
        let mut start = 0;
        for ends in &mut self.ends {
            (ends.members, start) = (start, start + ends.members);
        }
        let mut order = vec![0; self.group_of.len()];
        for (index, group) in self.group_of.into_iter().enumerate() {
            let end = &mut self.ends[group as usize].members;
            order[*end] = index;
            *end += 1;
        }
        let (items, mut members) = (self.items.finish(), SequenceBuilder::new(self.budget));
        for index in order {
            items.get(index)?.map_or(Ok(()), |item| members.push(item))?;
        }
        self.reservation.shrink_to(size_of_val(&*self.ends));
        let (key_values, members) = (self.key_values.finish(), members.finish());
        Ok(Groups { key_values, members, ends: self.ends, _reservation: self.reservation })
    }
}

/// Groups, each with its key and its members.
pub(crate) struct Groups {
    key_values: Sequence<'static>,
    members: Sequence<'static>,
    ends: Vec<Ends>,
    _reservation: Reservation,
}

impl Groups {
    /// How many there are.
    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    /// The key and the members of the group at `index`.
    #[inline]
    pub(crate) fn get(&self, index: usize) -> Result<(Sequence<'static>, Sequence<'static>)> {
        let (start, end) = (index.checked_sub(1).map_or(Ends::default(), |before| self.ends[before]), self.ends[index]);
        Ok((self.key_values.slice(start.key..end.key)?, self.members.slice(start.members..end.members)?))
    }
}
