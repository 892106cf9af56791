//! Writes a new store, or changes one, so that the result is whole or absent whatever happens.

mod commit;
mod conflict;
mod lock;
mod prebuilt;
mod segments;
mod shared_index;
mod temporary;
#[cfg(test)]
mod tests;

use std::fs::{File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use kauri_runtime::spill::{KeySorter, Spool};
use kauri_runtime::{Budget, Error, ErrorKind, Overwrite, PendingFile, Result};
use kauri_tree::{IndexKind, Namebase};

use crate::snapshot::gains_by_index;

pub use self::commit::ChangeCounts;
use self::lock::Lock;
pub use self::lock::OnWait;
pub use self::prebuilt::PrebuiltDocument;
use self::segments::SegmentWriter;
pub use self::temporary::TemporaryStore;
use crate::build::Builder;
use crate::catalog::{Entry, HEADER_BYTES, SharedIndex, path_fault};
use crate::file::{Disk, Encoder};
use crate::index::{index_kind, section_code};
use crate::options::{Geometry, StoreOptions};
use crate::snapshot::{Opener, Snapshot};

/// The value of an edit that removes its path. Other edits have the offset of an entry.
const REMOVAL: u64 = u64::MAX;
/// Set in the offset of an entry that changes only a document's sections. A later edit of its path overrides it.
const SECTIONS_ONLY: u64 = 1 << 63;

/// Gives the disk that a file is written through.
pub(crate) type DiskFor<'m> = &'m dyn Fn(Arc<File>) -> Arc<dyn Disk>;

/// A change to a store, or the making of one. Nobody sees it before [`Self::commit`], and dropping it undoes it.
///
/// Documents go to the file at once. Their paths wait in a sort, and are merged into the document table at the end.
pub struct Transaction {
    segments: SegmentWriter,
    opener: Opener,
    /// The paths that were put or removed, each with a zero after it.
    edits: KeySorter,
    /// The entries that were put, each after its length.
    entries: Spool,
    is_edited: bool,
    index_kinds: Vec<u32>,
    /// The shared indexes that are carried over. One that the store is to keep and lacks is built anew.
    shared: Vec<SharedIndex>,
    name: String,
    destination: Destination,
}

enum Destination {
    /// A file with no name, which nobody else can see.
    Temporary,
    /// The end of the file that has this state.
    Tail(Arc<Snapshot>, Tail),
    /// A file that will take the place of any at `target`.
    NewFile { pending: PendingFile, target: PathBuf, own: Lock, replaced: Option<Lock>, on_wait: Option<OnWait> },
}

/// What a change has appended. It is truncated on drop, unless a header slot may already refer to it.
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
pub struct BuildContext<'s> {
    /// The namebase whose codes events carry.
    pub names: &'s Namebase,
    /// The memory that may be used.
    pub budget: &'s Budget,
    /// How trees are cut into pages.
    pub options: &'s StoreOptions,
}

impl Transaction {
    /// Starts an empty store, which grows beside `path` and takes the place of any file there at the commit.
    pub fn create(path: &Path, context: BuildContext<'_>, on_wait: Option<OnWait>) -> Result<Self> {
        Self::create_on(path, context, None, on_wait, &|file| file)
    }

    /// Starts a change to the store at `path`, once no other is under way.
    pub fn open(path: &Path, context: BuildContext<'_>, on_wait: Option<OnWait>) -> Result<Self> {
        Self::open_on(path, context, on_wait, &|file| file)
    }

    /// Starts a store that has all the documents of that at `path`, and none of its dead space, to take its place.
    pub fn compacting(path: &Path, context: BuildContext<'_>, on_wait: Option<OnWait>) -> Result<Self> {
        Self::compacting_on(path, context, on_wait, &|file| file)
    }

