//! An index in memory. Most keys have one node, which lies in the key's own slot.

use kauri_runtime::{Budget, Reservation};
use kauri_tree::NodeId;

use super::key_table::{KeyTable, Slot};
use crate::Result;

pub(super) struct Table {
    /// The number of a key is its node. If it is marked, it has several, and the number is a [`Run`].
    keys: KeyTable,
    nodes: Vec<NodeId>,
    reservation: Reservation,
}

/// Where the nodes of a key lie among those of its table.
#[derive(Clone, Copy)]
struct Run {
    start: u32,
    len: u32,
}

impl Run {
    fn to_number(self) -> u64 {
        u64::from(self.start) << 32 | u64::from(self.len)
    }

    #[inline]
    fn from_number(number: u64) -> Self {
        Self { start: (number >> 32) as u32, len: number as u32 }
    }
}

impl Table {
    /// The first node that has `key`, and the others.
    #[inline]
    pub fn find(&self, key: &[u8]) -> (Option<NodeId>, &[NodeId]) {
        self.keys.get(key).map(|slot| self.nodes_of(slot)).map_or((None, &[]), |(first, others)| (Some(first), others))
    }

    /// Gives `visit` every key and node. The nodes of one key come in document order.
    pub fn each(&self, mut visit: impl FnMut(&[u8], NodeId) -> Result<()>) -> Result<()> {
        self.keys.try_for_each(|key, slot| {
            let (first, others) = self.nodes_of(slot);
            [&first].into_iter().chain(others).try_for_each(|&node| visit(key, node))
        })
    }

    #[inline]
    fn nodes_of(&self, slot: &Slot) -> (NodeId, &[NodeId]) {
        if !slot.is_marked() {
            return (NodeId::from_bits(slot.number), &[]);
        }
        let Run { start, len } = Run::from_number(slot.number);
        (self.nodes[start as usize], &self.nodes[start as usize + 1..(start + len) as usize])
    }
}

pub(super) struct TableBuilder {
    /// Until the end it has no `nodes`, and the number of a marked key is an index into the `runs`.
    table: Table,
    /// The nodes of the keys that have several, as they came, and the run of each.
    arrived: Vec<(NodeId, u32)>,
    /// Each run, which is not laid out yet, and its latest node.
    runs: Vec<(Run, NodeId)>,
}

impl TableBuilder {
    pub fn new(budget: &Budget) -> Self {
        let table = Table { keys: KeyTable::default(), nodes: Vec::new(), reservation: budget.reservation("an index") };
        Self { table, arrived: Vec::new(), runs: Vec::new() }
    }

    /// Gives `node` the key `key`, and says whether there was room.
    #[must_use]
    pub fn try_insert(&mut self, key: &[u8], node: NodeId) -> bool {
        let Self { table: Table { keys, reservation, .. }, arrived, runs } = self;
        // Laying out the runs will take a second copy of their nodes.
        let lists = size_of_val(&**arrived) + arrived.len() * size_of::<NodeId>() + size_of_val(&**runs);
        let is_countable = u32::try_from(arrived.len() + 2).is_ok();
        if !(is_countable && keys.size_with(key).is_some_and(|size| reservation.try_hold(size + lists))) {
            return false;
        }
        let Some(slot) = keys.get_mut(key) else {
            keys.insert(key, node.to_bits());
            return true;
        };
        if !slot.is_marked() {
            let first = NodeId::from_bits(slot.number);
            if first == node {
                return true;
            }
            slot.mark();
            slot.number = runs.len() as u64;
            runs.push((Run { start: 0, len: 1 }, first));
            arrived.push((first, slot.number as u32));
        }
        let (run, latest) = &mut runs[slot.number as usize];
        debug_assert!(*latest <= node, "nodes come in document order");
        if std::mem::replace(latest, node) != node {
            run.len += 1;
            arrived.push((node, slot.number as u32));
        }
        true
    }

    pub fn finish(self) -> Table {
        let Self { mut table, arrived, mut runs } = self;
        // A counting sort by run, which keeps each run in document order.
        let mut start = 0;
        for (run, _) in &mut runs {
            (*run, start) = (Run { start, len: 0 }, start + run.len);
        }
        table.nodes = arrived.iter().map(|&(node, _)| node).collect();
        for (node, run) in arrived {
            let (run, _) = &mut runs[run as usize];
            table.nodes[(run.start + run.len) as usize] = node;
            run.len += 1;
        }
        for slot in table.keys.slots_mut().filter(|slot| slot.is_marked()) {
            slot.number = runs[slot.number as usize].0.to_number();
        }
        table.reservation.shrink_to(table.keys.size() + size_of_val(&*table.nodes));
        table
    }
}
