//! Work that is done ahead of need. It holds memory only until something that cannot do without asks for it.

use std::sync::{Arc, MutexGuard, Weak};
use std::thread;
use std::time::{Duration, Instant};

use super::{Budget, Reservation, lock};
use crate::interrupt::{self, Alarm};

/// The wait has an end because the work may itself be waiting, for a lock that the asker holds.
const LONGEST_WAIT: Duration = Duration::from_secs(5);
const PAUSE: Duration = Duration::from_millis(1);

/// An alarm for each thread that is at such work, or was.
pub(super) type Workers = Vec<Weak<Alarm>>;

impl Budget {
    /// Runs `work` under `alarm`, which rings if memory runs out. It must then give back all that it has reserved,
    /// the buffers of its thread included: the end of the thread would free those too late for whoever waits.
    pub fn dispensable(&self, alarm: &Alarm, work: impl FnOnce()) {
        let own = Arc::new(alarm.clone());
        self.levels().for_each(|level| level.dispensable_workers().push(Arc::downgrade(&own)));
        own.during(|| self.as_current(work));
    }

    fn dispensable_workers(&self) -> MutexGuard<'_, Workers> {
        let mut workers = lock(&self.0.dispensable);
        workers.retain(|worker| worker.strong_count() > 0);
        workers
    }

    /// Tells all dispensable work to stop, and says whether there was any.
    fn dismiss_workers(&self) -> bool {
        let workers = self.dispensable_workers();
        workers.iter().filter_map(Weak::upgrade).for_each(|alarm| alarm.ring("memory has run out".into()));
        !workers.is_empty()
    }
}

impl Reservation {
    /// Takes `bytes` more, if need be from strings that are no longer used and from dispensable work.
    #[cold]
    pub(super) fn try_reclaim(&mut self, bytes: usize) -> bool {
        let (start, mut may_wait) = (Instant::now(), true);
        loop {
            self.budget.levels().for_each(Budget::sweep_strings);
            if self.try_grow(bytes) {
                return true;
            } else if !may_wait {
                return false;
            }
            // Only work under the innermost budget that is short can make room.
            let short = self.budget.levels().find(|level| level.limit() - level.reserved() < bytes);
            // A thread that is itself dispensable hears its own alarm.
            may_wait = short.is_none_or(Budget::dismiss_workers)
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
    fn dispensable_work_gives_way_to_what_cannot_spill() {
        let (budget, (holding, is_holding)) = (&Budget::new(100), mpsc::channel());
        let draft = move || {
            let mut draft = budget.reservation("a draft");
            holding.send(draft.try_grow(80)).unwrap();
            while interrupt::check().is_ok() {
                thread::yield_now();
            }
        };
        thread::scope(|scope| {
            scope.spawn(|| budget.dispensable(&Alarm::default(), draft));
            assert!(is_holding.recv().unwrap());
            budget.reservation("a map").ensure(90).unwrap();
        });
    }

    #[test]
    fn dispensable_work_does_not_wait_for_itself() {
        let (budget, start) = (Budget::new(100), Instant::now());
        budget.dispensable(&Alarm::default(), || assert!(budget.reservation("a map").ensure(101).is_err()));
        assert!(start.elapsed() < LONGEST_WAIT);
    }
}