    pub(crate) fn create_on(
        path: &Path,
        context: BuildContext<'_>,
        replaced: Option<Lock>,
        on_wait: Option<OnWait>,
        disk_for: DiskFor<'_>,
    ) -> Result<Self> {
        let target = path.canonicalize().ok().filter(|_| path.is_symlink()).unwrap_or_else(|| path.into());
        let cannot_create = |cause: io::Error| {
            let reason = match cause.kind() {
                io::ErrorKind::NotFound => io::Error::new(cause.kind(), "its folder does not exist"),
                _ => cause,
            };
            Error::io(format_args!("cannot create {}", path.display()), reason)
        };
        // A crash while a compaction wrote over its store would lose the only copy of the documents.
        let overwrite = if replaced.is_some() { Overwrite::Never } else { Overwrite::IfNoRename };
        let (file, pending) = PendingFile::replacing(&target, overwrite).map_err(cannot_create)?;
        // Nobody may change it before its name is durable. Where files cannot be locked, nobody can at all. If locks
        // only fail, so will that of the old store, and it is better to say so before the load.
        if let Err(TryLockError::Error(cause)) = file.try_lock()
            && cause.kind() != io::ErrorKind::Unsupported
            && target.exists()
        {
            return Err(Error::io("cannot lock the store", cause).in_file(path.display()));
        }
        let (file, start) = (Arc::new(file), HEADER_BYTES as u64);
        let destination = Destination::NewFile { pending, target, own: Lock(file.clone()), replaced, on_wait };
        Ok(Self::new(path, file.clone(), disk_for(file), start, context, destination))
    }

    pub(crate) fn open_on(
        path: &Path,
        context: BuildContext<'_>,
        on_wait: Option<OnWait>,
        disk_for: DiskFor<'_>,
    ) -> Result<Self> {
        let (lock, old) = locked(path, context, on_wait)?;
        let (file, start, index_kinds) = (lock.0.clone(), old.commit.len, old.catalog.index_kinds.clone());
        let (disk, shared) = (disk_for(file.clone()), old.catalog.shared.clone());
        let destination =
            Destination::Tail(Arc::new(old), Tail { disk: disk.clone(), start: Some(start), _lock: lock });
        Ok(Self { index_kinds, shared, ..Self::new(path, file, disk, start, context, destination) })
    }

    pub(crate) fn compacting_on(
        path: &Path,
        context: BuildContext<'_>,
        on_wait: Option<OnWait>,
        disk_for: DiskFor<'_>,
    ) -> Result<Self> {
        let (lock, old) = locked(path, context, on_wait)?;
        let mut new = Self::create_on(path, context, Some(lock), None, disk_for)?;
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
        context: BuildContext<'_>,
        destination: Destination,
    ) -> Self {
        let (BuildContext { names, budget, options }, name) = (context, path.display().to_string());
        Self {
            segments: SegmentWriter::new(disk, &name, start, context),
            opener: Opener::new(file, names, budget, options),
            edits: KeySorter::new(budget, "the paths of a store"),
            entries: Spool::new(budget, "the paths of a store"),
            is_edited: false,
            index_kinds: Vec::new(),
            shared: Vec::new(),
            name,
            destination,
        }
    }

    /// The state that the change starts from, unless it makes a new file.
    pub fn before(&self) -> Option<crate::Store> {
        let Destination::Tail(old, _) = &self.destination else { return None };
        Some(crate::Store::of(old.clone(), None, Default::default()))
    }

    /// Adds the document that `build` sends to a builder, in the place of any at `path`. A failure adds nothing.
    pub fn put(&mut self, path: &str, build: impl FnOnce(Builder) -> Result<Builder>) -> Result<()> {
        check_path(path)?;
        let entry = self.segments.build(build)?;
        self.list(path, entry)
    }

    /// Adds a document that was built elsewhere, in the place of any at `path`.
    pub fn put_prebuilt(&mut self, path: &str, prebuilt: &PrebuiltDocument) -> Result<()> {
        check_path(path)?;
        let entry = self.segments.copy_prebuilt(prebuilt)?;
        self.list(path, entry)
    }

