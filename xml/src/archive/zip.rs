//! Lists a zip archive from its central directory, one entry at a time.

use std::io::{self, BufReader};
use std::sync::Arc;

use kauri_runtime::{Error, Result, interrupt};
use zip::CompressionMethod;
use zip::result::ZipError;
// `ZipArchive` would hold the whole directory on the heap.
use zip::unstable::read::ZipIterable;

use super::bytes::{Bytes, unreadable};
use super::table::{Entry, Listing, Packing};
use super::{Opening, invalid};

/// The iterator seeks before each entry, which empties the buffer.
const BUFFER_BYTES: usize = 512;

pub fn list(bytes: &Arc<Bytes>, opening: &Opening<'_>) -> Result<Listing> {
    let reader = BufReader::with_capacity(BUFFER_BYTES, bytes.from(0));
    let mut directory = ZipIterable::try_new(reader, Default::default()).map_err(damaged)?;
    let mut listing = Listing::new(&opening.budget);
    for entry in directory.files().map_err(damaged)? {
        interrupt::check()?;
        let entry = entry.map_err(damaged)?;
        if !entry.is_file() {
            continue;
        }
        // Many tools write UTF-8 without the flag that says so. Other names are in code page 437.
        let path = match str::from_utf8(entry.name_raw()) {
            Ok(name) => name.to_owned(),
            Err(_) => entry.name().unwrap_or_else(|_| String::from_utf8_lossy(entry.name_raw())).into_owned(),
        };
        listing.add(Entry {
            path,
            packing: if entry.encrypted() { Packing::Encrypted } else { Packing::Zip(number(entry.compression())) },
            offset: entry.header_start(),
            packed_size: entry.compressed_size(),
            size: entry.size(),
            crc: entry.crc32(),
            target: String::new(),
        })?;
    }
    Ok(listing)
}

#[expect(deprecated, reason = "nothing else gives the number of a method whose feature is off")]
fn number(method: CompressionMethod) -> u16 {
    method.to_u16()
}

fn damaged(cause: ZipError) -> Error {
    match cause {
        ZipError::Io(cause) if !matches!(cause.kind(), io::ErrorKind::UnexpectedEof | io::ErrorKind::InvalidData) => {
            unreadable(cause)
        }
        ZipError::UnsupportedArchive(why) => {
            invalid(format!("the zip archive is of a kind that cannot be read ({why})"))
        }
        ZipError::InvalidArchive(why) => invalid(format!("the zip archive is cut short or damaged ({why})")),
        _ => invalid("the zip archive is cut short or damaged"),
    }
}
