//! Output that is compressed because of its name.

use std::fs::File;
use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::mpsc::{self, SyncSender};
use std::thread::{self, JoinHandle};
use std::{mem, panic};

use flate2::write::GzEncoder;

/// An encoder is given blocks of this size, so that its output is the same on any thread.
const BLOCK_BYTES: usize = 128 << 10;

#[derive(Clone, Copy)]
pub enum Compression {
    Gzip,
    Zstd,
}

impl Compression {
    pub fn for_path(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "gz" => Some(Self::Gzip),
            "zst" => Some(Self::Zstd),
            _ => None,
        }
    }
}

/// A file, perhaps behind an encoder at its format's usual level.
pub enum Compressor {
    Plain(File),
    Packed(Packer),
}

impl Compressor {
    /// `threads` is the value of `--threads`.
    pub fn new(file: File, compression: Option<Compression>, threads: Option<NonZeroUsize>) -> io::Result<Self> {
        let Some(compression) = compression else { return Ok(Self::Plain(file)) };
        Ok(Self::Packed(Packer { block: Vec::new(), place: Place::Here(Encoder::new(file, compression)?), threads }))
    }

    pub fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Plain(file) => file.write(bytes),
            Self::Packed(packer) => packer.write(bytes),
        }
    }

    /// Writes what the encoder holds, and its trailer.
    pub fn finish(self) -> io::Result<()> {
        let Self::Packed(Packer { block, place, .. }) = self else { return Ok(()) };
        let mut encoder = place.into_encoder()?;
        encoder.write_all(&block)?;
        encoder.finish()
    }
}

/// Gathers blocks for an encoder, which moves to a thread of its own with the first that is full.
pub struct Packer {
    block: Vec<u8>,
    place: Place,
    threads: Option<NonZeroUsize>,
}

enum Place {
    Here(Encoder),
    Beside(SyncSender<Vec<u8>>, JoinHandle<io::Result<Encoder>>),
    Failed,
}

impl Packer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.block.len() == BLOCK_BYTES {
            let block = mem::replace(&mut self.block, Vec::with_capacity(BLOCK_BYTES));
            self.place = mem::replace(&mut self.place, Place::Failed).encode(block, &mut self.threads)?;
        }
        self.block.write(&bytes[..bytes.len().min(BLOCK_BYTES - self.block.len())])
    }
}

impl Place {
    fn encode(self, block: Vec<u8>, threads: &mut Option<NonZeroUsize>) -> io::Result<Self> {
        if let Self::Beside(blocks, _) = &self {
            // The thread stops only for a failure, which joining it gives.
            return if blocks.send(block).is_ok() { Ok(self) } else { self.into_encoder().map(Self::Here) };
        }
        let mut encoder = self.into_encoder()?;
        encoder.write_all(&block)?;
        let threads = threads.get_or_insert_with(|| thread::available_parallelism().unwrap_or(NonZeroUsize::MIN));
        Ok(if threads.get() > 1 { Self::beside(encoder) } else { Self::Here(encoder) })
    }

    fn beside(encoder: Encoder) -> Self {
        // The encoder follows the thread, so that it is not lost with one that fails to start.
        let ((hand_over, arriving), (blocks, waiting)) = (mpsc::channel(), mpsc::sync_channel::<Vec<u8>>(2));
        let started = thread::Builder::new().spawn(move || {
            let mut encoder: Encoder = arriving.recv().map_err(io::Error::other)?;
            waiting.iter().try_for_each(|block| encoder.write_all(&block)).map(|()| encoder)
        });
        let Ok(thread) = started else { return Self::Here(encoder) };
        _ = hand_over.send(encoder);
        Self::Beside(blocks, thread)
    }

    fn into_encoder(self) -> io::Result<Encoder> {
        match self {
            Self::Here(encoder) => Ok(encoder),
            Self::Beside(blocks, thread) => {
                drop(blocks);
                thread.join().unwrap_or_else(|panic| panic::resume_unwind(panic))
            }
            Self::Failed => Err(io::Error::other("an earlier write failed")),
        }
    }
}

enum Encoder {
    Gzip(Box<GzEncoder<File>>),
    Zstd(zstd::Encoder<'static, File>),
}

impl Encoder {
    fn new(file: File, compression: Compression) -> io::Result<Self> {
        Ok(match compression {
            Compression::Gzip => Self::Gzip(GzEncoder::new(file, flate2::Compression::default()).into()),
            Compression::Zstd => {
                let mut encoder = zstd::Encoder::new(file, zstd::DEFAULT_COMPRESSION_LEVEL)?;
                encoder.include_checksum(true)?;
                Self::Zstd(encoder)
            }
        })
    }

    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        match self {
            Self::Gzip(encoder) => encoder.write_all(bytes),
            Self::Zstd(encoder) => encoder.write_all(bytes),
        }
    }

    fn finish(self) -> io::Result<()> {
        match self {
            Self::Gzip(encoder) => encoder.finish().map(drop),
            Self::Zstd(encoder) => encoder.finish().map(drop),
        }
    }
}
