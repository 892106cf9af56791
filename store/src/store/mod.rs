//! A store that the user keeps, open for reading.

mod candidates;
mod info;

pub use self::candidates::Candidates;
use std::borrow::Borrow;
use std::fs::File;
use std::ops::{ControlFlow, Range};
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use hashbrown::HashMap;
use kauri_runtime::{Budget, Error, ErrorKind, Result, interrupt};
use kauri_tree::{Document, Lookup, Namebase, Reopen, SpaceRules, TreeId};
use kauri_xml::uri;

pub use self::info::StoreInfo;
use crate::catalog::{LONGEST_PATH, MAGIC, Row};
use crate::options::StoreOptions;
use crate::read::SMALL_BYTES;
use crate::snapshot::Snapshot;

/// The documents that were opened first stay open, up to one part in this many of the budget.
const KEPT_DIVISOR: usize = 16;
/// The URI of a store that came from a stream.
const NAMELESS: &str = "store:/input";

/// A store on disk. It keeps the state that it opened, whatever becomes of the file. Clones are the same store.
///
/// It has a tree id for each document from the start, in the order of their paths. So a document is the same tree
/// whenever it is opened, and nothing need be remembered of one that has been dropped.
#[derive(Clone)]
pub struct Store {
    members: Arc<Members>,
    /// By rank, with the bytes that they take. A tree that stays open keeps the keys that were built for it.
    kept: Arc<Mutex<(HashMap<u64, Document>, usize)>>,
}

/// The documents of a store, under one set of identities.
struct Members {
    snapshot: Arc<Snapshot>,
    uri: String,
    space: SpaceRules,
    first: TreeId,
}

/// A document of a store, which has not been read yet.
#[derive(Clone, Copy)]
pub struct Member<'s> {
    store: &'s Store,
    row: Row<'s>,
}

impl Store {
    /// How many bytes [`Self::is_store`] needs.
    pub const MAGIC_LEN: usize = MAGIC.len();

    /// Whether a file that starts with these bytes is a store.
    pub fn is_store(first_bytes: &[u8]) -> bool {
        first_bytes.starts_with(MAGIC)
    }

    /// Opens the store at `path`. Its trees will give codes of `names`. No page is read yet.
    pub fn open(path: impl AsRef<Path>, names: &Namebase, budget: &Budget, options: &StoreOptions) -> Result<Self> {
        let name = path.as_ref().display().to_string();
        let file = File::open(&path).map_err(|cause| Error::io("cannot open the store", cause).in_file(&name))?;
        Self::from_file(file, &name, uri::from_path(path.as_ref()).ok(), names, budget, options)
    }

    /// Opens the store in `file`, which errors call `name`, and which may have a `uri`.
    pub fn from_file(
        file: impl Borrow<File> + Send + Sync + 'static,
        name: &str,
        uri: Option<String>,
        names: &Namebase,
        budget: &Budget,
        options: &StoreOptions,
    ) -> Result<Self> {
        let snapshot = Arc::new(Snapshot::read(Arc::new(file), name, names, budget, options)?);
        Ok(Self::of(snapshot, uri, SpaceRules::default()))
    }

    pub(crate) fn of(snapshot: Arc<Snapshot>, uri: Option<String>, space: SpaceRules) -> Self {
        let uri = uri.unwrap_or_else(|| NAMELESS.to_owned());
        let first = TreeId::first_of(snapshot.table.len());
        Self { members: Arc::new(Members { snapshot, uri, space, first }), kept: Arc::default() }
    }

    /// This store without the white space that `space` strips. If it strips any, the documents are other trees.
    #[must_use]
    pub fn stripped(&self, space: &SpaceRules) -> Self {
        let Members { snapshot, uri, .. } = &*self.members;
        if space.strips_nothing() { self.clone() } else { Self::of(snapshot.clone(), Some(uri.clone()), space.clone()) }
    }

    /// The URI of the store, which those of its documents are under.
    pub fn uri(&self) -> &str {
        &self.members.uri
    }

    /// The namebase of its trees.
    pub fn namebase(&self) -> &Namebase {
        &self.snapshot().opener.names
    }

    /// How many documents it has.
    pub fn count(&self) -> u64 {
        self.snapshot().table.len()
    }

