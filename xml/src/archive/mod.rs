//! zip and tar archives, whose members are read in any order.
//!
//! Opening one lists its members into a table that is sorted by path and can spill. A zip or a plain tar in a file is
//! read in place. What comes through a pipe or a decompressor is first copied to a temporary file.

#![cfg_attr(not(feature = "archives"), allow(dead_code, reason = "nothing makes a table without the feature"))]

mod bytes;
mod cache;
mod content;
mod name;
mod table;
#[cfg(feature = "archives")]
mod tar;
#[cfg(feature = "archives")]
mod zip;

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::sync::Arc;

use kauri_runtime::{Budget, Error, ErrorKind, Result, interrupt};

use self::bytes::Bytes;
pub use self::bytes::Tally;
pub use self::cache::ArchiveCache;
use self::table::{Entry, Listing, Packing, Table};
use crate::compression::{self, first_bytes};
use crate::uri;

/// The size of a tar header, which is all that tells a tar file from any other.
const TAR_HEADER_BYTES: usize = 512;
/// The URI of an archive that came from a stream.
const NAMELESS: &str = "stream:/input";
/// How many links may lead one to another.
const MOST_LINKS: usize = 8;

/// A kind of archive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// `.zip`, and so `.docx`, `.xlsx`, `.epub` and `.jar`.
    Zip,
    /// `.tar`
    Tar,
}

impl Format {
    /// The format of a stream, if it is an archive. What it must read from `rest` to tell is added to `first`.
    ///
    /// `first` has at least four bytes, unless the stream is shorter. Of markup no more is read.
    pub fn of(first: &mut Vec<u8>, rest: &mut dyn Read) -> Result<Option<Self>> {
        match first[..] {
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] | [b'P', b'K', 7, 8, ..] => return Ok(Some(Self::Zip)),
            [] | [b'<' | b'\n' | b'\r' | 0 | 0xFE | 0xFF, ..] | [0xEF, 0xBB, 0xBF, ..] => return Ok(None),
            _ => first.extend(first_bytes(rest, TAR_HEADER_BYTES.saturating_sub(first.len()))?),
        }
        // The oldest form has no magic number, but its checksum is six octal digits, a zero byte and a space.
        let is_old = |sum: &[u8]| sum.ends_with(b"\0 ") && sum[..6].iter().all(|it| matches!(it, b'0'..=b'7' | b' '));
        let is_tar = matches!(first.get(257..263), Some(b"ustar\0" | b"ustar ") if first[..257].contains(&0))
            || first.get(148..156).is_some_and(is_old);
        Ok(is_tar.then_some(Self::Tar))
    }

    /// The format of what `bytes` hold, compressed or not, if that is an archive.
    pub fn within(bytes: impl Read, budget: &Budget) -> Result<Option<Self>> {
        let mut unpacked = compression::unpacked(bytes, Some(budget))?;
        Self::of(&mut first_bytes(&mut unpacked, compression::MAGIC_LEN)?, &mut unpacked)
    }
}

/// What an archive is opened under.
pub struct Opening<'o> {
    /// What its table reserves from, and where its temporary files go.
    pub budget: Budget,
    /// What errors call it.
    pub name: &'o str,
    /// Its absolute URI, if it has one.
    pub uri: Option<&'o str>,
    /// Fails if the first number of bytes is too many to come from the second.
    pub check_expansion: Box<dyn Fn(u64, u64) -> Result<()> + 'o>,
    /// Where warnings go.
    pub warn: Box<dyn Fn(&Error) + 'o>,
}

/// An open archive. Clones are the same archive.
#[derive(Clone)]
pub struct Archive {
    contents: Arc<Contents>,
    name: Arc<str>,
    /// `jar:`, the URI of the file, and `!`.
    root: Arc<str>,
}

struct Contents {
    bytes: Arc<Bytes>,
    table: Table,
    budget: Budget,
}

