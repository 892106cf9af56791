//! A progress gauge: how far a thread has got through its input, for another thread to show.

use std::cell::{Cell, RefCell};
use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// How far apart two reads of one scan can be, in pages. A scan skips, and leaves ranges to other threads.
const STRIDE: u64 = 512;
/// How many such nearby reads in a row count as a scan.
const STREAK: u64 = 16;

thread_local! {
    /// The furthest page of this thread's latest scan, and how many it has read.
    static SCAN: Cell<(u64, u64)> = const { Cell::new((0, 0)) };
    static GAUGE_OF_THREAD: RefCell<Option<Gauge>> = const { RefCell::new(None) };
}

/// Bytes that are done, out of a total. Clones are the same gauge.
#[derive(Clone, Debug, Default)]
pub struct Gauge(Arc<Bytes>);

#[derive(Debug, Default)]
struct Bytes {
    done: AtomicU64,
    /// Zero if it is not known.
    total: AtomicU64,
}

impl Gauge {
    /// The gauge that this thread works under.
    pub fn of_this_thread() -> Option<Self> {
        GAUGE_OF_THREAD.with_borrow(Clone::clone)
    }

    /// Runs `work` under this gauge.
    pub fn during<T>(&self, work: impl FnOnce() -> T) -> T {
        struct Restore(Option<Gauge>);
        impl Drop for Restore {
            fn drop(&mut self) {
                GAUGE_OF_THREAD.set(self.0.take());
            }
        }
        SCAN.take();
        let _outer = Restore(GAUGE_OF_THREAD.replace(Some(self.clone())));
        work()
    }

    /// The bytes done, and the total if it is known.
    pub fn read(&self) -> (u64, Option<u64>) {
        (self.0.done.load(Relaxed), Some(self.0.total.load(Relaxed)).filter(|&total| total > 0))
    }

    /// Counts what is read from `reader`, from `done` bytes on. A `total` of zero is unknown.
    pub fn counting<R: Read>(self, reader: R, done: u64, total: u64) -> Counting<R> {
        self.0.done.store(done, Relaxed);
        self.0.total.store(total, Relaxed);
        Counting(reader, self)
    }
}

/// Notes a read of `page` of `pages`, in a tree of `bytes()`. Only scans of the largest tree move the gauge.
#[inline]
pub fn note_page(page: u64, pages: u64, bytes: impl FnOnce() -> u64) {
    GAUGE_OF_THREAD.with_borrow(|gauge| {
        let Some(Gauge(shown)) = gauge else { return };
        let bytes = bytes();
        if bytes < shown.total.load(Relaxed) {
            return;
        }
        let (furthest, streak) = SCAN.get();
        let (furthest, streak) =
            if page.abs_diff(furthest) <= STRIDE { (furthest.max(page), streak + 1) } else { (page, 0) };
        SCAN.set((furthest, streak));
        if streak >= STREAK {
            shown.total.store(bytes, Relaxed);
            shown.done.store((furthest as f64 / pages as f64 * bytes as f64) as u64, Relaxed);
        }
    });
}

/// A reader that moves a gauge.
pub struct Counting<R>(R, Gauge);

impl<R: Read> Read for Counting<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&len| _ = self.1.0.done.fetch_add(len as u64, Relaxed))
    }
}