    /// The document of a store that has one. It may outlive the `Store`.
    pub fn document(&self) -> Result<Document> {
        if self.count() != 1 {
            let message = format!("the store has {} documents, where one is needed", self.count());
            return Err(Error::new(ErrorKind::Store, message).in_file(&self.snapshot().source.name));
        }
        self.snapshot().table.at(0, |row| Member { store: self, row }.document())?
    }

    /// What `take` makes of the document at `path`, if there is one.
    pub fn find<T>(&self, path: &str, take: impl FnOnce(Member<'_>) -> Result<T>) -> Result<Option<T>> {
        let take = |row: Row<'_>| (row.path == path).then(|| take(Member { store: self, row }));
        self.snapshot().table.first_from(path, take)?.flatten().transpose()
    }

    /// The ranks of the documents whose paths start with `prefix`. A rank is the number of documents before one.
    pub fn ranks(&self, prefix: &str) -> Result<Range<u64>> {
        // No path of up to 1,024 bytes that starts with the prefix comes after this.
        let end = prefix.to_owned() + &char::MAX.to_string().repeat(LONGEST_PATH / char::MAX.len_utf8() + 1);
        let rank = |path| self.snapshot().table.first_from(path, |row| row.rank).map(|it| it.unwrap_or(self.count()));
        Ok(rank(prefix)?..rank(&end)?)
    }

    /// Gives `visit` each of the `candidates`, in the order of their paths.
    pub fn each_of<E: From<Error>>(
        &self,
        candidates: &Candidates,
        visit: &mut dyn FnMut(Member<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        candidates.ranks.iter().try_for_each(|rank| {
            interrupt::check()?;
            self.snapshot().table.at(rank, |row| visit(Member { store: self, row }))?
        })
    }

    /// Gives `visit` each document whose path starts with `prefix`, in the order of their paths, until it breaks off.
    pub fn scan<E: From<Error>>(
        &self,
        prefix: &str,
        visit: &mut dyn FnMut(Member<'_>) -> Result<ControlFlow<()>, E>,
    ) -> Result<(), E> {
        self.snapshot().table.scan(prefix, &mut |row| {
            if row.path.starts_with(prefix) { visit(Member { store: self, row }) } else { Ok(ControlFlow::Break(())) }
        })
    }

    pub(crate) fn snapshot(&self) -> &Snapshot {
        &self.members.snapshot
    }

    /// Whether an index of the documents as they were stored holds for them as they are seen.
    pub(crate) fn can_serve(&self, lookup: Lookup<'_>) -> bool {
        self.members.space.strips_nothing() || lookup.survives_stripping()
    }

    fn kept(&self) -> MutexGuard<'_, (HashMap<u64, Document>, usize)> {
        self.kept.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<'s> Member<'s> {
    /// Its path in the store.
    pub fn path(self) -> &'s str {
        self.row.path
    }

    /// The URI that leads to it through the store.
    pub fn uri(self) -> String {
        uri::below(self.store.uri(), self.row.path)
    }

    /// Its tree, which is the same each time.
    pub fn document(self) -> Result<Document> {
        let Self { store, row } = self;
        if let Some(document) = store.kept().0.get(&row.rank) {
            return Ok(document.clone());
        }
        let (document, (kept, bytes)) = (store.members.open(row)?, &mut *store.kept());
        if *bytes > store.snapshot().opener.budget.limit() / KEPT_DIVISOR {
            return Ok(document);
        }
        *bytes += if document.small_size() == 0 { SMALL_BYTES as usize } else { document.small_size() };
        Ok(kept.entry(row.rank).or_insert(document).clone())
    }
}

impl Reopen for Members {
    fn first(&self) -> TreeId {
        self.first
    }

    fn reopen(self: Arc<Self>, id: TreeId) -> Result<Document> {
        self.snapshot.table.at(id.0 - self.first.0, |row| self.open(row))?
    }
}

impl Members {
    fn open(self: &Arc<Self>, row: Row<'_>) -> Result<Document> {
        let (uri, is_alone) = (uri::below(&self.uri, row.path), self.snapshot.table.len() == 1);
        let whole = self.snapshot.opener.open(row.entry, &self.snapshot.name_of(row), uri, is_alone)?;
        let small_size = whole.small_size();
        let document = self.space.view(whole).with_id(TreeId(self.first.0 + row.rank));
        // A lone document is swapped out as a copy, which lets its file close.
        Ok(if is_alone || small_size == 0 { document } else { document.reopened_by(self.clone(), small_size) })
    }
}
