//! Adds a part to a shared index.

use kauri_runtime::Result;
use kauri_tree::IndexKind;

use super::segments::SegmentWriter;
use crate::backing::SharedCache;
use crate::catalog::{Part, Row, SharedIndex, start_after};
use crate::file::Span;
use crate::index::{Postings, write_postings};
use crate::options::Geometry;
use crate::snapshot::{Opener, add_document};

/// The shared index of a commit that has `changed` so many documents and whose document table is at `root`.
///
/// A part is written only for many documents, since a few are opened in less time than it would take to search it.
pub(crate) fn bring_up_to_date(
    (kind, old): (IndexKind, Option<SharedIndex>),
    (root, changed): (Span, u64),
    segments: &mut SegmentWriter,
    opener: &Opener,
    name: &str,
) -> Result<Option<SharedIndex>> {
    let (geometry, table) = (Geometry::of(segments.options()), segments.table_at(root, opener)?);
    let backlog = old.map_or(table.len(), |old| old.backlog.saturating_add(changed));
    if backlog < geometry.fanout() as u64 / 2 {
        return Ok(old.map(|old| SharedIndex { backlog, ..old }));
    }
    let (earlier, mut postings) = (old.map(|old| old.last), Postings::new(kind, &opener.budget)?);
    // Otherwise each document would make a page cache of its own.
    let _cache = SharedCache::of(&opener.budget);
    table.each_since(start_after(earlier), &mut |row| {
        if is_large(row, geometry) {
            postings.leave_out(row.rank)
        } else {
            add_document(&mut postings, row, opener, name)
        }
    })?;
    let segment = segments.write(|writer| write_postings(kind, postings, geometry, writer))?;
    let last = segments.writer().append(&Part { earlier, table: root, geometry, segment }.encode())?;
    Ok(Some(SharedIndex { kind, backlog: 0, last }))
}

/// A document of over 256 KiB is left to its own index. That bounds the work that a change inherits from earlier ones.
fn is_large(row: Row<'_>, geometry: Geometry) -> bool {
    row.entry.body.len > 1024 * geometry.fanout() as u64
}
