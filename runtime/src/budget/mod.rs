//! The memory budget that everything which can grow with the input reserves from.

mod charge;
mod current;
mod evictable;
mod lease;
mod reservation;
mod resident;
mod speculative;
mod strings;

use std::any::{Any, TypeId};
use std::iter;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, Weak};

use hashbrown::HashMap;

pub use self::charge::Charge;
use self::evictable::CacheShare;
pub use self::evictable::Evictable;
pub use self::lease::{Lease, LeasePool};
pub use self::reservation::Reservation;
pub use self::resident::ResidentPages;
use self::strings::LongStrings;
pub use self::strings::SharedString;
use crate::{TempFolder, Threads};

/// What can spill leaves one part in this many of the budget to what cannot.
const HEADROOM_DIVISOR: usize = 8;

/// A number of bytes that threads share, and the folder where what does not fit goes. Clones are the same budget.
///
/// Budgets nest: what is reserved from a [child](Self::child) counts against its parent too.
#[derive(Clone, Debug)]
pub struct Budget(Arc<Account>);

#[derive(Debug)]
struct Account {
    limit: usize,
    reserved: AtomicUsize,
    /// The part of that which [`ResidentPages`]s hold.
    resident: AtomicUsize,
    parent: Option<Budget>,
    children: Mutex<Vec<Weak<Account>>>,
    process: Arc<Process>,
    folder: Arc<TempFolder>,
    strings: Mutex<LongStrings>,
    speculative: Mutex<speculative::Workers>,
    singletons: Mutex<HashMap<TypeId, Weak<dyn Any + Send + Sync>>>,
}

/// What a root budget has in common with all its children.
#[derive(Debug)]
struct Process {
    /// The most that has been reserved since `on_freed` was last called.
    peak: AtomicUsize,
    on_freed: OnceLock<fn()>,
    /// What [`Charge`]s hold beyond the limit.
    overcommitted: AtomicUsize,
    cache_share: CacheShare,
    spills_at_once: AtomicBool,
    threads: Threads,
}

impl Process {
    /// Notes that `reserved` has risen by `growth`. Small blocks reuse what was freed, but a large one is mapped anew.
    #[inline]
    fn note_growth(&self, reserved: usize, growth: usize, limit: usize) {
        const LARGE_GROWTH: usize = 16 << 10;
        let peak = self.peak.load(Relaxed);
        if reserved > peak {
            self.peak.store(reserved, Relaxed);
        } else if growth >= LARGE_GROWTH && peak - reserved >= limit / HEADROOM_DIVISOR {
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
        let (peak, on_freed, overcommitted, cache_share, spills_at_once) = Default::default();
        let process =
            Process { peak, on_freed, overcommitted, cache_share, spills_at_once, threads: Threads::within(limit) };
        Self::of(limit, None, Arc::new(process), TempFolder::new(temp_dir, limit as u64))
    }

    /// A budget within this one, of at most `memory` bytes and `disk` bytes of temporary files. Nothing is set aside.
    #[must_use]
    pub fn child(&self, memory: usize, disk: u64) -> Self {
        let folder = TempFolder::within(self.folder(), disk);
        let child = Self::of(memory.min(self.limit()), Some(self.clone()), self.0.process.clone(), folder);
        let mut children = lock(&self.0.children);
        children.retain(|child| child.strong_count() > 0);
        children.push(Arc::downgrade(&child.0));
        child
    }

    fn of(limit: usize, parent: Option<Self>, process: Arc<Process>, folder: TempFolder) -> Self {
        let (reserved, resident, children, strings, speculative, singletons) = Default::default();
        let folder = Arc::new(folder);
        Self(Arc::new(Account {
            limit,
            reserved,
            resident,
            parent,
            children,
            process,
            folder,
            strings,
            speculative,
            singletons,
        }))
    }

    /// For tests: refuses everything that can spill, however small.
    #[must_use]
    pub fn spilling_at_once(self) -> Self {
        self.process().spills_at_once.store(true, Relaxed);
        self
    }

    /// Whether [`Self::spilling_at_once`] was called.
    #[inline]
    pub fn spills_at_once(&self) -> bool {
        self.process().spills_at_once.load(Relaxed)
    }

    /// The most that can be reserved at once.
    #[inline]
    pub fn limit(&self) -> usize {
        self.0.limit
    }

    /// What is reserved now.
    #[inline]
    pub fn reserved(&self) -> usize {
        self.0.reserved.load(Relaxed)
    }

    /// What could be reserved now.
    pub fn free(&self) -> usize {
        self.levels().map(|level| level.limit() - level.reserved()).fold(usize::MAX, usize::min)
    }

    /// Whether `other` is the same budget.
    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// Whether this is `outer`, or a child of it at any depth.
    pub fn is_within(&self, outer: &Self) -> bool {
        self.levels().any(|level| level.is(outer))
    }

    /// The outermost budget that this is within, or else this one.
    pub fn root(&self) -> &Self {
        self.levels().last().unwrap_or(self)
    }

    /// The threads that work under the root budget.
    #[inline]
    pub fn threads(&self) -> &Threads {
        &self.process().threads
    }

    /// The folder for temporary files.
    pub fn folder(&self) -> &Arc<TempFolder> {
        &self.0.folder
    }

    /// Has `release` called when much has been given back, before more is taken.
    pub fn on_freed(&self, release: fn()) {
        self.process().on_freed.get_or_init(|| release);
    }

    /// The one `T` that the users of this budget share. It lasts while one holds it, and then `make` makes another.
    pub fn singleton<T: Any + Send + Sync, E>(&self, make: impl FnOnce() -> Result<T, E>) -> Result<Arc<T>, E> {
        let key = TypeId::of::<T>();
        let find = |all: &HashMap<_, Weak<dyn Any + Send + Sync>>| all.get(&key)?.upgrade()?.downcast().ok();
        if let Some(found) = find(&lock(&self.0.singletons)) {
            return Ok(found);
        }
        // Made outside the lock, since it may need another singleton.
        let made = Arc::new(make()?);
        let mut all = lock(&self.0.singletons);
        Ok(find(&all).unwrap_or_else(|| {
            all.insert(key, Arc::downgrade(&made) as Weak<_>);
            made.clone()
        }))
    }

    /// This budget, and each that it is within.
    #[inline]
    fn levels(&self) -> impl Iterator<Item = &Self> {
        iter::successors(Some(self), |level| level.0.parent.as_ref())
    }

    #[inline]
    fn process(&self) -> &Process {
        &self.0.process
    }

    /// Counts `bytes` more at every level, or at none.
    fn try_take(&self, bytes: usize) -> bool {
        let Account { limit, reserved, parent, process, .. } = &*self.0;
        let Some(total) = try_add(reserved, bytes, *limit) else { return false };
        match parent {
            None => {
                process.note_growth(total, bytes, *limit);
                process.cache_share.note_free(limit - total);
            }
            Some(parent) if parent.try_take(bytes) => {}
            Some(_) => {
                reserved.fetch_sub(bytes, Relaxed);
                return false;
            }
        }
        true
    }

    #[inline]
    fn give_back(&self, bytes: usize) {
        self.levels().for_each(|level| _ = level.0.reserved.fetch_sub(bytes, Relaxed));
    }
}

/// Adds `bytes` to `counter` and gives the total, unless that would pass `limit`.
#[inline]
fn try_add(counter: &AtomicUsize, bytes: usize, limit: usize) -> Option<usize> {
    let fits = |held: usize| held.checked_add(bytes).filter(|&total| total <= limit);
    counter.fetch_update(Relaxed, Relaxed, fits).ok().map(|before| before + bytes)
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
