//! The two header slots, which name the latest commit.

use super::frame::Span;
use super::wire::{Decoder, Encoder};
use crate::{Error, ErrorKind, Result};

pub(super) const MAGIC: &[u8; 8] = b"\x89KAURI\r\n";
pub(super) const VERSION: u32 = 1;

/// Each slot has a disk block to itself, so that a torn write harms only one.
const SLOT_BYTES: usize = 4096;
pub(super) const HEADER_BYTES: usize = 2 * SLOT_BYTES;

/// One state of a store.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Commit {
    pub generation: u64,
    /// How much of the file belongs to this state.
    pub len: u64,
    pub catalog: Span,
}

impl Commit {
    /// The header of a new file, with this commit in both slots.
    pub fn header(self) -> Vec<u8> {
        self.slot().repeat(2)
    }

    /// The latest commit in `header`, which is as much of the header as a file of `file_len` bytes has.
    pub fn latest(header: &[u8], file_len: u64) -> Result<Self> {
        let refuse = |message: String| Err(Error::new(ErrorKind::Store, message));
        let Some(after_magic) = header.strip_prefix(MAGIC) else { return refuse("this is not a Kauri store".into()) };
        let version = Decoder(after_magic).u32();
        if let Some(version) = version.filter(|&version| version > VERSION) {
            return refuse(format!("the store has format version {version}, and this Kauri reads up to {VERSION}"));
        }
        if header.len() < HEADER_BYTES {
            return refuse("the store is cut short within its header".into());
        }
        match header.chunks(SLOT_BYTES).filter_map(Self::from_slot).max_by_key(|commit| commit.generation) {
            None => refuse("the header of the store is damaged".into()),
            Some(Self { len, .. }) if len > file_len => {
                refuse(format!("the store is cut short: it has {file_len} of its {len} bytes"))
            }
            Some(commit) => Ok(commit),
        }
    }

    fn slot(self) -> Vec<u8> {
        let mut slot = Encoder(MAGIC.to_vec());
        slot.u32(VERSION);
        slot.u64(self.generation);
        slot.u64(self.len);
        slot.span(self.catalog);
        slot.u32(crc32fast::hash(&slot.0));
        slot.0.resize(SLOT_BYTES, 0);
        slot.0
    }

    fn from_slot(slot: &[u8]) -> Option<Self> {
        let mut fields = Decoder(slot.strip_prefix(MAGIC)?);
        let version = fields.u32()?;
        let commit = Self { generation: fields.u64()?, len: fields.u64()?, catalog: fields.span()? };
        let checksum = crc32fast::hash(&slot[..slot.len() - fields.0.len()]);
        (fields.u32()? == checksum && version == VERSION).then_some(commit)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_later_slot_counts_unless_it_is_torn() {
        let commit = |generation| Commit { generation, len: 9000, catalog: Span { offset: 8192, len: generation } };
        let mut header = [commit(1).slot(), commit(2).slot()].concat();
        assert_eq!(Commit::latest(&header, 9500).unwrap(), commit(2));
        header[SLOT_BYTES + 20] ^= 1;
        assert_eq!(Commit::latest(&header, 9500).unwrap(), commit(1));
    }
}
