//! Speculative work, which is cancelled to free its memory when a holder that cannot spill is refused.

use std::sync::{Arc, MutexGuard, Weak};
use std::thread;
use std::time::{Duration, Instant};

use super::{Budget, Reservation, lock};
use crate::interrupt::{self, CancelToken};

/// The wait is bounded because the speculative work may itself be waiting for a lock that the caller holds.
const LONGEST_WAIT: Duration = Duration::from_secs(5);
const PAUSE: Duration = Duration::from_millis(1);

/// The token of each thread that is doing speculative work. Those of finished work are dropped lazily.
pub(super) type Workers = Vec<Weak<CancelToken>>;

impl Budget {
    /// Runs `work` under `token`, which is cancelled if memory runs out. It must then give back all that it has
    /// reserved, the buffers of its thread included: the end of the thread would free those too late for whoever waits.
    pub fn speculative(&self, token: &CancelToken, work: impl FnOnce()) {
        let own = Arc::new(token.clone());
        self.levels().for_each(|level| level.speculative_workers().push(Arc::downgrade(&own)));
        own.during(|| self.as_current(work));
    }

    fn speculative_workers(&self) -> MutexGuard<'_, Workers> {
        let mut workers = lock(&self.0.speculative);
        workers.retain(|worker| worker.strong_count() > 0);
        workers
    }

    /// Cancels all speculative work, and says whether there was any.
    fn cancel_speculative_work(&self) -> bool {
        let workers = self.speculative_workers();
        workers.iter().filter_map(Weak::upgrade).for_each(|token| token.cancel("memory has run out".into()));
        !workers.is_empty()
    }
}

impl Reservation {
    /// Takes `bytes` more, if need be from strings that are no longer used and from speculative work.
    #[cold]
    pub(super) fn try_reclaim(&mut self, bytes: usize) -> bool {
        let (start, mut may_wait) = (Instant::now(), true);
        loop {
            self.budget.root().sweep_all_strings();
            if self.try_grow(bytes) {
                return true;
            } else if !may_wait {
                return false;
            }
            // Only work under the innermost budget that is short can make room.
            let short = self.budget.levels().find(|level| level.limit() - level.reserved() < bytes);
            // A thread that is itself speculative has just been cancelled too, and does not wait for itself.
            may_wait = short.is_none_or(Budget::cancel_speculative_work)
                && interrupt::check().is_ok()
                && start.elapsed() < LONGEST_WAIT;
            if may_wait {
                thread::sleep(PAUSE);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use super::*;

    #[test]
    fn speculative_work_gives_way_to_what_cannot_spill() {
        let (budget, (holding, is_holding)) = (&Budget::new(100), mpsc::channel());
        let work = move || {
            let mut held = budget.reservation("speculative work");
            holding.send(held.try_grow(80)).unwrap();
            while interrupt::check().is_ok() {
                thread::yield_now();
            }
        };
        thread::scope(|scope| {
            scope.spawn(|| budget.speculative(&CancelToken::default(), work));
            assert!(is_holding.recv().unwrap());
            budget.reservation("a map").ensure(90).unwrap();
        });
    }

    #[test]
    fn speculative_work_does_not_wait_for_itself() {
        let (budget, start) = (Budget::new(100), Instant::now());
        budget.speculative(&CancelToken::default(), || assert!(budget.reservation("a map").ensure(101).is_err()));
        assert!(start.elapsed() < LONGEST_WAIT);
    }
}
