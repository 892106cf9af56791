//! The four decoders. They are handed their input, so that they can run on a thread that has no access to it.

use std::io::{self, BufRead, Read};
use std::mem;

use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;
use lzma_rust2::{Action, Status, XzStream};
use zstd::zstd_safe::{self, DCtx, DParameter, InBuffer, OutBuffer};

use super::{Format, MAGIC_LEN, TrailingBytes};

const GZIP_BYTES: usize = 128 << 10;
/// Enough for the largest block, of 900 kB.
pub const BZIP2_BYTES: usize = 4 << 20;
/// The largest windows that the formats' own tools write. The budget is what really bounds them.
const XZ_MOST_KIB: u32 = 2 << 20;
const ZSTD_WINDOW_LOG: u32 = if usize::BITS < 64 { 30 } else { 31 };

/// Decodes one member after another, and passes over the padding between and after them.
///
/// A read fails with [`io::ErrorKind::WouldBlock`] once all that was fed is used, and can then be tried again.
pub struct Decoder {
    format: Format,
    member: Box<dyn Member>,
    has_member_ended: bool,
}

impl Decoder {
    pub fn new(format: Format) -> io::Result<Self> {
        let packed = Packed::default();
        let member: Box<dyn Member> = match format {
            Format::Gzip => Box::new(GzDecoder::new(packed)),
            Format::Bzip2 => Box::new(BzDecoder::new(packed)),
            Format::Xz => Box::new(Xz::new(packed)),
            Format::Zstd => Box::new(Zstd::new(packed)?),
        };
        Ok(Self { format, member, has_member_ended: false })
    }

    /// Takes the next packed bytes. None at all mark the end.
    pub fn feed(&mut self, mut bytes: Vec<u8>) {
        let (packed, is_end) = (self.member.packed(), bytes.is_empty());
        bytes.splice(..0, packed.bytes.drain(packed.used..));
        *packed = Packed { bytes, used: 0, is_end };
    }

    /// The memory that it has asked for.
    pub fn window(&self) -> usize {
        self.member.window()
    }

    /// Moves to the start of the next member, and says whether there is one.
    fn find_member(&mut self) -> io::Result<bool> {
        let packed = self.member.packed();
        // Tapes and archives pad with zeros, scripts and mail add line ends, and DOS ends a file with Ctrl-Z.
        let is_padding = |byte: &&u8| byte.is_ascii_whitespace() || matches!(byte, 0 | 0x1A);
        packed.used += packed.bytes[packed.used..].iter().take_while(is_padding).count();
        let rest = &packed.bytes[packed.used..];
        if rest.len() < MAGIC_LEN && !packed.is_end {
            Err(io::ErrorKind::WouldBlock.into())
        } else if rest.is_empty() {
            Ok(false)
        } else if Format::of(rest) == Some(self.format) {
            Ok(true)
        } else if magic(self.format).starts_with(rest) {
            Err(io::ErrorKind::UnexpectedEof.into())
        } else {
            Err(io::Error::new(io::ErrorKind::InvalidData, TrailingBytes))
        }
    }
}

impl Read for Decoder {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if self.has_member_ended {
                if !self.find_member()? {
                    return Ok(0);
                }
                self.member.restart();
                self.has_member_ended = false;
            }
            match self.member.read(buffer)? {
                0 => self.has_member_ended = true,
                count => return Ok(count),
            }
        }
    }
}

/// How a member usually starts.
fn magic(format: Format) -> &'static [u8] {
    match format {
        Format::Gzip => b"\x1F\x8B",
        Format::Bzip2 => b"BZh91",
        Format::Xz => b"\xFD7zXZ",
        Format::Zstd => b"\x28\xB5\x2F\xFD",
    }
}

/// The decoder of one member or frame, which takes no byte beyond its end.
trait Member: Read + Send {
    fn packed(&mut self) -> &mut Packed;

    /// Gets ready for the member that the packed bytes go on with.
    fn restart(&mut self);

    /// The memory that it has asked for.
    fn window(&self) -> usize;
}

/// The bytes that a decoder was last fed.
#[derive(Default)]
struct Packed {
    bytes: Vec<u8>,
    used: usize,
    is_end: bool,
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

impl Member for GzDecoder<Packed> {
    fn packed(&mut self) -> &mut Packed {
        self.get_mut()
    }

    fn restart(&mut self) {
        *self = Self::new(mem::take(self.get_mut()));
    }

    fn window(&self) -> usize {
        GZIP_BYTES
    }
}

impl Member for BzDecoder<Packed> {
    fn packed(&mut self) -> &mut Packed {
        self.get_mut()
    }

    fn restart(&mut self) {
        *self = Self::new(mem::take(self.get_mut()));
    }

    fn window(&self) -> usize {
        BZIP2_BYTES
    }
}

struct Xz {
    packed: Packed,
    stream: XzStream,
}

impl Xz {
    fn new(packed: Packed) -> Self {
        Self { packed, stream: XzStream::new_mem_limit(false, XZ_MOST_KIB) }
    }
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

impl Member for Xz {
    fn packed(&mut self) -> &mut Packed {
        &mut self.packed
    }

    fn restart(&mut self) {
        *self = Self::new(mem::take(&mut self.packed));
    }

    fn window(&self) -> usize {
        (self.stream.memory_usage().unwrap_or(0) as usize).saturating_mul(1 << 10)
    }
}

/// The `zstd` crate's own reader does not tell the size of its window.
struct Zstd {
    packed: Packed,
    context: DCtx<'static>,
    has_ended: bool,
}

impl Zstd {
    fn new(packed: Packed) -> io::Result<Self> {
        let mut context = DCtx::create();
        context.set_parameter(DParameter::WindowLogMax(ZSTD_WINDOW_LOG)).map_err(zstd_error)?;
        Ok(Self { packed, context, has_ended: false })
    }
}

impl Read for Zstd {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !self.has_ended {
            let mut input = InBuffer::around(self.packed.fill_buf()?);
            let is_drained = input.src.is_empty();
            let mut output = OutBuffer::around(&mut *buffer);
            self.has_ended = self.context.decompress_stream(&mut output, &mut input).map_err(zstd_error)? == 0;
            let used = input.pos();
            self.packed.consume(used);
            if output.pos() > 0 {
                return Ok(output.pos());
            } else if is_drained && !self.has_ended {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
        }
        Ok(0)
    }
}

impl Member for Zstd {
    fn packed(&mut self) -> &mut Packed {
        &mut self.packed
    }

    fn restart(&mut self) {
        self.has_ended = false;
    }

    fn window(&self) -> usize {
        self.context.sizeof()
    }
}

fn zstd_error(code: usize) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, zstd_safe::get_error_name(code))
}
