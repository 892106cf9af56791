//! The blocks that one thread has at hand. Reading them takes no lock and no atomic operation.
//!
//! Their buffers are filled again and again, so as a rule a read from a file neither allocates nor clears memory.

use std::cell::RefCell;
use std::iter;
use std::ops::{Deref, Range};
use std::rc::Rc;

use kauri_runtime::{Lease, Lender};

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
    static DESK: RefCell<Desk> = const { RefCell::new(Desk::new()) };
}

/// Gives back the memory of the pages that this thread has pinned or read ahead.
pub fn release_thread_buffers() {
    DESK.set(Desk::new());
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

/// The one place on a desk where a block can be pinned.
#[derive(Clone, Copy)]
pub(super) struct Spot {
    pub key: Key,
    index: usize,
}

impl Spot {
    /// Neighbouring pages never share a place, and other blocks never displace a page.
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
pub(super) struct Blank(Rc<[u8]>);

impl Blank {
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
    is_alone: bool,
}

pub(super) struct Desk {
    pins: [Option<Pinned>; PAGE_PINS + OTHER_PINS],
    pub scans: Scans,
    lease: Lease,
}

impl Desk {
    const fn new() -> Self {
        Self { pins: [const { None }; _], scans: Scans::new(), lease: Lease::new() }
    }

    /// Lends this thread's desk to `work`, which must not ask for a block.
    #[inline]
    pub fn with<T>(work: impl FnOnce(&mut Self) -> T) -> T {
        DESK.with_borrow_mut(work)
    }

    #[inline(always)]
    pub fn pinned(spot: Spot) -> Option<Pin> {
        // Unlike `with`, this is sure to be inlined.
        let found = DESK.try_with(|desk| match &desk.borrow().pins[spot.index] {
            Some(pinned) if pinned.key == spot.key => Some(pinned.pin.clone()),
            _ => None,
        });
        found.ok().flatten()
    }

    /// Pins a block that lies in a window.
    pub fn pin_in_window(&mut self, spot: Spot, pin: Pin) -> Pin {
        self.pins[spot.index].insert(Pinned { key: spot.key, pin, is_alone: false }).pin.clone()
    }

    /// Pins the block that is the first `len` bytes of `buffer`.
    pub fn pin_alone(&mut self, spot: Spot, buffer: Blank, len: usize) -> Pin {
        let pin = Pin::new(buffer.filled(), 0..len);
        self.pins[spot.index].insert(Pinned { key: spot.key, pin, is_alone: true }).pin.clone()
    }

    /// Room for `len` bytes that will be pinned at `spot`: if it can be, that of the block which is there now.
    pub fn blank_for(&mut self, spot: Spot, len: usize, lender: &Lender) -> Blank {
        let former = self.pins[spot.index].take().map(|pinned| pinned.pin.buffer);
        let reused = former.filter(|buffer| buffer.len() <= 2 * len + 4 * BUFFER_STEP);
        let reused = reused.and_then(|buffer| Blank::reusing(buffer, len));
        reused.unwrap_or_else(|| self.allocate(len.next_multiple_of(BUFFER_STEP), lender))
    }

    /// Room for a window of `len` bytes: if it can be, that of a window which has had its day.
    pub fn blank_for_window(&mut self, len: usize, lender: &Lender) -> Blank {
        let former = self.scans.retire_window();
        if let Some(buffer) = former.as_ref().filter(|buffer| Rc::strong_count(buffer) > 1) {
            for place in &mut self.pins {
                place.take_if(|pinned| Rc::ptr_eq(&pinned.pin.buffer, buffer));
            }
        }
        former.and_then(|buffer| Blank::reusing(buffer, len)).unwrap_or_else(|| self.allocate(len, lender))
    }

    /// A new buffer. The desk is cleared first if it may hold no more.
    fn allocate(&mut self, len: usize, lender: &Lender) -> Blank {
        let alone = self.pins.iter().flatten().filter(|pinned| pinned.is_alone);
        let total = len + self.scans.window_bytes() + alone.map(|pinned| pinned.pin.buffer.len()).sum::<usize>();
        if !(total <= MOST_BYTES && self.lease.try_hold(lender, total)) && total > LEAST_BYTES {
            self.pins.fill_with(|| None);
            self.scans.drop_windows();
        }
        Blank(iter::repeat_n(0, len).collect())
    }
}
