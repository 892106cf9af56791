//! Blocks in a file too large to map, fetched by positioned reads.
//!
//! A read tries three places before the file. First the blocks that this thread has pinned, which takes no lock and
//! no atomic operation. Then the thread's [`readahead`] windows, which serve scans. Then the [`Cache`] that all
//! threads and trees share, which serves scattered reads.

use std::cell::RefCell;
use std::ops::{Deref, Range};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::cache::{Cache, Key};
use super::{Block, BlockId, Blocks, Series, readahead};
use crate::store::file::{BlockFile, TRAILER};
use crate::store::share;
use crate::{Budget, Error, Result};

const PAGE_PINS: usize = 64;
const OTHER_PINS: usize = 16;

thread_local! {
    static PINS: [RefCell<Option<(Key, Pin)>>; PAGE_PINS + OTHER_PINS] = const { [const { RefCell::new(None) }; _] };
}

/// A block that is kept in memory for one thread.
#[derive(Clone)]
pub(in crate::store) struct Pin(Rc<(Arc<[u8]>, Range<usize>)>);

impl Pin {
    pub(super) fn new(buffer: Arc<[u8]>, block: Range<usize>) -> Self {
        Self(Rc::new((buffer, block)))
    }

    fn whole(framed: Arc<[u8]>) -> Self {
        let len = framed.len() - TRAILER;
        Self::new(framed, 0..len)
    }
}

impl Deref for Pin {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        let (buffer, block) = &*self.0;
        &buffer[block.clone()]
    }
}

impl<'t> Block<'t> for Pin {
    #[inline(always)]
    fn lasting(&self) -> Option<&'t [u8]> {
        None
    }
}

pub(in crate::store) struct Cached {
    /// Tells this tree's blocks from those of all others, past and present.
    tree: u64,
    file: BlockFile,
    cache: Arc<Cache>,
}

impl Cached {
    pub fn new(file: BlockFile, budget: &Budget) -> Self {
        static NEXT_TREE: AtomicU64 = AtomicU64::new(1);
        Self { tree: NEXT_TREE.fetch_add(1, Relaxed), file, cache: share::cache(budget) }
    }

    /// Neighbouring pages never share a pin, and other blocks never displace a page.
    #[inline(always)]
    fn pin_index(&self, id: BlockId) -> usize {
        let spread = id.number.wrapping_add(self.tree.wrapping_mul(23)) as usize;
        if id.series == Series::Pages && !id.is_directory {
            spread % PAGE_PINS
        } else {
            PAGE_PINS + spread.wrapping_add(5 * id.class()) % OTHER_PINS
        }
    }

    #[inline(never)]
    fn pin(&self, id: BlockId) -> Result<Pin> {
        let key = Key::new(self.tree, id);
        let pin = self.fetch(key, id)?;
        PINS.with(|pins| pins[self.pin_index(id)].replace(Some((key, pin.clone()))));
        Ok(pin)
    }

    fn fetch(&self, key: Key, id: BlockId) -> Result<Pin> {
        if let Some(pin) = readahead::find(&self.file, self.tree, id)? {
            return Ok(pin);
        }
        if let Some(framed) = self.cache.get(key) {
            return Ok(Pin::whole(framed));
        }
        if let Some(pin) = readahead::read_if_scanning(&self.file, self.tree, id, |directory| self.get(directory))? {
            return Ok(pin);
        }
        let place = self.file.locate(id, |directory| self.get(directory))?;
        let framed = self.file.read(place.offset(), place.framed_len())?;
        self.file.verify(id, place, &framed)?;
        self.cache.insert(key, &framed, id.is_directory);
        Ok(Pin::whole(framed))
    }
}

impl Blocks for Cached {
    type Block<'t> = Pin;

    #[inline(always)]
    fn get(&self, id: BlockId) -> Result<Pin> {
        let (key, index) = (Key::new(self.tree, id), self.pin_index(id));
        let pinned = PINS.with(|pins| match &*pins[index].borrow() {
            Some((pinned, pin)) if *pinned == key => Some(pin.clone()),
            _ => None,
        });
        match pinned {
            Some(pin) => Ok(pin),
            None => self.pin(id),
        }
    }

    fn count(&self, series: Series) -> u64 {
        self.file.count(series)
    }

    #[inline]
    fn uncharged_bytes(&self) -> u64 {
        self.file.block_bytes()
    }

    fn damaged(&self, id: BlockId, why: &str) -> Error {
        self.file.damaged(id, why)
    }
}
