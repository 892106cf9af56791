//! The progress bar: the last line of a terminal, which a background thread redraws.

mod files;
mod line;

use std::io::{self, IsTerminal, Write};
use std::os::unix::fs::FileTypeExt;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use kauri::{Monitor, Phase, Progress};
use rustix::process::getpgrp;
use rustix::termios::{tcgetpgrp, tcgetwinsize};

pub use self::files::Files;
use self::line::{Line, Snapshot, Unit};

/// Shorter work shows no bar.
const DELAY: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(100);
const ERASE: &str = "\r\x1b[K";
/// The width of a terminal that does not report it.
const DEFAULT_COLUMNS: usize = 80;

static BAR: Mutex<Bar> = Mutex::new(Bar::Hidden);
static FILES: OnceLock<Arc<Files>> = OnceLock::new();
static WRITTEN: AtomicU64 = AtomicU64::new(0);

#[derive(PartialEq, Eq)]
enum Bar {
    Hidden,
    Drawn,
    Ended,
}

/// Whether standard error is a terminal that can show a bar.
pub fn is_possible() -> bool {
    io::stderr().is_terminal() && env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// Shows what `monitor` sees, until [`end`].
pub fn start(monitor: Monitor) {
    // If no thread can be spawned, there is no bar.
    _ = thread::Builder::new().spawn(move || {
        let (start, mut line) = (Instant::now(), Line::default());
        loop {
            thread::sleep(TICK);
            let columns = tcgetwinsize(io::stderr()).map_or(0, |size| size.ws_col.into());
            let columns = if columns == 0 { DEFAULT_COLUMNS } else { columns };
            let text = snapshot(&monitor).map(|snapshot| line.text(snapshot, start.elapsed(), columns));
            let is_in_background = tcgetpgrp(io::stderr()).is_ok_and(|foreground| foreground != getpgrp());
            let mut bar = bar();
            match text.filter(|_| start.elapsed() >= DELAY && !is_in_background) {
                _ if *bar == Bar::Ended => return,
                Some(text) => {
                    write(&format!("\r{text}\x1b[K"));
                    *bar = Bar::Drawn;
                }
                None => bar.hide(),
            }
        }
    });
}

fn snapshot(monitor: &Monitor) -> Option<Snapshot> {
    let files = FILES.get().filter(|files| !files.at_most_one_left());
    files.map(|files| files.snapshot()).or_else(|| {
        let Progress { phase, done, total, .. } = monitor.progress()?;
        let is_loading = phase == Phase::Loading;
        let (count, unit) = if is_loading { (done, Unit::Read) } else { (WRITTEN.load(Relaxed), Unit::Written) };
        let user_may_be_typing = is_loading && total.is_none() && done < 4096 && io::stdin().is_terminal();
        (!user_may_be_typing).then(|| Snapshot {
            label: phase.to_string(),
            bytes: total.map(|total| (done, total)),
            count,
            unit,
        })
    })
}

/// Makes the bar show the files of a batch, for as long as more than one is left.
pub fn show_files(files: Arc<Files>) {
    _ = FILES.set(files);
}

/// Erases the bar, and stops drawing it.
pub fn end() {
    let mut bar = bar();
    bar.hide();
    *bar = Bar::Ended;
}

/// Writes whole lines to standard error, in one piece and where the bar was.
pub fn write_above(lines: &str) {
    let mut bar = bar();
    bar.hide();
    write(lines);
}

/// Counts the bytes of a result.
pub fn count_written(bytes: usize) {
    WRITTEN.fetch_add(bytes as u64, Relaxed);
}

/// Ends the bar if `stream` is a terminal or a pipe, whose output may reach the terminal too. Call it before writing a
/// result to anything but a regular file.
pub fn end_if_output_is_visible(stream: &fs::File) {
    let is_pipe = || stream.metadata().is_ok_and(|it| it.file_type().is_fifo() || it.file_type().is_socket());
    if stream.is_terminal() || is_pipe() {
        end();
    }
}

impl Bar {
    fn hide(&mut self) {
        if *self == Self::Drawn {
            write(ERASE);
            *self = Self::Hidden;
        }
    }
}

fn bar() -> MutexGuard<'static, Bar> {
    BAR.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Ignores errors, since there is nowhere else to report them.
fn write(text: &str) {
    _ = io::stderr().write_all(text.as_bytes());
}
