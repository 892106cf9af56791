//! Prints items one a line: in large writes when they come fast, and without delay when they come slowly.

use std::io::{self, BufWriter, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use crate::target::Target;

const BUFFER_BYTES: usize = 64 << 10;

/// The longest that a line waits in the buffer.
const PATIENCE: Duration = Duration::from_millis(50);

type Buffer = Mutex<BufWriter<Target>>;

pub struct Lines {
    buffer: Arc<Buffer>,
    printed: u64,
}

impl Lines {
    pub fn new(target: Target) -> Self {
        Self { buffer: Arc::new(Mutex::new(BufWriter::with_capacity(BUFFER_BYTES, target))), printed: 0 }
    }

    pub fn end_line(&mut self) -> io::Result<()> {
        let mut buffer = lock(&self.buffer);
        buffer.write_all(b"\n")?;
        self.printed += 1;
        // Many queries have one result, and those need no timer.
        match self.printed {
            1 => buffer.flush()?,
            2 => self.start_timer()?,
            _ => {}
        }
        Ok(())
    }

    /// The search for the next item may take minutes, so only another thread can flush the last one in time.
    fn start_timer(&self) -> io::Result<()> {
        let buffer = Arc::downgrade(&self.buffer);
        thread::Builder::new().spawn(move || {
            // What a failed flush leaves in the buffer fails again in the main thread, which reports it.
            while buffer.upgrade().is_some_and(|buffer| lock(&buffer).flush().is_ok()) {
                thread::sleep(PATIENCE);
            }
        })?;
        Ok(())
    }
}

impl Write for Lines {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        lock(&self.buffer).write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        lock(&self.buffer).flush()
    }
}

fn lock(buffer: &Buffer) -> MutexGuard<'_, BufWriter<Target>> {
    buffer.lock().unwrap_or_else(PoisonError::into_inner)
}
