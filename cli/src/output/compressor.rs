//! Compresses an output file whose name ends in `.gz`, `.bz2`, `.xz` or `.zst`.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::mpsc::{self, SyncSender};
use std::thread::{self, JoinHandle};
use std::{mem, panic};

use bzip2::write::BzEncoder;
use flate2::write::GzEncoder;
use lzma_rust2::{XzOptions, XzWriter};

/// An encoder is given blocks of this size, so that its output is the same on any thread.
const BLOCK_BYTES: usize = 128 << 10;
/// The usual preset, 6, would take 94 MiB, which is more than the least `--memory`. This one takes 9 MiB.
const XZ_PRESET: u32 = 1;

#[derive(Clone, Copy)]
pub enum Compression {
    Gzip,
    Bzip2,
    Xz,
    Zstd,
}

impl Compression {
    pub fn for_path(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "gz" => Some(Self::Gzip),
            "bz2" => Some(Self::Bzip2),
            "xz" => Some(Self::Xz),
            "zst" => Some(Self::Zstd),
            _ => None,
        }
    }
}

/// Writes to a file, either directly or through an encoder.
pub enum Compressor {
    Plain(File),
    Compressed(BlockWriter),
}

impl Compressor {
    /// `threads` is the value of `--threads`.
    pub fn new(file: File, compression: Option<Compression>, threads: Option<NonZeroUsize>) -> io::Result<Self> {
        let Some(compression) = compression else { return Ok(Self::Plain(file)) };
        Ok(Self::Compressed(BlockWriter {
            block: Vec::new(),
            state: EncoderState::Inline(Encoder::new(file, compression)?),
            threads,
        }))
    }

    pub fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Plain(file) => file.write(bytes),
            Self::Compressed(writer) => writer.write(bytes),
        }
    }

    /// Writes what the encoder holds, and its trailer.
    pub fn finish(self) -> io::Result<()> {
        let Self::Compressed(BlockWriter { block, state, .. }) = self else { return Ok(()) };
        let mut encoder = state.into_encoder()?;
        encoder.write_all(&block)?;
        encoder.finish()
    }
}

/// Buffers the output into blocks for an encoder. After the first full block, the encoder moves to its own thread.
pub struct BlockWriter {
    block: Vec<u8>,
    state: EncoderState,
    threads: Option<NonZeroUsize>,
}

enum EncoderState {
    Inline(Encoder),
    Background(SyncSender<Vec<u8>>, JoinHandle<io::Result<Encoder>>),
    Failed,
}

impl BlockWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.block.len() == BLOCK_BYTES {
            let block = mem::replace(&mut self.block, Vec::with_capacity(BLOCK_BYTES));
            self.state = mem::replace(&mut self.state, EncoderState::Failed).encode(block, &mut self.threads)?;
        }
        self.block.write(&bytes[..bytes.len().min(BLOCK_BYTES - self.block.len())])
    }
}

impl EncoderState {
    fn encode(self, block: Vec<u8>, threads: &mut Option<NonZeroUsize>) -> io::Result<Self> {
        if let Self::Background(blocks, _) = &self {
            // The thread stops early only on an error, which joining it returns.
            return if blocks.send(block).is_ok() { Ok(self) } else { self.into_encoder().map(Self::Inline) };
        }
        let mut encoder = self.into_encoder()?;
        encoder.write_all(&block)?;
        let threads = threads.get_or_insert_with(|| thread::available_parallelism().unwrap_or(NonZeroUsize::MIN));
        Ok(if threads.get() > 1 { Self::spawn(encoder) } else { Self::Inline(encoder) })
    }

    fn spawn(encoder: Encoder) -> Self {
        // The encoder is sent only once the thread has started, so that it is not lost if spawning fails.
        let ((send_encoder, receive_encoder), (blocks, queue)) = (mpsc::channel(), mpsc::sync_channel::<Vec<u8>>(2));
        let started = thread::Builder::new().spawn(move || {
            let mut encoder: Encoder = receive_encoder.recv().map_err(io::Error::other)?;
            queue.iter().try_for_each(|block| encoder.write_all(&block)).map(|()| encoder)
        });
        let Ok(thread) = started else { return Self::Inline(encoder) };
        _ = send_encoder.send(encoder);
        Self::Background(blocks, thread)
    }

    fn into_encoder(self) -> io::Result<Encoder> {
        match self {
            Self::Inline(encoder) => Ok(encoder),
            Self::Background(blocks, thread) => {
                drop(blocks);
                thread.join().unwrap_or_else(|panic| panic::resume_unwind(panic))
            }
            Self::Failed => Err(io::Error::other("an earlier write failed")),
        }
    }
}

enum Encoder {
    Gzip(Box<GzEncoder<File>>),
    Bzip2(BzEncoder<File>),
    Xz(Box<XzWriter<BufWriter<File>>>),
    Zstd(zstd::Encoder<'static, File>),
}

impl Encoder {
    fn new(file: File, compression: Compression) -> io::Result<Self> {
        Ok(match compression {
            Compression::Gzip => Self::Gzip(GzEncoder::new(file, flate2::Compression::default()).into()),
            Compression::Bzip2 => Self::Bzip2(BzEncoder::new(file, bzip2::Compression::default())),
            Compression::Xz => Self::Xz(XzWriter::new(BufWriter::new(file), XzOptions::with_preset(XZ_PRESET))?.into()),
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
            Self::Bzip2(encoder) => encoder.write_all(bytes),
            Self::Xz(encoder) => encoder.write_all(bytes),
            Self::Zstd(encoder) => encoder.write_all(bytes),
        }
    }

    fn finish(self) -> io::Result<()> {
        match self {
            Self::Gzip(encoder) => encoder.finish().map(drop),
            Self::Bzip2(encoder) => encoder.finish().map(drop),
            Self::Xz(encoder) => encoder.finish()?.flush(),
            Self::Zstd(encoder) => encoder.finish().map(drop),
        }
    }
}
