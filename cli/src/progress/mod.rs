//! The progress bar: the last line of a terminal, which a thread of its own draws again and again.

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
use self::line::{Line, Reading, Unit};

/// Shorter work shows no bar.
const DELAY: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(100);
const ERASE: &str = "\r\x1b[K";
/// The width of a terminal that does not tell.
const USUAL_COLUMNS: usize = 80;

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
    // With no thread to be had, there is no bar.
    _ = thread::Builder::new().spawn(move || {
        let (start, mut line) = (Instant::now(), Line::default());
        loop {
            thread::sleep(TICK);
            let columns = tcgetwinsize(io::stderr()).map_or(0, |size| size.ws_col.into());
            let columns = if columns == 0 { USUAL_COLUMNS } else { columns };
            let text = read(&monitor).map(|reading| line.text(reading, start.elapsed(), columns));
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

fn read(monitor: &Monitor) -> Option<Reading> {
    let files = FILES.get().filter(|files| !files.is_at_last());
    files.map(|files| files.reading()).or_else(|| {
        let Progress { phase, done, total, .. } = monitor.progress()?;
        let is_loading = phase == Phase::Loading;
        let (count, unit) = if is_loading { (done, Unit::Read) } else { (WRITTEN.load(Relaxed), Unit::Written) };
        let may_be_typed = is_loading && total.is_none() && done < 4096 && io::stdin().is_terminal();
        (!may_be_typed).then(|| Reading {
            label: phase.to_string(),
            bytes: total.map(|total| (done, total)),
            count,
            unit,
        })
    })
}

/// Has the bar show the files of a batch, for as long as more than one is left.
pub fn follow(files: Arc<Files>) {
    _ = FILES.set(files);
}

/// Takes the bar away for good.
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
pub fn note_written(bytes: usize) {
    WRITTEN.fetch_add(bytes as u64, Relaxed);
}

/// To be called before a result goes anywhere but to a file. What goes to a pipe may come out on the terminal too.
pub fn make_way_for(stream: &fs::File) {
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

/// If standard error is closed there is nobody left to tell.
fn write(text: &str) {
    _ = io::stderr().write_all(text.as_bytes());
}