    /// Removes the document at `path`, if there is one.
    pub fn remove(&mut self, path: &str) -> Result<()> {
        check_path(path)?;
        self.edit(path, REMOVAL)
    }

    /// The kinds of index that the store is to keep.
    pub fn indexes(&self) -> Vec<IndexKind> {
        self.index_kinds.iter().copied().filter_map(index_kind).collect()
    }

    /// Sets the kinds of index to keep, before any other edit. The documents that the store has gain those that they
    /// lack, and lose the rest.
    pub fn set_indexes(&mut self, kinds: &[IndexKind]) -> Result<()> {
        if self.is_edited {
            let message = "the indexes of a store must be set before anything else in a change";
            return Err(Error::new(ErrorKind::Store, message));
        }
        let is_kept = |code: u32| index_kind(code).is_none_or(|kind| kinds.contains(&kind));
        self.index_kinds.retain(|&code| is_kept(code));
        self.index_kinds.extend(kinds.iter().map(|&kind| section_code(kind)));
        self.index_kinds.sort_unstable();
        self.index_kinds.dedup();
        if let Destination::Tail(old, _) = &self.destination {
            for index in std::mem::take(&mut self.shared) {
                if kinds.contains(&index.kind) && index.size_and_usability(old)?.1 {
                    self.shared.push(index);
                }
            }
        }
        self.update_entries(|change, entry| {
            entry.sections.retain(|&(code, _)| is_kept(code));
            change.add_indexes(entry)
        })
    }

    /// Builds each index that the store keeps, if a document lacks it or cannot use it.
    fn add_indexes(&mut self, entry: &mut Entry) -> Result<()> {
        let kinds = self.indexes();
        if kinds.is_empty() || !gains_by_index(entry, Geometry::of(self.segments.options())) {
            return Ok(());
        }
        self.segments.flush()?;
        let present = self.opener.indexes(entry, &self.name);
        for kind in kinds {
            let own = present.iter().find(|index| index.kind == kind);
            if !own.map_or(Ok(false), |index| index.is_current(&self.opener.budget))? {
                let segment = self.segments.write(|writer| self.opener.write_index(kind, entry, &self.name, writer))?;
                entry.sections.retain(|&(code, _)| code != section_code(kind));
                entry.sections.push((section_code(kind), segment));
            }
        }
        Ok(())
    }

    /// Lets `update_entries` change the entry of each document that the store had at the start.
    fn update_entries(&mut self, mut update_entries: impl FnMut(&mut Self, &mut Entry) -> Result<()>) -> Result<()> {
        let Some(old) = self.before() else { return Ok(()) };
        old.snapshot().table.each(|row| {
            let mut entry = row.entry.clone();
            update_entries(self, &mut entry)?;
            if entry == *row.entry {
                return Ok(());
            }
            let place = self.keep(&entry)?;
            self.edit(row.path, place | SECTIONS_ONLY)
        })
    }

    /// Every document that is added or copied passes here.
    fn list(&mut self, path: &str, mut entry: Entry) -> Result<()> {
        self.add_indexes(&mut entry)?;
        let place = self.keep(&entry)?;
        self.edit(path, place)
    }

    /// Appends `entry` to the entries, and gives its offset.
    fn keep(&mut self, entry: &Entry) -> Result<u64> {
        let (mut out, place) = (Encoder(Vec::new()), self.entries.len());
        entry.encode(&mut out);
        self.entries.append(&[&(out.0.len() as u32).to_le_bytes(), &*out.0].concat()).map(|()| place)
    }

    fn edit(&mut self, path: &str, place: u64) -> Result<()> {
        self.is_edited = true;
        self.edits.push(&[path.as_bytes(), &[0]].concat(), place)
    }
}

/// The latest state of the store at `path`, and the lock under which it stays so.
fn locked(path: &Path, context: BuildContext<'_>, mut on_wait: Option<OnWait>) -> Result<(Lock, Snapshot)> {
    let lock = Lock::on(path, File::options().read(true).write(true), &mut on_wait)?;
    let BuildContext { names, budget, options } = context;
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
