//! Writes a new store, or changes one, so that the result is whole or absent whatever happens.

mod commit;
mod parcel;
mod segments;
#[cfg(test)]
mod tests;

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use self::commit::Tally;
pub use self::parcel::Parcel;
use self::segments::Segments;
use super::block_writer::{BlockWriter, Disk};
use super::entry::{Entry, path_fault};
use super::frame::Span;
use super::header::HEADER_BYTES;
use super::lock::{Lock, OnWait};
use super::opener::Opener;
use super::snapshot::Snapshot;
use super::wire::Encoder;
use crate::spill::{KeySorter, Spool, Unfinished};
use crate::{Budget, Builder, Error, ErrorKind, Namebase, Result, StoreOptions};

/// Stands among the edits for a removal, where the others have the place of an entry.
const REMOVAL: u64 = u64::MAX;

/// Gives the disk that a file is written through.
pub(super) type Mount<'m> = &'m dyn Fn(Arc<File>) -> Arc<dyn Disk>;

/// A change to a store, or the making of one. Nobody sees it before [`Self::commit`], and dropping it undoes it.
///
/// Documents go to the file at once. Their paths wait in a sort, and are merged into the document table at the end.
pub struct Transaction {
    segments: Segments,
    opener: Opener,
    /// The paths that were put or removed, each with a zero after it.
    edits: KeySorter,
    /// The entries that were put, each after its length.
    entries: Spool,
    index_kinds: Vec<u32>,
    name: String,
    destination: Destination,
}

enum Destination {
    /// The end of the file that has this state.
    Tail(Arc<Snapshot>, Tail),
    /// A file that will take the place of any at `target`.
    NewFile { unfinished: Unfinished, target: PathBuf, own: Lock, replaced: Option<Lock>, on_wait: Option<OnWait> },
}

/// What a change has appended. It is cut off again, unless a slot may have come to name it.
struct Tail {
    disk: Arc<dyn Disk>,
    start: Option<u64>,
    _lock: Lock,
}

impl Drop for Tail {
    fn drop(&mut self) {
        // If this fails, readers ignore the bytes and the next writer cuts them.
        _ = self.start.map(|start| self.disk.truncate(start));
    }
}

/// What the trees of a transaction are built with.
#[derive(Clone, Copy)]
pub struct Setting<'s> {
    /// The namebase whose codes events carry.
    pub names: &'s Namebase,
    /// The memory that may be used.
    pub budget: &'s Budget,
    /// How trees are cut into pages.
    pub options: &'s StoreOptions,
}

impl Transaction {
    /// Starts an empty store, which grows beside `path` and takes the place of any file there at the commit.
    pub fn create(path: &Path, setting: Setting<'_>, on_wait: Option<OnWait>) -> Result<Self> {
        Self::create_on(path, setting, None, on_wait, &|file| file)
    }

    /// Starts a change to the store at `path`, once no other is under way.
    pub fn open(path: &Path, setting: Setting<'_>, on_wait: Option<OnWait>) -> Result<Self> {
        Self::open_on(path, setting, on_wait, &|file| file)
    }

    /// Starts a store that has all the documents of that at `path`, and none of its dead space, to take its place.
    pub fn compacting(path: &Path, setting: Setting<'_>, on_wait: Option<OnWait>) -> Result<Self> {
        Self::compacting_on(path, setting, on_wait, &|file| file)
    }

    pub(super) fn create_on(
        path: &Path,
        setting: Setting<'_>,
        replaced: Option<Lock>,
        on_wait: Option<OnWait>,
        mount: Mount<'_>,
    ) -> Result<Self> {
        let target = path.canonicalize().ok().filter(|_| path.is_symlink()).unwrap_or_else(|| path.into());
        let cannot_create = |cause: io::Error| {
            let reason = match cause.kind() {
                io::ErrorKind::NotFound => io::Error::new(cause.kind(), "its folder does not exist"),
                _ => cause,
            };
            Error::io(format_args!("cannot create {}", path.display()), &reason)
        };
        let (file, unfinished) = Unfinished::create(folder_of(&target)).map_err(cannot_create)?;
        if let Ok(old) = target.metadata() {
            file.set_permissions(old.permissions()).map_err(cannot_create)?;
        }
        // Nobody may change it before its name is durable. Where files cannot be locked, nobody can at all.
        _ = file.try_lock();
        let (file, start) = (Arc::new(file), HEADER_BYTES as u64);
        let destination = Destination::NewFile { unfinished, target, own: Lock(file.clone()), replaced, on_wait };
        Ok(Self::new(path, file.clone(), mount(file), start, setting, destination))
    }

    pub(super) fn open_on(
        path: &Path,
        setting: Setting<'_>,
        on_wait: Option<OnWait>,
        mount: Mount<'_>,
    ) -> Result<Self> {
        let (lock, old) = locked(path, setting, on_wait)?;
        let (file, start, index_kinds) = (lock.0.clone(), old.commit.len, old.catalog.index_kinds.clone());
        let disk = mount(file.clone());
        let destination =
            Destination::Tail(Arc::new(old), Tail { disk: disk.clone(), start: Some(start), _lock: lock });
        Ok(Self { index_kinds, ..Self::new(path, file, disk, start, setting, destination) })
    }

