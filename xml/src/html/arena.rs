//! Bytes that are read and written anywhere. Those that do not fit in a share of the budget are in a temporary file.

use kauri_runtime::{Budget, Error, Reservation, Result, TempFile};

const PAGE: usize = 4 << 10;
/// The pages in memory take at most one part in this many of the budget.
const BUDGET_DIVISOR: usize = 8;
const LEAST_PAGES: usize = 16;

struct Page {
    number: u64,
    is_changed: bool,
    bytes: Box<[u8; PAGE]>,
}

/// The parser's callbacks cannot fail. So an arena keeps its first error, and from then on reads as zeros.
pub struct Arena {
    len: u64,
    /// Each page has one slot, by its number. They grow in number only until the file is made.
    slots: Vec<Page>,
    file: Option<TempFile>,
    /// How many pages have ever been used.
    pages: u64,
    reservation: Reservation,
    failure: Option<Error>,
}

impl Arena {
    pub fn new(budget: &Budget) -> Self {
        let reservation = budget.reservation("the tree of an HTML page");
        Self { len: 0, slots: Vec::new(), file: None, pages: 0, reservation, failure: None }
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn check(&self) -> Result<()> {
        self.failure.clone().map_or(Ok(()), Err)
    }

    pub fn fail(&mut self, error: Error) {
        self.failure.get_or_insert(error);
    }

    pub fn append(&mut self, bytes: &[u8]) {
        self.write(self.len, bytes);
        self.len += bytes.len() as u64;
    }

    pub fn write(&mut self, mut offset: u64, mut bytes: &[u8]) {
        while !bytes.is_empty() {
            let start = offset as usize % PAGE;
            let Some(page) = self.page(offset) else { return };
            let count = bytes.len().min(PAGE - start);
            page.bytes[start..][..count].copy_from_slice(&bytes[..count]);
            page.is_changed = true;
            (offset, bytes) = (offset + count as u64, &bytes[count..]);
        }
    }

    pub fn read(&mut self, offset: u64, bytes: &mut [u8]) {
        let mut done = 0;
        while done < bytes.len() {
            let start = (offset as usize).wrapping_add(done) % PAGE;
            let Some(page) = self.page(offset + done as u64) else { return bytes.fill(0) };
            let count = (bytes.len() - done).min(PAGE - start);
            bytes[done..][..count].copy_from_slice(&page.bytes[start..][..count]);
            done += count;
        }
    }

    fn page(&mut self, offset: u64) -> Option<&mut Page> {
        if self.failure.is_some() {
            return None;
        }
        let slot = self.load(offset / PAGE as u64).map_err(|error| self.fail(error)).ok()?;
        Some(&mut self.slots[slot])
    }

    /// Brings a page into its slot, and says which that is.
    fn load(&mut self, number: u64) -> Result<usize> {
        if self.file.is_none() && number >= self.pages {
            self.grow(number)?;
        }
        let Some(file) = &self.file else { return Ok(number as usize) };
        let slot = (number % self.slots.len() as u64) as usize;
        let page = &mut self.slots[slot];
        if page.number != number {
            if page.is_changed {
                file.write_at(&*page.bytes, page.number * PAGE as u64)?;
            }
            if number < self.pages {
                file.read_at(&mut *page.bytes, number * PAGE as u64)?;
            }
            (page.number, page.is_changed, self.pages) = (number, false, self.pages.max(number + 1));
        }
        Ok(slot)
    }

    /// Adds a slot for the next page, or else the file.
    fn grow(&mut self, number: u64) -> Result<()> {
        let (total, share) = ((self.slots.len() + 1) * PAGE, self.reservation.budget().limit() / BUDGET_DIVISOR);
        if self.slots.len() < LEAST_PAGES {
            self.reservation.ensure(total)?;
        } else if total > share || !self.reservation.try_hold(total) {
            self.file = Some(TempFile::new(self.reservation.budget().folder())?);
            return Ok(());
        }
        self.slots.push(Page { number, is_changed: false, bytes: Box::new([0; PAGE]) });
        self.pages += 1;
        Ok(())
    }
}
