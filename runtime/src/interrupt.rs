//! Stopping work from outside, by a timeout or from another thread.
//!
//! A thread works under an [`Alarm`], and whatever loops calls [`check`]. That needs no context, so the lowest loop can
//! call it, and until some alarm rings it is one load of a word that nothing writes.

use std::cell::RefCell;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::{Error, ErrorKind, Result};

/// How many [`Listening`]s in the process are to an alarm that has rung.
static INTERRUPTED: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    static HEARD_HERE: RefCell<Vec<Alarm>> = const { RefCell::new(Vec::new()) };
}

/// Fails if an alarm that this thread listens to has rung.
#[inline(always)]
pub fn check() -> Result<()> {
    if INTERRUPTED.load(Relaxed) == 0 { Ok(()) } else { check_own_alarms() }
}

#[cold]
fn check_own_alarms() -> Result<()> {
    HEARD_HERE.with_borrow(|alarms| alarms.iter().try_for_each(Alarm::check))
}

/// A signal to stop, which once given stays. Clones are the same alarm.
#[derive(Clone, Debug, Default)]
pub struct Alarm(Arc<Mutex<State>>);

#[derive(Debug, Default)]
struct State {
    reason: Option<String>,
    listeners: usize,
}

impl Alarm {
    /// Makes [`check`] fail in every thread that listens, now or later. The first `reason` is the error's message.
    pub fn ring(&self, reason: String) {
        let mut state = self.state();
        if state.reason.is_none() {
            state.reason = Some(reason);
            INTERRUPTED.fetch_add(state.listeners, Relaxed);
        }
    }

    /// Fails if it has rung.
    pub fn check(&self) -> Result<()> {
        self.state().reason.as_ref().map_or(Ok(()), |reason| Err(Error::new(ErrorKind::Cancelled, reason)))
    }

    /// Runs `work` with this thread listening, as well as to any alarm that it listens to already.
    pub fn during<T>(&self, work: impl FnOnce() -> T) -> T {
        let _listening = Listening::start(self);
        work()
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The alarms that a thread listens to, for another that works on its behalf.
#[derive(Clone, Debug)]
pub struct Alarms(Vec<Alarm>);

impl Alarms {
    /// Those of the caller.
    pub fn of_this_thread() -> Self {
        Self(HEARD_HERE.with_borrow(Vec::clone))
    }

    /// Runs `work` with this thread listening to them all.
    pub fn during<T>(&self, work: impl FnOnce() -> T) -> T {
        let _listening: Vec<_> = self.0.iter().map(Listening::start).collect();
        work()
    }
}

/// One thread's attention to one alarm.
struct Listening<'a>(&'a Alarm);

impl<'a> Listening<'a> {
    fn start(alarm: &'a Alarm) -> Self {
        HEARD_HERE.with_borrow_mut(|alarms| alarms.push(alarm.clone()));
        let mut state = alarm.state();
        state.listeners += 1;
        INTERRUPTED.fetch_add(state.reason.is_some().into(), Relaxed);
        Self(alarm)
    }
}

impl Drop for Listening<'_> {
    fn drop(&mut self) {
        HEARD_HERE.with_borrow_mut(Vec::pop);
        let mut state = self.0.state();
        state.listeners -= 1;
        INTERRUPTED.fetch_sub(state.reason.is_some().into(), Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_alarm_stops_only_those_who_listen_to_it() {
        let (outer, inner) = (Alarm::default(), Alarm::default());
        outer.during(|| {
            inner.during(|| {
                check().unwrap();
                outer.ring("first".into());
                outer.ring("second".into());
                assert_eq!(check().unwrap_err().message(), "first");
                std::thread::scope(|scope| scope.spawn(|| inner.during(check)).join().unwrap().unwrap());
            });
        });
        check().unwrap();
        assert_eq!(outer.during(check).unwrap_err().kind(), ErrorKind::Cancelled);
    }
}
