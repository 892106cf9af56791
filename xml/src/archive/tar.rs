//! Lists a tar archive, in place or while its members are copied from a stream.

use std::cell::Cell;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::Arc;

use encoding_rs::WINDOWS_1252;
use kauri_runtime::{Error, Result, interrupt};
use tar::EntryType;

use super::bytes::{Bytes, TempCopy};
use super::table::{Entry, Listing, Packing};
use super::{Opening, invalid, name};

/// The most bytes between the contents of two members. The `tar` crate holds long names and attributes whole.
const MOST_HEADER_BYTES: u64 = 1 << 20;
const LONGEST_NAME: usize = u16::MAX as usize;
/// Headers and padding are mostly zeros, and would put any archive of small files over the limit on expansion. So
/// only one of their bytes in this many counts.
const HEADER_DISCOUNT: u64 = 32;

pub fn list(bytes: &Arc<Bytes>, opening: &Opening<'_>) -> Result<Listing> {
    let meter = Meter::default();
    let mut archive = tar::Archive::new(Metered(bytes.from(0), &meter));
    list_entries(archive.entries_with_seek().map_err(damaged)?, &meter, opening, |member| {
        let packing = if member.header().entry_type().is_gnu_sparse() { Packing::Sparse } else { Packing::Bare };
        Ok(Entry { packing, offset: member.raw_file_position(), size: member.size(), ..Entry::default() })
    })
}

/// Copies only the contents of the members. `check` is shown how much has been unpacked.
pub fn copy_and_list(
    stream: &mut dyn Read,
    copy: &mut TempCopy,
    check: &dyn Fn(u64) -> Result<()>,
    opening: &Opening<'_>,
) -> Result<Listing> {
    let meter = Meter::default();
    let check = |copied: u64| check(copied + meter.total.get().saturating_sub(copied) / HEADER_DISCOUNT);
    let mut archive = tar::Archive::new(Metered(stream, &meter));
    let listing = list_entries(archive.entries().map_err(damaged)?, &meter, opening, |member| {
        let offset = copy.len();
        copy.append(member, &check)?;
        Ok(Entry { offset, size: copy.len() - offset, ..Entry::default() })
    })?;
    // The checksum of compressed data comes after the padding.
    let mut rest = archive.into_inner();
    meter.allow(u64::MAX);
    while io::copy(&mut (&mut rest).take(MOST_HEADER_BYTES), &mut io::sink()).map_err(damaged)? > 0 {
        interrupt::check().and_then(|()| check(copy.len()))?;
    }
    Ok(listing)
}

/// `locate` says where the content of a member is to be found.
fn list_entries<'a, R: Read>(
    entries: tar::Entries<'a, R>,
    meter: &Meter,
    opening: &Opening<'_>,
    mut locate: impl FnMut(&mut tar::Entry<'a, R>) -> Result<Entry>,
) -> Result<Listing> {
    let mut listing = Listing::new(&opening.budget);
    meter.allow(MOST_HEADER_BYTES);
    for member in entries {
        interrupt::check()?;
        let mut member = member.map_err(|cause| if meter.has_ended.get() { cut_short() } else { damaged(cause) })?;
        meter.allow(u64::MAX);
        let entry = Entry { path: decoded(&member.path_bytes())?, ..locate(&mut member)? };
        meter.allow(MOST_HEADER_BYTES);
        let target = decoded(&member.link_name_bytes().unwrap_or_default())?;
        let target = match member.header().entry_type() {
            EntryType::Regular | EntryType::Continuous | EntryType::GNUSparse => {
                listing.add(entry)?;
                continue;
            }
            EntryType::Link => Some(name::cleaned(&target)),
            EntryType::Symlink => name::link_target(&name::cleaned(&entry.path), &target),
            _ => None,
        };
        // GNU tar writes a file that it is given twice as a link to itself.
        if let Some(target) = target.filter(|target| *target != name::cleaned(&entry.path)) {
            listing.add(Entry { packing: Packing::Link, target, ..entry })?;
        }
    }
    // A whole archive ends with a block of zeros, and the crate does not mind if it is missing.
    if meter.has_ended.get() { Err(cut_short()) } else { Ok(listing) }
}

fn decoded(name: &[u8]) -> Result<String> {
    if name.len() > LONGEST_NAME {
        return Err(invalid("the tar archive has a name of more than 65,535 bytes"));
    }
    Ok(str::from_utf8(name).map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(name).0.into_owned(), Into::into))
}

/// What has been read from an archive, and how much more may be.
#[derive(Default)]
struct Meter {
    total: Cell<u64>,
    limit: Cell<u64>,
    has_ended: Cell<bool>,
}

impl Meter {
    fn allow(&self, bytes: u64) {
        self.limit.set(self.total.get().saturating_add(bytes));
    }
}

struct Metered<'m, R>(R, &'m Meter);

impl<R: Read> Read for Metered<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Self(reader, Meter { total, limit, has_ended }) = self;
        if total.get() > limit.get() {
            return Err(io::Error::other(invalid("the tar archive has a header of more than 1 MiB")));
        }
        let count = reader.read(buffer)?;
        total.set(total.get() + count as u64);
        has_ended.set(has_ended.get() || (count == 0 && !buffer.is_empty()));
        Ok(count)
    }
}

impl<R: Seek> Seek for Metered<'_, R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

fn cut_short() -> Error {
    invalid("the tar archive is cut short")
}

fn damaged(cause: io::Error) -> Error {
    Error::io(
        if cause.raw_os_error().is_some() { "cannot read the archive" } else { "the tar archive is damaged" },
        cause,
    )
}
