//! The bounded cache of blocks that the trees and threads of one budget share.
//!
//! Eviction gives a block that was used again a second chance. Once the cache is full, most newcomers are put first
//! in line to leave, so a long run of blocks that are read once displaces little.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::{array, mem};

use hashbrown::HashMap;
use hashbrown::hash_map::Entry;

use super::BlockId;
use crate::store::share;
use crate::{Budget, Reservation};

const SHARDS: usize = 16;
/// What an entry costs beyond its bytes: its bucket, its place in line and the allocator's header.
const ENTRY_OVERHEAD: usize = 160;
/// One newcomer to a full cache in this many joins the back of the line, so that the cache follows a change of work.
const ADMISSION: u32 = 16;

/// A block of some tree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Key {
    tree: u64,
    block: u64,
}

impl Key {
    #[inline(always)]
    pub fn new(tree: u64, id: BlockId) -> Self {
        Self { tree, block: id.number * BlockId::CLASSES as u64 + id.class() as u64 }
    }
}

#[derive(Debug)]
pub(in crate::store) struct Cache {
    shards: [Mutex<Shard>; SHARDS],
}

#[derive(Debug)]
#[repr(align(64))]
struct Shard {
    blocks: HashMap<Key, Kept>,
    /// The order of eviction.
    line: VecDeque<Key>,
    bytes: usize,
    newcomers: u32,
    reservation: Reservation,
}

#[derive(Debug)]
struct Kept {
    bytes: Arc<[u8]>,
    used_again: bool,
}

impl Cache {
    pub fn new(budget: &Budget) -> Self {
        let shard = |_| {
            let reservation = budget.reservation("the page cache");
            Mutex::new(Shard { blocks: HashMap::new(), line: VecDeque::new(), bytes: 0, newcomers: 0, reservation })
        };
        Self { shards: array::from_fn(shard) }
    }

    pub(super) fn get(&self, key: Key) -> Option<Arc<[u8]>> {
        let mut shard = self.shard(key);
        let kept = shard.blocks.get_mut(&key)?;
        kept.used_again = true;
        Some(kept.bytes.clone())
    }

    /// Keeps a block if there is room. One that `is_valuable` is not first in line to leave.
    pub(super) fn insert(&self, key: Key, bytes: &Arc<[u8]>, is_valuable: bool) {
        let shard = &mut *self.shard(key);
        let (cost, limit) = (bytes.len() + ENTRY_OVERHEAD, share::cache_limit(shard.reservation.budget()) / SHARDS);
        if cost > limit || shard.blocks.contains_key(&key) {
            return;
        }
        let mut is_full = false;
        while !shard.has_room(cost, limit) {
            is_full = true;
            if !shard.evict() {
                return;
            }
        }
        shard.reservation.shrink_to(limit);
        shard.bytes += cost;
        shard.blocks.insert(key, Kept { bytes: bytes.clone(), used_again: false });
        shard.newcomers = (shard.newcomers + 1) % ADMISSION;
        if is_full && !is_valuable && shard.newcomers != 0 {
            shard.line.push_front(key);
        } else {
            shard.line.push_back(key);
        }
    }

    fn shard(&self, key: Key) -> MutexGuard<'_, Shard> {
        let index = (key.block ^ key.tree).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (u64::BITS - SHARDS.ilog2());
        // Nothing that runs under the lock panics.
        self.shards[index as usize].lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Shard {
    fn has_room(&mut self, cost: usize, limit: usize) -> bool {
        let missing = (self.bytes + cost).saturating_sub(self.reservation.bytes());
        let budget = self.reservation.budget();
        // The last of the budget is for what cannot do without it.
        let is_spare = budget.reserved() + missing <= budget.limit() - budget.limit() / 16;
        self.bytes + cost <= limit && (missing == 0 || is_spare && self.reservation.try_grow(missing))
    }

    /// Drops one block, if there is any.
    fn evict(&mut self) -> bool {
        while let Some(key) = self.line.pop_front() {
            let Entry::Occupied(mut kept) = self.blocks.entry(key) else { continue };
            if !mem::take(&mut kept.get_mut().used_again) {
                self.bytes -= kept.remove().bytes.len() + ENTRY_OVERHEAD;
                return true;
            }
            self.line.push_back(key);
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::blocks::Series;

    #[test]
    fn blocks_read_once_do_not_flush_those_in_use() {
        let budget = Budget::new(16 << 20);
        let cache = Cache::new(&budget);
        let (key, block) = (|number| Key::new(1, Series::Pages.block(number)), Arc::from([0; 4000]));
        for number in 0..200 {
            cache.insert(key(number), &block, false);
            assert!(cache.get(key(number)).is_some());
        }
        (1000..6000).for_each(|number| cache.insert(key(number), &block, false));
        assert_eq!((0..200).filter(|&number| cache.get(key(number)).is_some()).count(), 200);
        assert!((3 << 20..=4 << 20).contains(&budget.reserved()));
    }
}
