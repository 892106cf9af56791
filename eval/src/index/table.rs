//! An index in memory. Most keys have one node, which lies in the table itself, so a probe reads one entry and one key.

use std::ops::Range;

use hashbrown::HashTable;
use kauri_tree::{Budget, NodeId, Reservation};

use super::keys::Keys;
use crate::Result;

pub(super) struct Table {
    entries: HashTable<Entry>,
    keys: Keys,
    /// For each key that has several nodes, where those after the first lie in `others`.
    runs: Vec<Range<usize>>,
    others: Vec<NodeId>,
    reservation: Reservation,
}

#[derive(Clone, Copy)]
struct Entry {
    first: NodeId,
    key: u32,
    /// An index into the runs, or [`NO_RUN`].
    run: u32,
}

const NO_RUN: u32 = u32::MAX;

impl Table {
    /// The first node that has `key`, and the others.
    #[inline]
    pub fn find(&self, key: &[u8]) -> (Option<NodeId>, &[NodeId]) {
        let entry = self.entries.find(self.keys.hash(key), |entry| self.keys.get(entry.key) == key);
        let run = entry.and_then(|entry| self.runs.get(entry.run as usize));
        (entry.map(|entry| entry.first), run.map_or(&[], |run| &self.others[run.clone()]))
    }

    /// What the runs take, beside the entries and the keys.
    fn size_of_runs(&self) -> usize {
        size_of_val(&*self.runs) + size_of_val(&*self.others)
    }
}

pub(super) struct TableBuilder {
    /// Until the end, its `others` are empty and its runs are not laid out.
    table: Table,
    /// The nodes after the first of their key, as they came, and the run of each.
    arrived: Vec<(NodeId, u32)>,
    /// The key and the latest node of each run.
    latest: Vec<(u32, NodeId)>,
}

impl TableBuilder {
    pub fn new(budget: &Budget) -> Self {
        let (entries, keys, reservation) = (HashTable::new(), Keys::default(), budget.reservation("an index"));
        let table = Table { entries, keys, runs: Vec::new(), others: Vec::new(), reservation };
        Self { table, arrived: Vec::new(), latest: Vec::new() }
    }

    /// Gives `node` the key `key`, and says whether there was room.
    #[must_use]
    pub fn try_insert(&mut self, key: &[u8], node: NodeId) -> bool {
        // Laying out the runs will take a second copy of their nodes.
        let building = size_of_val(&*self.arrived) + self.arrived.len() * size_of::<NodeId>();
        let lists = building + size_of_val(&*self.latest) + self.table.size_of_runs();
        let Table { entries, keys, runs, reservation, .. } = &mut self.table;
        if !keys.has_room(key) || !reservation.try_hold(keys.size_with(key, entries) + lists) {
            return false;
        }
        let hash = keys.hash(key);
        let Some(entry) = entries.find_mut(hash, |entry| keys.get(entry.key) == key) else {
            let entry = Entry { first: node, key: keys.push(key), run: NO_RUN };
            entries.insert_unique(hash, entry, |entry| keys.hash(keys.get(entry.key)));
            return true;
        };
        let latest = self.latest.get(entry.run as usize).map_or(entry.first, |&(_, latest)| latest);
        debug_assert!(latest <= node, "nodes come in document order");
        if latest == node {
            return true;
        }
        if entry.run == NO_RUN {
            // There are fewer runs than bytes of keys.
            entry.run = runs.len() as u32;
            runs.push(0..0);
            self.latest.push((entry.key, node));
        }
        runs[entry.run as usize].end += 1;
        self.latest[entry.run as usize].1 = node;
        self.arrived.push((node, entry.run));
        true
    }

    /// Gives `visit` every key and node so far. The nodes of one key come in document order.
    pub fn each(&self, mut visit: impl FnMut(&[u8], NodeId) -> Result<()>) -> Result<()> {
        let firsts = self.table.entries.iter().map(|entry| (entry.key, entry.first));
        let others = self.arrived.iter().map(|&(node, run)| (self.latest[run as usize].0, node));
        firsts.chain(others).try_for_each(|(key, node)| visit(self.table.keys.get(key), node))
    }

    pub fn finish(self) -> Table {
        let Self { mut table, arrived, .. } = self;
        // A counting sort by run, which keeps each run in document order.
        let mut start = 0;
        for run in &mut table.runs {
            (*run, start) = (start..start, start + run.len());
        }
        table.others = arrived.iter().map(|&(node, _)| node).collect();
        for (node, run) in arrived {
            let run = &mut table.runs[run as usize];
            table.others[run.end] = node;
            run.end += 1;
        }
        table.reservation.shrink_to(table.entries.allocation_size() + table.keys.len() + table.size_of_runs());
        table
    }
}
