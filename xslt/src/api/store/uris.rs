//! Resolves URIs into stores. They are like those of files in a folder: `shop.kauri/2024/a.xml`.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use kauri_eval::{Flow, Result, StoredCollection, error};
use kauri_store::{Candidates, Store};
use kauri_tree::{Document, SpaceRules};
use kauri_xml::uri;
use percent_encoding::percent_decode_str;

use super::selection::Selection;
use crate::api::{Engine, Input};

/// A run that reads more stores of one document than this lets go of the files of the later ones.
const MOST_LONE_STORES: usize = 64;

/// The stores that a run has open. It sees each in one state from first to last.
pub(in crate::api) struct Stores {
    /// The one that the run was given.
    own: Option<Arc<OpenStore>>,
    all: Mutex<Vec<Arc<OpenStore>>>,
}

pub(in crate::api) struct OpenStore {
    store: Store,
    /// Where its URI leads.
    location: PathBuf,
    /// The store under each set of rules for white space.
    views: Mutex<Vec<(SpaceRules, Store)>>,
}

/// A store, and what a URI has after it.
pub(in crate::api) struct StorePath {
    store: Arc<OpenStore>,
    path: String,
    query: Option<String>,
}

impl OpenStore {
    pub fn new(store: Store) -> Arc<Self> {
        Arc::new(Self { location: decoded_path(store.uri()), store, views: Mutex::default() })
    }

    /// Its documents without the white space that `space` strips. Asking again gives the same ones.
    pub fn stripped(&self, space: &SpaceRules) -> Store {
        let mut views = lock(&self.views);
        let known = views.iter().find(|(own, _)| own.is(space)).map(|(_, view)| view.clone());
        known.unwrap_or_else(|| views.push_mut((space.clone(), self.store.stripped(space))).1.clone())
    }
}

impl Stores {
    pub fn new(own: Option<Arc<OpenStore>>) -> Self {
        Self { all: Mutex::new(own.iter().cloned().collect()), own }
    }

    /// All of the store that the run was given.
    pub fn own(&self) -> Option<StorePath> {
        Some(StorePath { store: self.own.clone()?, path: String::new(), query: None })
    }

    /// What a relative reference means in the store that the run was given, and its URI there.
    pub fn own_at(&self, reference: &str) -> Option<(StorePath, String)> {
        let own = self.own.as_ref().filter(|_| !uri::is_absolute(reference))?;
        let target =
            uri::resolve(&format!("./{}", reference.trim_start_matches('/')), &format!("{}/", own.store.uri()));
        let target = target.ok()?;
        Some((StorePath::of(own, &decoded_path(&target), &target)?, target))
    }

    /// The store that `uri` leads to or into, if it is open.
    pub fn known(&self, uri: &str) -> Option<StorePath> {
        let all = lock(&self.all);
        let place = (!all.is_empty()).then(|| decoded_path(uri))?;
        all.iter().find_map(|store| StorePath::of(store, &place, uri))
    }

    /// The store that `uri` leads to or into, opening it if it is a local file that may be read.
    pub fn open(&self, uri: &str, engine: &Engine) -> Result<Option<StorePath>> {
        if let Some(known) = self.known(uri) {
            return Ok(Some(known));
        }
        let Some(place) = uri::to_path(uri) else { return Ok(None) };
        let mut readable = place.ancestors().map_while(|path| engine.0.permissions.to_read(path.into()).ok());
        let Some(file) = readable.find(|path| path.exists()).filter(|path| path.is_file()) else { return Ok(None) };
        let Some(store) = engine.store_at(Input::path(file))? else { return Ok(None) };
        let store = OpenStore::new(store);
        lock(&self.all).push(store.clone());
        Ok(StorePath::of(&store, &place, uri))
    }

    /// The document of a store that has been opened in the place of one.
    pub fn lone_document(&self, store: Store, space: &SpaceRules) -> Result<Document> {
        let (store, mut all) = (OpenStore::new(store), lock(&self.all));
        if all.len() < MOST_LONE_STORES {
            all.push(store.clone());
        }
        Ok(store.stripped(space).document()?)
    }
}

impl StorePath {
    fn of(store: &Arc<OpenStore>, place: &Path, uri: &str) -> Option<Self> {
        let path = place.strip_prefix(&store.location).ok()?.to_string_lossy().into_owned();
        let query = uri::split_fragment(uri).0.split_once('?').map(|(_, query)| query.to_owned());
        Some(Self { store: store.clone(), path, query })
    }

    /// Whether it is the path of a document.
    pub fn is_document(&self) -> bool {
        // Damage is for the reading of the document to report.
        !matches!(self.store.store.find(&self.path, |_| Ok(())), Ok(None))
    }

    /// Whether it selects any document, or is a mistake that reading it will report.
    pub fn has_any(&self) -> bool {
        self.selection().map_or(true, |selection| selection.has_any(&self.store.store).unwrap_or(true))
    }

    pub fn document(&self, space: &SpaceRules) -> Result<Document> {
        let store = self.store.stripped(space);
        if self.path.is_empty() {
            return Ok(store.document()?);
        }
        let found = store.find(&self.path, |member| member.document())?;
        found.ok_or_else(|| error!(FODC0002, "the store has no document at {:?}", self.path))
    }

    pub fn for_each_uri(&self, visit: &mut dyn FnMut(String) -> Result<()>) -> Result<()> {
        self.selection()?.for_each(&self.store.store, |member| visit(member.uri()))
    }

    /// The documents that it selects, which by default lose the white space that `space` strips.
    pub fn into_collection(self, space: &SpaceRules) -> Result<Arc<dyn StoredCollection>> {
        Ok(Arc::new(Selected { selection: self.selection()?, usual: self.store.stripped(space), store: self.store }))
    }

    fn selection(&self) -> Result<Selection> {
        Selection::of(&self.path, &self.store.store)?.narrowed_by(self.query.as_deref())
    }
}

struct Selected {
    store: Arc<OpenStore>,
    /// The store under the host's rules for white space.
    usual: Store,
    selection: Selection,
}

impl StoredCollection for Selected {
    fn store(&self, space: Option<&SpaceRules>) -> Store {
        space.map_or_else(|| self.usual.clone(), |space| self.store.stripped(space))
    }

    fn prefix(&self) -> &str {
        self.selection.prefix()
    }

    fn each(&self, store: &Store, among: Option<&Candidates>, visit: &mut dyn FnMut(Document) -> Flow) -> Flow {
        let Some(among) = among else { return self.selection.for_each(store, |member| visit(member.document()?)) };
        store.each_of(among, &mut |member| {
            if self.selection.admits(member.path()) { visit(member.document()?) } else { Ok(()) }
        })
    }
}

/// A URI as a path, which is the same however its characters are escaped.
fn decoded_path(uri: &str) -> PathBuf {
    let unescaped = || percent_decode_str(uri.split(['?', '#']).next().unwrap_or(uri)).decode_utf8_lossy();
    uri::to_path(uri).unwrap_or_else(|| unescaped().into_owned().into())
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
