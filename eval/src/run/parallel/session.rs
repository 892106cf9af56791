//! A stretch of a loop during which workers draft its chunks.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::thread::{Scope, ScopedJoinHandle};
use std::time::Instant;

use kauri_runtime::ThreadPermits;
use kauri_runtime::interrupt::{self, CancelToken};

use super::queue::{Board, Stage};
use super::{Chunk, Division, out_of_turn};
use crate::Context;
use crate::run::{Memory, Snapshot};

/// Dropping it stops the workers and waits for them, so that what they held is free again.
pub(super) struct Session<'scope, Target, D: Division<Target>> {
    pub shared: Arc<Shared<Target, D>>,
    workers: Vec<ScopedJoinHandle<'scope, ()>>,
    _crew: ThreadPermits,
}

pub(super) struct Shared<Target, D: Division<Target>> {
    pub board: Board<D::Task, D::Draft>,
    pub fork: D::Fork,
    /// Stops drafts that will not be adopted, which might otherwise never end.
    alarm: CancelToken,
}

impl<'scope, Target: 'scope, D: Division<Target>> Session<'scope, Target, D> {
    /// None if there is no thread to be had.
    pub fn start(
        division: &'scope D,
        fork: D::Fork,
        cx: &Context<'_>,
        snapshot: Snapshot<'scope>,
        scope: &'scope Scope<'scope, '_>,
    ) -> Option<Self> {
        let shared = Arc::new(Shared { board: Board::new(), fork, alarm: CancelToken::default() });
        let crew = cx.budget().threads().borrow(usize::MAX);
        let spawn = |_| {
            // With the indexes that the first turns have built.
            let (shared, memory, budget) = (shared.clone(), cx.memory().copy(), cx.budget().clone());
            let alarm = shared.alarm.clone();
            let serve = move || {
                shared.serve(division, snapshot, memory);
                kauri_store::release_thread_buffers();
                kauri_runtime::spill::release_thread_buffers();
            };
            crew.spawn(scope, move || budget.speculative(&alarm, serve))
        };
        let workers: Vec<_> = (0..crew.len()).map_while(spawn).collect();
        (!workers.is_empty()).then_some(Self { shared, workers, _crew: crew })
    }

    pub fn threads(&self) -> usize {
        self.workers.len() + 1
    }
}

impl<Target, D: Division<Target>> Shared<Target, D> {
    /// All that one worker does. When it returns, the worker holds nothing.
    fn serve(&self, division: &D, snapshot: Snapshot<'_>, memory: Memory) {
        let give_up = || {
            self.stop_drafts();
            Err(out_of_turn())
        };
        snapshot.enter(&memory, &give_up, |cx| self.work(division, cx));
        self.board.abandon();
    }

    fn work(&self, division: &D, cx: &Context<'_>) {
        while let Some((ticket, tasks)) = self.board.claim() {
            let start = Instant::now();
            // The lead must not be left waiting. It meets the same panic when it does the chunk itself.
            let draft =
                catch_unwind(AssertUnwindSafe(|| division.draft(Chunk { tasks: &tasks, fork: &self.fork }, cx)));
            drop(tasks);
            let stage = match draft {
                // The alarm also tells of an error that something took for an answer.
                Ok(Ok(draft)) if interrupt::check().is_ok() => Stage::Drafted(draft, start.elapsed()),
                _ => Stage::Failed,
            };
            self.board.give_back(ticket, stage);
        }
    }

    fn stop_drafts(&self) {
        self.alarm.cancel(out_of_turn().message().to_owned());
    }
}

impl<Target, D: Division<Target>> Drop for Session<'_, Target, D> {
    fn drop(&mut self) {
        self.shared.board.close();
        self.shared.stop_drafts();
        self.workers.drain(..).for_each(|worker| drop(worker.join()));
    }
}
