//! `--timeout`.

use std::time::Duration;
use std::{process, thread};

use kauri::{Cancellation, PendingFile, Result};

use crate::{progress, report};

/// How long a command has to stop by itself once its time is up.
const GRACE: Duration = Duration::from_secs(1);

/// Runs `command`, for no longer than `timeout`.
pub fn run_with<T>(timeout: Option<Duration>, command: impl FnOnce() -> Result<T>) -> Result<T> {
    let Some(timeout) = timeout else { return command() };
    let cancellation = Cancellation::after(timeout);
    let expired = cancellation.clone();
    // A command that is blocked on a pipe cannot notice the cancellation, so this thread exits the process.
    thread::Builder::new().spawn(move || {
        thread::sleep(timeout.saturating_add(GRACE));
        if let Err(error) = expired.check() {
            PendingFile::discard_all();
            progress::end();
            report::error(&error);
            process::exit(1);
        }
    })?;
    cancellation.watch(command)
}
