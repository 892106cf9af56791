//! `--timeout`.

use std::time::Duration;
use std::{process, thread};

use kauri::{Cancellation, Result};

use crate::{progress, report};

/// How long a command has to stop by itself once its time is up.
const GRACE: Duration = Duration::from_secs(1);

/// Runs `command`, for no longer than `timeout`.
pub fn bound<T>(timeout: Option<Duration>, command: impl FnOnce() -> Result<T>) -> Result<T> {
    let Some(timeout) = timeout else { return command() };
    let cancellation = Cancellation::after(timeout);
    let expired = cancellation.clone();
    // A command that waits for a pipe cannot notice, so it is ended as a signal would end it.
    thread::Builder::new().spawn(move || {
        thread::sleep(timeout.saturating_add(GRACE));
        if let Err(error) = expired.watch(|| Ok(())) {
            progress::end();
            report::error(&error);
            process::exit(1);
        }
    })?;
    cancellation.watch(command)
}

/// Parses a number of seconds, or a number with a unit.
pub fn duration(text: &str) -> Result<Duration, &'static str> {
    const ADVICE: &str = "write a time above zero, such as 30, 500ms, 1.5s, 10m or 2h";
    let number = text.trim_end_matches(char::is_alphabetic);
    let unit = match &text[number.len()..] {
        "ms" => 0.001,
        "" | "s" => 1.0,
        "m" => 60.0,
        "h" => 3600.0,
        _ => return Err(ADVICE),
    };
    let seconds = number.parse::<f64>().map_err(|_| ADVICE)? * unit;
    Duration::try_from_secs_f64(seconds).ok().filter(|time| !time.is_zero()).ok_or(ADVICE)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bare_number_is_of_seconds() {
        let milliseconds = |text| duration(text).unwrap().as_millis();
        assert_eq!(["2", "250ms", "1.5s", "2m", "1h"].map(milliseconds), [2000, 250, 1500, 120_000, 3_600_000]);
        assert!(["", "s", "0", "-1", "1d", "inf", "1e99"].into_iter().all(|text| duration(text).is_err()));
    }
}
