//! Stopping work from outside, by a timeout or from another thread.
//!
//! A thread works under a [`CancelToken`], and whatever loops calls [`check`]. That needs no context, so the lowest
//! loop can call it, and until some token is cancelled it is one load of a word that nothing writes.

use std::cell::RefCell;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::{Error, ErrorKind, Result};

/// How many [`Registration`]s in the process are of a cancelled token.
static INTERRUPTED: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    static TOKENS_OF_THREAD: RefCell<Vec<CancelToken>> = const { RefCell::new(Vec::new()) };
}

/// Fails if a token that this thread works under has been cancelled.
#[inline(always)]
pub fn check() -> Result<()> {
    if INTERRUPTED.load(Relaxed) == 0 { Ok(()) } else { check_own_tokens() }
}

#[cold]
fn check_own_tokens() -> Result<()> {
    TOKENS_OF_THREAD.with_borrow(|tokens| tokens.iter().try_for_each(CancelToken::check))
}

/// A request to stop, which cannot be withdrawn. Clones are the same token.
#[derive(Clone, Debug, Default)]
pub struct CancelToken(Arc<Mutex<State>>);

#[derive(Debug, Default)]
struct State {
    reason: Option<String>,
    registrations: usize,
}

impl CancelToken {
    /// Makes [`check`] fail in every thread that works under this token, now or later. The first `reason` is the
    /// error's message.
    pub fn cancel(&self, reason: String) {
        let mut state = self.state();
        if state.reason.is_none() {
            state.reason = Some(reason);
            INTERRUPTED.fetch_add(state.registrations, Relaxed);
        }
    }

    /// Fails if this token has been cancelled.
    pub fn check(&self) -> Result<()> {
        self.state().reason.as_ref().map_or(Ok(()), |reason| Err(Error::new(ErrorKind::Cancelled, reason)))
    }

    /// Runs `work` under this token, as well as under any that the thread has already.
    pub fn during<T>(&self, work: impl FnOnce() -> T) -> T {
        let _registration = Registration::start(self);
        work()
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The tokens that a thread works under, for another that works on its behalf.
#[derive(Clone, Debug)]
pub struct CancelTokens(Vec<CancelToken>);

impl CancelTokens {
    /// The tokens of the calling thread.
    pub fn of_this_thread() -> Self {
        Self(TOKENS_OF_THREAD.with_borrow(Vec::clone))
    }

    /// Runs `work` under all of these tokens.
    pub fn during<T>(&self, work: impl FnOnce() -> T) -> T {
        let _registration: Vec<_> = self.0.iter().map(Registration::start).collect();
        work()
    }
}

/// Keeps a token among those of the current thread until it is dropped.
struct Registration<'a>(&'a CancelToken);

impl<'a> Registration<'a> {
    fn start(token: &'a CancelToken) -> Self {
        TOKENS_OF_THREAD.with_borrow_mut(|tokens| tokens.push(token.clone()));
        let mut state = token.state();
        state.registrations += 1;
        INTERRUPTED.fetch_add(state.reason.is_some().into(), Relaxed);
        Self(token)
    }
}

impl Drop for Registration<'_> {
    fn drop(&mut self) {
        TOKENS_OF_THREAD.with_borrow_mut(Vec::pop);
        let mut state = self.0.state();
        state.registrations -= 1;
        INTERRUPTED.fetch_sub(state.reason.is_some().into(), Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_token_stops_only_the_threads_that_work_under_it() {
        let (outer, inner) = (CancelToken::default(), CancelToken::default());
        outer.during(|| {
            inner.during(|| {
                check().unwrap();
                outer.cancel("first".into());
                outer.cancel("second".into());
                assert_eq!(check().unwrap_err().message(), "first");
                std::thread::scope(|scope| scope.spawn(|| inner.during(check)).join().unwrap().unwrap());
            });
        });
        check().unwrap();
        assert_eq!(outer.during(check).unwrap_err().kind(), ErrorKind::Cancelled);
    }
}
