//! The four decoders behind one reader, which accounts for their windows and words their failures.

use std::io::{self, BufRead, BufReader, Read};

use bzip2::bufread::MultiBzDecoder;
use flate2::bufread::GzDecoder;
use lzma_rust2::{Action, Status, XzStream};
use zstd::zstd_safe::{self, DCtx, DParameter, InBuffer, OutBuffer};

use super::Format;
use crate::{Budget, Error, ErrorKind, Reservation, Result};

const BUFFER_BYTES: usize = 64 << 10;
const GZIP_BYTES: usize = 128 << 10;
/// Enough for the largest block, of 900 kB.
const BZIP2_BYTES: usize = 4 << 20;
/// The most that a decoder touches beyond what it has given out.
const LEAD_BYTES: usize = BZIP2_BYTES;
/// The largest windows that the formats' own tools write. The budget is what really bounds them.
const XZ_MOST_KIB: u32 = 2 << 20;
const ZSTD_WINDOW_LOG: u32 = if usize::BITS < 64 { 30 } else { 31 };

type Packed<'r> = BufReader<Box<dyn Read + 'r>>;

pub struct Unpacker<'r> {
    format: Format,
    decoder: Box<dyn Decoder + 'r>,
    produced: usize,
    reservation: Option<Reservation>,
}

trait Decoder: Read {
    /// The memory that it has asked for.
    fn window(&self) -> usize;
}

impl<'r> Unpacker<'r> {
    pub fn new(format: Format, packed: Box<dyn Read + 'r>, budget: Option<&Budget>) -> Result<Self> {
        let packed = BufReader::with_capacity(BUFFER_BYTES, packed);
        let decoder: Box<dyn Decoder> = match format {
            Format::Gzip => Box::new(Gzip(Some(GzDecoder::new(packed)))),
            Format::Bzip2 => Box::new(MultiBzDecoder::new(packed)),
            Format::Xz => Box::new(Xz { packed, stream: XzStream::new_mem_limit(true, XZ_MOST_KIB) }),
            Format::Zstd => Box::new(Zstd::new(packed).map_err(|cause| Error::io("cannot start zstd", &cause))?),
        };
        let reservation = budget.map(|budget| budget.reservation("the window of the compressed input"));
        Ok(Self { format, decoder, produced: 0, reservation })
    }

    #[cold]
    fn explain(&self, cause: io::Error) -> io::Error {
        let name = self.format.name();
        let message = match cause.kind() {
            _ if cause.raw_os_error().is_some() => return cause,
            io::ErrorKind::Interrupted | io::ErrorKind::TimedOut | io::ErrorKind::WouldBlock => return cause,
            io::ErrorKind::UnexpectedEof => format!("the {name} data is cut short"),
            _ => format!("the {name} data is damaged ({cause})"),
        };
        io::Error::other(Error::new(ErrorKind::Io(cause.kind()), message))
    }
}

impl Read for Unpacker<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if buffer.is_empty() {
            return Ok(0);
        }
        let count = self.decoder.read(buffer).map_err(|cause| self.explain(cause))?;
        self.produced = self.produced.saturating_add(count);
        // A window is resident only as far as it is filled, so a small file that declares a huge one can be read.
        let resident = self.decoder.window().min(self.produced.saturating_add(LEAD_BYTES));
        self.reservation.as_mut().map_or(Ok(()), |share| share.ensure(resident)).map_err(io::Error::other)?;
        Ok(count)
    }
}

/// The member being read, until the last has ended. Unlike flate2's own, it takes the zeros that pad a file to a block.
struct Gzip<'r>(Option<GzDecoder<Packed<'r>>>);

impl Read for Gzip<'_> {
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

impl Decoder for Gzip<'_> {
    fn window(&self) -> usize {
        GZIP_BYTES
    }
}

impl Decoder for MultiBzDecoder<Packed<'_>> {
    fn window(&self) -> usize {
        BZIP2_BYTES
    }
}

struct Xz<'r> {
    packed: Packed<'r>,
    stream: XzStream,
}

impl Read for Xz<'_> {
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

impl Decoder for Xz<'_> {
    fn window(&self) -> usize {
        (self.stream.memory_usage().unwrap_or(0) as usize).saturating_mul(1 << 10)
    }
}

/// The `zstd` crate's own reader does not tell the size of its window.
struct Zstd<'r> {
    packed: Packed<'r>,
    context: DCtx<'static>,
    is_between_frames: bool,
}

impl<'r> Zstd<'r> {
    fn new(packed: Packed<'r>) -> io::Result<Self> {
        let mut context = DCtx::create();
        context.set_parameter(DParameter::WindowLogMax(ZSTD_WINDOW_LOG)).map_err(zstd_error)?;
        Ok(Self { packed, context, is_between_frames: true })
    }
}

impl Read for Zstd<'_> {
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

impl Decoder for Zstd<'_> {
    fn window(&self) -> usize {
        self.context.sizeof()
    }
}

fn zstd_error(code: usize) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, zstd_safe::get_error_name(code))
}
