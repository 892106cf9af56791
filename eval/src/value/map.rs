//! Maps.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use hashbrown::DefaultHashBuilder;
use kauri_runtime::Budget;
use rpds::HashTrieMapSync;
use smallvec::SmallVec;

use super::collection::{ChargedValue, DeepArc, KnownType, Unreserved};
use crate::atomic::Atomic;
use crate::types::MapType;
use crate::{Result, Sequence};

/// A map from atomic keys to sequences, which keeps its keys in the order that they were first put.
///
/// It is persistent: changing a clone copies only a few entries, or a path of the trie.
#[derive(Clone, Debug)]
pub struct Map(DeepArc<Entries>);

#[derive(Clone, Debug)]
struct Entries {
    layout: Layout,
    unreserved: Unreserved,
    checked: KnownType<MapType>,
}

#[derive(Clone, Debug)]
enum Layout {
    /// Up to [`FEW`] entries in order. Most maps are records or single entries, which need no hashing.
    Few(SmallVec<[(Key, ChargedValue); 1]>),
    Many {
        by_key: HashTrieMapSync<Key, (InsertionOrder, ChargedValue), DefaultHashBuilder>,
        next: InsertionOrder,
    },
}

const FEW: usize = 8;
/// What an entry takes beyond a member of an array: its key, and its share of a sparser trie.
const KEY_OVERHEAD: usize = 120;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct InsertionOrder(u64);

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

impl Layout {
    fn insert(&mut self, key: Key, charged: ChargedValue) {
        match self {
            Self::Few(entries) => match entries.iter().position(|(own, _)| *own == key) {
                Some(index) => entries[index] = (key, charged),
                None if entries.len() < FEW => entries.push((key, charged)),
                None => {
                    let by_key = HashTrieMapSync::new_with_hasher_and_ptr_kind(DefaultHashBuilder::default());
                    let mut many = Self::Many { by_key, next: InsertionOrder(0) };
                    entries.drain(..).chain([(key, charged)]).for_each(|(key, charged)| many.insert(key, charged));
                    *self = many;
                }
            },
            Self::Many { by_key, next } => {
                let order = by_key.get(&key).map_or(*next, |(order, _)| *order);
                next.0 += 1;
                by_key.insert_mut(key, (order, charged));
            }
        }
    }
}

impl Map {
    /// An empty map.
    pub fn new() -> Self {
        let (few, unreserved, checked) = Default::default();
        Self(DeepArc::new(Arc::new(Entries { layout: Layout::Few(few), unreserved, checked })))
    }

    /// How many entries it has.
    pub fn len(&self) -> usize {
        match &self.0.layout {
            Layout::Few(entries) => entries.len(),
            Layout::Many { by_key, .. } => by_key.size(),
        }
    }

    /// Whether it has none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether one is a clone of the other.
    pub(crate) fn is_shared_with(&self, other: &Self) -> bool {
        self.0.is_shared_with(&other.0)
    }

    /// Whether it is an instance of `ty`.
    pub(crate) fn has_type(&self, ty: &Arc<MapType>) -> Result<bool> {
        if self.0.checked.get().is_some_and(|own| own.is_subtype_of(ty)) {
            return Ok(true);
        }
        let fits = self.unordered().all(|(key, _)| key.type_of().is_subtype_of(ty.key))
            && ty.value.matches_all(self.unordered().map(|(_, value)| value))?;
        if fits {
            self.0.checked.note(ty, self.len());
        }
        Ok(fits)
    }

    /// The value of `key`.
    pub fn get(&self, key: &Atomic<'_>) -> Option<&Sequence<'static>> {
        let charged = match &self.0.layout {
            Layout::Few(entries) => &entries.iter().find(|(own, _)| own.0.same_key(key))?.1,
            Layout::Many { by_key, .. } => &by_key.get(&Key::of(key))?.1,
        };
        Some(&charged.value)
    }

    /// The entries, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&Atomic<'static>, &Sequence<'static>)> {
        let mut entries: SmallVec<[_; FEW]> = self.numbered_entries().collect();
        entries.sort_unstable_by_key(|&(order, ..)| order);
        entries.into_iter().map(|(_, key, charged)| (&key.0, &charged.value))
    }

    /// The entries in no particular order, which spares a large map a sort.
    pub fn unordered(&self) -> impl Iterator<Item = (&Atomic<'static>, &Sequence<'static>)> {
        self.numbered_entries().map(|(_, key, charged)| (&key.0, &charged.value))
    }

    fn numbered_entries(&self) -> impl Iterator<Item = (InsertionOrder, &Key, &ChargedValue)> {
        let (few, many) = match &self.0.layout {
            Layout::Few(entries) => (&entries[..], None),
            Layout::Many { by_key, .. } => (&[][..], Some(by_key)),
        };
        let few = (0..).zip(few).map(|(index, (key, charged))| (InsertionOrder(index), key, charged));
        few.chain(many.into_iter().flatten().map(|(key, (order, charged))| (*order, key, charged)))
    }

    /// Adds an entry, or replaces both the key and the value of the one with the same key.
    pub fn put(&mut self, key: Atomic<'_>, value: Sequence<'_>, budget: &Budget) -> Result<()> {
        let (entries, key) = (self.0.make_mut(), Key(key.into_owned()));
        entries.checked.keep_if(|ty| Ok(key.0.type_of().is_subtype_of(ty.key) && ty.value.matches(&value)?))?;
        let charged = entries.unreserved.charge(value, KEY_OVERHEAD + key.0.heap_size(), budget)?;
        entries.layout.insert(key, charged);
        Ok(())
    }

    /// Removes the entry of `key`, if there is one.
    pub fn remove(&mut self, key: &Atomic<'_>) {
        match &mut self.0.make_mut().layout {
            Layout::Few(entries) => entries.retain(|(own, _)| !own.0.same_key(key)),
            Layout::Many { by_key, .. } => drop(by_key.remove_mut(&Key::of(key))),
        }
    }

    /// This owner's share of the bytes that no entry has reserved.
    pub(super) fn heap_size(&self) -> usize {
        self.0.share_of(self.0.unreserved.0)
    }
}

impl Default for Map {
    fn default() -> Self {
        Self::new()
    }
}
