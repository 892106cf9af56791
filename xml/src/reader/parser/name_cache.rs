//! A cache of the qualified names that a document has used, as they are written. One that comes again is neither
//! checked nor interned again.

use std::hash::BuildHasher;
use std::ops::{Index, IndexMut};
use std::rc::Rc;

use hashbrown::{DefaultHashBuilder, HashMap, HashTable};
use kauri_runtime::{Error, ErrorKind, Result};
use kauri_tree::{LocalCode, Name, NameCode, Namebase, PrefixCode, UriCode};

use super::scan;
use crate::chars::split_qname;
use crate::reader::dtd::ElementType;

const RECENT_BITS: u32 = 10;
/// What a table entry takes in memory beyond its text.
const ENTRY_OVERHEAD: usize = 32;
/// How much each table may grow before it starts again, so that a flood of names does not stay in memory.
const MOST_ENTRIES: usize = 14_000;
const MOST_TEXT: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct RawNameId(u32);

/// What an attribute of some name means to the reader.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum AttributeKind {
    Plain,
    XmlId,
    /// `xmlns` or `xmlns:prefix`.
    Declares(PrefixCode),
}

/// Which kind of node a name is used for. Only an element's is in the default namespace.
#[derive(Clone, Copy)]
pub enum NameUse {
    Element,
    Other,
}

/// A valid `QName`.
pub struct RawName {
    /// The bytes of a short name as one number. For a long one, a number that no name packs to.
    packed: u128,
    pub text: Box<str>,
    pub prefix: PrefixCode,
    local: LocalCode,
    /// For each [`NameUse`], the namespace that the name was last in, and its code there.
    latest: [Option<(UriCode, NameCode)>; 2],
    pub kind: AttributeKind,
    pub element_type: Option<Rc<ElementType>>,
    /// The number of the last tag with an attribute of this name.
    pub last_tag: u64,
}

impl RawName {
    /// Whether `bytes` has this name at `at`.
    #[inline(always)]
    pub fn is_at(&self, bytes: &[u8], at: usize) -> bool {
        match scan::packed(bytes, at, self.text.len()) {
            Some(packed) => packed == self.packed,
            None => bytes[at..].starts_with(self.text.as_bytes()),
        }
    }
}

pub struct NameCache<'a> {
    names: &'a Namebase,
    entries: Vec<RawName>,
    /// A guess for each hash of a packed name, in front of `table`.
    recent: Box<[u32; 1 << RECENT_BITS]>,
    table: HashTable<RawNameId>,
    hasher: DefaultHashBuilder,
    codes: HashMap<(UriCode, LocalCode), NameCode>,
    uris: HashMap<Box<str>, UriCode>,
    text_bytes: usize,
    uri_bytes: usize,
    /// The number of entries and the bytes of their text at which it is time to forget.
    full_at: (usize, usize),
}

impl<'a> NameCache<'a> {
    pub fn new(names: &'a Namebase) -> Self {
        Self {
            names,
            entries: Vec::new(),
            recent: Box::new([0; _]),
            table: HashTable::new(),
            hasher: DefaultHashBuilder::default(),
            codes: HashMap::new(),
            uris: HashMap::new(),
            text_bytes: 0,
            uri_bytes: 0,
            full_at: (MOST_ENTRIES, MOST_TEXT),
        }
    }

