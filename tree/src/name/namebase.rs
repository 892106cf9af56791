//! The table from names to codes and back.

use std::fmt;
use std::hash::BuildHasher;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use hashbrown::{DefaultHashBuilder, HashMap, HashTable};
use kauri_runtime::{Budget, Error, ErrorKind, Reservation, Result};

use super::overflow::Overflow;
use super::{LocalCode, Name, NameCode, PrefixCode, UriCode, XML_NAMESPACE};
use crate::Text;

/// An append-only table of names, shared by the stylesheets and trees that meet in a run. Clones are the same table.
///
/// Reading a code takes no lock. Interning takes one, so whoever meets a name per node keeps a cache of its own.
/// A code is valid only in the namebase that made it.
#[derive(Clone)]
pub struct Namebase(Arc<Tables>);

struct Tables {
    /// URIs, local names and prefixes, which share one numbering.
    strings: boxcar::Vec<Box<str>>,
    names: boxcar::Vec<(UriCode, LocalCode)>,
    /// Once it is there, the tables above grow no more, and its numbers follow theirs.
    overflow: OnceLock<Box<Overflow>>,
    lookup: Mutex<Lookup>,
}

struct Lookup {
    hasher: DefaultHashBuilder,
    strings: HashTable<u32>,
    names: HashMap<(UriCode, LocalCode), NameCode>,
    bytes: usize,
    /// The highest code that the overflow has given.
    highest: u32,
    reservation: Option<Reservation>,
}

/// What an entry costs beyond its characters: its slot, its hash bucket and the allocator's header, with room to grow.
const ENTRY_OVERHEAD: usize = 64;
/// Names stay on the heap up to one part in this many of the budget.
const HEAP_DIVISOR: usize = 8;

impl Namebase {
    /// A namebase that holds only the names which have constants, and reserves from no budget.
    pub fn new() -> Self {
        let lookup = Lookup {
            hasher: DefaultHashBuilder::default(),
            strings: HashTable::new(),
            names: HashMap::new(),
            bytes: 0,
            highest: 0,
            reservation: None,
        };
        let tables = Tables {
            strings: boxcar::Vec::new(),
            names: boxcar::Vec::new(),
            overflow: OnceLock::new(),
            lookup: Mutex::new(lookup),
        };
        let namebase = Self(Arc::new(tables));
        // In the order of the constants.
        for text in ["", XML_NAMESPACE, "xml"] {
            namebase.intern_string(text);
        }
        namebase.intern("", "");
        for local in ["base", "id", "lang", "space"] {
            namebase.intern(XML_NAMESPACE, local);
        }
        namebase
    }

    /// A namebase whose growth [`Self::settle`] charges to `reservation`, and which spills past its share.
    pub fn charged_to(reservation: Reservation) -> Self {
        let namebase = Self::new();
        namebase.lookup().reservation = Some(reservation);
        namebase
    }

    /// Reserves for the names added so far, and fails if they could not be spilled.
    ///
    /// Called by whoever interns names that come from data.
    pub fn settle(&self) -> Result<()> {
        self.0.overflow.get().map_or(Ok(()), |overflow| overflow.check())?;
        let lookup = &mut *self.lookup();
        if self.0.strings.count().max(self.0.names.count()).max(lookup.highest as usize) > i32::MAX as usize {
            return Err(Error::new(ErrorKind::Limit, "there are more than two billion distinct names"));
        }
        lookup.reservation.as_mut().map_or(Ok(()), |reservation| reservation.ensure(lookup.bytes))
    }

    /// The budget that it is charged to, which all the work that uses its names is within.
    pub fn budget(&self) -> Option<Budget> {
        self.lookup().reservation.as_ref().map(|reservation| reservation.budget().clone())
    }

    /// Whether codes of `other` mean the same here.
    #[inline]
    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// The code of an expanded name. An empty `uri` is no namespace.
    pub fn intern(&self, uri: &str, local: &str) -> NameCode {
        self.combine(self.intern_uri(uri), self.intern_local(local))
    }

    /// A name with its prefix.
    pub fn intern_name(&self, prefix: &str, uri: &str, local: &str) -> Name {
        Name { code: self.intern(uri, local), prefix: self.intern_prefix(prefix) }
    }

    /// The code of the name with these parts.
    pub fn combine(&self, uri: UriCode, local: LocalCode) -> NameCode {
        let lookup = &mut *self.lookup();
        if let Some(&code) = lookup.names.get(&(uri, local)) {
            return code;
        }
        if let Some(overflow) = self.overflow_for(ENTRY_OVERHEAD, lookup) {
            let code = self.0.names.count() as u32 + overflow.intern_name(uri, local);
            lookup.highest = lookup.highest.max(code);
            return NameCode(code);
        }
        let code = NameCode(self.0.names.push((uri, local)) as u32);
        lookup.names.insert((uri, local), code);
        code
    }

    /// The code of a namespace URI.
    pub fn intern_uri(&self, uri: &str) -> UriCode {
        UriCode(self.intern_string(uri))
    }

    /// The code of a local name.
    pub fn intern_local(&self, local: &str) -> LocalCode {
        LocalCode(self.intern_string(local))
    }

    /// The code of a prefix.
    pub fn intern_prefix(&self, prefix: &str) -> PrefixCode {
        PrefixCode(self.intern_string(prefix))
    }

    /// The namespace and local part of a name.
    #[inline]
    pub fn parts(&self, name: NameCode) -> (UriCode, LocalCode) {
        self.0.names.get(name.index()).copied().unwrap_or_else(|| self.spilled_name(name))
    }

    /// The namespace URI of a name, empty if it has none.
    #[inline]
    pub fn uri_of(&self, name: NameCode) -> &str {
        self.uri(self.parts(name).0)
    }

