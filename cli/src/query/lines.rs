//! Prints items one a line: in large writes when they come fast, and without delay when they come slowly.

use std::io::{self, BufWriter, ErrorKind, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use kauri::{Cancellation, Result};
use rustix::event::{PollFd, PollFlags, Timespec, poll};

use crate::output::Target;

const BUFFER_BYTES: usize = 64 << 10;

/// The longest that a line waits in the buffer.
const FLUSH_INTERVAL: Duration = Duration::from_millis(50);

/// What a query prints, plainly or as JSON, for the count, the sum, the string or the existence of an empty sequence.
const EMPTY_RESULTS: [&[u8]; 8] = [b"", b"0", b"false", b"NaN", b"\"\"", b"null", b"[]", b"{}"];
const MAX_EMPTY_OUTPUT_BYTES: usize = 32;

type Buffer = Mutex<BufWriter<Target>>;

/// Standard output.
pub struct Lines {
    buffer: Arc<Buffer>,
    has_printed: bool,
    /// The first bytes since [`Self::take_found_nothing`].
    start: Vec<u8>,
    reader_gone: Cancellation,
}

impl Lines {
    /// Runs `print`, and cancels it when standard output is closed, even in a long search for the next item.
    pub fn until_closed(print: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let buffer = Arc::new(Mutex::new(BufWriter::with_capacity(BUFFER_BYTES, Target::stdout()?)));
        let reader_gone = Cancellation::new();
        let mut lines = Self { buffer, has_printed: false, start: Vec::new(), reader_gone: reader_gone.clone() };
        match reader_gone.watch(|| print(&mut lines)) {
            Err(error) if error.kind() == kauri::ErrorKind::Cancelled && is_stdout_closed() => {
                Err(io::Error::from(ErrorKind::BrokenPipe).into())
            }
            printed => printed.and(lines.flush().map_err(Into::into)),
        }
    }

    pub fn end_line(&mut self) -> io::Result<()> {
        self.write_all(b"\n")?;
        if !std::mem::replace(&mut self.has_printed, true) {
            self.flush()?;
            self.start_timer()?;
        }
        Ok(())
    }

    /// Whether everything printed since the last call is typical of paths that find nothing.
    pub fn take_found_nothing(&mut self) -> bool {
        let start = std::mem::take(&mut self.start);
        start.len() < MAX_EMPTY_OUTPUT_BYTES
            && start.split(|&byte| byte == b'\n').all(|line| EMPTY_RESULTS.contains(&line))
    }

    /// The search for the next item may take minutes, so only another thread can flush the last one in time.
    fn start_timer(&self) -> io::Result<()> {
        let (buffer, reader_gone) = (Arc::downgrade(&self.buffer), self.reader_gone.clone());
        thread::Builder::new().spawn(move || {
            while !is_stdout_closed() {
                thread::sleep(FLUSH_INTERVAL);
                let Some(buffer) = buffer.upgrade() else { return };
                // What a failed flush leaves in the buffer fails again in the main thread, which reports it.
                _ = lock(&buffer).flush();
            }
            reader_gone.cancel();
        })?;
        Ok(())
    }
}

impl Write for Lines {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.start.len() < MAX_EMPTY_OUTPUT_BYTES {
            self.start.extend(bytes.iter().take(MAX_EMPTY_OUTPUT_BYTES));
        }
        lock(&self.buffer).write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        lock(&self.buffer).flush()
    }
}

/// Whether standard output is a pipe that its reader has closed.
fn is_stdout_closed() -> bool {
    let stdout = io::stdout();
    let mut polled = [PollFd::new(&stdout, PollFlags::OUT)];
    poll(&mut polled, Some(&Timespec::default())).is_ok()
        && polled[0].revents().intersects(PollFlags::ERR | PollFlags::HUP)
}

fn lock(buffer: &Buffer) -> MutexGuard<'_, BufWriter<Target>> {
    buffer.lock().unwrap_or_else(PoisonError::into_inner)
}
