//! An append-only list of bytes, which moves to disk when the budget refuses it.

use std::cell::RefCell;

use super::scratch::{BLOCK, Extent};
use crate::budget::{Lease, LeasePool};
use crate::{Budget, Reservation, Result};

const PAGE: usize = 4 << 10;
const CACHED_PAGES: usize = 64;
/// How many pages a thread keeps even if the budget refuses it, out of what is set aside for buffers.
const LEAST_PAGES: usize = 32;

thread_local! {
    /// The pages that this thread read last, so that reading a spool in order makes few system calls.
    static PAGES: RefCell<Pages> = const { RefCell::new(Pages::new()) };
}

/// Gives back the memory of the pages of spools that this thread has cached.
pub fn release_thread_buffers() {
    PAGES.set(Pages::new());
}

struct Pages {
    /// Their number is a power of two.
    slots: Vec<Option<Box<Page>>>,
    lease: Lease,
}

impl Pages {
    const fn new() -> Self {
        Self { slots: Vec::new(), lease: Lease::new() }
    }

    /// The place for a page of the extent with this `id`.
    #[inline]
    fn slot(&mut self, id: u64, number: u64, lease_pool: &LeasePool) -> &mut Page {
        if self.slots.is_empty() {
            let is_granted = self.lease.try_hold(lease_pool, CACHED_PAGES * PAGE);
            self.slots.resize_with(if is_granted { CACHED_PAGES } else { LEAST_PAGES }, || None);
        }
        let index = number.wrapping_add(id.wrapping_mul(23)) as usize & (self.slots.len() - 1);
        self.slots[index].get_or_insert_with(|| Box::new(Page { name: None, bytes: [0; PAGE] }))
    }
}

struct Page {
    /// The id of the extent and the number of the page in it.
    name: Option<(u64, u64)>,
    bytes: [u8; PAGE],
}

/// Bytes that are appended, and then read in any order.
#[derive(Debug)]
pub struct Spool {
    /// All but the `tail`, once the budget has refused.
    extent: Option<Extent>,
    written: u64,
    tail: Vec<u8>,
    reservation: Reservation,
}

impl Spool {
    /// An empty spool. `purpose` names its holder in an error.
    pub fn new(budget: &Budget, purpose: &'static str) -> Self {
        Self { extent: None, written: 0, tail: Vec::new(), reservation: budget.reservation(purpose) }
    }

    /// A spool that is on disk from the start.
    pub fn on_disk(budget: &Budget, purpose: &'static str) -> Result<Self> {
        Ok(Self { extent: Some(Extent::new(budget)?), ..Self::new(budget, purpose) })
    }

    /// How many bytes it has.
    #[inline]
    pub fn len(&self) -> u64 {
        self.written + self.tail.len() as u64
    }

    /// Whether it has none.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Adds `bytes` at the end.
    #[inline]
    pub fn append(&mut self, bytes: &[u8]) -> Result<()> {
        let total = self.tail.len() + bytes.len();
        match &self.extent {
            None if self.reservation.try_hold(total) => {}
            Some(extent) if total < BLOCK => self.reservation.ensure(total + extent.heap_size())?,
            _ => return self.append_on_disk(bytes),
        }
        self.tail.extend_from_slice(bytes);
        Ok(())
    }

    fn append_on_disk(&mut self, bytes: &[u8]) -> Result<()> {
        assert!(self.written.is_multiple_of(BLOCK as u64), "a sealed spool takes no more");
        let extent = match &mut self.extent {
            Some(extent) => extent,
            absent => absent.insert(Extent::new(self.reservation.budget())?),
        };
        let (filling, bytes) = bytes.split_at(bytes.len().min(self.tail.len().wrapping_neg() % BLOCK));
        self.tail.extend_from_slice(filling);
        let ((held, unfilled), (given, rest)) = (self.tail.as_chunks::<BLOCK>(), bytes.as_chunks::<BLOCK>());
        for block in held.iter().chain(given) {
            extent.push(block)?;
            self.written += BLOCK as u64;
        }
        self.tail = [unfilled, rest].concat();
        self.reservation.shrink_to(BLOCK + extent.heap_size());
        self.reservation.ensure(self.tail.len() + extent.heap_size())
    }

    /// Gives back the memory that only appending needs. Nothing may be appended afterwards.
    pub fn seal(&mut self) -> Result<()> {
        let Some(extent) = &mut self.extent else {
            self.reservation.shrink_to(self.tail.len());
            return Ok(());
        };
        if !self.tail.is_empty() {
            extent.push(&self.tail)?;
            self.written += std::mem::take(&mut self.tail).len() as u64;
        }
        self.reservation.shrink_to(extent.heap_size());
        Ok(())
    }

    /// The `N` bytes at `offset`, with zeros for those past the end.
    #[inline]
    pub fn array<const N: usize>(&self, offset: u64) -> Result<[u8; N]> {
        let in_tail = offset.checked_sub(self.written).and_then(|start| self.tail.get(start as usize..)?.first_chunk());
        if let Some(bytes) = in_tail {
            return Ok(*bytes);
        }
        let mut bytes = [0; N];
        self.read(offset, &mut bytes[..(self.len() - offset).min(N as u64) as usize])?;
        Ok(bytes)
    }

