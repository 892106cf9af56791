//! The cache of blocks that the trees and threads of one budget share.
//!
//! It is a log: blocks are appended to the newest segment, and the oldest segment is dropped whole. A reader copies
//! its block out, which costs no more than chasing through it in cold memory would. So nothing refers into the log,
//! and it can live in memory that the budget has spare and give that up at once.
//!
//! Once it is full, few new blocks are admitted, and a block that is used just before it would be evicted is appended
//! again. So a long run of blocks that are read once displaces little.

use std::cell::Cell;
use std::convert::Infallible;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError, RwLock, RwLockWriteGuard, Weak};

use kauri_runtime::{Budget, Evictable, LeasePool, Reservation};
use memmap2::MmapMut;

use crate::block::BlockId;

/// The size of a huge page.
const LARGEST_SEGMENT: usize = 2 << 20;
const SMALLEST_SEGMENT: usize = 64 << 10;
/// The most that the log holds, however large the budget.
const MOST_BYTES: usize = 2 << 30;
/// The index has an entry for about this many bytes of the budget.
const BYTES_FOR_AN_ENTRY: usize = 1 << 10;
/// Records start on a line of the processor's cache.
const ALIGNMENT: usize = 64;
/// A full cache admits one new block in this many, so that it follows a change of workload.
const ADMISSION: u32 = 8;
/// A block is about to be evicted when it is in the oldest of this many parts of the log.
const LEAVING_DIVISOR: u64 = 8;

thread_local! {
    static OFFERS: Cell<u32> = const { Cell::new(0) };
}

/// A block of some tree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Key {
    tree: u64,
    block: u64,
}

impl Key {
    const BYTES: usize = size_of::<u128>();

    #[inline(always)]
    pub fn new(tree: u64, id: BlockId) -> Self {
        Self { tree, block: id.number * BlockId::CLASSES as u64 + id.class() as u64 }
    }

    fn to_bytes(self) -> [u8; Self::BYTES] {
        (u128::from(self.tree) << 64 | u128::from(self.block)).to_le_bytes()
    }

    /// The blocks of one series take consecutive entries, so they do not collide until they have gone round the index.
    fn entry_among(self, entries: &[AtomicU64]) -> &AtomicU64 {
        let (number, class) = (self.block / BlockId::CLASSES as u64, self.block % BlockId::CLASSES as u64);
        let start = (self.tree * BlockId::CLASSES as u64 + class).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
        &entries[start.wrapping_add(number) as usize & (entries.len() - 1)]
    }
}

/// Where a key and its block were put. The high bits are the offset among all that the log has ever held, and the low
/// bits are the length of the block.
#[derive(Clone, Copy)]
pub(super) struct Record(u64);

impl Record {
    const LEN_BITS: u32 = 17;

    fn new(position: u64, len: usize) -> Self {
        Self((position / ALIGNMENT as u64) << Self::LEN_BITS | len as u64)
    }

    fn position(self) -> u64 {
        (self.0 >> Self::LEN_BITS) * ALIGNMENT as u64
    }

    pub fn len(self) -> usize {
        self.0 as usize & ((1 << Self::LEN_BITS) - 1)
    }
}

#[derive(Debug)]
pub(crate) struct SharedCache {
    budget: Budget,
    /// Segments are two to this power long.
    shift: u32,
    /// The latest record of the keys that share each entry. It is only a hint.
    index: OnceLock<(Box<[AtomicU64]>, Reservation)>,
    /// A ring, in which each segment lies at its number.
    segments: Box<[SegmentSlot]>,
    /// The number of the oldest segment and that after the newest. They change only while `used` is locked.
    oldest: AtomicU64,
    next: AtomicU64,
    /// Whether the newest segment took the place of another.
    is_full: AtomicBool,
    /// How much of the newest segment is taken.
    used: CachePadded<Mutex<usize>>,
    pub(super) lease_pool: LeasePool,
}

type SegmentSlot = CachePadded<RwLock<Option<Segment>>>;

/// Keeps the writes to a lock from disturbing the readers of its neighbours.
#[derive(Debug, Default)]
#[repr(align(64))]
struct CachePadded<T>(T);

#[derive(Debug)]
struct Segment {
    number: u64,
    /// Unlike an allocator's memory, this is sure to go back to the system.
    bytes: MmapMut,
}

