//! Progress and statistics of work that is under way.

use std::cell::{Cell, RefCell};
use std::fs::{File, Metadata};
use std::io::Read;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{fmt, mem};

use kauri_runtime::Budget;
use kauri_runtime::gauge::Gauge;

use super::Engine;

thread_local! {
    static WATCHING: RefCell<Option<Monitor>> = const { RefCell::new(None) };
    /// The time of the phases nested in this thread's current one.
    static NESTED_TIME: Cell<Duration> = const { Cell::new(Duration::ZERO) };
}

/// A kind of work. It displays as a word for people, such as `loading`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Phase {
    /// Reading and compiling a stylesheet, or compiling an expression.
    Compiling,
    /// Reading XML into a document or a store, or opening a store.
    Loading,
    /// Running a stylesheet or an expression, and writing its result.
    Running,
    /// Writing a document as XML.
    Writing,
    /// Verifying a store.
    Checking,
}

impl fmt::Display for Phase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Compiling => "compiling",
            Self::Loading => "loading",
            Self::Running => "running",
            Self::Writing => "writing",
            Self::Checking => "checking",
        })
    }
}

/// How far a phase has got, in bytes.
///
/// In a load they are bytes of the input, before it is decompressed. In other phases they give the place that a scan
/// has reached in a document that is read from disk. A program may make many scans, so `done` can go back.
// Not `Copy`, so that it can come to name the file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What is being done.
    pub phase: Phase,
    /// How many bytes are done.
    pub done: u64,
    /// How many there are. None for a stream, and for work on a document that is in memory.
    pub total: Option<u64>,
}

/// Follows the work that it [watches](Self::watch), and can be asked about it from any thread. Clones are the same.
///
/// It calls nothing back: to draw a progress bar, ask it a few times a second.
///
/// ```
/// use kauri::{Engine, Input, Monitor, Phase};
///
/// let (engine, monitor) = (Engine::new(), Monitor::new());
/// monitor.watch(|| engine.open(Input::text("<forest/>")))?;
/// assert!(matches!(monitor.times()[..], [(Phase::Loading, _)]));
/// assert_eq!((monitor.progress(), monitor.bytes_spilled()), (None, 0));
/// # Ok::<(), kauri::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Monitor(Arc<Mutex<Record>>);

#[derive(Debug, Default)]
struct Record {
    /// In the order of their starts.
    under_way: Vec<(u64, Phase, Gauge)>,
    started: u64,
    times: Vec<(Phase, Duration)>,
    /// The budgets that phases under way spill from, each with its count when that was last looked at.
    budgets: Vec<(Budget, u64)>,
    spilled: u64,
}

impl Monitor {
    /// A monitor that has seen nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Runs `work`, and follows whatever Kauri does in it on this thread. Of nested calls, only the innermost does.
    pub fn watch<T>(&self, work: impl FnOnce() -> T) -> T {
        let outer = WATCHING.replace(Some(self.clone()));
        let _restore = AtEnd(|| WATCHING.set(outer.clone()));
        work()
    }

    /// The phase that started last of those that are under way.
    pub fn progress(&self) -> Option<Progress> {
        self.record().under_way.last().map(|&(_, phase, ref gauge)| {
            let (done, total) = gauge.read();
            Progress { phase, done, total: total.map(|total| total.max(done)) }
        })
    }

    /// The time of the phases that have ended, by kind, in the order in which they first started.
    ///
    /// A load in the middle of a run counts only as a load. The times of jobs that run at once are added up.
    pub fn times(&self) -> Vec<(Phase, Duration)> {
        self.record().times.clone()
    }

    /// How many bytes the engine has written to temporary files during the work, for this or for any job beside it.
    pub fn bytes_spilled(&self) -> u64 {
        self.record().count_spills()
    }

    pub(super) fn of_this_thread() -> Option<Self> {
        WATCHING.with_borrow(Clone::clone)
    }

    fn record(&self) -> MutexGuard<'_, Record> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Record {
    /// Gives the number to end it by.
    fn start(&mut self, phase: Phase, gauge: Gauge, budget: Option<&Budget>) -> u64 {
        if let Some(budget) = budget.filter(|budget| !self.budgets.iter().any(|(known, _)| known.is(budget))) {
            self.budgets.push((budget.clone(), budget.folder().written()));
        }
        self.add_time(phase, Duration::ZERO);
        self.started += 1;
        self.under_way.push((self.started, phase, gauge));
        self.started
    }

    fn end(&mut self, number: u64) {
        self.under_way.retain(|&(own, ..)| own != number);
        if self.under_way.is_empty() {
            self.count_spills();
            self.budgets.clear();
        }
    }

    fn add_time(&mut self, phase: Phase, time: Duration) {
        match self.times.iter_mut().find(|(own, _)| *own == phase) {
            Some((_, total)) => *total += time,
            None => self.times.push((phase, time)),
        }
    }

    fn count_spills(&mut self) -> u64 {
        for (budget, seen) in &mut self.budgets {
            let count = budget.folder().written();
            self.spilled += count - mem::replace(seen, count);
        }
        self.spilled
    }
}

impl Phase {
    /// Runs `work` as this phase. `engine` is needed if it may spill.
    pub(super) fn during<T>(self, engine: Option<&Engine>, work: impl FnOnce() -> T) -> T {
        let work = || match engine {
            Some(engine) => engine.0.budget.as_current(work),
            None => work(),
        };
        let Some(monitor) = Monitor::of_this_thread() else { return work() };
        let gauge = Gauge::default();
        let number = monitor.record().start(self, gauge.clone(), engine.map(|engine| engine.0.budget.root()));
        let (start, earlier) = (Instant::now(), NESTED_TIME.take());
        let _end = AtEnd(|| {
            let (took, mut record) = (start.elapsed(), monitor.record());
            record.add_time(self, took.saturating_sub(NESTED_TIME.replace(earlier + took)));
            record.end(number);
        });
        gauge.during(work)
    }
}

/// `reader`, made to move the progress of the load that is under way, if that is watched.
pub(super) fn counted<'a>(reader: Box<dyn Read + 'a>) -> Box<dyn Read + 'a> {
    let Some(gauge) = Gauge::of_this_thread() else { return reader };
    Box::new(gauge.counting(reader, 0, 0))
}

/// The same for a file, of which `taken` bytes have been read.
pub(super) fn counted_file(file: File, taken: usize) -> Box<dyn Read> {
    let Some(gauge) = Gauge::of_this_thread() else { return Box::new(file) };
    let total = file.metadata().ok().filter(Metadata::is_file).map_or(0, |metadata| metadata.len());
    Box::new(gauge.counting(file, taken as u64, total))
}

/// Runs when it is dropped, so also after a panic.
struct AtEnd<F: FnMut()>(F);

impl<F: FnMut()> Drop for AtEnd<F> {
    fn drop(&mut self) {
        self.0();
    }
}