    /// The name at `at` in a tag and where it ends, if it has been seen before.
    #[inline(always)]
    pub fn recognise(&mut self, bytes: &[u8], at: usize) -> Option<(RawNameId, usize)> {
        let end = scan::name_end(bytes, at);
        let Some(packed) = scan::packed(bytes, at, end - at) else { return Some((self.find(&bytes[at..end])?, end)) };
        let folded = packed as u64 ^ ((packed >> 64) as u64).rotate_left(29);
        let slot = (folded.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - RECENT_BITS)) as usize;
        if self.entries.get(self.recent[slot] as usize)?.packed != packed {
            self.recent[slot] = self.find(&bytes[at..end])?.0;
        }
        Some((RawNameId(self.recent[slot]), end))
    }

    fn find(&self, text: &[u8]) -> Option<RawNameId> {
        self.table.find(self.hasher.hash_one(text), |&id| self[id].text.as_bytes() == text).copied()
    }

    /// The entry for a `Name`, which must be a `QName` too. An error has no place.
    pub fn intern(&mut self, text: &str) -> Result<RawNameId> {
        if let Some(id) = self.find(text.as_bytes()) {
            return Ok(id);
        }
        let (prefix, local) = split_qname(text).ok_or_else(|| {
            Error::new(
                ErrorKind::Malformed,
                format!("\"{text}\" is not a name, or a prefix and a name, around one colon"),
            )
        })?;
        let kind = match (prefix, local) {
            ("", "xmlns") => AttributeKind::Declares(PrefixCode::NONE),
            ("xmlns", _) => AttributeKind::Declares(self.names.intern_prefix(local)),
            ("xml", "id") => AttributeKind::XmlId,
            _ => AttributeKind::Plain,
        };
        let is_short = text.len() < scan::LANES;
        let id = self.add(RawName {
            packed: if is_short { u128::from_le_bytes(scan::padded(text.as_bytes())) } else { u128::MAX },
            text: text.into(),
            prefix: self.names.intern_prefix(prefix),
            local: self.names.intern_local(local),
            latest: [None; 2],
            kind,
            element_type: None,
            last_tag: 0,
        });
        self.names.settle()?;
        Ok(id)
    }

    /// If the table is full, forgets all names but those `in_use`, which get new ids.
    pub fn make_room<'i>(&mut self, in_use: impl Iterator<Item = &'i mut RawNameId>) {
        if self.entries.len() < self.full_at.0 && self.text_bytes < self.full_at.1 {
            return;
        }
        let mut old: Vec<_> = self.entries.drain(..).map(Ok).collect();
        self.table.clear();
        self.recent.fill(0);
        self.text_bytes = 0;
        let mut uses = 0;
        for id in in_use {
            let slot = &mut old[id.0 as usize];
            *id = std::mem::replace(slot, Err(*id)).map_or_else(|moved| moved, |raw_name| self.add(raw_name));
            *slot = Err(*id);
            uses += 1;
        }
        // The more there was to go through, the longer until the next time.
        self.full_at = (self.entries.len() + MOST_ENTRIES.max(uses / 8), 2 * self.text_bytes + MOST_TEXT);
    }

    fn add(&mut self, raw_name: RawName) -> RawNameId {
        let id = RawNameId(self.entries.len() as u32);
        self.text_bytes += raw_name.text.len();
        self.entries.push(raw_name);
        let hash = |id: &RawNameId| self.hasher.hash_one(self.entries[id.0 as usize].text.as_bytes());
        *self.table.insert_unique(hash(&id), id, hash).get()
    }

    /// The code of a namespace URI.
    pub fn uri(&mut self, text: &str) -> Result<UriCode> {
        if let Some(&uri) = self.uris.get(text) {
            return Ok(uri);
        }
        let uri = self.names.intern_uri(text);
        if self.uris.len() == MOST_ENTRIES || self.uri_bytes > MOST_TEXT {
            (self.uris, self.uri_bytes) = Default::default();
        }
        self.uris.insert(text.into(), uri);
        self.uri_bytes += text.len();
        self.names.settle()?;
        Ok(uri)
    }

    /// The expanded name of a raw name in the namespace `uri`. An error has no place.
    #[inline(always)]
    pub fn name(&mut self, id: RawNameId, name_use: NameUse, uri: UriCode) -> Result<Name> {
        let raw_name = &self[id];
        match raw_name.latest[name_use as usize] {
            Some((latest, code)) if latest == uri => Ok(Name { code, prefix: raw_name.prefix }),
            _ => self.resolve(id, name_use, uri),
        }
    }

    #[cold]
    fn resolve(&mut self, id: RawNameId, name_use: NameUse, uri: UriCode) -> Result<Name> {
        let RawName { prefix, local, ref text, .. } = self[id];
        if uri == UriCode::NONE && prefix != PrefixCode::NONE {
            let cause = format!("the prefix \"{}\" of {text} is not declared", self.names.prefix(prefix));
            return Err(Error::new(ErrorKind::Malformed, cause));
        }
        if self.codes.len() == MOST_ENTRIES {
            self.codes.clear();
        }
        let known = self.codes.len();
        let code = *self.codes.entry((uri, local)).or_insert_with(|| self.names.combine(uri, local));
        if self.codes.len() > known {
            self.names.settle()?;
        }
        self[id].latest[name_use as usize] = Some((uri, code));
        Ok(Name { code, prefix })
    }

    /// Roughly the memory that the tables take.
    pub fn bytes(&self) -> usize {
        let entries = self.entries.len() + self.codes.len() + self.uris.len();
        self.entries.capacity() * size_of::<RawName>() + entries * ENTRY_OVERHEAD + self.text_bytes + self.uri_bytes
    }
}

impl Index<RawNameId> for NameCache<'_> {
    type Output = RawName;

    #[inline(always)]
    fn index(&self, id: RawNameId) -> &RawName {
        &self.entries[id.0 as usize]
    }
}

impl IndexMut<RawNameId> for NameCache<'_> {
    #[inline(always)]
    fn index_mut(&mut self, id: RawNameId) -> &mut RawName {
        &mut self.entries[id.0 as usize]
    }
}
