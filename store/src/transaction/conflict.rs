//! Keeps a path from being that of both a document and a folder, since such a store cannot be written out as files.

use kauri_runtime::{Error, ErrorKind, Result};

use crate::catalog::DocumentTable;
use crate::snapshot::Snapshot;

/// Fails if a document that `table` has and `old` lacked is in such a conflict. Older ones may stay, and be replaced.
pub(super) fn check(table: &DocumentTable, old: Option<&Snapshot>) -> Result<()> {
    let mut checked_folder = String::new();
    table.each_since(old.map_or(0, |old| old.commit.len), &mut |row| {
        if old.map_or(Ok(false), |old| has(&old.table, row.path))? {
            return Ok(());
        }
        for (end, _) in row.path.match_indices('/').filter(|&(end, _)| !checked_folder.starts_with(&row.path[..=end])) {
            if has(table, &row.path[..end])? {
                return Err(conflict(&row.path[..end], row.path));
            }
        }
        row.path[..row.path.rfind('/').map_or(0, |end| end + 1)].clone_into(&mut checked_folder);
        // In a new store every document is checked, so a conflict is found from the longer path.
        if old.is_none() {
            return Ok(());
        }
        let folder = format!("{}/", row.path);
        let below =
            table.first_from(&folder, |it| it.path.starts_with(&folder).then(|| conflict(row.path, it.path)))?;
        below.flatten().map_or(Ok(()), Err)
    })
}

fn has(table: &DocumentTable, path: &str) -> Result<bool> {
    Ok(table.first_from(path, |row| row.path == path)? == Some(true))
}

fn conflict(document: &str, below: &str) -> Error {
    Error::new(ErrorKind::Store, format!("{document:?} cannot be both a document and a folder that holds {below:?}"))
}