    pub(super) fn compacting_on(
        path: &Path,
        setting: Setting<'_>,
        on_wait: Option<OnWait>,
        mount: Mount<'_>,
    ) -> Result<Self> {
        let (lock, old) = locked(path, setting, on_wait)?;
        let mut new = Self::create_on(path, setting, Some(lock), None, mount)?;
        new.index_kinds.clone_from(&old.catalog.index_kinds);
        old.table.each(|row| {
            let entry = new.segments.copy(row.entry, &old.source)?;
            new.list(row.path, entry)
        })?;
        Ok(new)
    }

    fn new(
        path: &Path,
        file: Arc<File>,
        disk: Arc<dyn Disk>,
        start: u64,
        setting: Setting<'_>,
        destination: Destination,
    ) -> Self {
        let (Setting { names, budget, options }, name) = (setting, path.display().to_string());
        Self {
            segments: Segments::new(disk, &name, start, setting),
            opener: Opener::new(file, names, budget, options),
            edits: KeySorter::new(budget, "the paths of a store"),
            entries: Spool::new(budget, "the paths of a store"),
            index_kinds: Vec::new(),
            name,
            destination,
        }
    }

    /// The state that the change starts from, unless it makes a new file.
    pub fn before(&self) -> Option<super::Store> {
        let Destination::Tail(old, _) = &self.destination else { return None };
        Some(super::Store::of(old.clone(), None, Default::default()))
    }

    /// Adds the document that `build` sends to a builder, in the place of any at `path`. A failure adds nothing.
    pub fn put(&mut self, path: &str, build: impl FnOnce(Builder) -> Result<Builder>) -> Result<()> {
        check_path(path)?;
        let entry = self.segments.build(build)?;
        self.list(path, entry)
    }

    /// As [`Self::put`], for a document that was built elsewhere.
    pub fn put_parcel(&mut self, path: &str, parcel: &Parcel) -> Result<()> {
        check_path(path)?;
        let entry = self.segments.unpack(parcel)?;
        self.list(path, entry)
    }

    /// Removes the document at `path`, if there is one.
    pub fn remove(&mut self, path: &str) -> Result<()> {
        check_path(path)?;
        self.edit(path, REMOVAL)
    }

    /// Sets the kinds of section that every document is to have.
    pub fn set_index_kinds(&mut self, kinds: Vec<u32>) {
        self.index_kinds = kinds;
    }

    /// Gives a document the section that `write` makes, in the place of any of that kind. Its root must be written last.
    #[cfg_attr(not(test), expect(dead_code, reason = "no kind of section is built yet"))]
    pub(super) fn attach(
        &mut self,
        entry: &mut Entry,
        kind: u32,
        write: impl FnOnce(&mut BlockWriter) -> Result<Span>,
    ) -> Result<()> {
        let segment = self.segments.write(write)?;
        entry.sections.retain(|&(own, _)| own != kind);
        entry.sections.push((kind, segment));
        Ok(())
    }

    /// Reads a document that is in the file, committed or not.
    #[cfg_attr(not(test), expect(dead_code, reason = "no kind of section is built yet"))]
    pub(super) fn read(&mut self, entry: &Entry) -> Result<crate::Document> {
        self.segments.flush()?;
        self.opener.open(entry, &self.name, Some(String::new()))
    }

    /// Lets `revise` change the entry of each document that the store had at the start.
    #[cfg_attr(not(test), expect(dead_code, reason = "no kind of section is built yet"))]
    pub(super) fn relist(&mut self, mut revise: impl FnMut(&mut Self, &mut Entry) -> Result<()>) -> Result<()> {
        let Some(old) = self.before() else { return Ok(()) };
        old.snapshot().table.each(|row| {
            let mut entry = row.entry.clone();
            revise(self, &mut entry)?;
            if entry == *row.entry { Ok(()) } else { self.list(row.path, entry) }
        })
    }

    /// Every document that is added, copied or revised passes here.
    fn list(&mut self, path: &str, entry: Entry) -> Result<()> {
        let (mut out, place) = (Encoder(Vec::new()), self.entries.len());
        entry.encode(&mut out);
        self.entries.append(&[&(out.0.len() as u32).to_le_bytes(), &*out.0].concat())?;
        self.edit(path, place)
    }

    fn edit(&mut self, path: &str, place: u64) -> Result<()> {
        self.edits.push(&[path.as_bytes(), &[0]].concat(), place)
    }
}

/// The latest state of the store at `path`, and the lock under which it stays so.
fn locked(path: &Path, setting: Setting<'_>, mut on_wait: Option<OnWait>) -> Result<(Lock, Snapshot)> {
    let lock = Lock::on(path, File::options().read(true).write(true), &mut on_wait)?;
    let Setting { names, budget, options } = setting;
    let snapshot = Snapshot::read(lock.0.clone(), &path.display().to_string(), names, budget, options)?;
    snapshot.catalog.check_changeable(&snapshot.source)?;
    Ok((lock, snapshot))
}

fn check_path(path: &str) -> Result<()> {
    let refusal = |why| Error::new(ErrorKind::Store, format!("{path:?} cannot be a path in a store: {why}"));
    path_fault(path).map_or(Ok(()), |why| Err(refusal(why)))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