/// A file in an archive, which has not been read yet.
#[derive(Clone)]
pub struct Member {
    archive: Archive,
    entry: Entry,
}

impl Archive {
    /// Opens the archive in a regular file, whatever the file's own position is.
    pub fn in_file(file: File, opening: &Opening<'_>) -> Result<Self> {
        let open = || {
            let bytes = Arc::new(Bytes::of_file(file)?);
            let mut whole = bytes.from(0);
            let mut first = first_bytes(&mut whole, compression::MAGIC_LEN)?;
            if compression::Format::of(&first).is_some() {
                return Contents::of_stream(bytes.from(0), None, opening);
            }
            // A zip is found from its end, and may have a program before it.
            let format = Format::of(&mut first, &mut whole)?;
            let listed = Contents::in_place(format.unwrap_or(Format::Zip), bytes, opening);
            listed.map_err(|error| match error.kind() {
                ErrorKind::Io(io::ErrorKind::InvalidData) if format.is_none() => not_an_archive(),
                _ => error,
            })
        };
        Ok(Self::named(Arc::new(open().map_err(|error| error.in_file(opening.name))?), opening))
    }

    /// Opens the archive that `stream` gives, compressed or not. If the caller has decompressed it, `packed` counts the
    /// bytes that it comes from.
    pub fn in_stream(stream: impl Read, packed: Option<Tally>, opening: &Opening<'_>) -> Result<Self> {
        let contents = Contents::of_stream(stream, packed, opening).map_err(|error| error.in_file(opening.name))?;
        Ok(Self::named(Arc::new(contents), opening))
    }

    fn named(contents: Arc<Contents>, opening: &Opening<'_>) -> Self {
        Self { contents, name: opening.name.into(), root: uri::jar_root(opening.uri.unwrap_or(NAMELESS)).into() }
    }

    /// What errors call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The URI that those of its members are under.
    pub fn root(&self) -> &str {
        &self.root
    }

    /// The member at `path`, if there is one.
    pub fn find(&self, path: &str) -> Result<Option<Member>> {
        self.contents.table.find(&name::cleaned(path))?.map_or(Ok(None), |entry| self.followed(entry))
    }

    /// The member at `path`. The error has no place.
    pub fn member(&self, path: &str) -> Result<Member> {
        let absent =
            || Error::new(ErrorKind::Io(io::ErrorKind::NotFound), format!("the archive has no member {path:?}"));
        self.find(path)?.ok_or_else(absent)
    }

    /// The members whose paths start with `prefix`, in the order of their paths.
    pub fn members<'a>(&'a self, prefix: &'a str) -> Result<impl Iterator<Item = Result<Member>> + Send + 'a> {
        let entries = self.contents.table.starting_with(prefix)?;
        Ok(entries.filter_map(|entry| interrupt::check().and(entry).and_then(|it| self.followed(it)).transpose()))
    }

    fn followed(&self, entry: Entry) -> Result<Option<Member>> {
        Ok(self.contents.followed(entry)?.map(|entry| Member { archive: self.clone(), entry }))
    }
}

impl Contents {
    fn of_stream(stream: impl Read, packed: Option<Tally>, opening: &Opening<'_>) -> Result<Self> {
        let own = Tally::default();
        let mut rest = compression::unpacked(own.counting(stream), Some(&opening.budget))?;
        let packed = packed.unwrap_or(own);
        let mut first = first_bytes(&mut rest, compression::MAGIC_LEN)?;
        let format = Format::of(&mut first, &mut rest)?.ok_or_else(not_an_archive)?;
        let (bytes, listing) = copy_and_list(format, &mut Cursor::new(first).chain(rest), &packed, opening)?;
        Self::new(bytes, listing, packed.bytes(), opening)
    }

    fn in_place(format: Format, bytes: Arc<Bytes>, opening: &Opening<'_>) -> Result<Self> {
        let (listing, packed) = (list(format, &bytes, opening)?, bytes.len());
        Self::new(bytes, listing, packed, opening)
    }

