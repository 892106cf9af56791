//! The bytes that members are read from: the archive's own file, or a temporary copy.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::os::unix::fs::FileExt;
use std::rc::Rc;
use std::sync::Arc;

use kauri_runtime::{Budget, Error, Result, TempFile, interrupt};

const COPIED_AT_ONCE: usize = 128 << 10;

pub struct Bytes {
    file: Box<dyn std::borrow::Borrow<File> + Send + Sync>,
    len: u64,
}

impl Bytes {
    pub fn of_file(file: File) -> Result<Self> {
        let len = file.metadata().map_err(unreadable)?.len();
        Ok(Self { file: Box::new(file), len })
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    /// A reader that starts at `position`, and disturbs no other.
    pub fn from(self: &Arc<Self>, position: u64) -> Reader {
        Reader { bytes: self.clone(), position }
    }
}

pub struct Reader {
    bytes: Arc<Bytes>,
    position: u64,
}

impl Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.position >= self.bytes.len {
            return Ok(0);
        }
        let count = (*self.bytes.file).borrow().read_at(buffer, self.position)?;
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Reader {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(distance) => self.bytes.len.checked_add_signed(distance),
            SeekFrom::Current(distance) => self.position.checked_add_signed(distance),
        };
        self.position =
            position.ok_or_else(|| io::Error::new(io::ErrorKind::InvalidData, "an offset is out of range"))?;
        Ok(self.position)
    }
}

/// A count of the bytes that a reader has given, which can be seen while a decompressor owns that reader.
#[derive(Default)]
pub struct Tally(Rc<Cell<u64>>);

impl Tally {
    /// `reader`, with what it gives added to this count.
    pub fn counting<R: Read>(&self, reader: R) -> impl Read + use<R> {
        Counted(reader, self.0.clone())
    }

    pub(super) fn bytes(&self) -> u64 {
        self.0.get()
    }
}

struct Counted<R>(R, Rc<Cell<u64>>);

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&count| self.1.set(self.1.get() + count as u64))
    }
}

/// A temporary file that is written from start to end.
pub struct TempCopy {
    file: TempFile,
    written: u64,
    waiting: Vec<u8>,
}

impl TempCopy {
    pub fn new(budget: &Budget) -> Result<Self> {
        Ok(Self { file: TempFile::new(budget.folder())?, written: 0, waiting: Vec::new() })
    }

    pub fn len(&self) -> u64 {
        self.written + self.waiting.len() as u64
    }

    /// Adds all that `reader` gives. `check` is shown the length as it grows.
    pub fn append(&mut self, reader: &mut dyn Read, check: &dyn Fn(u64) -> Result<()>) -> Result<()> {
        loop {
            let room = COPIED_AT_ONCE - self.waiting.len();
            let count = reader.take(room as u64).read_to_end(&mut self.waiting).map_err(unreadable)?;
            interrupt::check().and_then(|()| check(self.len()))?;
            if count < room {
                return Ok(());
            }
            self.flush()?;
        }
    }

    pub fn finish(mut self) -> Result<Arc<Bytes>> {
        self.flush()?;
        Ok(Arc::new(Bytes { file: Box::new(self.file), len: self.written }))
    }

    fn flush(&mut self) -> Result<()> {
        self.file.write_at(&self.waiting, self.written)?;
        self.written = self.len();
        self.waiting.clear();
        Ok(())
    }
}

pub fn unreadable(cause: io::Error) -> Error {
    Error::io("cannot read the archive", cause)
}