impl SharedCache {
    /// The cache of `budget` and of all others under its root, which lasts as long as some tree reads through it.
    pub fn of(budget: &Budget) -> Arc<Self> {
        let root = budget.root();
        let Ok(cache) = root.singleton(|| Ok::<_, Infallible>(Self::new(root)));
        root.set_cache(Arc::downgrade(&cache) as Weak<_>);
        cache
    }

    fn new(budget: &Budget) -> Self {
        let shift = (budget.limit() / 64).clamp(SMALLEST_SEGMENT, LARGEST_SEGMENT).ilog2();
        let slots = (budget.limit().min(MOST_BYTES) >> shift).next_power_of_two();
        Self {
            budget: budget.clone(),
            shift,
            index: OnceLock::new(),
            segments: (0..slots).map(|_| SegmentSlot::default()).collect(),
            // No record is in the first segment, so an empty entry is like any that is out of date.
            oldest: AtomicU64::new(1),
            next: AtomicU64::new(1),
            is_full: AtomicBool::new(false),
            used: CachePadded::default(),
            lease_pool: LeasePool::new(budget),
        }
    }

    /// The record that may be that of `key`.
    #[inline]
    pub(super) fn find(&self, key: Key) -> Option<Record> {
        let record = Record(key.entry_among(&self.index.get()?.0).load(Relaxed));
        (record.position() >> self.shift >= self.oldest.load(Relaxed)).then_some(record)
    }

    /// Fills `block`, which is as long as `record`, if that is still there and is that of `key`.
    #[must_use]
    pub(super) fn copy_out(&self, key: Key, record: Record, block: &mut [u8]) -> bool {
        let (number, start) = (record.position() >> self.shift, record.position() as usize & (self.segment_len() - 1));
        let slot = self.slot(number).read().unwrap_or_else(PoisonError::into_inner);
        let Some(segment) = slot.as_ref().filter(|segment| segment.number == number) else { return false };
        let Some(rest) = segment.bytes[start..].strip_prefix(&key.to_bytes()) else { return false };
        block.copy_from_slice(&rest[..block.len()]);
        let (oldest, next) = (self.oldest.load(Relaxed), self.next.load(Relaxed));
        drop(slot);
        if self.is_full.load(Relaxed) && number < oldest + next.saturating_sub(oldest) / LEAVING_DIVISOR {
            self.append(key, block);
        }
        true
    }

    /// Offers a block that has been read from its file. One that `is_valuable` is admitted even if the cache is full.
    pub(super) fn offer(&self, key: Key, block: &[u8], is_valuable: bool) {
        let is_admitted = || OFFERS.replace((OFFERS.get() + 1) % ADMISSION) == 0;
        if is_valuable || !self.is_full.load(Relaxed) || is_admitted() {
            self.append(key, block);
        }
    }

    fn append(&self, key: Key, block: &[u8]) {
        let size = (Key::BYTES + block.len()).next_multiple_of(ALIGNMENT);
        let Some(entries) = self.entries().filter(|_| size <= self.segment_len()) else { return };
        // To wait for another writer would cost more than to read the block again.
        let Ok(mut used) = self.used.0.try_lock() else { return };
        if self.len() == 0 || *used + size > self.segment_len() {
            if self.start_segment().is_none() {
                return;
            }
            *used = 0;
        }
        let number = self.next.load(Relaxed) - 1;
        if let Some(segment) = &mut *self.write(number) {
            let (head, rest) = segment.bytes[*used..].split_at_mut(Key::BYTES);
            head.copy_from_slice(&key.to_bytes());
            rest[..block.len()].copy_from_slice(block);
            let record = Record::new((number << self.shift) + *used as u64, block.len());
            key.entry_among(entries).store(record.0, Relaxed);
            *used += size;
        }
    }

    fn entries(&self) -> Option<&[AtomicU64]> {
        if self.index.get().is_none() {
            let len = (self.budget.limit().min(MOST_BYTES) / BYTES_FOR_AN_ENTRY).next_power_of_two();
            let mut reservation = self.budget.reservation("the page cache");
            if reservation.try_grow(len * size_of::<AtomicU64>()) {
                // Zeroed memory is not touched until it is used, so a short job does not pay for the whole index.
                self.index.get_or_init(|| (bytemuck::zeroed_slice_box(len), reservation));
            }
        }
        Some(&self.index.get()?.0)
    }

