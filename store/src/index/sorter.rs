//! Sorts postings that come in document order.
//!
//! Most keys come again and again, so a hash table first strings together the positions of each. The external sort then
//! has one record for a key each time the table fills, and not one for every posting.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};
use kauri_runtime::spill::KeySorter;
use kauri_runtime::{Budget, Reservation, Result};
use smallvec::SmallVec;

use super::block::{positions, put_varint};
use super::keys::Key;

const PURPOSE: &str = "an index";
/// The table takes one part in this many of the budget, up to a size past which it would only miss the processor's
/// cache.
const TABLE_DIVISOR: usize = 8;
const LARGEST_TABLE: usize = 24 << 20;
/// A chain goes to the sort when it is this long, which bounds what a merge holds.
const LONGEST_CHAIN: usize = 2000;
/// What a chain takes in the hash table, which may be half empty and growing.
const SLOT_BYTES: usize = 16;

pub(super) struct PostingSorter {
    hasher: DefaultHashBuilder,
    table: HashTable<u32>,
    chains: Vec<Chain>,
    /// The bytes that the table and the chains take, and the most that they may.
    size: usize,
    room: Reservation,
    sorter: KeySorter,
    record: Vec<u8>,
}

/// Some positions of one key.
struct Chain {
    key: Key,
    first: u64,
    last: u64,
    distances: SmallVec<[u8; 16]>,
}

impl PostingSorter {
    pub fn new(budget: &Budget) -> Result<Self> {
        let mut room = budget.reservation(PURPOSE);
        let wanted = if budget.spills_at_once() { 0 } else { (budget.limit() / TABLE_DIVISOR).min(LARGEST_TABLE) };
        if !room.try_grow(wanted) {
            room.ensure(wanted / TABLE_DIVISOR)?;
        }
        let (hasher, table, chains, record) = Default::default();
        Ok(Self { hasher, table, chains, size: 0, room, sorter: KeySorter::new(budget, PURPOSE), record })
    }

    /// Adds a posting, which may be there already. No earlier one of its key had a later position.
    #[inline]
    pub fn add(&mut self, key: &Key, position: u64) -> Result<()> {
        let (hash, chains) = (self.hasher.hash_one(&**key), &mut self.chains);
        let fresh = || Chain { key: *key, first: position, last: position, distances: SmallVec::new() };
        match self.table.find(hash, |&index| *chains[index as usize].key == **key) {
            Some(&index) => {
                let chain = &mut chains[index as usize];
                if position <= chain.last {
                    return Ok(());
                }
                let before = chain.distances.capacity();
                if chain.distances.len() >= LONGEST_CHAIN {
                    self.size -= before - fresh().distances.capacity();
                    return std::mem::replace(chain, fresh()).send_to_sort(&mut self.record, &mut self.sorter);
                }
                put_varint(position - chain.last, &mut chain.distances);
                chain.last = position;
                self.size += chain.distances.capacity() - before;
            }
            None => {
                chains.push(fresh());
                let rehash = |&index: &u32| self.hasher.hash_one(&*chains[index as usize].key);
                self.table.insert_unique(hash, chains.len() as u32 - 1, rehash);
                self.size += size_of::<Chain>() + SLOT_BYTES;
            }
        }
        // The vector of chains stays as large as it has ever been, so their distances may be as much again.
        if 2 * self.size > self.room.bytes() { self.empty_table() } else { Ok(()) }
    }

    /// Gives `visit` each posting once, in order.
    pub fn drain(mut self, mut visit: impl FnMut(&[u8], u64) -> Result<()>) -> Result<()> {
        self.empty_table()?;
        drop((self.table, self.chains, self.room));
        let (mut last_key, mut last) = (Key::EMPTY, 0);
        self.sorter.drain(|record, key_len| {
            let (key, rest) = record[..record.len() - 1].split_at(key_len as usize);
            let (&first, distances) = rest.split_first_chunk().expect("a record has a position");
            let first = u64::from_be_bytes(first);
            // The table can have been emptied in the middle of a text that has a word twice.
            let repeats = first == last && *last_key == *key;
            last_key = Key::EMPTY.and(key);
            positions(first, distances).skip(repeats.into()).try_for_each(|position| {
                last = position;
                visit(key, position)
            })
        })
    }

    #[cold]
    fn empty_table(&mut self) -> Result<()> {
        self.table.clear();
        self.size = 0;
        self.chains.drain(..).try_for_each(|chain| chain.send_to_sort(&mut self.record, &mut self.sorter))
    }
}

impl Chain {
    /// No distance has a zero byte, so the one at the end keeps a record from being the prefix of another.
    fn send_to_sort(self, record: &mut Vec<u8>, sorter: &mut KeySorter) -> Result<()> {
        record.clear();
        for part in [&*self.key, &self.first.to_be_bytes(), &self.distances, &[0]] {
            record.extend_from_slice(part);
        }
        sorter.push(record, self.key.len() as u64)
    }
}
