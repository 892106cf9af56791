//! The end of a transaction: the new document table and catalog, and the writes that make them the store.

use std::fs::File;
use std::io::ErrorKind::{NotFound, Unsupported};

use kauri_runtime::spill::{KeySorter, Spool};
use kauri_runtime::{Error, ErrorKind, Result, interrupt};

use super::conflict;
use super::lock::Lock;
use super::shared_index::bring_up_to_date;
use super::{Destination, REMOVAL, SECTIONS_ONLY, Transaction, folder_of};
use crate::catalog::{Catalog, Commit, Entry, Update};
use crate::file::Decoder;
use crate::options::Geometry;

/// How many documents a transaction has affected.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ChangeCounts {
    /// The documents whose path is new.
    pub added: u64,
    /// The documents that took the place of another.
    pub replaced: u64,
    /// The documents that were removed.
    pub removed: u64,
}

impl Transaction {
    /// Makes the change visible and durable. It is an error if two documents were put at one path, or if a new
    /// document makes one path that of both a document and a folder.
    pub fn commit(self) -> Result<ChangeCounts> {
        let kinds = self.indexes();
        let Self { mut segments, opener, edits, entries, index_kinds, shared, name, destination, .. } = self;
        let (geometry, disk) = (Geometry::of(segments.options()), segments.disk().clone());
        let old = if let Destination::Tail(old, _) = &destination { Some(&**old) } else { None };
        let mut update = Update::new(old.map(|old| &old.table), geometry, segments.writer());
        let counts = merge(edits, &entries, &mut update).map_err(|error| error.in_file(&name))?;
        if counts == ChangeCounts::default()
            && entries.is_empty()
            && old.is_some_and(|old| old.catalog.index_kinds == index_kinds && old.catalog.shared == shared)
        {
            return Ok(counts);
        }
        let (documents, changed) = (update.finish()?, counts.added + counts.replaced + counts.removed);
        let may_conflict = match destination {
            Destination::Tail(..) => counts.added > 0,
            Destination::Temporary => false,
            // A compaction keeps whatever its store had.
            Destination::NewFile { ref replaced, .. } => replaced.is_none() && counts.added > 1,
        };
        if may_conflict {
            conflict::check(&segments.table_at(documents, &opener)?, old).map_err(|error| error.in_file(&name))?;
        }
        let shared = kinds.into_iter().filter_map(|kind| {
            let old = shared.iter().copied().find(|index| index.kind == kind);
            bring_up_to_date((kind, old), (documents, changed), &mut segments, &opener, &name).transpose()
        });
        let (shared, writer) = (shared.collect::<Result<Vec<_>>>()?, segments.writer());
        let catalog = Catalog::write(writer, documents, &index_kinds, &shared)?;
        let generation = old.map_or(0, |old| old.commit.generation).saturating_add(1);
        let commit = Commit { generation, len: writer.len(), catalog };
        writer.end_file()?;
        match destination {
            Destination::Temporary => writer.overwrite(&commit.header(), 0).and_then(|()| writer.sync())?,
            Destination::Tail(old, mut tail) => {
                writer.sync()?;
                interrupt::check()?;
                tail.start = None;
                let (offset, fields) = commit.in_slot(old.slot.other());
                let named = writer.overwrite(&fields, offset).and_then(|()| writer.sync());
                named.map_err(|error| {
                    error.reworded(|it| format!("{it} (the store has the whole change or none of it)"))
                })?;
                // With the commit in both slots, damage to one cannot bring back an old state. The commit is durable
                // without this write.
                _ = writer.overwrite(&fields, commit.in_slot(old.slot).0);
            }
            Destination::NewFile { pending, target, own: _own, replaced, mut on_wait } => {
                writer.overwrite(&commit.header(), 0)?;
                writer.sync()?;
                // A compaction that is under way would otherwise put the old documents back. NFS gives an exclusive lock
                // only on a file that is open for writing.
                let lock = replaced.map_or_else(|| Lock::on(&target, File::options().write(true), &mut on_wait), Ok);
                if let Err(error) = &lock
                    && !matches!(error.kind(), ErrorKind::Io(NotFound | Unsupported))
                {
                    return Err(error.clone());
                }
                let failed = |doing, cause| Error::io(format_args!("cannot {doing} {}", target.display()), cause);
                pending.persist(&target).map_err(|cause| failed("replace", cause))?;
                disk.sync_folder(folder_of(&target)).map_err(|cause| failed("sync the folder of", cause))?;
            }
        }
        Ok(counts)
    }
}

/// Gives `update` the last edit of each path.
fn merge(edits: KeySorter, entries: &Spool, update: &mut Update<'_>) -> Result<ChangeCounts> {
    let (mut counts, mut last) = (ChangeCounts::default(), None::<(String, u64)>);
    let mut apply = |(path, place): (String, u64)| {
        let entry = (place != REMOVAL).then(|| entry_at(entries, place & !SECTIONS_ONLY)).transpose()?;
        match (entry.is_some(), update.set(&path, entry)?) {
            (true, _) if place & SECTIONS_ONLY != 0 => {}
            (true, false) => counts.added += 1,
            (true, true) => counts.replaced += 1,
            (false, existed) => counts.removed += u64::from(existed),
        }
        Ok(())
    };
    edits.drain(|key, place| {
        let path = String::from_utf8_lossy(&key[..key.len() - 1]);
        match last.replace((path.to_string(), place)) {
            Some(earlier) if earlier.0 != path => apply(earlier),
            Some((_, earlier)) if earlier < SECTIONS_ONLY && place < SECTIONS_ONLY => {
                Err(Error::new(ErrorKind::Store, format!("two of the new documents have the path {path:?}")))
            }
            _ => Ok(()),
        }
    })?;
    last.map_or(Ok(()), apply).map(|()| counts)
}

fn entry_at(entries: &Spool, place: u64) -> Result<Entry> {
    let mut bytes = vec![0; u32::from_le_bytes(entries.array(place)?) as usize];
    entries.read(place + size_of::<u32>() as u64, &mut bytes)?;
    Ok(Entry::decode(&mut Decoder(&*bytes), u64::MAX).expect("this process wrote the entry"))
}
