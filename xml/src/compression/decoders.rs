//! The four decoders. They are handed their input, so that they can run on a thread that has no access to it.

use std::io::{self, BufRead, Read};

use bzip2::bufread::MultiBzDecoder;
use flate2::bufread::GzDecoder;
use kauri_runtime::{Error, Result};
use lzma_rust2::{Action, Status, XzStream};
use zstd::zstd_safe::{self, DCtx, DParameter, InBuffer, OutBuffer};

use super::Format;

const GZIP_BYTES: usize = 128 << 10;
/// Enough for the largest block, of 900 kB.
pub const BZIP2_BYTES: usize = 4 << 20;
/// The largest windows that the formats' own tools write. The budget is what really bounds them.
const XZ_MOST_KIB: u32 = 2 << 20;
const ZSTD_WINDOW_LOG: u32 = if usize::BITS < 64 { 30 } else { 31 };

/// A read fails with [`io::ErrorKind::WouldBlock`] once all that was fed is used, and can then be tried again.
pub trait Decoder: Read + Send {
    /// Takes the next packed bytes. None at all mark the end.
    fn feed(&mut self, packed: Vec<u8>);

    /// The memory that it has asked for.
    fn window(&self) -> usize;
}

pub fn of(format: Format) -> Result<Box<dyn Decoder>> {
    let packed = Packed::default();
    Ok(match format {
        Format::Gzip => Box::new(Gzip(Some(GzDecoder::new(packed)))),
        Format::Bzip2 => Box::new(MultiBzDecoder::new(packed)),
        Format::Xz => Box::new(Xz { packed, stream: XzStream::new_mem_limit(true, XZ_MOST_KIB) }),
        Format::Zstd => Box::new(Zstd::new(packed).map_err(|cause| Error::io("cannot start zstd", cause))?),
    })
}

/// The bytes that a decoder was last fed.
#[derive(Default)]
struct Packed {
    bytes: Vec<u8>,
    used: usize,
    is_end: bool,
}

impl From<Vec<u8>> for Packed {
    fn from(bytes: Vec<u8>) -> Self {
        Self { is_end: bytes.is_empty(), bytes, used: 0 }
    }
}

impl BufRead for Packed {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        match &self.bytes[self.used..] {
            [] if !self.is_end => Err(io::ErrorKind::WouldBlock.into()),
            rest => Ok(rest),
        }
    }

    fn consume(&mut self, count: usize) {
        self.used += count;
    }
}

impl Read for Packed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?.read(buffer).inspect(|&count| self.consume(count))
    }
}

/// The member being read, until the last has ended. Unlike flate2's own, it takes the zeros that pad a file to a block.
struct Gzip(Option<GzDecoder<Packed>>);

impl Read for Gzip {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let count = member.read(buffer)?;
            if count > 0 {
                return Ok(count);
            }
            let rest = member.get_mut().fill_buf()?;
            match rest.iter().take_while(|&&byte| byte == 0).count() {
                _ if rest.is_empty() => self.0 = None,
                0 => self.0 = self.0.take().map(|ended| GzDecoder::new(ended.into_inner())),
                zeros => member.get_mut().consume(zeros),
            }
        }
        Ok(0)
    }
}

impl Decoder for Gzip {
    fn feed(&mut self, packed: Vec<u8>) {
        if let Some(member) = &mut self.0 {
            *member.get_mut() = packed.into();
        }
    }

    fn window(&self) -> usize {
        GZIP_BYTES
    }
}

impl Decoder for MultiBzDecoder<Packed> {
    fn feed(&mut self, packed: Vec<u8>) {
        *self.get_mut() = packed.into();
    }

    fn window(&self) -> usize {
        BZIP2_BYTES
    }
}

struct Xz {
    packed: Packed,
    stream: XzStream,
}

impl Read for Xz {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let input = self.packed.fill_buf()?;
            let is_drained = input.is_empty();
            let step = self.stream.process(input, buffer, if is_drained { Action::Finish } else { Action::Run })?;
            self.packed.consume(step.bytes_consumed);
            if step.bytes_produced > 0 || step.status == Status::StreamEnd {
                return Ok(step.bytes_produced);
            } else if is_drained {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
        }
    }
}

impl Decoder for Xz {
    fn feed(&mut self, packed: Vec<u8>) {
        self.packed = packed.into();
    }

    fn window(&self) -> usize {
        (self.stream.memory_usage().unwrap_or(0) as usize).saturating_mul(1 << 10)
    }
}

/// The `zstd` crate's own reader does not tell the size of its window.
struct Zstd {
    packed: Packed,
    context: DCtx<'static>,
    is_between_frames: bool,
}

impl Zstd {
    fn new(packed: Packed) -> io::Result<Self> {
        let mut context = DCtx::create();
        context.set_parameter(DParameter::WindowLogMax(ZSTD_WINDOW_LOG)).map_err(zstd_error)?;
        Ok(Self { packed, context, is_between_frames: true })
    }
}

impl Read for Zstd {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let mut input = InBuffer::around(self.packed.fill_buf()?);
            let is_drained = input.src.is_empty();
            if is_drained && self.is_between_frames {
                return Ok(0);
            }
            let mut output = OutBuffer::around(&mut *buffer);
            self.is_between_frames = self.context.decompress_stream(&mut output, &mut input).map_err(zstd_error)? == 0;
            let used = input.pos();
            self.packed.consume(used);
            if output.pos() > 0 {
                return Ok(output.pos());
            } else if is_drained && !self.is_between_frames {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
        }
    }
}

impl Decoder for Zstd {
    fn feed(&mut self, packed: Vec<u8>) {
        self.packed = packed.into();
    }

    fn window(&self) -> usize {
        self.context.sizeof()
    }
}

fn zstd_error(code: usize) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, zstd_safe::get_error_name(code))
}