    /// No member can give more than it declares, so the sum bounds them all, even if they share their bytes.
    fn new(bytes: Arc<Bytes>, listing: Listing, packed: u64, opening: &Opening<'_>) -> Result<Self> {
        let contents = Self { bytes, table: listing.finish(opening)?, budget: opening.budget.clone() };
        let mut size = 0_u64;
        for entry in contents.table.starting_with("")? {
            interrupt::check()?;
            size = size.saturating_add(contents.followed(entry?)?.map_or(0, |entry| entry.size));
        }
        (opening.check_expansion)(size, packed).map(|()| contents)
    }

    /// `entry` with the content that it leads to. None for a link that leads to no file of the archive.
    fn followed(&self, mut entry: Entry) -> Result<Option<Entry>> {
        for _ in 0..=MOST_LINKS {
            if entry.packing != Packing::Link {
                return Ok(Some(entry));
            }
            let Some(target) = self.table.find(&entry.target)? else { break };
            entry = Entry { path: entry.path, ..target };
        }
        Ok(None)
    }
}

#[cfg(feature = "archives")]
fn list(format: Format, bytes: &Arc<Bytes>, opening: &Opening<'_>) -> Result<Listing> {
    match format {
        Format::Zip => zip::list(bytes, opening),
        Format::Tar => tar::list(bytes, opening),
    }
}

/// `packed` counts the bytes that `stream` has come from so far.
#[cfg(feature = "archives")]
fn copy_and_list(
    format: Format,
    stream: &mut dyn Read,
    packed: &Tally,
    opening: &Opening<'_>,
) -> Result<(Arc<Bytes>, Listing)> {
    let (mut copy, check) =
        (bytes::TempCopy::new(&opening.budget)?, |size| (opening.check_expansion)(size, packed.bytes()));
    if format == Format::Tar {
        let listing = tar::copy_and_list(stream, &mut copy, &check, opening)?;
        return Ok((copy.finish()?, listing));
    }
    copy.append(stream, &check)?;
    let bytes = copy.finish()?;
    zip::list(&bytes, opening).map(|listing| (bytes, listing))
}

#[cfg(not(feature = "archives"))]
fn list(_: Format, _: &Arc<Bytes>, _: &Opening<'_>) -> Result<Listing> {
    Err(left_out())
}

#[cfg(not(feature = "archives"))]
fn copy_and_list(_: Format, _: &mut dyn Read, _: &Tally, _: &Opening<'_>) -> Result<(Arc<Bytes>, Listing)> {
    Err(left_out())
}

#[cfg(not(feature = "archives"))]
fn left_out() -> Error {
    Error::new(ErrorKind::Io(io::ErrorKind::Unsupported), "this build lacks the feature \"archives\", for zip and tar")
}

impl Member {
    /// Its path from the top of the archive: names between single slashes, none of which is `.` or `..`.
    pub fn path(&self) -> &str {
        &self.entry.path
    }

    /// How many bytes it has once it is unpacked.
    pub fn size(&self) -> u64 {
        self.entry.size
    }

    /// The archive that it is in.
    pub fn archive(&self) -> &Archive {
        &self.archive
    }

    /// Its `jar:` URI.
    pub fn uri(&self) -> String {
        uri::below(&self.archive.root, self.path())
    }

    /// What errors call it.
    pub fn name(&self) -> String {
        format!("{}/{}", self.archive.name, self.path())
    }

    /// Its bytes. A read fails if they are not those that the archive declares.
    pub fn open(&self) -> Result<Box<dyn Read>> {
        let Contents { bytes, budget, .. } = &*self.archive.contents;
        content::open(bytes, &self.entry, budget)
    }
}

fn not_an_archive() -> Error {
    invalid("the file is not a zip or tar archive")
}

fn invalid(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Io(io::ErrorKind::InvalidData), message)
}
