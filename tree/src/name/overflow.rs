//! The strings and names that come after a namebase has filled its share of the budget.

use std::sync::{Mutex, MutexGuard, PoisonError};

use kauri_runtime::spill::{HASH_FILE_BYTES, HashFile, MAPPED_LIST_BYTES, MappedList};
use kauri_runtime::{Budget, Error, Result};

use super::{LocalCode, UriCode};

/// Tables on disk, in which strings and names are each numbered from zero.
pub(super) struct Overflow {
    text: MappedList<u8>,
    /// Where each string is in `text`, and its length.
    strings: MappedList<(usize, usize)>,
    names: MappedList<(UriCode, LocalCode)>,
    lookup: Mutex<Lookup>,
}

struct Lookup {
    strings: HashFile,
    names: HashFile,
    /// After this, what is interned may be given a second number. So [`Overflow::check`] fails for good.
    failure: Option<Error>,
}

impl Overflow {
    /// The memory that it takes, whatever it holds.
    pub const BYTES: usize = 3 * MAPPED_LIST_BYTES + 2 * HASH_FILE_BYTES;

    pub fn new(budget: &Budget) -> Self {
        let lookup = Mutex::new(Lookup { strings: HashFile::new(budget), names: HashFile::new(budget), failure: None });
        Self { text: MappedList::new(budget), strings: MappedList::new(budget), names: MappedList::new(budget), lookup }
    }

    pub fn string(&self, number: usize) -> &str {
        str::from_utf8(self.bytes(number)).expect("it was added as a string")
    }

    pub fn name(&self, number: usize) -> (UriCode, LocalCode) {
        self.names.get(number, 1)[0]
    }

    pub fn intern_string(&self, text: &str) -> u32 {
        let (Lookup { strings, failure, .. }, text) = (&mut *self.lookup(), text.as_bytes());
        let (&last, stem) = text.split_last().unwrap_or((&0, &[]));
        let is_it = |number| self.bytes(number as usize) == text;
        let add = || self.strings.push(&[(self.text.push(text), text.len())]);
        intern(strings, failure, (stem, last.into()), is_it, add)
    }

    pub fn intern_name(&self, uri: UriCode, local: LocalCode) -> u32 {
        let Lookup { names, failure, .. } = &mut *self.lookup();
        let is_it = |number| self.name(number as usize) == (uri, local);
        let (older, newer) = (uri.0.min(local.0), uri.0.max(local.0));
        intern(names, failure, (older, newer), is_it, || self.names.push(&[(uri, local)]))
    }

    /// Fails if a read or a write of the disk has failed.
    pub fn check(&self) -> Result<()> {
        self.lookup().failure.clone().map_or(Ok(()), Err)?;
        self.text.check().and(self.strings.check()).and(self.names.check())
    }

    fn bytes(&self, number: usize) -> &[u8] {
        let (start, len) = self.strings.get(number, 1)[0];
        self.text.get(start, len)
    }

    fn lookup(&self) -> MutexGuard<'_, Lookup> {
        self.lookup.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn intern(
    table: &mut HashFile,
    failure: &mut Option<Error>,
    (family, serial): (impl std::hash::Hash, u32),
    is_it: impl Fn(u32) -> bool,
    add: impl FnOnce() -> usize,
) -> u32 {
    let vacancy = match failure.clone().map_or_else(|| table.find(family, serial, is_it), Err) {
        Ok(Ok(number)) => return number,
        Ok(Err(vacancy)) => Ok(vacancy),
        Err(error) => Err(error),
    };
    let number = add() as u32;
    *failure = vacancy.and_then(|vacancy| table.insert(vacancy, number)).err();
    number
}
