//! The two header slots, which name the latest commit.

use kauri_runtime::{Error, ErrorKind, Result};

use crate::file::{Decoder, Encoder, Span};

pub(crate) const MAGIC: &[u8; 8] = b"\x89KAURI\r\n";
pub(crate) const VERSION: u32 = 1;

/// Each slot has a disk block to itself, so that a torn write harms only one.
const SLOT_BYTES: usize = 4096;
pub(crate) const HEADER_BYTES: usize = 2 * SLOT_BYTES;

/// The magic and the version, which a change leaves alone.
const FIXED_BYTES: usize = MAGIC.len() + size_of::<u32>();

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Slot {
    First,
    Second,
}

impl Slot {
    pub fn other(self) -> Self {
        if self == Self::First { Self::Second } else { Self::First }
    }
}

/// One state of a store.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Commit {
    pub generation: u64,
    /// How much of the file belongs to this state.
    pub len: u64,
    pub catalog: Span,
}

impl Commit {
    /// The header of a new file, with this commit in both slots.
    pub fn header(self) -> Vec<u8> {
        let mut slot = self.slot();
        slot.resize(SLOT_BYTES, 0);
        slot.repeat(2)
    }

    /// Where to write, and what, to put this commit in `slot`.
    pub fn in_slot(self, slot: Slot) -> (u64, Vec<u8>) {
        ((slot as usize * SLOT_BYTES + FIXED_BYTES) as u64, self.slot().split_off(FIXED_BYTES))
    }

    /// The latest commit in `header`, which is as much of the header as a file of `file_len` bytes has.
    pub fn latest(header: &[u8], file_len: u64) -> Result<(Self, Slot)> {
        let refuse = |message: String| Err(Error::new(ErrorKind::Store, message));
        let Some(after_magic) = header.strip_prefix(MAGIC) else { return refuse("this is not a Kauri store".into()) };
        let version = Decoder(after_magic).u32();
        if let Some(version) = version.filter(|&version| version > VERSION) {
            return refuse(format!("the store has format version {version}, and this Kauri reads up to {VERSION}"));
        }
        if header.len() < HEADER_BYTES {
            return refuse("the store is cut short within its header".into());
        }
        let slots = header.chunks(SLOT_BYTES).zip([Slot::First, Slot::Second]);
        let commits = slots.filter_map(|(bytes, slot)| Some((Self::from_slot(bytes)?, slot)));
        match commits.max_by_key(|(commit, _)| commit.generation) {
            None => refuse("the header of the store is damaged".into()),
            Some((Self { len, .. }, _)) if len > file_len => {
                refuse(format!("the store is cut short: it has {file_len} of its {len} bytes"))
            }
            Some(latest) => Ok(latest),
        }
    }

    fn slot(self) -> Vec<u8> {
        let mut slot = Encoder(MAGIC.to_vec());
        slot.u32(VERSION);
        [self.generation, self.len, self.catalog.offset, self.catalog.len]
            .into_iter()
            .for_each(|field| slot.u64(field));
        slot.u32(crc32fast::hash(&slot.0));
        slot.0
    }

    fn from_slot(slot: &[u8]) -> Option<Self> {
        let mut fields = Decoder(slot.strip_prefix(MAGIC)?);
        let version = fields.u32()?;
        let (generation, len) = (fields.u64()?, fields.u64()?);
        let commit = Self { generation, len, catalog: Span { offset: fields.u64()?, len: fields.u64()? } };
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
        let (mut header, (offset, fields)) = (commit(1).header(), commit(2).in_slot(Slot::Second));
        header[offset as usize..][..fields.len()].copy_from_slice(&fields);
        assert_eq!(Commit::latest(&header, 9500).unwrap(), (commit(2), Slot::Second));
        header[SLOT_BYTES + 20] ^= 1;
        assert_eq!(Commit::latest(&header, 9500).unwrap(), (commit(1), Slot::First));
    }
}
