//! When a loop is worth splitting, and into what chunks. Only speed depends on the clock.

use std::time::{Duration, Instant};

/// How long a loop runs alone at first: long enough that starting threads for nothing costs little.
const LEAST_PATIENCE: Duration = Duration::from_millis(2);
const MOST_PATIENCE: Duration = Duration::from_secs(1);
/// The clock is first read after this many turns: few, since each may be a chapter of a book.
const FIRST_LOOK: usize = 2;
/// Long beside waking a thread, and short enough that a draft stays in the processor's cache.
const CHUNK_TIME: Duration = Duration::from_millis(1);
const LONGEST_CHUNK: usize = 4096;
/// A session whose adopted drafts took less than this was not worth starting.
const WORTHWHILE: Duration = Duration::from_millis(4);

pub(super) struct Pace {
    /// For tests: every loop is split at once, into tiny chunks.
    is_eager: bool,
    patience: Duration,
    alone_since: Instant,
    turns_alone: usize,
    next_look: usize,
    chunk_len: usize,
}

impl Pace {
    pub fn new(is_eager: bool) -> Self {
        let alone_since = Instant::now();
        Self { is_eager, patience: LEAST_PATIENCE, alone_since, turns_alone: 0, next_look: FIRST_LOOK, chunk_len: 2 }
    }

    /// Notes a turn that ran alone, and says whether it is time to split.
    #[inline]
    pub fn note_turn(&mut self) -> bool {
        self.turns_alone += 1;
        if self.turns_alone < self.next_look {
            return self.is_eager;
        }
        self.next_look *= 2;
        let elapsed = self.alone_since.elapsed();
        self.note_chunk(self.turns_alone, elapsed);
        elapsed >= self.patience
    }

    pub fn note_chunk(&mut self, len: usize, took: Duration) {
        if !self.is_eager {
            let fitting = len as u128 * CHUNK_TIME.as_nanos() / took.as_nanos().max(1);
            self.chunk_len = fitting.clamp(1, LONGEST_CHUNK.min(2 * len) as u128) as usize;
        }
    }

    /// Notes the end of a session. A body that keeps needing its turn is tried less and less often.
    pub fn note_session(&mut self, drafted: Duration) {
        let was_wasted = drafted < WORTHWHILE;
        self.patience = if was_wasted { MOST_PATIENCE.min(4 * self.patience) } else { LEAST_PATIENCE };
    }

    /// Whether loops inside this one, with so much `drafted`, have not kept a worker busy. If they have, they are the
    /// better place to split, since their chunks are smaller.
    pub fn leaves_threads_idle(&self, drafted: Duration) -> bool {
        self.is_eager || drafted < self.alone_since.elapsed() / 2
    }

    pub fn start_alone(&mut self) {
        (self.alone_since, self.turns_alone, self.next_look) = (Instant::now(), 0, FIRST_LOOK);
    }

    /// How long the lead waits for a worker to claim the oldest chunk. Only tests want that, for most chunks.
    pub fn workers_chance(&self, chunk: usize) -> Duration {
        if self.is_eager && chunk % 3 != 2 { Duration::from_millis(20) } else { Duration::ZERO }
    }

    #[inline]
    pub fn chunk_len(&self) -> usize {
        self.chunk_len
    }
}
