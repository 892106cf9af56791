//! OASIS XML catalogs, which map public identifiers and URIs to local files. Each is read when a search reaches it.

mod file;
mod sgml;

use std::cmp::Reverse;
use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use hashbrown::{HashMap, HashSet};
use kauri_runtime::{Error, Warn};
use percent_encoding::{percent_decode_str, percent_encode};

use self::file::{Action, Entry, Key};
use super::options::OnRead;
use crate::uri;

const SYSTEM_CATALOG: &str = "file:///etc/xml/catalog";

/// Which catalogs a search uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tier {
    /// The catalogs that the user named. They come before the disk.
    Named,
    /// The system's catalog, and all the others again for a file's relative name. They serve only what the disk cannot,
    /// so a run on local files never reads the system's.
    System,
}

/// A list of catalogs, and those of them that have been read.
pub struct Catalogs {
    named: Vec<String>,
    uses_environment: bool,
    follows_libxml2: bool,
    /// What `XML_CATALOG_FILES` lists, if it is set. Those take the place of the system's.
    environment: OnceLock<Option<Vec<String>>>,
    read: Mutex<HashMap<String, Arc<[Entry]>>>,
    warn: Option<Warn>,
    on_read: Option<OnRead>,
}

/// Normalised identifiers, in the order in which each catalog is searched for them.
type Query<'q> = [(Key, &'q str)];

impl Catalogs {
    /// The catalogs at these absolute URIs. One that cannot be read is a warning, and counts as empty.
    pub fn new(named: Vec<String>, warn: Option<Warn>) -> Self {
        let (environment, read) = Default::default();
        Self { named, uses_environment: false, follows_libxml2: false, environment, read, warn, on_read: None }
    }

    /// Has `on_read` told of each catalog that is read.
    #[must_use]
    pub fn reporting_to(self, on_read: Option<OnRead>) -> Self {
        Self { on_read, ..self }
    }

    /// Adds those that `XML_CATALOG_FILES` lists or, if it is not set, the system's.
    #[must_use]
    pub fn with_environment(self) -> Self {
        Self { uses_environment: true, ..self }
    }

    /// Searches as libxml2 does, in which no catalog comes before the disk and `prefer` does not matter.
    #[must_use]
    pub fn following_libxml2(self, follows_libxml2: bool) -> Self {
        Self { follows_libxml2, ..self }
    }

    /// Where a module or a document is. As in libxml2, entries for system identifiers serve too.
    pub fn resource(&self, tier: Tier, uri: &str) -> Option<String> {
        self.locate(tier, None, uri, &[(Key::Uri, uri), (Key::System, uri)])
    }

    /// Where a DTD or an entity is, given its system identifier as it is written and made absolute.
    pub fn entity(&self, tier: Tier, public: Option<&str>, system: &str, uri: &str) -> Option<String> {
        self.locate(tier, public, uri, &[(Key::System, system), (Key::System, uri), (Key::Uri, uri)])
    }

    fn locate(&self, tier: Tier, public: Option<&str>, uri: &str, addresses: &Query<'_>) -> Option<String> {
        let by_path = || {
            let paths = paths_of(uri);
            let query: Vec<_> = paths.iter().flat_map(|path| [(Key::Uri, &**path), (Key::System, &**path)]).collect();
            self.search_files(self.all_files(), None, &query)
        };
        match (tier, self.follows_libxml2) {
            (Tier::Named, true) => None,
            (Tier::System, true) => self.locate_as_libxml2(public, uri, addresses),
            (Tier::Named, false) => self.search_files(self.files(tier), public, addresses),
            (Tier::System, false) => self.search_files(self.files(tier), public, addresses).or_else(by_path),
        }
    }

    /// Asks every catalog for the system and public identifiers. Unless that gives a file, asks them again for the
    /// answer, or else the original, as a URI.
    fn locate_as_libxml2(&self, public: Option<&str>, uri: &str, addresses: &Query<'_>) -> Option<String> {
        let paths = paths_of(uri);
        let systems = addresses.iter().copied().filter(|&(key, _)| key == Key::System);
        let query: Vec<_> = systems.chain(paths.iter().map(|path| (Key::System, &**path))).collect();
        let first = self.search_files(self.all_files(), public, &query);
        if first.as_deref().and_then(uri::to_path).is_some_and(|path| path.exists()) {
            return first;
        }
        let uri = first.as_deref().unwrap_or(uri);
        let paths = paths_of(uri);
        let query: Vec<_> = [uri].into_iter().chain(paths.iter().map(|it| &**it)).map(|it| (Key::Uri, it)).collect();
        self.search_files(self.all_files(), None, &query).or(first)
    }

    fn all_files(&self) -> Vec<String> {
        [Tier::Named, Tier::System].into_iter().flat_map(|tier| self.files(tier)).collect()
    }

    fn search_files(&self, files: Vec<String>, public: Option<&str>, addresses: &Query<'_>) -> Option<String> {
        if files.is_empty() || addresses.is_empty() {
            return None;
        }
        let wrapped = unwrap_urn(addresses[0].1);
        let addresses = addresses.iter().filter(|_| wrapped.is_none()).map(|&(key, text)| (key, key.normalise(text)));
        let public = public.or(wrapped.as_deref()).map(|text| (Key::Public, Key::Public.normalise(text)));
        let identifiers: Vec<_> = addresses.chain(public).collect();
        let query: Vec<_> = identifiers.iter().map(|(key, text)| (*key, text.as_str())).collect();
        self.search(files, &query, &mut HashSet::new())
    }