    /// The local part of a name.
    #[inline]
    pub fn local_of(&self, name: NameCode) -> &str {
        self.local(self.parts(name).1)
    }

    /// The text of a namespace URI.
    #[inline]
    pub fn uri(&self, uri: UriCode) -> &str {
        self.string(uri.0)
    }

    /// The text of a local name.
    #[inline]
    pub fn local(&self, local: LocalCode) -> &str {
        self.string(local.0)
    }

    /// The text of a prefix.
    #[inline]
    pub fn prefix(&self, prefix: PrefixCode) -> &str {
        self.string(prefix.0)
    }

    /// A name as it is written: `prefix:local` or `local`.
    pub fn lexical(&self, name: Name) -> Text<'_> {
        if name.prefix == PrefixCode::NONE {
            return Text::borrowed(self.local_of(name.code));
        }
        let mut text = Text::copied(self.prefix(name.prefix));
        text.push_str(":");
        text.push_str(self.local_of(name.code));
        text
    }

    /// An expanded name for messages: `Q{uri}local`, or `local` in no namespace.
    pub fn expanded(&self, name: NameCode) -> String {
        match self.uri_of(name) {
            "" => self.local_of(name).to_owned(),
            uri => format!("Q{{{uri}}}{}", self.local_of(name)),
        }
    }

    /// The text of a URI, a local name or a prefix.
    #[inline]
    pub fn string(&self, code: u32) -> &str {
        if let Some(text) = self.0.strings.get(code as usize) { text } else { self.spilled_string(code) }
    }

    /// The code that `text` has as a URI, a local name and a prefix.
    pub fn intern_string(&self, text: &str) -> u32 {
        let lookup = &mut *self.lookup();
        let (string, hash) = (|code: &u32| &*self.0.strings[*code as usize], lookup.hasher.hash_one(text));
        if let Some(&code) = lookup.strings.find(hash, |code| string(code) == text) {
            return code;
        }
        if let Some(overflow) = self.overflow_for(text.len() + ENTRY_OVERHEAD, lookup) {
            let code = self.0.strings.count() as u32 + overflow.intern_string(text);
            lookup.highest = lookup.highest.max(code);
            return code;
        }
        let code = self.0.strings.push(text.into()) as u32;
        *lookup.strings.insert_unique(hash, code, |code| lookup.hasher.hash_one(string(code))).get()
    }

    /// The overflow, if that is where a new entry of `bytes` goes. Otherwise counts them.
    fn overflow_for(&self, bytes: usize, lookup: &mut Lookup) -> Option<&Overflow> {
        if self.0.overflow.get().is_none() {
            let is_full = |budget: &&Budget| {
                budget.spills_at_once() || lookup.bytes + bytes > Overflow::BYTES.max(budget.limit() / HEAP_DIVISOR)
            };
            let full = lookup.reservation.as_ref().map(Reservation::budget).filter(is_full);
            let overflow = full.map(|budget| self.0.overflow.get_or_init(|| Box::new(Overflow::new(budget))));
            lookup.bytes += if overflow.is_some() { Overflow::BYTES } else { bytes };
        }
        self.0.overflow.get().map(|overflow| &**overflow)
    }

    #[cold]
    #[inline(never)]
    fn spilled_string(&self, code: u32) -> &str {
        self.0.overflow.get().expect("a code of this namebase").string(code as usize - self.0.strings.count())
    }

    #[cold]
    #[inline(never)]
    fn spilled_name(&self, name: NameCode) -> (UriCode, LocalCode) {
        self.0.overflow.get().expect("a code of this namebase").name(name.index() - self.0.names.count())
    }

    fn lookup(&self) -> MutexGuard<'_, Lookup> {
        // The tables only grow, so a panic elsewhere leaves them usable.
        self.0.lookup.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Default for Namebase {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Namebase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Namebase({} names)", self.0.names.count())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn constants_name_what_they_say() {
        let names = Namebase::new();
        assert_eq!(names.intern("", ""), NameCode::NONE);
        assert_eq!(names.intern(XML_NAMESPACE, "base"), NameCode::XML_BASE);
        assert_eq!(names.intern(XML_NAMESPACE, "id"), NameCode::XML_ID);
        assert_eq!(names.intern(XML_NAMESPACE, "lang"), NameCode::XML_LANG);
        assert_eq!(names.intern(XML_NAMESPACE, "space"), NameCode::XML_SPACE);
        assert_eq!((names.intern_uri(""), names.intern_uri(XML_NAMESPACE)), (UriCode::NONE, UriCode::XML));
        assert_eq!((names.intern_prefix(""), names.intern_prefix("xml")), (PrefixCode::NONE, PrefixCode::XML));
    }

    #[test]
    fn a_flood_of_names_keeps_its_codes_within_the_budget() {
        let names = Namebase::charged_to(Budget::new(8 << 20).reservation("the table of names"));
        let parts = |number: u32| (format!("urn:{}", number / 3), format!("n{number}"));
        let intern = |(uri, local): (String, String)| names.intern(&uri, &local);
        let codes: Vec<_> = (0..80_000).map(parts).map(intern).collect();
        names.settle().unwrap();
        for (number, &code) in (0..).zip(&codes) {
            assert_eq!((names.uri_of(code).into(), names.local_of(code).into()), parts(number));
            assert_eq!(intern(parts(number)), code);
        }
    }

    #[test]
    fn prefixes_are_kept_apart_from_codes() {
        let names = Namebase::new();
        let (one, other) = (names.intern_name("a", "urn:x", "n"), names.intern_name("b", "urn:x", "n"));
        assert_eq!(one.code, other.code);
        assert_eq!((&*names.lexical(one), &*names.lexical(other)), ("a:n", "b:n"));
    }
}
