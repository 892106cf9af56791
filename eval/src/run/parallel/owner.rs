//! The thread that owns a loop, which alone touches its target.

use std::sync::Arc;
use std::thread::Scope;
use std::time::{Duration, Instant};

use super::queue::{Stage, Tasks};
use super::session::Session;
use super::tuner::Tuner;
use super::{Chunk, ParallelLoop};
use crate::run::Snapshot;
use crate::{Context, Result};

/// A chunk ends at this weight. A single task that reaches it runs serially, so that the loops inside it can be split.
const HEAVY: u64 = 64 << 10;
/// How many chunks may wait for each thread.
const BACKLOG: usize = 3;

pub(super) struct Owner<'l, 'scope, 'env, Target, D: ParallelLoop<Target>> {
    body: &'scope D,
    cx: &'l Context<'l>,
    snapshot: Snapshot<'scope>,
    target: &'l mut Target,
    scope: &'scope Scope<'scope, 'env>,
    tuner: Tuner,
    /// The run's total speculated time when this loop began its serial phase.
    speculated_before: Duration,
    split: Option<Split<'scope, Target, D>>,
}

/// A session, and the owner thread's bookkeeping for it.
struct Split<'scope, Target, D: ParallelLoop<Target>> {
    session: Session<'scope, Target, D>,
    /// The tasks of the next chunk.
    gathered: Vec<D::Task>,
    weight: u64,
    chunks_done: usize,
    speculated: Duration,
}

impl<'l, 'scope, 'env, Target: 'scope, D: ParallelLoop<Target>> Owner<'l, 'scope, 'env, Target, D> {
    pub fn new(
        body: &'scope D,
        cx: &'l Context<'l>,
        snapshot: Snapshot<'scope>,
        target: &'l mut Target,
        scope: &'scope Scope<'scope, 'env>,
    ) -> Self {
        let (tuner, speculated_before) = (Tuner::new(cx.budget().spills_at_once()), cx.run().speculated_time());
        Self { body, cx, snapshot, target, scope, tuner, speculated_before, split: None }
    }

    /// Runs an iteration, now or later. After an error, none is left to run.
    #[inline]
    pub fn push(&mut self, task: D::Task) -> Result<()> {
        let Some(split) = &mut self.split else { return self.perform_serially(&task) };
        let weight = self.body.weight(&task);
        if weight >= HEAVY {
            return self.catch_up().and_then(|()| self.perform_serially(&task));
        }
        split.gathered.push(task);
        split.weight += weight;
        if split.gathered.len() < self.tuner.chunk_len() && split.weight < HEAVY {
            return Ok(());
        }
        let tasks = std::mem::replace(&mut split.gathered, Vec::with_capacity(self.tuner.chunk_len()));
        split.weight = 0;
        if split.session.shared.queue.push(tasks) > BACKLOG * split.session.threads() {
            self.finish_oldest()?;
        }
        Ok(())
    }

    /// Runs all the iterations that wait.
    pub fn catch_up(&mut self) -> Result<()> {
        while self.split.is_some() {
            self.finish_oldest()?;
        }
        Ok(())
    }

    fn perform_serially(&mut self, task: &D::Task) -> Result<()> {
        self.body.perform(task, self.cx, self.target)?;
        if self.tuner.note_iteration() {
            self.try_to_split();
        }
        Ok(())
    }

    #[cold]
    fn try_to_split(&mut self) {
        if self.tuner.leaves_threads_idle(self.cx.run().speculated_time() - self.speculated_before) {
            let start = |fork| Session::start(self.body, fork, self.cx, self.snapshot, self.scope);
            let bookkeeping = |session| Split {
                session,
                gathered: Vec::new(),
                weight: 0,
                chunks_done: 0,
                speculated: Duration::ZERO,
            };
            self.split = self.body.fork(self.target).and_then(start).map(bookkeeping);
        }
        self.start_serial_phase();
    }

    fn start_serial_phase(&mut self) {
        self.speculated_before = self.cx.run().speculated_time();
        self.tuner.start_serial_phase();
    }

    /// Finishes the oldest chunk. Ends the session if there is none, or if it invalidates the later speculative
    /// results.
    fn finish_oldest(&mut self) -> Result<()> {
        let Some(mut split) = self.split.take() else { return Ok(()) };
        let Some((tasks, stage)) = split.session.shared.queue.take(self.tuner.claim_timeout(split.chunks_done)) else {
            return self.continue_serially(split, None);
        };
        let barriers_passed = self.cx.run().barriers_passed();
        let took = match stage {
            Stage::Open => {
                let start = Instant::now();
                self.perform_all(&tasks)?;
                start.elapsed()
            }
            Stage::Speculated(result, took) => {
                let chunk = Chunk { tasks: &tasks, fork: &split.session.shared.fork };
                if !self.body.commit(result, chunk, self.cx, self.target)? {
                    return self.continue_serially(split, Some(tasks));
                }
                split.speculated += took;
                self.cx.run().note_speculated(took);
                took
            }
            Stage::Claimed | Stage::Failed => return self.continue_serially(split, Some(tasks)),
        };
        if self.cx.run().barriers_passed() != barriers_passed {
            return self.continue_serially(split, None);
        }
        self.tuner.note_chunk(tasks.len(), took);
        split.chunks_done += 1;
        self.split = Some(split);
        Ok(())
    }

    /// Ends the session, and then runs `oldest` and all that it has left.
    fn continue_serially(&mut self, split: Split<'scope, Target, D>, oldest: Option<Tasks<D::Task>>) -> Result<()> {
        let pushed = split.session.shared.queue.close();
        drop(split.session);
        self.tuner.note_session(split.speculated);
        let mut left = oldest.into_iter().chain(pushed).chain([Arc::new(split.gathered)]);
        left.try_for_each(|tasks| self.perform_all(&tasks))?;
        self.start_serial_phase();
        Ok(())
    }

    fn perform_all(&mut self, tasks: &[D::Task]) -> Result<()> {
        tasks.iter().try_for_each(|task| self.body.perform(task, self.cx, self.target))
    }
}