    /// Fills `bytes` from `offset` on.
    ///
    /// # Panics
    /// If the spool ends first.
    pub fn read(&self, offset: u64, bytes: &mut [u8]) -> Result<()> {
        match self.read_tail(offset, bytes) {
            Some((extent, on_disk)) if on_disk.len() >= PAGE => extent.read(offset, on_disk),
            Some((extent, on_disk)) => self.read_through_cache(extent, offset, on_disk),
            None => Ok(()),
        }
    }

    /// [`Self::read`] for a reader that will go on somewhere else, and so has no use for the bytes around.
    pub fn read_scattered(&self, offset: u64, bytes: &mut [u8]) -> Result<()> {
        self.read_tail(offset, bytes).map_or(Ok(()), |(extent, on_disk)| extent.read(offset, on_disk))
    }

    /// Fills the end of `bytes` that is in memory, and gives the rest with where it is.
    #[inline]
    fn read_tail<'b>(&self, offset: u64, bytes: &'b mut [u8]) -> Option<(&Extent, &'b mut [u8])> {
        let (on_disk, in_tail) = bytes.split_at_mut(self.written.saturating_sub(offset).min(bytes.len() as u64) as _);
        let start = offset.saturating_sub(self.written) as usize;
        in_tail.copy_from_slice(&self.tail[start..start + in_tail.len()]);
        Some((self.extent.as_ref()?, on_disk))
    }

    fn read_through_cache(&self, extent: &Extent, mut offset: u64, mut bytes: &mut [u8]) -> Result<()> {
        PAGES.with_borrow_mut(move |pages| {
            while !bytes.is_empty() {
                let (number, within) = (offset / PAGE as u64, offset as usize % PAGE);
                let page = pages.slot(extent.id, number, extent.lease_pool());
                if page.name != Some((extent.id, number)) {
                    let start = offset - within as u64;
                    page.name = None;
                    extent.read(start, &mut page.bytes[..(self.written - start).min(PAGE as u64) as usize])?;
                    page.name = Some((extent.id, number));
                }
                let len = bytes.len().min(PAGE - within);
                let (part, rest) = std::mem::take(&mut bytes).split_at_mut(len);
                part.copy_from_slice(&page.bytes[within..within + part.len()]);
                (offset, bytes) = (offset + part.len() as u64, rest);
            }
            Ok(())
        })
    }
}

/// Reads a spool from start to end, a block at a time.
pub(super) struct Reader {
    spool: Spool,
    /// Where the spool goes on after the `buffer`.
    offset: u64,
    buffer: Vec<u8>,
    consumed: usize,
}

impl Reader {
    pub fn new(spool: Spool) -> Self {
        Self { spool, offset: 0, buffer: Vec::new(), consumed: 0 }
    }

    pub fn is_at_end(&self) -> bool {
        self.consumed == self.buffer.len() && self.offset == self.spool.len()
    }

    /// The next `len` bytes.
    #[inline]
    pub fn take(&mut self, len: usize) -> Result<&[u8]> {
        if self.buffer.len() - self.consumed < len {
            self.refill(len)?;
        }
        self.consumed += len;
        Ok(&self.buffer[self.consumed - len..self.consumed])
    }

    fn refill(&mut self, len: usize) -> Result<()> {
        self.buffer.drain(..std::mem::take(&mut self.consumed));
        let kept = self.buffer.len();
        let more = (self.spool.len() - self.offset).min((len - kept).next_multiple_of(BLOCK) as u64);
        self.buffer.reserve_exact(more as usize);
        self.buffer.resize(kept + more as usize, 0);
        self.spool.read(self.offset, &mut self.buffer[kept..])?;
        self.offset += more;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_back_what_was_appended_wherever_it_lies() {
        let all: Vec<u8> = (0..500_000_u32).map(|n| (n.wrapping_mul(2_654_435_761) >> 24) as u8).collect();
        for budget in [Budget::new(8 << 20), Budget::new(200_000), Budget::new(8 << 20).spilling_at_once()] {
            let (mut spool, mut rest) = (Spool::new(&budget, "a test"), &all[..]);
            for len in [1, 0, 77, 5000, BLOCK, 3 * BLOCK + 5].into_iter().cycle().take(30) {
                spool.append(rest.split_off(..len.min(rest.len())).unwrap()).unwrap();
            }
            for _ in 0..2 {
                for (start, len) in [(0, 9), (PAGE - 3, 8), (BLOCK - 1, 2 * BLOCK), (all.len() - 20_000, 20_000)] {
                    let mut bytes = vec![0; len];
                    spool.read(start as u64, &mut bytes).unwrap();
                    assert_eq!(bytes, all[start..start + len]);
                    bytes.fill(0);
                    spool.read_scattered(start as u64, &mut bytes).unwrap();
                    assert_eq!(bytes, all[start..start + len]);
                }
                assert_eq!(spool.array(spool.len() - 1).unwrap(), [all[all.len() - 1], 0]);
                spool.seal().unwrap();
            }
            let mut reader = Reader::new(spool);
            assert!(all.chunks(12_500).all(|chunk| reader.take(chunk.len()).unwrap() == chunk) && reader.is_at_end());
            drop(reader);
            assert_eq!(budget.reserved(), 0);
        }
    }

    #[test]
    fn a_folder_that_cannot_be_written_is_named() {
        let budget = Budget::with_temp_dir(1 << 20, "/no/such/folder".into()).spilling_at_once();
        let error = Spool::new(&budget, "a test").append(b"x").unwrap_err();
        assert!(error.message().contains("/no/such/folder"));
        assert_eq!(error.attached().hints[0].setting(), crate::Setting::TempDir);
    }
}
