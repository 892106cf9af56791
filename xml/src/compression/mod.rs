//! Compressed input, told by its first bytes.

#[cfg(feature = "compression")]
mod decoders;
#[cfg(feature = "compression")]
mod unpacker;

use std::fmt;
use std::io::{self, Cursor, Read};

use kauri_runtime::{Budget, Error, ErrorKind, Result};

/// How many bytes [`Format::of`] needs.
pub const MAGIC_LEN: usize = 6;

/// A way of compressing a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// `.gz`
    Gzip,
    /// `.bz2`
    Bzip2,
    /// `.xz`
    Xz,
    /// `.zst`
    Zstd,
}

impl Format {
    /// The format of the stream that starts with `first`, if it is compressed.
    pub fn of(first: &[u8]) -> Option<Self> {
        match first {
            [0x1F, 0x8B, ..] => Some(Self::Gzip),
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31, 0x41, ..] | [b'B', b'Z', b'h', b'1'..=b'9', 0x17, 0x72, ..] => {
                Some(Self::Bzip2)
            }
            [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            // The second is a skippable frame, which pzstd starts with.
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }

    /// What all the members of `packed` hold. The decoder's window reserves from `budget`, which may lend it a thread.
    #[cfg(feature = "compression")]
    pub fn unpack<'r>(self, packed: impl Read + 'r, budget: Option<&Budget>) -> Result<Box<dyn Read + 'r>> {
        Ok(Box::new(unpacker::Unpacker::new(self, Box::new(packed), budget)?))
    }

    /// Refuses, since the decoders are left out.
    #[cfg(not(feature = "compression"))]
    pub fn unpack<'r>(self, _: impl Read + 'r, _: Option<&Budget>) -> Result<Box<dyn Read + 'r>> {
        let cause = format!("the input is in {}, and this build lacks the feature \"compression\"", self.name());
        Err(Error::new(ErrorKind::Io(io::ErrorKind::Unsupported), cause))
    }

    fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Bzip2 => "bzip2",
            Self::Xz => "xz",
            Self::Zstd => "zstd",
        }
    }
}

/// The source of the error for bytes after the last member that are not padding.
#[derive(Debug)]
struct TrailingBytes;

impl fmt::Display for TrailingBytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the bytes start no member")
    }
}

impl std::error::Error for TrailingBytes {}

/// Whether a read failed only for what follows the compressed data, all of which has been given.
pub fn is_trailing_bytes(error: &Error) -> bool {
    error.attached().source.as_ref().is_some_and(|source| source.is::<TrailingBytes>())
}

/// Whether a read failed because the data stops before its end.
pub fn is_cut_short(error: &Error) -> bool {
    error.kind() == ErrorKind::Io(io::ErrorKind::UnexpectedEof)
}

/// The bytes of `reader`, unpacked if they are compressed.
pub fn unpacked<'r>(mut reader: impl Read + 'r, budget: Option<&Budget>) -> Result<Box<dyn Read + 'r>> {
    let first = first_bytes(&mut reader, MAGIC_LEN)?;
    let format = Format::of(&first);
    let whole = Cursor::new(first).chain(reader);
    match format {
        Some(format) => format.unpack(whole, budget),
        None => Ok(Box::new(whole)),
    }
}

/// Takes `count` bytes from `reader`, or all that it has.
pub fn first_bytes(reader: &mut dyn Read, count: usize) -> Result<Vec<u8>> {
    let mut first = Vec::with_capacity(count);
    let read = reader.take(count as u64).read_to_end(&mut first);
    match read.map_err(|cause| Error::io("cannot read the input", cause)) {
        // An unpacker fails in the same way at every later read, so whoever reads on can judge these.
        Err(error) if is_trailing_bytes(&error) => Ok(first),
        Err(error) if is_cut_short(&error) && error.attached().source.is_none() => Ok(first),
        read => read.map(|_| first),
    }
}
