//! The memory budget that everything which can grow with the input reserves from.

mod dispensable;
mod lease;
mod strings;

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};

pub(crate) use self::lease::{Lease, Lender};
use self::strings::LongStrings;
use crate::spill::{Scratch, TempFolder};
use crate::store::TreeShare;
use crate::xml::Warn;
use crate::{Error, ErrorKind, Result, Threads};

/// What can spill leaves one part in this many of the budget to what cannot.
const HEADROOM_DIVISOR: usize = 8;

/// A number of bytes that threads share, and the folder where what does not fit goes. Clones are the same budget.
#[derive(Clone, Debug)]
pub struct Budget(Arc<Account>);

#[derive(Debug)]
struct Account {
    limit: usize,
    reserved: AtomicUsize,
    /// The most that has been reserved since `on_freed` was last called.
    peak: AtomicUsize,
    on_freed: OnceLock<fn()>,
    folder: Arc<TempFolder>,
    trees: TreeShare,
    scratch: Scratch,
    strings: Mutex<LongStrings>,
    spills_at_once: AtomicBool,
    threads: Threads,
    dispensable: Mutex<dispensable::Workers>,
}

impl Account {
    /// Notes that `reserved` has risen by `growth`. Small blocks reuse what was freed, but a large one is mapped anew.
    #[inline]
    fn note_growth(&self, reserved: usize, growth: usize) {
        const LARGE_GROWTH: usize = 16 << 10;
        let peak = self.peak.load(Relaxed);
        if reserved > peak {
            self.peak.store(reserved, Relaxed);
        } else if growth >= LARGE_GROWTH && peak - reserved >= self.limit / HEADROOM_DIVISOR {
            self.peak.store(reserved, Relaxed);
            self.on_freed.get().inspect(|release| release());
        }
    }
}

impl Budget {
    /// A budget of `limit` bytes that spills to the system's temporary folder.
    pub fn new(limit: usize) -> Self {
        Self::with_temp_dir(limit, std::env::temp_dir())
    }

    /// A budget of `limit` bytes that spills to `temp_dir`.
    pub fn with_temp_dir(limit: usize, temp_dir: PathBuf) -> Self {
        let (reserved, peak, on_freed, trees, scratch, strings, spills_at_once, dispensable) = Default::default();
        let folder = Arc::new(TempFolder::new(temp_dir, limit as u64));
        let threads = Threads::within(limit);
        Self(Arc::new(Account {
            limit,
            reserved,
            peak,
            on_freed,
            folder,
            trees,
            scratch,
            strings,
            spills_at_once,
            threads,
            dispensable,
        }))
    }

    /// For tests: refuses everything that can spill, however small.
    #[must_use]
    pub fn spilling_at_once(self) -> Self {
        self.0.spills_at_once.store(true, Relaxed);
        self
    }

    /// See [`Self::spilling_at_once`].
    #[inline]
    pub fn spills_at_once(&self) -> bool {
        self.0.spills_at_once.load(Relaxed)
    }

    /// The most that can be reserved at once.
    pub fn limit(&self) -> usize {
        self.0.limit
    }

    /// What is reserved now.
    pub fn reserved(&self) -> usize {
        self.0.reserved.load(Relaxed)
    }

    /// How many bytes have gone to temporary files.
    pub fn spilled(&self) -> u64 {
        self.0.folder.written()
    }

    /// Whether `other` is the same budget.
    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// The threads that work under this budget.
    pub fn threads(&self) -> &Threads {
        &self.0.threads
    }

    /// The folder for temporary files.
    pub fn temp_dir(&self) -> &Path {
        self.0.folder.path()
    }

    /// Has `release` called when much has been given back, before more is taken.
    pub fn on_freed(&self, release: fn()) {
        self.0.on_freed.get_or_init(|| release);
    }

    /// Has `warn` told, once, if more than the budget spills to a folder that is itself in memory.
    pub fn warn_to(&self, warn: Warn) {
        self.0.folder.warn_to(warn);
    }

    /// Notes that the page cache is about to fill `bytes` that nothing has reserved.
    pub(crate) fn note_spare_taken(&self, bytes: usize) {
        self.0.note_growth(self.reserved(), bytes);
    }

    pub(crate) fn folder(&self) -> &Arc<TempFolder> {
        &self.0.folder
    }

