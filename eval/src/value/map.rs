//! Maps.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use hashbrown::DefaultHashBuilder;
use kauri_tree::Budget;
use rpds::HashTrieMapSync;

use super::holding::{Held, Nested, Unreserved};
use crate::atomic::Atomic;
use crate::{Result, Sequence};

/// A map from atomic keys to sequences, which keeps its keys in the order that they were first put.
///
/// It is persistent: changing a clone copies only a path of the trie.
#[derive(Clone, Debug)]
pub struct Map(Nested<Entries>);

#[derive(Clone, Debug)]
struct Entries {
    by_key: HashTrieMapSync<Key, (Arrival, Held), DefaultHashBuilder>,
    next: Arrival,
    unreserved: Unreserved,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Arrival(u64);

/// An atomic value that is equal to another by `op:same-key`.
#[derive(Clone, Debug)]
struct Key(Atomic<'static>);

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        self.0.same_key(&other.0)
    }
}

impl Eq for Key {}

impl Hash for Key {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash_key(state);
    }
}

impl Key {
    fn of(value: &Atomic<'_>) -> Self {
        Self(value.clone().into_owned())
    }
}

impl Map {
    /// An empty map.
    pub fn new() -> Self {
        let by_key = HashTrieMapSync::new_with_hasher_and_ptr_kind(DefaultHashBuilder::default());
        Self(Nested::new(Arc::new(Entries { by_key, next: Arrival(0), unreserved: Unreserved::default() })))
    }

    /// How many entries it has.
    pub fn len(&self) -> usize {
        self.0.by_key.size()
    }

    /// Whether it has none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The value of `key`.
    pub fn get(&self, key: &Atomic<'_>) -> Option<&Sequence<'static>> {
        self.0.by_key.get(&Key::of(key)).map(|(_, held)| &held.value)
    }

    /// The entries, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&Atomic<'static>, &Sequence<'static>)> {
        let mut entries: Vec<_> = self.0.by_key.iter().collect();
        entries.sort_unstable_by_key(|(_, (arrival, _))| *arrival);
        entries.into_iter().map(|(key, (_, held))| (&key.0, &held.value))
    }

    /// Adds an entry, or replaces both the key and the value of the one with the same key.
    pub fn put(&mut self, key: Atomic<'_>, value: Sequence<'_>, budget: &Budget) -> Result<()> {
        let (entries, key) = (self.0.make_mut(), Key(key.into_owned()));
        let held = entries.unreserved.hold(value, key.0.heap_size(), budget)?;
        let arrival = entries.by_key.get(&key).map_or(entries.next, |(arrival, _)| *arrival);
        entries.next.0 += 1;
        entries.by_key.insert_mut(key, (arrival, held));
        Ok(())
    }

    /// Removes the entry of `key`, if there is one.
    pub fn remove(&mut self, key: &Atomic<'_>) {
        self.0.make_mut().by_key.remove_mut(&Key::of(key));
    }
}

impl Default for Map {
    fn default() -> Self {
        Self::new()
    }
}
