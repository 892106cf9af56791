//! The thread that owns a loop, which alone touches its target.

use std::sync::Arc;
use std::thread::Scope;
use std::time::{Duration, Instant};

use super::queue::{Stage, Tasks};
use super::session::Session;
use super::tuner::Pace;
use super::{Chunk, Division};
use crate::run::Snapshot;
use crate::{Context, Result};

/// A chunk ends at this weight. A task that has it alone is run alone, so that the loops inside it can be split.
const HEAVY: u64 = 64 << 10;
/// How many chunks may wait for each thread.
const BACKLOG: usize = 3;

pub(super) struct Lead<'l, 'scope, 'env, Target, D: Division<Target>> {
    division: &'scope D,
    cx: &'l Context<'l>,
    snapshot: Snapshot<'scope>,
    target: &'l mut Target,
    scope: &'scope Scope<'scope, 'env>,
    pace: Pace,
    /// How much of the run had been drafted when this loop began to run alone.
    drafted_before: Duration,
    split: Option<Split<'scope, Target, D>>,
}

/// A session, and the lead's own notes on it.
struct Split<'scope, Target, D: Division<Target>> {
    session: Session<'scope, Target, D>,
    /// The tasks of the next chunk.
    gathered: Vec<D::Task>,
    weight: u64,
    chunks_done: usize,
    drafted: Duration,
}

impl<'l, 'scope, 'env, Target: 'scope, D: Division<Target>> Lead<'l, 'scope, 'env, Target, D> {
    pub fn new(
        division: &'scope D,
        cx: &'l Context<'l>,
        snapshot: Snapshot<'scope>,
        target: &'l mut Target,
        scope: &'scope Scope<'scope, 'env>,
    ) -> Self {
        let (pace, drafted_before) = (Pace::new(cx.budget().spills_at_once()), cx.run().drafted_time());
        Self { division, cx, snapshot, target, scope, pace, drafted_before, split: None }
    }

    /// Runs a turn, now or later. After an error, none is left to run.
    #[inline]
    pub fn push(&mut self, task: D::Task) -> Result<()> {
        let Some(split) = &mut self.split else { return self.perform_alone(&task) };
        let weight = self.division.weight(&task);
        if weight >= HEAVY {
            return self.catch_up().and_then(|()| self.perform_alone(&task));
        }
        split.gathered.push(task);
        split.weight += weight;
        if split.gathered.len() < self.pace.chunk_len() && split.weight < HEAVY {
            return Ok(());
        }
        let tasks = std::mem::replace(&mut split.gathered, Vec::with_capacity(self.pace.chunk_len()));
        split.weight = 0;
        if split.session.shared.board.post(tasks) > BACKLOG * split.session.threads() {
            self.finish_oldest()?;
        }
        Ok(())
    }

    /// Runs all the turns that wait.
    pub fn catch_up(&mut self) -> Result<()> {
        while self.split.is_some() {
            self.finish_oldest()?;
        }
        Ok(())
    }

    fn perform_alone(&mut self, task: &D::Task) -> Result<()> {
        self.division.perform(task, self.cx, self.target)?;
        if self.pace.note_turn() {
            self.try_to_split();
        }
        Ok(())
    }

    #[cold]
    fn try_to_split(&mut self) {
        if self.pace.leaves_threads_idle(self.cx.run().drafted_time() - self.drafted_before) {
            let start = |fork| Session::start(self.division, fork, self.cx, self.snapshot, self.scope);
            let notes =
                |session| Split { session, gathered: Vec::new(), weight: 0, chunks_done: 0, drafted: Duration::ZERO };
            self.split = self.division.fork(self.target).and_then(start).map(notes);
        }
        self.start_alone();
    }

    fn start_alone(&mut self) {
        self.drafted_before = self.cx.run().drafted_time();
        self.pace.start_alone();
    }

    /// Finishes the oldest chunk. With none, or with one that spoils the later drafts, ends the session.
    fn finish_oldest(&mut self) -> Result<()> {
        let Some(mut split) = self.split.take() else { return Ok(()) };
        let Some((tasks, stage)) = split.session.shared.board.take(self.pace.workers_chance(split.chunks_done)) else {
            return self.go_on_alone(split, None);
        };
        let turns = self.cx.run().turns();
        let took = match stage {
            Stage::Open => {
                let start = Instant::now();
                self.perform_all(&tasks)?;
                start.elapsed()
            }
            Stage::Drafted(draft, took) => {
                let chunk = Chunk { tasks: &tasks, fork: &split.session.shared.fork };
                if !self.division.adopt(draft, chunk, self.cx, self.target)? {
                    return self.go_on_alone(split, Some(tasks));
                }
                split.drafted += took;
                self.cx.run().note_drafted(took);
                took
            }
            Stage::Claimed | Stage::Failed => return self.go_on_alone(split, Some(tasks)),
        };
        if self.cx.run().turns() != turns {
            return self.go_on_alone(split, None);
        }
        self.pace.note_chunk(tasks.len(), took);
        split.chunks_done += 1;
        self.split = Some(split);
        Ok(())
    }

    /// Ends the session, and then runs `oldest` and all that it has left.
    fn go_on_alone(&mut self, split: Split<'scope, Target, D>, oldest: Option<Tasks<D::Task>>) -> Result<()> {
        let posted = split.session.shared.board.close();
        drop(split.session);
        self.pace.note_session(split.drafted);
        let mut left = oldest.into_iter().chain(posted).chain([Arc::new(split.gathered)]);
        left.try_for_each(|tasks| self.perform_all(&tasks))?;
        self.start_alone();
        Ok(())
    }

    fn perform_all(&mut self, tasks: &[D::Task]) -> Result<()> {
        tasks.iter().try_for_each(|task| self.division.perform(task, self.cx, self.target))
    }
}
