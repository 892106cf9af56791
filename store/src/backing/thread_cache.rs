//! The blocks that one thread has pinned or read ahead. Reading them takes no lock and no atomic operation.
//!
//! Their buffers are filled again and again, so as a rule a read from a file neither allocates nor clears memory.

use std::cell::RefCell;
use std::iter;
use std::ops::{Deref, Range};
use std::rc::Rc;

use kauri_runtime::{Lease, LeasePool};

use super::readahead::Scans;
use super::shared_cache::Key;
use crate::block::{Block, BlockId, Series};

const PAGE_PINS: usize = 64;
const OTHER_PINS: usize = 16;
/// What a thread keeps even if the budget refuses it, out of what is set aside for buffers.
const LEAST_BYTES: usize = 512 << 10;
const MOST_BYTES: usize = 2 << 20;
/// The buffer of one block is a multiple of this, so that it fits most other blocks too.
const BUFFER_STEP: usize = 1 << 10;

thread_local! {
    static THREAD_CACHE: RefCell<ThreadCache> = const { RefCell::new(ThreadCache::new()) };
}

/// Gives back the memory of the pages that this thread has pinned or read ahead.
pub fn release_thread_buffers() {
    THREAD_CACHE.set(ThreadCache::new());
}

/// A block that is kept in memory for one thread.
#[derive(Clone)]
pub(crate) struct Pin {
    buffer: Rc<[u8]>,
    start: u32,
    end: u32,
}

impl Pin {
    pub(super) fn new(buffer: Rc<[u8]>, block: Range<usize>) -> Self {
        Self { buffer, start: block.start as u32, end: block.end as u32 }
    }
}

impl Deref for Pin {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        &self.buffer[self.start as usize..self.end as usize]
    }
}

impl<'t> Block<'t> for Pin {
    #[inline(always)]
    fn lasting(&self) -> Option<&'t [u8]> {
        None
    }
}

/// The one slot of a thread's cache where a given block can be pinned.
#[derive(Clone, Copy)]
pub(super) struct PinSlot {
    pub key: Key,
    index: usize,
}

impl PinSlot {
    /// Neighbouring pages never share a slot, and other blocks never displace a page.
    #[inline(always)]
    pub fn of(tree: u64, id: BlockId) -> Self {
        let spread = id.number.wrapping_add(tree.wrapping_mul(23)) as usize;
        let index = if id.series == Series::Pages && !id.is_directory {
            spread % PAGE_PINS
        } else {
            PAGE_PINS + spread.wrapping_add(5 * id.class()) % OTHER_PINS
        };
        Self { key: Key::new(tree, id), index }
    }
}

/// A buffer that nothing else refers to.
pub(super) struct UniqueBuffer(Rc<[u8]>);

impl UniqueBuffer {
    fn reusing(mut buffer: Rc<[u8]>, len: usize) -> Option<Self> {
        (buffer.len() >= len && Rc::get_mut(&mut buffer).is_some()).then_some(Self(buffer))
    }

    pub fn first(&mut self, len: usize) -> &mut [u8] {
        &mut Rc::get_mut(&mut self.0).expect("a blank is not shared")[..len]
    }

    pub fn filled(self) -> Rc<[u8]> {
        self.0
    }
}

struct Pinned {
    key: Key,
    pin: Pin,
    /// Whether the buffer is the pin's own, rather than that of a window.
    owns_buffer: bool,
}

pub(super) struct ThreadCache {
    pins: [Option<Pinned>; PAGE_PINS + OTHER_PINS],
    pub scans: Scans,
    lease: Lease,
}

impl ThreadCache {
    const fn new() -> Self {
        Self { pins: [const { None }; _], scans: Scans::new(), lease: Lease::new() }
    }

    /// Lends this thread's cache to `work`, which must not ask for a block.
    #[inline]
    pub fn with<T>(work: impl FnOnce(&mut Self) -> T) -> T {
        THREAD_CACHE.with_borrow_mut(work)
    }

    #[inline(always)]
    pub fn pinned(slot: PinSlot) -> Option<Pin> {
        // Unlike `with`, this is sure to be inlined.
        let found = THREAD_CACHE.try_with(|local| match &local.borrow().pins[slot.index] {
            Some(pinned) if pinned.key == slot.key => Some(pinned.pin.clone()),
            _ => None,
        });
        found.ok().flatten()
    }

    /// Pins a block that lies in a window.
    pub fn pin_in_window(&mut self, slot: PinSlot, pin: Pin) -> Pin {
        self.pins[slot.index].insert(Pinned { key: slot.key, pin, owns_buffer: false }).pin.clone()
    }

    /// Pins the block that is the first `len` bytes of `buffer`.
    pub fn pin_owned(&mut self, slot: PinSlot, buffer: UniqueBuffer, len: usize) -> Pin {
        let pin = Pin::new(buffer.filled(), 0..len);
        self.pins[slot.index].insert(Pinned { key: slot.key, pin, owns_buffer: true }).pin.clone()
    }

    /// A buffer for `len` bytes that will be pinned at `slot`. Reuses that of the block which is there now where it
    /// fits.
    pub fn buffer_for(&mut self, slot: PinSlot, len: usize, lease_pool: &LeasePool) -> UniqueBuffer {
        let former = self.pins[slot.index].take().map(|pinned| pinned.pin.buffer);
        let reused = former.filter(|buffer| buffer.len() <= 2 * len + 4 * BUFFER_STEP);
        let reused = reused.and_then(|buffer| UniqueBuffer::reusing(buffer, len));
        reused.unwrap_or_else(|| self.allocate(len.next_multiple_of(BUFFER_STEP), lease_pool))
    }

    /// A buffer for a window of `len` bytes. Reuses that of an expired window where one fits.
    pub fn buffer_for_window(&mut self, len: usize, lease_pool: &LeasePool) -> UniqueBuffer {
        let former = self.scans.evict_window();
        if let Some(buffer) = former.as_ref().filter(|buffer| Rc::strong_count(buffer) > 1) {
            for place in &mut self.pins {
                place.take_if(|pinned| Rc::ptr_eq(&pinned.pin.buffer, buffer));
            }
        }
        former.and_then(|buffer| UniqueBuffer::reusing(buffer, len)).unwrap_or_else(|| self.allocate(len, lease_pool))
    }

    /// A new buffer. The cache is cleared first if it may hold no more.
    fn allocate(&mut self, len: usize, lease_pool: &LeasePool) -> UniqueBuffer {
        let owned = self.pins.iter().flatten().filter(|pinned| pinned.owns_buffer);
        let total = len + self.scans.window_bytes() + owned.map(|pinned| pinned.pin.buffer.len()).sum::<usize>();
        if !(total <= MOST_BYTES && self.lease.try_hold(lease_pool, total)) && total > LEAST_BYTES {
            self.pins.fill_with(|| None);
            self.scans.drop_windows();
        }
        UniqueBuffer(iter::repeat_n(0, len).collect())
    }
}