    fn files(&self, tier: Tier) -> Vec<String> {
        let listed = self.uses_environment.then(|| self.environment.get_or_init(listed_in_environment));
        match (tier, listed) {
            (Tier::Named, _) => self.named.iter().chain(listed.into_iter().flatten().flatten()).cloned().collect(),
            (Tier::System, Some(None)) => vec![SYSTEM_CATALOG.to_owned()],
            (Tier::System, _) => Vec::new(),
        }
    }

    /// `seen` ends loops. It has the catalogs that were searched, each with the identifiers that it was asked for.
    fn search(
        &self,
        mut files: Vec<String>,
        query: &Query<'_>,
        seen: &mut HashSet<(String, Vec<(Key, String)>)>,
    ) -> Option<String> {
        let needs_preference = !self.follows_libxml2 && query.iter().any(|&(key, _)| key != Key::Public);
        files.reverse();
        while let Some(file) = files.pop() {
            let entries = self.entries(&file);
            if !seen.insert((file, query.iter().map(|&(key, text)| (key, text.to_owned())).collect())) {
                continue;
            }
            let mut was_delegated = false;
            for &(key, text) in query {
                let mut matching: Vec<_> = (entries.iter())
                    .filter(|entry| {
                        entry.matches(key, text) && (key != Key::Public || entry.prefers_public || !needs_preference)
                    })
                    .collect();
                let is_by_length = |entry: &Entry| !(self.follows_libxml2 && entry.action == Action::Delegate);
                matching.sort_by_key(|it| (it.action, is_by_length(it).then_some(Reverse(it.pattern.len()))));
                match matching.first() {
                    None => {}
                    Some(best) if best.action != Action::Delegate => return best.apply(text),
                    Some(_) => {
                        was_delegated = true;
                        let delegates = matching.iter().map(|entry| entry.target.clone()).collect();
                        if let Some(found) = self.search(delegates, &[(key, text)], seen) {
                            return Some(found);
                        }
                    }
                }
            }
            if was_delegated {
                return None;
            }
            files.extend(entries.iter().rev().filter(|entry| entry.action == Action::Next).map(|it| it.target.clone()));
        }
        None
    }

    fn entries(&self, file: &str) -> Arc<[Entry]> {
        let mut read = self.read.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(entries) = read.get(file) {
            return entries.clone();
        }
        self.on_read.iter().zip(uri::to_path(file).filter(|it| it.exists())).for_each(|(tell, path)| tell(&path));
        let entries = match file::read(file) {
            // The run that asked is ending, and others still need the catalog.
            Err(error) if error.kind() == kauri_runtime::ErrorKind::Cancelled => return Arc::default(),
            outcome => outcome.inspect_err(|error| self.warn_unread(file, error)).unwrap_or_default(),
        };
        read.entry_ref(file).or_insert(entries.into()).clone()
    }

    /// A catalog that the user did not name may well be absent.
    fn warn_unread(&self, file: &str, error: &Error) {
        let is_absent = error.kind() == kauri_runtime::ErrorKind::Io(std::io::ErrorKind::NotFound);
        if let Some(warn) =
            self.warn.as_ref().filter(|_| !is_absent || self.files(Tier::Named).iter().any(|it| it == file))
        {
            let message = format!("{}; going on without this catalog", error.message());
            warn(&Error::new(error.kind(), message).at(error.location().clone()).in_file(file));
        }
    }
}

/// The other names that a local file may have in a catalog: its path, and its path from the current folder.
fn paths_of(uri: &str) -> Vec<String> {
    let Some(path) = uri.strip_prefix("file://") else { return Vec::new() };
    let here = format!("{}/", uri::reference_to(Path::new(".")).trim_end_matches('/'));
    vec![path.to_owned(), uri::relative(uri, &here)]
}

/// The paths and URIs in `XML_CATALOG_FILES`, which white space separates.
fn listed_in_environment() -> Option<Vec<String>> {
    let absolute =
        |item: &str| if uri::is_absolute(item) { item.to_owned() } else { uri::reference_to(Path::new(item)) };
    Some(std::env::var_os("XML_CATALOG_FILES")?.to_string_lossy().split_whitespace().map(absolute).collect())
}

/// The public identifier that a `urn:publicid:` stands for, by RFC 3151.
fn unwrap_urn(text: &str) -> Option<String> {
    let spelled = text.strip_prefix("urn:publicid:")?.replace(':', "//").replace(';', "::").replace('+', " ");
    Some(percent_decode_str(&spelled).decode_utf8_lossy().into_owned())
}

impl Key {
    /// The form in which identifiers are compared.
    fn normalise(self, text: &str) -> String {
        match self {
            Self::Public => {
                unwrap_urn(text).as_deref().unwrap_or(text).split_ascii_whitespace().collect::<Vec<_>>().join(" ")
            }
            Self::System | Self::Uri => percent_encode(text.as_bytes(), uri::NEVER_IN_URI).to_string(),
        }
    }
}

impl Entry {
    fn matches(&self, key: Key, text: &str) -> bool {
        self.key == key
            && match self.action {
                Action::Replace => text == self.pattern,
                Action::Rewrite | Action::Delegate => text.starts_with(&self.pattern),
                Action::ReplaceBySuffix => text.ends_with(&self.pattern),
                Action::Next => false,
            }
    }

    /// A rewrite never leads out of its folder, since what a catalog gives is trusted.
    fn apply(&self, text: &str) -> Option<String> {
        let rest = if self.action == Action::Rewrite { &text[self.pattern.len()..] } else { "" };
        let climbs = percent_decode_str(rest).decode_utf8_lossy().split(['/', '\\', '?', '#']).any(|part| part == "..");
        (!climbs).then(|| format!("{}{rest}", self.target))
    }
}
