//! Writing a store: a new one, or a change to one.

use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::{fmt, io};

use kauri_runtime::ErrorKind;
use kauri_store::{BuildContext, ChangeCounts, OnWait, PrebuiltDocument, TemporaryStore, Transaction};
use kauri_xml::ReadOptions;

use super::Index;
use super::selection::Selection;
use crate::api::input::{Origin, SharedOrigin};
use crate::api::{Engine, Error, Input, Phase, Result};

/// A longer file is read alone, by several threads, straight into the store.
const SMALL_FILE: u64 = 2 << 20;
/// The most small files that are read before any is stored.
const FILES_AT_ONCE: usize = 512;
/// They may take about one part in this many of the budget.
const WAITING_DIVISOR: u64 = 16;

impl Engine {
    /// Writes `input` as a store of one document, which takes the place of any file at `path` once it is whole.
    ///
    /// The path of the document is the name of its file, or else `document.xml`. An archive gives all its
    /// [documents](crate::Archive::documents), each under its own path.
    pub fn create_store<'a>(&self, input: impl Into<Input<'a>>, path: impl AsRef<Path>) -> Result<()> {
        let mut input = input.into();
        if let Some(archive) = self.open_archive(&mut input)? {
            let mut store = self.new_store(path)?;
            store.add_prepared(
                archive
                    .documents()?
                    .map(|member| member.and_then(|member| self.prepare_at(member.path().to_owned(), member.into()))),
            )?;
            return store.commit().map(drop);
        }
        let file = if let Origin::Path(file) = &input.origin { file.file_name() } else { None };
        let name = file.and_then(|name| name.to_str()).filter(|name| !name.contains(char::is_control));
        let (name, mut store) = (name.unwrap_or("document.xml").to_owned(), self.new_store(path)?);
        store.add(&name, input)?;
        store.commit().map(drop)
    }

    /// Starts an empty store, which takes the place of any file at `path` when it is committed.
    pub fn new_store(&self, path: impl AsRef<Path>) -> Result<StoreChange> {
        self.start(path.as_ref(), Transaction::create)
    }

    /// Starts a change to the store at `path`.
    ///
    /// While another change is under way, in this process or any other, this gives a
    /// [warning](crate::EngineBuilder::on_warning) and waits. A [`Cancellation`](crate::Cancellation) ends the wait.
    pub fn change_store(&self, path: impl AsRef<Path>) -> Result<StoreChange> {
        self.start(path.as_ref(), Transaction::open)
    }

    /// Replaces the store at `path` with a copy that lacks the dead space of changes. It waits as a change does.
    pub fn compact_store(&self, path: impl AsRef<Path>) -> Result<()> {
        self.start(path.as_ref(), Transaction::compacting)?.commit().map(drop)
    }

    fn start(
        &self,
        path: &Path,
        start: impl FnOnce(&Path, BuildContext<'_>, Option<OnWait>) -> kauri_runtime::Result<Transaction>,
    ) -> Result<StoreChange> {
        // The rename that commits a store would put it in the place of a device or a pipe.
        if path.metadata().is_ok_and(|target| !target.is_file()) {
            return Err(Error::usage(format!("a store must be a plain file, and {} is not", path.display())));
        }
        let notice = "another writer has the store; waiting for it to finish";
        let notice =
            kauri_runtime::Error::new(ErrorKind::Io(io::ErrorKind::WouldBlock), notice).in_file(path.display());
        let engine = self.clone();
        let transaction = start(path, self.setting(), Some(Box::new(move || engine.warn(&notice.into()))))?;
        Ok(StoreChange { engine: self.clone(), transaction, is_first: true })
    }

    /// Starts to fill a temporary store, which errors call `name`.
    pub(in crate::api) fn fill_temporary(&self, file: &TemporaryStore, name: &str) -> Result<StoreChange> {
        Ok(StoreChange { engine: self.clone(), transaction: file.start(name, self.setting())?, is_first: false })
    }

    fn prepare_at<'a>(&self, path: String, input: Input<'a>) -> Result<Prepared<'a>> {
        self.prepare(input).map(|(origin, options)| (path, origin, options))
    }

    fn setting(&self) -> BuildContext<'_> {
        BuildContext { names: &self.0.names, budget: &self.0.budget, options: &self.0.store }
    }
}

/// A change to a store, or a new store. It is whole or absent whatever happens, and dropping it changes nothing.
///
/// The path of a document is up to 1,024 bytes of names between slashes, with no `.`, `..` or control character.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("shop.kauri");
/// use kauri::{Engine, Input};
///
/// let engine = Engine::new();
/// let mut change = engine.new_store(&path)?;
/// change.add("2024/a.xml", Input::text("<order total='5'/>"))?;
/// change.add("2025/b.xml", Input::text("<order total='7'/>"))?;
/// change.commit()?;
///
/// let total = engine.xpath("sum(/order/@total)")?.evaluate().store(&engine.open_store(&path)?).into_value()?;
/// assert_eq!(f64::try_from(total)?, 12.0);
/// # Ok::<(), kauri::Error>(())
/// ```
#[must_use = "nothing changes until it is committed"]
pub struct StoreChange {
    engine: Engine,
    transaction: Transaction,
    /// Only a document that is alone in its store shows the URI that it came from, so only the first keeps it.
    is_first: bool,
}

/// The path that a document is to have, where it comes from, and how to read it.
type Prepared<'a> = (String, Origin<'a>, ReadOptions);

