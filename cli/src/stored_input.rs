//! An INPUT that leads into a store, such as `orders.kauri/2024/a.xml` or `orders.kauri/2024`.

use std::collections::VecDeque;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use kauri::{Document, Engine, Result, Store};

use crate::paths::containing_file;

/// How many stores stay open between inputs.
const OPEN_AT_ONCE: usize = 16;

/// Opens the stores that inputs lead into.
pub struct Stores {
    engine: Engine,
    /// None for a file that is not a store, such as an archive.
    open: Mutex<VecDeque<(PathBuf, Option<Store>)>>,
}

/// Some documents of a store.
pub struct StoredInput {
    pub store: Store,
    /// The path of the store.
    pub file: PathBuf,
    /// The path of a document or a folder in it, or a glob.
    pub selection: String,
}

impl Stores {
    pub fn new(engine: &Engine) -> Self {
        Self { engine: engine.clone(), open: Mutex::default() }
    }

    /// What `path` selects, if it leads into a store. It is an error if that is nothing.
    pub fn inside(&self, path: &Path) -> Result<Option<StoredInput>> {
        if !path.metadata().is_err_and(|cause| cause.kind() == ErrorKind::NotADirectory) {
            return Ok(None);
        }
        let Some(file) = containing_file(path) else { return Ok(None) };
        let Some(whole) = self.whole(file)? else { return Ok(None) };
        let selection = path.strip_prefix(file).unwrap_or(path).to_string_lossy().into_owned();
        if !selects_any(&whole.store, &selection)? {
            let message = format!("{} has no document at or under {selection:?}", file.display());
            return Err(io::Error::new(ErrorKind::NotFound, message).into());
        }
        Ok(Some(StoredInput { selection, ..whole }))
    }

    /// All of the store at `file`, if that is one.
    pub fn whole(&self, file: &Path) -> Result<Option<StoredInput>> {
        let mut open = self.open.lock().unwrap_or_else(PoisonError::into_inner);
        let store = match open.iter().find(|(own, _)| own == file) {
            Some((_, store)) => store.clone(),
            None => {
                let opened = match self.engine.open_store(file) {
                    Err(error) if error.message().ends_with("not a Kauri store") => None,
                    opened => Some(opened?),
                };
                open.truncate(OPEN_AT_ONCE - 1);
                open.push_front((file.to_owned(), opened.clone()));
                opened
            }
        };
        Ok(store.map(|store| StoredInput { store, file: file.to_owned(), selection: String::new() }))
    }
}

impl StoredInput {
    /// Whether it is the path of one document.
    pub fn is_document(&self) -> Result<bool> {
        Ok(self.store.document_at(&self.selection)?.is_some())
    }

    /// Gives `visit` the path of each document in the store, and its path from the folder that is selected, if one is.
    pub fn for_each_path(&self, mut visit: impl FnMut(&str, Option<&Path>) -> Result<()>) -> Result<()> {
        self.store.for_each_path(&self.selection, |path| {
            let within = Path::new(path).strip_prefix(&self.selection).unwrap_or(Path::new(path));
            visit(path, Some(within).filter(|_| path != self.selection))
        })
    }

    /// The document at a path that [`Self::for_each_path`] gave.
    pub fn document(&self, path: &str) -> Result<Document> {
        Ok(self.store.document_at(path)?.ok_or_else(|| io::Error::other(format!("the store has lost {path:?}")))?)
    }
}

/// Whether `selection` names any document of `store`.
pub fn selects_any(store: &Store, selection: &str) -> Result<bool> {
    let mut is_found = false;
    // The error only ends the search.
    let searched = store.for_each_path(selection, |_| {
        is_found = true;
        Err(io::Error::from(ErrorKind::Other).into())
    });
    if is_found { Ok(true) } else { searched.map(|()| false) }
}
