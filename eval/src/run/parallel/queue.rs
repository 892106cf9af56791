//! The chunks that wait, in order, for the lead or a worker.
//!
//! The lead takes the oldest and workers the newest. So a draft is mostly ready by the time the lead comes to it, and
//! the lead does all the chunks that it has time for, which need no draft.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use kauri_runtime::interrupt;

/// How often a worker with nothing to do listens for its alarm.
const NAP: Duration = Duration::from_millis(10);

pub(super) type Tasks<Task> = Arc<Vec<Task>>;

/// How far a chunk has got.
pub(super) enum Stage<Draft> {
    Open,
    Claimed,
    /// With the time that it took.
    Drafted(Draft, Duration),
    Failed,
}

/// The place of a chunk among all that were ever posted.
#[derive(Clone, Copy)]
pub(super) struct Ticket(usize);

pub(super) struct Board<Task, Draft> {
    queue: Mutex<Queue<Task, Draft>>,
    posted: Condvar,
    returned: Condvar,
}

struct Queue<Task, Draft> {
    chunks: VecDeque<(Tasks<Task>, Stage<Draft>)>,
    taken: usize,
    is_closed: bool,
}

impl<Task, Draft> Board<Task, Draft> {
    pub fn new() -> Self {
        let queue = Mutex::new(Queue { chunks: VecDeque::new(), taken: 0, is_closed: false });
        Self { queue, posted: Condvar::new(), returned: Condvar::new() }
    }

    /// Adds a chunk, and says how many there are.
    pub fn post(&self, tasks: Vec<Task>) -> usize {
        let mut queue = self.lock();
        let stage = if queue.is_closed { Stage::Failed } else { Stage::Open };
        queue.chunks.push_back((Arc::new(tasks), stage));
        self.posted.notify_one();
        queue.chunks.len()
    }

    /// Removes the oldest chunk, once no worker has it. Workers first get `chance` to claim it.
    pub fn take(&self, chance: Duration) -> Option<(Tasks<Task>, Stage<Draft>)> {
        let is_open = |queue: &mut Queue<_, _>| matches!(queue.chunks.front(), Some((_, Stage::Open)));
        let is_claimed = |queue: &mut Queue<_, _>| matches!(queue.chunks.front(), Some((_, Stage::Claimed)));
        let mut queue = self.lock();
        if !chance.is_zero() {
            queue = self.returned.wait_timeout_while(queue, chance, is_open).unwrap_or_else(PoisonError::into_inner).0;
        }
        queue = self.returned.wait_while(queue, is_claimed).unwrap_or_else(PoisonError::into_inner);
        queue.chunks.pop_front().inspect(|_| queue.taken += 1)
    }

    /// The newest open chunk, as soon as there is one. None once the board is closed, or an alarm has rung.
    pub fn claim(&self) -> Option<(Ticket, Tasks<Task>)> {
        let mut queue = self.lock();
        while !queue.is_closed && interrupt::check().is_ok() {
            if let Some(index) = queue.chunks.iter().rposition(|(_, stage)| matches!(stage, Stage::Open)) {
                queue.chunks[index].1 = Stage::Claimed;
                return Some((Ticket(queue.taken + index), queue.chunks[index].0.clone()));
            }
            queue = self.posted.wait_timeout(queue, NAP).unwrap_or_else(PoisonError::into_inner).0;
        }
        None
    }

    /// Gives back a chunk that was claimed.
    pub fn give_back(&self, ticket: Ticket, stage: Stage<Draft>) {
        let mut queue = self.lock();
        let index = ticket.0 - queue.taken;
        if let Some(chunk) = queue.chunks.get_mut(index) {
            chunk.1 = stage;
        }
        self.returned.notify_one();
    }

    /// Sends the workers home and throws the drafts away. Each worker that leaves must call it, for its last draft.
    pub fn abandon(&self) {
        let mut queue = self.lock();
        queue.is_closed = true;
        let unclaimed = queue.chunks.iter_mut().filter(|(_, stage)| !matches!(stage, Stage::Claimed));
        unclaimed.for_each(|(_, stage)| *stage = Stage::Failed);
        self.posted.notify_all();
        self.returned.notify_one();
    }

    /// Sends the workers home, and gives the chunks that are left, without their drafts.
    pub fn close(&self) -> Vec<Tasks<Task>> {
        let mut queue = self.lock();
        queue.is_closed = true;
        self.posted.notify_all();
        queue.chunks.drain(..).map(|(tasks, _)| tasks).collect()
    }

    fn lock(&self) -> MutexGuard<'_, Queue<Task, Draft>> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
