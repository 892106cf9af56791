//! What a run builds to find equal keys: indexes of nodes and of values, groups, and sets of distinct keys.
//!
//! All of it spills. The indexes that a store holds on disk are asked by `compile/store_index`.

mod distinct_keys;
mod extremes;
mod group;
mod in_memory;
mod key_table;
mod spilled;
mod values;

use std::ops::Range;
use std::sync::Arc;

use kauri_runtime::Budget;
use kauri_tree::NodeId;

use self::in_memory::{Table, TableBuilder};
use self::spilled::{Buckets, BucketsBuilder};
use crate::Result;
use crate::atomic::NumberKinds;

pub use distinct_keys::{DistinctKeys, Occurrence};
pub(crate) use extremes::Extremes;
pub(crate) use group::{Grouper, Groups};
pub(crate) use values::{Class, Places, ValueIndex, ValueIndexBuilder};

/// The nodes of one tree by key, such as the bytes of [`write_equality_key`](crate::atomic::Comparer).
///
/// Clones share one index. Each is aligned to a cache line, so that threads can count references to their own clones
/// without false sharing.
#[derive(Clone)]
#[repr(align(64))]
pub struct NodeIndex(Arc<Layout<Table, Box<Buckets>>>, NumberKinds);

enum Layout<T, B> {
    InMemory(T),
    Spilled(B),
}

/// The nodes of one key.
struct Matches<'i> {
    first: Option<NodeId>,
    others: Layout<&'i [NodeId], (&'i Buckets, Range<usize>)>,
}

impl Matches<'_> {
    #[inline]
    fn len(&self) -> usize {
        usize::from(self.first.is_some())
            + match &self.others {
                Layout::InMemory(others) => others.len(),
                Layout::Spilled((_, others)) => others.len(),
            }
    }

    #[inline]
    fn get(&self, index: usize) -> Result<NodeId> {
        Ok(match (self.first, &self.others) {
            (Some(first), _) if index == 0 => first,
            (_, Layout::InMemory(others)) => others[index - 1],
            (_, Layout::Spilled((buckets, others))) => NodeId::from_bits(buckets.others.get(others.start + index - 1)?),
        })
    }
}

impl NodeIndex {
    /// A reference that shows when the last clone has been dropped.
    #[cfg(test)]
    pub(crate) fn downgrade(&self) -> std::sync::Weak<impl Sized + use<>> {
        Arc::downgrade(&self.0)
    }

    /// The kinds of number that its builder was [told of](NodeIndexBuilder::note_numbers).
    #[inline]
    pub fn numbers(&self) -> NumberKinds {
        self.1
    }

    /// The nodes that have `key`, in document order.
    #[inline]
    pub fn get(&self, key: &[u8]) -> Result<impl Iterator<Item = Result<NodeId>> + use<'_>> {
        let matches = self.matches(key)?;
        Ok((0..matches.len()).map(move |index| matches.get(index)))
    }

    #[inline]
    fn matches(&self, key: &[u8]) -> Result<Matches<'_>> {
        Ok(match &*self.0 {
            Layout::InMemory(table) => {
                let (first, others) = table.find(key);
                Matches { first, others: Layout::InMemory(others) }
            }
            Layout::Spilled(buckets) => {
                let (first, others) = buckets.find(key)?;
                Matches { first, others: Layout::Spilled((buckets, others)) }
            }
        })
    }

    /// Whether `node` has `key`.
    pub fn contains(&self, key: &[u8], node: NodeId) -> Result<bool> {
        match &*self.0 {
            Layout::InMemory(table) => {
                let (first, others) = table.find(key);
                Ok(first == Some(node) || others.binary_search(&node).is_ok())
            }
            Layout::Spilled(buckets) => {
                let (first, others) = buckets.find(key)?;
                let index = buckets.others.partition_point(others.clone(), |id| id < node.to_bits())?;
                Ok(first == Some(node) || others.contains(&index) && buckets.others.get(index)? == node.to_bits())
            }
        }
    }
}

/// Makes a [`NodeIndex`] from nodes that come in document order.
pub struct NodeIndexBuilder {
    layout: Layout<TableBuilder, BucketsBuilder>,
    budget: Budget,
    numbers: NumberKinds,
}

impl NodeIndexBuilder {
    /// An empty index that reserves from `budget`.
    pub fn new(budget: &Budget) -> Self {
        Self {
            layout: Layout::InMemory(TableBuilder::new(budget)),
            budget: budget.clone(),
            numbers: NumberKinds::empty(),
        }
    }

    /// Notes that some keys stand for numbers of these kinds.
    pub fn note_numbers(&mut self, kinds: NumberKinds) {
        self.numbers |= kinds;
    }

    /// Gives `node` the key `key`, unless it has it already. No earlier call had a later node.
    pub fn insert(&mut self, key: &[u8], node: NodeId) -> Result<()> {
        match &mut self.layout {
            Layout::Spilled(buckets) => buckets.insert(key, node),
            Layout::InMemory(table) => {
                if table.try_insert(key, node) {
                    return Ok(());
                }
                let (full, mut buckets) =
                    (std::mem::replace(table, TableBuilder::new(&self.budget)), BucketsBuilder::new(&self.budget));
                full.finish().each(|key, node| buckets.insert(key, node))?;
                self.layout = Layout::Spilled(buckets);
                self.insert(key, node)
            }
        }
    }

    /// The index.
    pub fn finish(self) -> Result<NodeIndex> {
        let layout = match self.layout {
            Layout::InMemory(table) => Layout::InMemory(table.finish()),
            Layout::Spilled(buckets) => Layout::Spilled(Box::new(buckets.finish(&self.budget)?)),
        };
        Ok(NodeIndex(Arc::new(layout), self.numbers))
    }
}

#[cfg(test)]
mod tests {
    use std::collections::{BTreeMap, BTreeSet};

    use kauri_tree::Position;

    use super::*;

    fn node(position: u64) -> NodeId {
        Position(position).into()
    }

    #[test]
    fn agrees_with_a_map_of_sets_in_memory_and_spilled() {
        [Budget::new(1 << 24), Budget::new(400_000), Budget::new(1 << 24).spilling_at_once()]
            .into_iter()
            .for_each(compare);
    }

    fn compare(budget: Budget) {
        let (mut builder, mut expected) = (NodeIndexBuilder::new(&budget), BTreeMap::<_, BTreeSet<_>>::new());
        for n in 0..3000 {
            // Unique keys, shared ones given twice, and lengths on both sides of what fits in a slot.
            let shared = vec![b'k'; n * 7 % 300];
            for key in [n.to_string().into_bytes(), shared.clone(), shared] {
                builder.insert(&key, node(n as u64)).unwrap();
                expected.entry(key).or_default().insert(node(n as u64));
            }
        }
        let index = builder.finish().unwrap();
        for (key, nodes) in &expected {
            assert!(index.get(key).unwrap().map(Result::unwrap).eq(nodes.iter().copied()));
            assert!(nodes.iter().all(|&node| index.contains(key, node).unwrap()));
            assert!(!index.contains(key, node(3000)).unwrap());
        }
        assert_eq!(index.get(b"absent").unwrap().count(), 0);

        drop(index);
        assert_eq!(budget.reserved(), 0);
    }
}
