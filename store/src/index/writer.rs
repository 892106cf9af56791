//! Lays out sorted postings as a B+-tree, from the leaves up. It holds one block for each level.

use kauri_runtime::Result;

use super::block::{BlockEncoder, LONGEST_TAIL, LONGEST_VARINT, put_varint};
use super::keys::Key;
use crate::options::Geometry;

pub(super) struct Writer<P> {
    put: P,
    blocks: u64,
    /// The leaf first.
    levels: Vec<BlockEncoder>,
    /// The entry being built, which has no postings only at the start.
    key: Key,
    first: u64,
    last: u64,
    postings: u16,
    distances: Vec<u8>,
    fanout: usize,
}

impl<P: FnMut(&[u8]) -> Result<()>> Writer<P> {
    /// `put` takes each block in turn. The last is the root.
    pub fn new(geometry: Geometry, put: P) -> Self {
        let (levels, distances, fanout) = (vec![BlockEncoder::new()], Vec::new(), geometry.fanout());
        Self { put, blocks: 0, levels, key: Key::EMPTY, first: 0, last: 0, postings: 0, distances, fanout }
    }

    /// Adds a posting that is greater than all before it.
    #[inline]
    pub fn add(&mut self, key: &[u8], position: u64) -> Result<()> {
        let has_room = self.distances.len() + LONGEST_VARINT <= LONGEST_TAIL && self.distances.len() < self.fanout;
        if has_room && self.postings > 0 && *self.key == *key {
            put_varint(position - self.last, &mut self.distances);
        } else {
            self.end_entry()?;
            (self.key, self.first) = (Key::EMPTY.and(key), position);
        }
        (self.last, self.postings) = (position, self.postings + 1);
        Ok(())
    }

    pub fn finish(mut self) -> Result<()> {
        self.end_entry()?;
        let mut level = 0;
        while level + 1 < self.levels.len() {
            self.end_block(level)?;
            level += 1;
        }
        (self.put)(&self.levels[level].take(level as u8))
    }

    fn end_entry(&mut self) -> Result<()> {
        if self.postings > 0 {
            self.make_room(0)?;
            let interval = self.restart_interval();
            self.levels[0].push(&self.key, self.first, &self.distances, self.postings, interval);
            self.distances.clear();
            self.postings = 0;
        }
        Ok(())
    }

    /// A block takes entries until it has about 4 KiB.
    fn make_room(&mut self, level: usize) -> Result<()> {
        let encoder = &self.levels[level];
        if encoder.len() >= 15 * self.fanout && encoder.count > 1 { self.end_block(level) } else { Ok(()) }
    }

    fn end_block(&mut self, level: usize) -> Result<()> {
        let ((key, first), mut number) = (self.levels[level].first, Vec::new());
        (self.put)(&self.levels[level].take(level as u8))?;
        put_varint(self.blocks, &mut number);
        self.blocks += 1;
        if level + 1 == self.levels.len() {
            self.levels.push(BlockEncoder::new());
        }
        self.make_room(level + 1)?;
        let interval = self.restart_interval();
        self.levels[level + 1].push(&key, first, &number, 0, interval);
        Ok(())
    }

    fn restart_interval(&self) -> usize {
        (self.fanout / 16).max(2)
    }
}
