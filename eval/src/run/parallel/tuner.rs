//! When a loop is worth splitting, and into what chunks. Only speed depends on the clock.

use std::time::{Duration, Instant};

/// How long a loop runs serially at first: long enough that starting threads for nothing costs little.
const LEAST_DELAY: Duration = Duration::from_millis(2);
const MOST_DELAY: Duration = Duration::from_secs(1);
/// The clock is first read after this many iterations: few, since each may be a chapter of a book.
const FIRST_CHECK: usize = 2;
/// Long beside waking a thread, and short enough that a speculative result stays in the processor's cache.
const CHUNK_TIME: Duration = Duration::from_millis(1);
const LONGEST_CHUNK: usize = 4096;
/// A session whose committed results took less than this was not worth starting.
const WORTHWHILE: Duration = Duration::from_millis(4);

pub(super) struct Tuner {
    /// For tests: every loop is split at once, into tiny chunks.
    is_eager: bool,
    delay: Duration,
    serial_since: Instant,
    serial_iterations: usize,
    next_check: usize,
    chunk_len: usize,
}

impl Tuner {
    pub fn new(is_eager: bool) -> Self {
        let serial_since = Instant::now();
        Self { is_eager, delay: LEAST_DELAY, serial_since, serial_iterations: 0, next_check: FIRST_CHECK, chunk_len: 2 }
    }

    /// Notes an iteration that ran serially, and says whether it is time to split.
    #[inline]
    pub fn note_iteration(&mut self) -> bool {
        self.serial_iterations += 1;
        if self.serial_iterations < self.next_check {
            return self.is_eager;
        }
        self.next_check *= 2;
        let elapsed = self.serial_since.elapsed();
        self.note_chunk(self.serial_iterations, elapsed);
        elapsed >= self.delay
    }

    pub fn note_chunk(&mut self, len: usize, took: Duration) {
        if !self.is_eager {
            let fitting = len as u128 * CHUNK_TIME.as_nanos() / took.as_nanos().max(1);
            self.chunk_len = fitting.clamp(1, LONGEST_CHUNK.min(2 * len) as u128) as usize;
        }
    }

    /// Notes the end of a session. A body that keeps reaching an order barrier is tried less and less often.
    pub fn note_session(&mut self, speculated: Duration) {
        let was_wasted = speculated < WORTHWHILE;
        self.delay = if was_wasted { MOST_DELAY.min(4 * self.delay) } else { LEAST_DELAY };
    }

    /// Whether loops inside this one, with so much time `speculated`, have not kept a worker busy. If they have, they
    /// are the better place to split, since their chunks are smaller.
    pub fn leaves_threads_idle(&self, speculated: Duration) -> bool {
        self.is_eager || speculated < self.serial_since.elapsed() / 2
    }

    pub fn start_serial_phase(&mut self) {
        (self.serial_since, self.serial_iterations, self.next_check) = (Instant::now(), 0, FIRST_CHECK);
    }

    /// How long the owner thread waits for a worker to claim the oldest chunk. Only tests want that, for most chunks.
    pub fn claim_timeout(&self, chunk: usize) -> Duration {
        if self.is_eager && chunk % 3 != 2 { Duration::from_millis(20) } else { Duration::ZERO }
    }

    #[inline]
    pub fn chunk_len(&self) -> usize {
        self.chunk_len
    }
}