    /// An empty reservation. `purpose` names its holder in an error, as in "a sort".
    pub fn reservation(&self, purpose: &'static str) -> Reservation {
        Reservation { budget: self.clone(), bytes: 0, purpose }
    }

    /// What the trees built under this budget have in common.
    pub(crate) fn trees(&self) -> &TreeShare {
        &self.0.trees
    }

    pub(crate) fn scratch(&self) -> &Scratch {
        &self.0.scratch
    }
}

/// A share of a [`Budget`], given back when it is dropped.
#[derive(Debug)]
pub struct Reservation {
    budget: Budget,
    bytes: usize,
    purpose: &'static str,
}

impl Reservation {
    /// The budget that this is a share of.
    pub fn budget(&self) -> &Budget {
        &self.budget
    }

    /// The bytes held.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Takes `bytes` more, or nothing if they are not there.
    #[must_use]
    pub fn try_grow(&mut self, bytes: usize) -> bool {
        let account = &*self.budget.0;
        let fits = |reserved: usize| reserved.checked_add(bytes).filter(|&total| total <= account.limit);
        let Ok(before) = account.reserved.fetch_update(Relaxed, Relaxed, fits) else { return false };
        account.note_growth(before + bytes, bytes);
        account.trees.note_free(account.limit - before - bytes);
        self.bytes += bytes;
        true
    }

    /// Holds at least `total` bytes for a holder that can spill, or says that it should.
    ///
    /// Nothing takes memory back from a holder. So each gets at most half of what the others leave, and then those that
    /// come later have room too.
    #[inline]
    #[must_use]
    pub fn try_hold(&mut self, total: usize) -> bool {
        total <= self.bytes || self.try_hold_more(total)
    }

    fn try_hold_more(&mut self, total: usize) -> bool {
        let (budget, wanted) = (&self.budget, total.saturating_add(total / 16));
        let left = budget.limit() - budget.reserved().saturating_sub(self.bytes);
        let is_fair = wanted <= left / 2 && left - wanted >= budget.limit() / HEADROOM_DIVISOR;
        is_fair && !budget.spills_at_once() && self.try_grow(wanted - self.bytes)
    }

    /// Holds at least `total` bytes, for a holder that cannot spill.
    ///
    /// Asks for a little more than it needs, so that calling this for every item rarely touches the shared counter.
    #[inline]
    pub fn ensure(&mut self, total: usize) -> Result<()> {
        if total <= self.bytes { Ok(()) } else { self.grow_to(total) }
    }

    fn grow_to(&mut self, total: usize) -> Result<()> {
        let missing = total - self.bytes;
        if self.try_grow(missing.saturating_add(total / 16)) || self.try_reclaim(missing) {
            return Ok(());
        }
        let room = match (self.budget.limit().saturating_sub(self.budget.reserved()) + self.bytes) >> 20 {
            0 => String::new(),
            mebibytes => format!("the {mebibytes} MiB that "),
        };
        let message = format!(
            "{} needs more than {room}the memory budget leaves it; raise the budget with --memory",
            self.purpose
        );
        Err(Error::new(ErrorKind::Limit, message))
    }

    /// Gives back all but `total` bytes.
    pub fn shrink_to(&mut self, total: usize) {
        if total < self.bytes {
            self.budget.0.reserved.fetch_sub(self.bytes - total, Relaxed);
            self.bytes = total;
        }
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.shrink_to(0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn freed_memory_is_reported_once_before_more_is_taken() {
        static REPORTS: AtomicUsize = AtomicUsize::new(0);
        let budget = Budget::new(8 << 20);
        budget.on_freed(|| _ = REPORTS.fetch_add(1, Relaxed));
        budget.reservation("a sort").ensure(4 << 20).unwrap();
        assert_eq!(REPORTS.load(Relaxed), 0);
        (0..2).for_each(|_| budget.reservation("a key").ensure(1 << 20).unwrap());
        assert_eq!(REPORTS.load(Relaxed), 1);
    }

    #[test]
    fn reservations_share_the_limit_and_give_back_on_drop() {
        let budget = Budget::new(100);
        let (mut sort, mut key) = (budget.reservation("a sort"), budget.reservation("a key"));
        assert!(sort.try_grow(70));
        assert!(!key.try_grow(31));
        assert!(key.ensure(31).unwrap_err().message().starts_with("a key needs more"));
        drop(sort);
        key.ensure(100).unwrap();
        assert_eq!(budget.reserved(), 100);
    }
}
