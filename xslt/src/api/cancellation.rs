//! Stopping work early: after a timeout, or from another thread.

use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread;
use std::time::{Duration, Instant};

use kauri_runtime::interrupt::{self, CancelToken};

use super::Result;

/// Stops the work that it [watches](Self::watch), when it is cancelled or its time is up. Clones are the same handle.
///
/// Loading, compiling and running all stop, with an error of the kind `Cancelled`, which `xsl:try` cannot catch.
/// The engine, its documents and its programs can be used again. What is under way is finished first if it is a read
/// or a write that blocks, or one pass over one string. The search for a match of a regular expression stops too,
/// except during one scan for what follows its last back-reference. One that backtracks stops by unwinding, so not in
/// a program built with `panic = "abort"`.
///
/// ```
/// use std::time::Duration;
///
/// use kauri::{Cancellation, Engine, ErrorKind};
///
/// let engine = Engine::new();
/// let outcome = Cancellation::after(Duration::from_millis(20))
///     .watch(|| engine.xpath("(1 to 1000000000000)[. mod 2 = 2]")?.evaluate().into_value());
/// assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Cancelled);
/// ```
#[derive(Clone, Debug, Default)]
pub struct Cancellation {
    token: CancelToken,
    timeout: Option<(Instant, Duration)>,
}

impl Cancellation {
    /// A handle with no timeout.
    pub fn new() -> Self {
        Self::default()
    }

    /// A handle that cancels itself when `timeout` has passed, counted from now.
    pub fn after(timeout: Duration) -> Self {
        Self { token: CancelToken::default(), timeout: Some((Instant::now(), timeout)) }
    }

    /// Stops all that is being watched, and all that will be. It returns without waiting for that.
    pub fn cancel(&self) {
        self.token.cancel("the work was cancelled".to_owned());
    }

    /// Whether the handle has been cancelled, or its time is up.
    pub fn is_cancelled(&self) -> bool {
        self.check().is_err()
    }

    /// Fails as watched work would, once the handle [is cancelled](Self::is_cancelled).
    pub fn check(&self) -> Result<()> {
        if let Some((_, timeout)) = self.timeout.filter(|(start, timeout)| start.elapsed() >= *timeout) {
            self.token.cancel(timed_out(timeout));
        }
        Ok(self.token.check()?)
    }

    /// Fails if any handle that watches this thread has been cancelled.
    ///
    /// A [`Function`](super::Function), a [`Resolver`](super::Resolver) or a reader that may take long can poll this, with
    /// no handle of its own. Until something is cancelled, it costs one load.
    pub fn check_current() -> Result<()> {
        Ok(interrupt::check()?)
    }

    /// Runs `work`, and stops whatever Kauri is doing in it on this thread once the handle is cancelled.
    ///
    /// Calls may nest, and many threads may use one handle. With a timeout, a sleeping thread lasts as long as the call.
    pub fn watch<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let _timer = self.start_timer()?;
        self.token.during(|| {
            interrupt::check()?;
            work()
        })
    }

    /// The timer ends when what this gives is dropped.
    fn start_timer(&self) -> Result<Option<Sender<()>>> {
        let Some((start, timeout)) = self.timeout else { return Ok(None) };
        let (token, left) = (self.token.clone(), timeout.saturating_sub(start.elapsed()));
        let expire = move || token.cancel(timed_out(timeout));
        if left.is_zero() {
            expire();
            return Ok(None);
        }
        let (timer, ended) = mpsc::channel();
        thread::Builder::new().name("kauri-timeout".to_owned()).spawn(move || {
            if ended.recv_timeout(left) == Err(RecvTimeoutError::Timeout) {
                expire();
            }
        })?;
        Ok(Some(timer))
    }
}

fn timed_out(timeout: Duration) -> String {
    format!("the timeout of {timeout:?} has passed")
}
