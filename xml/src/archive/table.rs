//! The members of an archive, sorted by path. A long table is on disk.

use std::io;

use kauri_runtime::spill::{KeySorter, Spool};
use kauri_runtime::{Budget, Error, ErrorKind, Result, interrupt};

use super::{Opening, name};

const PURPOSE: &str = "the list of an archive";
/// A table stays for as long as its archive is open, so only one of up to this many bytes may take memory.
const MOST_IN_MEMORY: usize = 256 << 10;

/// How the bytes of a member are kept.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Packing {
    /// As they are, with no header and no checksum.
    #[default]
    Bare,
    /// In another member.
    Link,
    /// With holes, as GNU tar can keep them.
    Sparse,
    Encrypted,
    /// After a local header, and compressed by the method with this number.
    Zip(u16),
}

impl Packing {
    fn code(self) -> u64 {
        match self {
            Self::Bare => 0,
            Self::Link => 1,
            Self::Sparse => 2,
            Self::Encrypted => 3,
            Self::Zip(method) => 4 + u64::from(method),
        }
    }

    fn of(code: u64) -> Self {
        match code {
            0 => Self::Bare,
            1 => Self::Link,
            2 => Self::Sparse,
            3 => Self::Encrypted,
            _ => Self::Zip((code - 4) as u16),
        }
    }
}

#[derive(Clone, Default)]
pub struct Entry {
    pub path: String,
    pub packing: Packing,
    pub offset: u64,
    pub packed_size: u64,
    pub size: u64,
    pub crc: u32,
    /// The path that a link leads to.
    pub target: String,
}

/// The numbers of an entry, and the lengths of the two paths that follow them.
type Header = [[u8; 8]; 7];

impl Entry {
    fn encoded(&self) -> Vec<u8> {
        let Self { path, packing, offset, packed_size, size, crc, target } = self;
        let header: Header =
            [packing.code(), *offset, *packed_size, *size, (*crc).into(), path.len() as u64, target.len() as u64]
                .map(u64::to_le_bytes);
        [header.as_flattened(), path.as_bytes(), target.as_bytes()].concat()
    }

    fn read(entries: &Spool, start: u64) -> Result<Self> {
        let mut header = Header::default();
        entries.read(start, header.as_flattened_mut())?;
        let [packing, offset, packed_size, size, crc, path_len, target_len] = header.map(u64::from_le_bytes);
        let mut paths = vec![0; (path_len + target_len) as usize];
        entries.read(start + size_of::<Header>() as u64, &mut paths)?;
        let mut path = String::from_utf8(paths).expect("this process wrote the entry");
        let target = path.split_off(path_len as usize);
        Ok(Self { path, packing: Packing::of(packing), offset, packed_size, size, crc: crc as u32, target })
    }
}

/// The entries of an archive, in the order that it gives them.
pub struct Listing {
    /// Each is its path, a zero, its number and the encoded entry.
    sorter: KeySorter,
    count: u64,
    bytes: usize,
}

impl Listing {
    pub fn new(budget: &Budget) -> Self {
        Self { sorter: KeySorter::new(budget, PURPOSE), count: 0, bytes: 0 }
    }

    /// Adds a file, whose path is still as the archive has it.
    pub fn add(&mut self, entry: Entry) -> Result<()> {
        let path = name::cleaned(&entry.path);
        if path.is_empty() || entry.path.ends_with(['/', '\\']) || name::is_apple_double(&path) {
            return Ok(());
        }
        let entry = Entry { path, ..entry };
        let key = [entry.path.as_bytes(), &[0], &(!self.count).to_be_bytes(), &entry.encoded()].concat();
        (self.count, self.bytes) = (self.count + 1, self.bytes + key.len());
        self.sorter.push(&key, entry.path.len() as u64)
    }

    /// Of members with one path it keeps the last, as unpacking would.
    pub fn finish(self, opening: &Opening<'_>) -> Result<Table> {
        let spool = || match self.bytes {
            ..=MOST_IN_MEMORY => Ok(Spool::new(&opening.budget, PURPOSE)),
            _ => Spool::on_disk(&opening.budget, PURPOSE),
        };
        let (mut table, mut last, mut repeated) = (Table { entries: spool()?, starts: spool()? }, Vec::new(), None);
        self.sorter.drain(|key, path_len| {
            let (path, rest) = key.split_at(path_len as usize);
            interrupt::check()?;
            if path == last {
                repeated.get_or_insert_with(|| String::from_utf8_lossy(path).into_owned());
                return Ok(());
            }
            path.clone_into(&mut last);
            table.starts.append(&table.entries.len().to_le_bytes())?;
            table.entries.append(&rest[1 + size_of::<u64>()..])
        })?;
        if let Some(path) = repeated {
            let message = format!("the archive has several members at {path:?}, and only the last at a path is read");
            (opening.warn)(&Error::new(ErrorKind::Io(io::ErrorKind::AlreadyExists), message).in_file(opening.name));
        }
        table.entries.seal().and_then(|()| table.starts.seal()).map(|()| table)
    }
}

pub struct Table {
    entries: Spool,
    /// Where each entry starts.
    starts: Spool,
}

impl Table {
    pub fn find(&self, path: &str) -> Result<Option<Entry>> {
        Ok(self.starting_with(path)?.next().transpose()?.filter(|entry| entry.path == path))
    }

    pub fn starting_with<'t>(&'t self, prefix: &'t str) -> Result<impl Iterator<Item = Result<Entry>> + 't> {
        let count = self.starts.len() / size_of::<u64>() as u64;
        let (mut low, mut high) = (0, count);
        while low < high {
            let middle = low.midpoint(high);
            if *self.at(middle)?.path < *prefix { low = middle + 1 } else { high = middle }
        }
        let is_past = move |entry: &Entry| !entry.path.starts_with(prefix);
        Ok((low..count).map(|rank| self.at(rank)).take_while(move |entry| !entry.as_ref().is_ok_and(is_past)))
    }

    fn at(&self, rank: u64) -> Result<Entry> {
        Entry::read(&self.entries, u64::from_le_bytes(self.starts.array(rank * size_of::<u64>() as u64)?))
    }
}