    /// Adds a segment, in new memory if the budget has it spare and otherwise in that of the oldest.
    #[cold]
    fn start_segment(&self) -> Option<()> {
        let room = self.budget.cache_room().min(self.segments.len() << self.shift);
        let is_full = self.len() + self.segment_len() > room;
        self.is_full.store(is_full, Relaxed);
        let bytes = if is_full { self.take_oldest()? } else { self.new_memory()? };
        let number = self.next.fetch_add(1, Relaxed);
        *self.write(number) = Some(Segment { number, bytes });
        self.budget.note_cached(self.segment_len() as isize);
        Some(())
    }

    fn new_memory(&self) -> Option<MmapMut> {
        self.budget.note_spare_taken(self.segment_len());
        let map = MmapMut::map_anon(self.segment_len()).ok()?;
        // Only a hint: it saves a fault, and a miss in the processor's table of pages, for every 4 KiB.
        #[cfg(target_os = "linux")]
        if map.len() == LARGEST_SEGMENT {
            let _ = map.advise(memmap2::Advice::HugePage);
        }
        Some(map)
    }

    fn take_oldest(&self) -> Option<MmapMut> {
        let segment = self.write(self.oldest.load(Relaxed)).take()?;
        self.oldest.fetch_add(1, Relaxed);
        self.budget.note_cached(-(self.segment_len() as isize));
        Some(segment.bytes)
    }

    fn len(&self) -> usize {
        ((self.next.load(Relaxed) - self.oldest.load(Relaxed)) as usize) << self.shift
    }

    fn segment_len(&self) -> usize {
        1 << self.shift
    }

    fn slot(&self, number: u64) -> &RwLock<Option<Segment>> {
        &self.segments[number as usize & (self.segments.len() - 1)].0
    }

    fn write(&self, number: u64) -> RwLockWriteGuard<'_, Option<Segment>> {
        self.slot(number).write().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Evictable for SharedCache {
    /// Drops the oldest segments until no more than `bytes` are left.
    fn shrink_to(&self, bytes: usize) {
        let _used = self.used.0.lock().unwrap_or_else(PoisonError::into_inner);
        while self.len() > bytes {
            self.take_oldest();
        }
    }
}

impl Drop for SharedCache {
    fn drop(&mut self) {
        self.shrink_to(0);
    }
}

#[cfg(test)]
mod tests {
    use std::thread;

    use super::*;
    use crate::block::Series;

    /// Reads a block as a tree would, and says whether the cache had it.
    fn read(cache: &SharedCache, tree: u64, number: u64) -> bool {
        let key = Key::new(tree, Series::Pages.block(number));
        let expected = (tree << 32 | number).to_le_bytes().repeat(400 + number as usize % 200);
        if let Some(record) = cache.find(key)
            && let mut block = vec![0; record.len()]
            && cache.copy_out(key, record, &mut block)
        {
            assert!(block == expected);
            return true;
        }
        cache.offer(key, &expected, false);
        false
    }

    #[test]
    fn blocks_read_once_do_not_flush_those_in_use() {
        let cache = SharedCache::of(&Budget::new(16 << 20));
        let hits = || (0..200).filter(|&number| read(&cache, 1, number)).count();
        assert_eq!([hits(), hits()], [0, 200]);
        (1000..7000).for_each(|number| assert!(!read(&cache, 1, number)));
        assert!(hits() < 200, "the cache has filled and moved on");
        (0..100).for_each(|_| _ = hits());
        (7000..16_000).for_each(|number| assert!(!read(&cache, 1, number)));
        assert_eq!(hits(), 200);
    }

    #[test]
    fn it_fills_spare_memory_and_gives_way_to_a_reservation() {
        let budget = Budget::new(16 << 20);
        let cache = SharedCache::of(&budget);
        (0..4000).for_each(|number| _ = read(&cache, 1, number));
        assert!(cache.len() > 10 << 20);
        let mut sort = budget.reservation("a sort");
        assert!(sort.try_grow(13 << 20));
        assert!((1 << 20..=2 << 20).contains(&cache.len()));
    }

    #[test]
    fn threads_get_their_own_blocks_while_it_shrinks_and_grows() {
        let budget = Budget::new(1 << 20);
        let cache = &SharedCache::of(&budget);
        let work = |tree| (0..4000).filter(|turn| read(cache, tree, turn * turn % 97)).count();
        thread::scope(|scope| {
            let readers = [1, 1, 2, 3].map(|tree| scope.spawn(move || work(tree)));
            while !readers.iter().all(|reader| reader.is_finished()) {
                budget.reservation("a sort").ensure(600 << 10).unwrap();
                thread::yield_now();
            }
            assert!(readers.map(|reader| reader.join().unwrap()).iter().sum::<usize>() > 0);
        });
    }
}
