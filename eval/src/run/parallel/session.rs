//! A parallel phase of a loop, during which workers run its chunks speculatively.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::thread::{Scope, ScopedJoinHandle};
use std::time::Instant;

use kauri_runtime::ThreadPermits;
use kauri_runtime::interrupt::{self, CancelToken};

use super::queue::{ChunkQueue, Stage};
use super::{Chunk, ParallelLoop, out_of_order};
use crate::Context;
use crate::run::{MemoTable, Snapshot};

/// Dropping it stops the workers and waits for them, so that what they held is free again.
pub(super) struct Session<'scope, Target, D: ParallelLoop<Target>> {
    pub shared: Arc<Shared<Target, D>>,
    workers: Vec<ScopedJoinHandle<'scope, ()>>,
    _permits: ThreadPermits,
}

pub(super) struct Shared<Target, D: ParallelLoop<Target>> {
    pub queue: ChunkQueue<D::Task, D::Speculation>,
    pub fork: D::Fork,
    /// Cancels speculative work that will not be committed, which might otherwise never end.
    token: CancelToken,
}

impl<'scope, Target: 'scope, D: ParallelLoop<Target>> Session<'scope, Target, D> {
    /// None if there is no thread to be had.
    pub fn start(
        body: &'scope D,
        fork: D::Fork,
        cx: &Context<'_>,
        snapshot: Snapshot<'scope>,
        scope: &'scope Scope<'scope, '_>,
    ) -> Option<Self> {
        let shared = Arc::new(Shared { queue: ChunkQueue::new(), fork, token: CancelToken::default() });
        let permits = cx.budget().threads().borrow(usize::MAX);
        let spawn = |_| {
            // The copy of the memo table has the indexes that the first iterations built.
            let (shared, memo_table, budget) = (shared.clone(), cx.memo_table().copy(), cx.budget().clone());
            let token = shared.token.clone();
            let serve = move || {
                shared.serve(body, snapshot, memo_table);
                kauri_store::release_thread_buffers();
                kauri_runtime::spill::release_thread_buffers();
            };
            permits.spawn(scope, move || budget.speculative(&token, serve))
        };
        let workers: Vec<_> = (0..permits.len()).map_while(spawn).collect();
        (!workers.is_empty()).then_some(Self { shared, workers, _permits: permits })
    }

    pub fn threads(&self) -> usize {
        self.workers.len() + 1
    }
}

impl<Target, D: ParallelLoop<Target>> Shared<Target, D> {
    /// All that one worker does. When it returns, the worker holds nothing.
    fn serve(&self, body: &D, snapshot: Snapshot<'_>, memo_table: MemoTable) {
        let give_up = || {
            self.stop_workers();
            Err(out_of_order())
        };
        snapshot.enter(&memo_table, &give_up, |cx| self.work(body, cx));
        self.queue.abandon();
    }

    fn work(&self, body: &D, cx: &Context<'_>) {
        while let Some((id, tasks)) = self.queue.claim() {
            let start = Instant::now();
            // The owner thread must not be left waiting. It hits the same panic when it runs the chunk itself.
            let outcome =
                catch_unwind(AssertUnwindSafe(|| body.speculate(Chunk { tasks: &tasks, fork: &self.fork }, cx)));
            drop(tasks);
            let stage = match outcome {
                // The token is also cancelled if the body swallowed the error of an order barrier.
                Ok(Ok(result)) if interrupt::check().is_ok() => Stage::Speculated(result, start.elapsed()),
                _ => Stage::Failed,
            };
            self.queue.complete(id, stage);
        }
    }

    fn stop_workers(&self) {
        self.token.cancel(out_of_order().message().to_owned());
    }
}

impl<Target, D: ParallelLoop<Target>> Drop for Session<'_, Target, D> {
    fn drop(&mut self) {
        self.shared.queue.close();
        self.shared.stop_workers();
        self.workers.drain(..).for_each(|worker| drop(worker.join()));
    }
}
