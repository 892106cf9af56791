//! The chunks that wait, in order, for the owner thread or a worker.
//!
//! The owner thread takes the oldest and workers the newest. So a speculative result is usually ready when the owner
//! reaches it, and the owner runs as many chunks as it can directly, which needs no buffering.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use kauri_runtime::interrupt;

/// How often an idle worker checks for cancellation.
const POLL_INTERVAL: Duration = Duration::from_millis(10);

pub(super) type Tasks<Task> = Arc<Vec<Task>>;

/// How far a chunk has got.
pub(super) enum Stage<Speculation> {
    Open,
    Claimed,
    /// With the time that it took.
    Speculated(Speculation, Duration),
    Failed,
}

/// The place of a chunk among all that were ever pushed.
#[derive(Clone, Copy)]
pub(super) struct ChunkId(usize);

pub(super) struct ChunkQueue<Task, Speculation> {
    state: Mutex<State<Task, Speculation>>,
    pushed: Condvar,
    returned: Condvar,
}

struct State<Task, Speculation> {
    chunks: VecDeque<(Tasks<Task>, Stage<Speculation>)>,
    taken: usize,
    is_closed: bool,
}

impl<Task, Speculation> ChunkQueue<Task, Speculation> {
    pub fn new() -> Self {
        let state = Mutex::new(State { chunks: VecDeque::new(), taken: 0, is_closed: false });
        Self { state, pushed: Condvar::new(), returned: Condvar::new() }
    }

    /// Adds a chunk, and says how many there are.
    pub fn push(&self, tasks: Vec<Task>) -> usize {
        let mut queue = self.lock();
        let stage = if queue.is_closed { Stage::Failed } else { Stage::Open };
        queue.chunks.push_back((Arc::new(tasks), stage));
        self.pushed.notify_one();
        queue.chunks.len()
    }

    /// Removes the oldest chunk, once no worker has it. It first waits up to `timeout` for a worker to claim it.
    pub fn take(&self, timeout: Duration) -> Option<(Tasks<Task>, Stage<Speculation>)> {
        let is_open = |queue: &mut State<_, _>| matches!(queue.chunks.front(), Some((_, Stage::Open)));
        let is_claimed = |queue: &mut State<_, _>| matches!(queue.chunks.front(), Some((_, Stage::Claimed)));
        let mut queue = self.lock();
        if !timeout.is_zero() {
            queue = self.returned.wait_timeout_while(queue, timeout, is_open).unwrap_or_else(PoisonError::into_inner).0;
        }
        queue = self.returned.wait_while(queue, is_claimed).unwrap_or_else(PoisonError::into_inner);
        queue.chunks.pop_front().inspect(|_| queue.taken += 1)
    }

    /// The newest open chunk, as soon as there is one. None once the queue is closed, or the work is cancelled.
    pub fn claim(&self) -> Option<(ChunkId, Tasks<Task>)> {
        let mut queue = self.lock();
        while !queue.is_closed && interrupt::check().is_ok() {
            if let Some(index) = queue.chunks.iter().rposition(|(_, stage)| matches!(stage, Stage::Open)) {
                queue.chunks[index].1 = Stage::Claimed;
                return Some((ChunkId(queue.taken + index), queue.chunks[index].0.clone()));
            }
            queue = self.pushed.wait_timeout(queue, POLL_INTERVAL).unwrap_or_else(PoisonError::into_inner).0;
        }
        None
    }

    /// Records the outcome of a chunk that was claimed.
    pub fn complete(&self, id: ChunkId, stage: Stage<Speculation>) {
        let mut queue = self.lock();
        let index = id.0 - queue.taken;
        if let Some(chunk) = queue.chunks.get_mut(index) {
            chunk.1 = stage;
        }
        self.returned.notify_one();
    }

    /// Stops the workers and discards their results. Each worker must call it as it exits, to discard its last result.
    pub fn abandon(&self) {
        let mut queue = self.lock();
        queue.is_closed = true;
        let unclaimed = queue.chunks.iter_mut().filter(|(_, stage)| !matches!(stage, Stage::Claimed));
        unclaimed.for_each(|(_, stage)| *stage = Stage::Failed);
        self.pushed.notify_all();
        self.returned.notify_one();
    }

    /// Stops the workers, and gives the chunks that are left, without their speculative results.
    pub fn close(&self) -> Vec<Tasks<Task>> {
        let mut queue = self.lock();
        queue.is_closed = true;
        self.pushed.notify_all();
        queue.chunks.drain(..).map(|(tasks, _)| tasks).collect()
    }

    fn lock(&self) -> MutexGuard<'_, State<Task, Speculation>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