/// A file that waits to be read beside others.
struct SmallFile {
    path: String,
    file: SharedOrigin,
    options: ReadOptions,
}

impl StoreChange {
    /// The kinds of index that the store keeps.
    pub fn indexes(&self) -> impl Iterator<Item = Index> + use<> {
        self.transaction.indexes().into_iter().map(Index::of)
    }

    /// Sets the kinds of index that the store keeps, for the documents that it has and for all that are ever added.
    ///
    /// It builds those that are missing or out of date, and drops any other. It must come first in a change.
    pub fn set_indexes(&mut self, indexes: impl IntoIterator<Item = Index>) -> Result<()> {
        let kinds = Vec::from_iter(indexes.into_iter().map(Index::kind));
        Ok(Phase::Loading.during(Some(&self.engine), || self.transaction.set_indexes(&kinds))?)
    }

    /// Adds a document, in the place of any that the store has at `path`. If this fails, it adds nothing.
    ///
    /// From an open [`Document`](crate::Document), only the nodes are kept, and not what its DTD declared.
    pub fn add<'a>(&mut self, path: &str, input: impl Into<Input<'a>>) -> Result<()> {
        let (origin, options) = self.engine.prepare(input.into())?;
        self.put(path, origin, options)
    }

    /// Adds each input under its path, up to the first that fails. Small files are read side by side.
    pub fn add_all<'a>(&mut self, documents: impl IntoIterator<Item = (String, Input<'a>)>) -> Result<()> {
        let engine = self.engine.clone();
        self.add_prepared(documents.into_iter().map(|(path, input)| engine.prepare_at(path, input)))
    }

    pub(in crate::api) fn add_prepared<'a>(
        &mut self,
        documents: impl Iterator<Item = Result<Prepared<'a>>>,
    ) -> Result<()> {
        let mut waiting = Vec::new();
        for document in documents {
            match document {
                Ok((path, origin, options))
                    if !self.is_first
                        && let Some(file) = origin.shared_up_to(SMALL_FILE) =>
                {
                    waiting.push(SmallFile { path, file, options });
                    self.put_small(&mut waiting, FILES_AT_ONCE)?;
                }
                other => {
                    let (path, origin, options) = self.put_small(&mut waiting, 1).and(other)?;
                    self.put(&path, origin, options)?;
                }
            }
        }
        self.put_small(&mut waiting, 1)
    }

    /// Removes the documents that [`selection`](super::Store::for_each_path) names in the store as it was at the
    /// start of the change, and says how many those are.
    pub fn remove(&mut self, selection: &str) -> Result<u64> {
        let (Some(store), mut count) = (self.transaction.before(), 0) else { return Ok(0) };
        Selection::of(selection, &store)?.for_each(&store, |member| {
            count += 1;
            self.transaction.remove(member.path())
        })?;
        Ok(count)
    }

    /// Makes the change visible and durable. It fails if two documents were added at one path, or if a new
    /// document makes one path that of both a document and a folder.
    pub fn commit(self) -> Result<Changes> {
        let ChangeCounts { added, replaced, removed } = self.transaction.commit()?;
        Ok(Changes { added, replaced, removed })
    }

    fn put(&mut self, path: &str, origin: Origin<'_>, mut options: ReadOptions) -> Result<()> {
        let Self { engine, transaction, is_first } = self;
        Phase::Loading.during(Some(engine), || {
            let source = engine.storable(origin, &mut options)?;
            transaction.put(path, |builder| source.send(engine, &options, *is_first, builder))?;
            *is_first = false;
            Ok(())
        })
    }

    /// Reads and stores files until fewer than `least` wait. The store and the error do not depend on the threads.
    fn put_small(&mut self, waiting: &mut Vec<SmallFile>, least: usize) -> Result<()> {
        while waiting.len() >= least {
            let built = Phase::Loading.during(Some(&self.engine), || self.read_some(waiting))?;
            for (SmallFile { path, .. }, document) in waiting.drain(..built.len()).zip(built) {
                self.transaction.put_prebuilt(&path, &document?)?;
            }
        }
        Ok(())
    }

    /// What has become of the first of `files`, and of as many more as there is room for.
    fn read_some(&self, files: &[SmallFile]) -> Result<Vec<Result<PrebuiltDocument>>> {
        let (engine, held) = (&self.engine, AtomicU64::new(0));
        let outcomes = Vec::from_iter(files.iter().map(|_| OnceLock::new()));
        let has_room = || held.load(Relaxed) <= engine.0.budget.limit() as u64 / WAITING_DIVISOR;
        let jobs = files.iter().zip(&outcomes).take_while(|_| has_room());
        engine.side_by_side(jobs, |(SmallFile { file, options, .. }, outcome)| {
            let options = &mut options.clone();
            let document = engine.storable(file.clone().into(), options).and_then(|source| {
                Ok(PrebuiltDocument::build(engine.setting(), |builder| source.send(engine, options, false, builder))?)
            });
            held.fetch_add(document.as_ref().map_or(0, PrebuiltDocument::bytes), Relaxed);
            outcome.get_or_init(|| document);
            Ok(())
        })?;
        Ok(outcomes.into_iter().map_while(OnceLock::into_inner).collect())
    }
}

impl fmt::Debug for StoreChange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StoreChange").finish_non_exhaustive()
    }
}

/// How many documents a [`StoreChange`] has affected.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Changes {
    /// Those whose path is new.
    pub added: u64,
    /// Those that took the place of another.
    pub replaced: u64,
    /// Those that are gone.
    pub removed: u64,
}
