//! Reads the bytes of one member, and holds them to the size and the checksum that the archive declares.

use std::io::{self, Read};
use std::sync::Arc;

use kauri_runtime::{Budget, Error, ErrorKind, Result};

use super::bytes::{Bytes, unreadable};
use super::invalid;
use super::table::{Entry, Packing};
use crate::compression::Format;

/// The fixed part of the header that stands before a member of a zip. It ends with the lengths of two more fields.
const LOCAL_HEADER_BYTES: usize = 30;

pub fn open(bytes: &Arc<Bytes>, entry: &Entry, budget: &Budget) -> Result<Box<dyn Read>> {
    let (reader, crc): (Box<dyn Read>, _) = match entry.packing {
        Packing::Bare => (Box::new(bytes.from(entry.offset).take(entry.size)), None),
        Packing::Zip(method) => {
            let packed = bytes.from(after_local_header(bytes, entry.offset)?).take(entry.packed_size);
            (unpacked(method, packed, budget)?, Some((crc32fast::Hasher::new(), entry.crc)))
        }
        Packing::Encrypted => return Err(unsupported("encrypted")),
        Packing::Sparse => return Err(unsupported("a sparse file")),
        Packing::Link => unreachable!("links are followed when a member is found"),
    };
    Ok(Box::new(Checked { reader, left: entry.size, crc }))
}

fn after_local_header(bytes: &Arc<Bytes>, offset: u64) -> Result<u64> {
    let mut header = Vec::with_capacity(LOCAL_HEADER_BYTES);
    bytes.from(offset).take(LOCAL_HEADER_BYTES as u64).read_to_end(&mut header).map_err(unreadable)?;
    match header[..] {
        [b'P', b'K', 3, 4, .., a, b, c, d] if header.len() == LOCAL_HEADER_BYTES => {
            let (name, extra) = (u16::from_le_bytes([a, b]), u16::from_le_bytes([c, d]));
            Ok(offset + LOCAL_HEADER_BYTES as u64 + u64::from(name) + u64::from(extra))
        }
        _ => Err(invalid("the member is damaged (its header is not where the directory says)")),
    }
}

fn unpacked(method: u16, packed: impl Read + 'static, budget: &Budget) -> Result<Box<dyn Read>> {
    match method {
        0 => Ok(Box::new(packed)),
        #[cfg(feature = "archives")]
        8 => Ok(Box::new(flate2::read::DeflateDecoder::new(packed))),
        // Windows writes this for large files.
        #[cfg(feature = "archives")]
        9 => Ok(Box::new(deflate64::Deflate64Decoder::new(packed))),
        12 => Format::Bzip2.unpack(packed, Some(budget)),
        93 => Format::Zstd.unpack(packed, Some(budget)),
        95 => Format::Xz.unpack(packed, Some(budget)),
        14 => Err(unsupported("compressed with LZMA")),
        _ => Err(unsupported(&format!("compressed by method {method}"))),
    }
}

fn unsupported(what: &str) -> Error {
    Error::new(ErrorKind::Io(io::ErrorKind::Unsupported), format!("the member is {what}, and must be unpacked first"))
}

struct Checked {
    reader: Box<dyn Read>,
    left: u64,
    /// The checksum so far, and what it must come to.
    crc: Option<(crc32fast::Hasher, u32)>,
}

impl Read for Checked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let damaged = |why: &str| io::Error::other(invalid(format!("the member is damaged ({why})")));
        let count = self.reader.read(buffer).map_err(|cause| match cause.kind() {
            io::ErrorKind::InvalidInput | io::ErrorKind::InvalidData | io::ErrorKind::UnexpectedEof => {
                damaged(&cause.to_string())
            }
            _ => cause,
        })?;
        self.left = self.left.checked_sub(count as u64).ok_or_else(|| damaged("it is longer than it declares"))?;
        if count == 0 && !buffer.is_empty() && self.left > 0 {
            return Err(damaged("it is shorter than it declares"));
        }
        if let Some((hasher, expected)) = &mut self.crc {
            hasher.update(&buffer[..count]);
            if self.left == 0 && hasher.clone().finalize() != *expected {
                return Err(damaged("its checksum is wrong"));
            }
        }
        Ok(count)
    }
}
