//! A hash table in an unlinked file, from keys that its holder keeps to their numbers.

use std::hash::{BuildHasher, Hash};
use std::sync::Arc;

use hashbrown::DefaultHashBuilder;

use crate::{Budget, Result, TempFile, TempFolder};

/// A hash in the high half, and a number plus one in the low half. Zero is an empty slot.
type Slot = [u8; 8];

const PAGE_SLOTS: usize = 128;
const PAGE_BYTES: usize = PAGE_SLOTS * size_of::<Slot>();
/// A prime, so that the two runs of pages that growth writes do not evict each other.
const CACHED_PAGES: usize = 131;
/// The first size fits in the cache, and needs no file.
const FIRST_SLOTS: u64 = 128 * PAGE_SLOTS as u64;

/// The memory that a hash file takes while it grows.
pub const HASH_FILE_BYTES: usize = 2 * CACHED_PAGES * size_of::<Page>();

/// Open addressing with linear probing, read and written through a small cache.
pub struct HashFile {
    slots: Slots,
    len: u64,
    hasher: DefaultHashBuilder,
}

/// Where a key that was not found belongs.
pub struct Vacancy {
    hash: u32,
    index: u64,
}

impl HashFile {
    /// An empty table. Its holder reserves [`HASH_FILE_BYTES`].
    pub fn new(budget: &Budget) -> Self {
        Self { slots: Slots::new(FIRST_SLOTS, budget.folder().clone()), len: 0, hasher: DefaultHashBuilder::default() }
    }

    /// Finds the number of a key, or else the slot where it belongs. `is_it` says whether a number is that of the key.
    ///
    /// The key is `family` and `serial`. Those of one family with serials in a row share a page, so that keys which
    /// come in order, as new codes and most ids do, seldom go to the file.
    pub fn find(
        &mut self,
        family: impl Hash,
        serial: u32,
        is_it: impl Fn(u32) -> bool,
    ) -> Result<Result<u32, Vacancy>> {
        const RUN: u32 = 32;
        let hash = (self.hasher.hash_one((family, serial / RUN)) as u32).wrapping_add(serial % RUN);
        self.slots.probe(hash, is_it)
    }

    /// Fills the vacancy that the last search gave.
    pub fn insert(&mut self, vacancy: Vacancy, number: u32) -> Result<()> {
        self.slots.set(vacancy.index, u64::from(vacancy.hash) << 32 | u64::from(number + 1))?;
        self.len += 1;
        if self.len * 8 > self.slots.count * 5 { self.grow() } else { Ok(()) }
    }

    fn grow(&mut self) -> Result<()> {
        let mut larger = Slots::new(2 * self.slots.count, self.slots.folder.clone());
        for index in 0..self.slots.count {
            let slot = self.slots.get(index)?;
            if slot != 0
                && let Err(vacancy) = larger.probe((slot >> 32) as u32, |_| false)?
            {
                larger.set(vacancy.index, slot)?;
            }
        }
        self.slots = larger;
        Ok(())
    }
}

struct Slots {
    /// A power of two.
    count: u64,
    cache: Box<[Page]>,
    file: Option<TempFile>,
    folder: Arc<TempFolder>,
}

struct Page {
    number: u64,
    is_changed: bool,
    slots: [Slot; PAGE_SLOTS],
}

impl Slots {
    fn new(count: u64, folder: Arc<TempFolder>) -> Self {
        let empty = |number| Page { number, is_changed: false, slots: [[0; _]; _] };
        Self { count, cache: (0..CACHED_PAGES as u64).map(empty).collect(), file: None, folder }
    }

    fn probe(&mut self, hash: u32, is_it: impl Fn(u32) -> bool) -> Result<Result<u32, Vacancy>> {
        let mut index = u64::from(hash);
        loop {
            index &= self.count - 1;
            for &slot in &self.page_of(index)?.slots[index as usize % PAGE_SLOTS..] {
                match u64::from_ne_bytes(slot) {
                    0 => return Ok(Err(Vacancy { hash, index })),
                    slot if (slot >> 32) as u32 == hash && is_it(slot as u32 - 1) => return Ok(Ok(slot as u32 - 1)),
                    _ => index += 1,
                }
            }
        }
    }

    fn get(&mut self, index: u64) -> Result<u64> {
        Ok(u64::from_ne_bytes(self.page_of(index)?.slots[index as usize % PAGE_SLOTS]))
    }

    fn set(&mut self, index: u64, slot: u64) -> Result<()> {
        let page = self.page_of(index)?;
        (page.slots[index as usize % PAGE_SLOTS], page.is_changed) = (slot.to_ne_bytes(), true);
        Ok(())
    }

    #[inline]
    fn page_of(&mut self, index: u64) -> Result<&mut Page> {
        let number = index / PAGE_SLOTS as u64;
        let place = (number % CACHED_PAGES as u64) as usize;
        if self.cache[place].number != number {
            self.load(place, number)?;
        }
        Ok(&mut self.cache[place])
    }

    fn load(&mut self, place: usize, number: u64) -> Result<()> {
        let (page, folder) = (&mut self.cache[place], &self.folder);
        let file = match &mut self.file {
            Some(file) => file,
            none => {
                let file = TempFile::new(folder)?;
                file.extend_to(self.count * size_of::<Slot>() as u64)?;
                // Reading ahead would cache the file in large pieces, and a small write to one of those is slow.
                #[cfg(target_os = "linux")]
                let _ = rustix::fs::fadvise(file.as_file(), 0, None, rustix::fs::Advice::Random);
                none.insert(file)
            }
        };
        if page.is_changed {
            file.write_at(page.slots.as_flattened(), page.number * PAGE_BYTES as u64)?;
        }
        // A read that fails leaves bytes that are no page's.
        (page.number, page.is_changed) = (u64::MAX, false);
        file.read_at(page.slots.as_flattened_mut(), number * PAGE_BYTES as u64).map(|()| page.number = number)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_key_keeps_its_number_as_the_table_grows() {
        let mut table = HashFile::new(&Budget::new(0));
        for is_known in [false, true] {
            for key in 0..60_000 {
                match table.find(key % 3, key / 3, |number| number == key).unwrap() {
                    Ok(number) => assert!(is_known && number == key),
                    Err(_) if is_known => panic!("{key} is lost"),
                    Err(vacancy) => table.insert(vacancy, key).unwrap(),
                }
            }
        }
    }
}
