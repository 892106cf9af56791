//! Many jobs at once, on the threads that an engine is allowed.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{iter, panic, thread};

use kauri_runtime::interrupt::{self, CancelTokens};

use super::{Engine, Monitor, Result};

impl Engine {
    /// Calls `work` for each job, on as many of the engine's [threads](super::EngineBuilder::threads) as are idle.
    ///
    /// Jobs start in order and share the memory budget. A thread that finds none left is free for those that still
    /// run. After an error no more are started, and the first is returned. A [`Cancellation`](super::Cancellation) or
    /// a [`Monitor`] that watches the call watches every job.
    ///
    /// ```
    /// use std::sync::atomic::{AtomicI64, Ordering::Relaxed};
    ///
    /// let (engine, trees) = (kauri::Engine::new(), AtomicI64::new(0));
    /// let count = engine.xpath("count(//tree)")?;
    /// engine.side_by_side(["<a><tree/></a>", "<b><tree/><tree/></b>"], |xml| {
    ///     let document = engine.open(kauri::Input::text(xml))?;
    ///     trees.fetch_add(count.evaluate().context(&document).into_value()?.try_into()?, Relaxed);
    ///     Ok(())
    /// })?;
    /// assert_eq!(trees.into_inner(), 3);
    /// # Ok::<(), kauri::Error>(())
    /// ```
    pub fn side_by_side<Job>(
        &self,
        jobs: impl IntoIterator<Item = Job, IntoIter: Send>,
        work: impl Fn(Job) -> Result<()> + Sync,
    ) -> Result<()> {
        let (jobs, threads) = (jobs.into_iter().fuse(), self.0.budget.threads());
        let most_helpers = jobs.size_hint().1.map_or(usize::MAX, |len| len.saturating_sub(1));
        let loans =
            Vec::from_iter(iter::repeat_with(|| threads.borrow(1)).take(most_helpers).take_while(|it| !it.is_empty()));
        let (helpers, loans, queue) = (loans.len(), Mutex::new(loans), Mutex::new(Ok(jobs)));
        let next = || lock(&queue).as_mut().ok()?.next();
        let serve = || {
            if let Err(error) = iter::from_fn(next).try_for_each(|job| Ok(interrupt::check()?).and_then(|()| work(job)))
            {
                let mut queue = lock(&queue);
                if queue.is_ok() {
                    *queue = Err(error);
                }
            }
            // The caller returns a thread too, though it borrowed none, so that the last job can use all the others.
            lock(&loans).pop();
        };
        let (tokens, monitor) = (CancelTokens::of_this_thread(), Monitor::of_this_thread());
        let help = || tokens.during(|| monitor.as_ref().map_or_else(serve, |monitor| monitor.watch(serve)));
        thread::scope(|scope| {
            let started =
                Vec::from_iter((0..helpers).map_while(|_| thread::Builder::new().spawn_scoped(scope, help).ok()));
            serve();
            started.into_iter().for_each(|helper| helper.join().unwrap_or_else(|cause| panic::resume_unwind(cause)));
        });
        queue.into_inner().unwrap_or_else(PoisonError::into_inner).map(drop)
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use std::num::NonZeroUsize;
    use std::sync::Barrier;

    use super::*;

    #[test]
    fn jobs_take_the_idle_threads_and_the_last_gets_them_all() {
        let engine = Engine::builder().threads(NonZeroUsize::new(3).unwrap()).build().unwrap();
        let (threads, all) = (engine.0.budget.threads(), Barrier::new(3));
        let job = |number| {
            all.wait();
            assert_eq!(threads.idle(), 0);
            all.wait();
            while number == 2 && threads.idle() < 2 {
                thread::yield_now();
            }
            Ok(())
        };
        engine.side_by_side(0..3, job).unwrap();
        assert_eq!(threads.idle(), 2);
    }

    #[test]
    fn an_error_ends_the_jobs() {
        let engine = Engine::new();
        let outcome =
            engine.side_by_side(0_u64.., |number| engine.xpath(if number == 9 { "(" } else { "1" }).map(drop));
        assert_eq!(outcome.unwrap_err().code(), "XPST0003");
    }
}
