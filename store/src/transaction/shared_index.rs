//! Adds a part to a shared index, and checks the parts that it has.

use kauri_runtime::{Charge, Result};
use kauri_tree::IndexKind;
use roaring::RoaringTreemap;

use super::segments::Segments;
use crate::backing::Cache;
use crate::catalog::{DocumentTable, Part, Row, Segment, SharedIndex, rank_in, start_after, title};
use crate::file::Span;
use crate::index::{Postings, write_postings};
use crate::options::Geometry;
use crate::snapshot::{Opener, Snapshot};

/// The shared index of a commit that has `changed` so many documents and whose document table is at `root`.
///
/// A part is written only for many documents, since a few are opened in less time than it would take to search it.
pub(crate) fn bring_up_to_date(
    (kind, old): (IndexKind, Option<SharedIndex>),
    (root, changed): (Span, u64),
    segments: &mut Segments,
    opener: &Opener,
    name: &str,
) -> Result<Option<SharedIndex>> {
    segments.flush()?;
    let (geometry, len) = (Geometry::of(segments.options()), segments.writer().len());
    let table =
        DocumentTable::open(opener.source(Segment { offset: 0, len, root_len: 0 }, name), root, &opener.budget)?;
    let backlog = old.map_or(table.len(), |old| old.backlog.saturating_add(changed));
    if backlog < geometry.fanout() as u64 / 2 {
        return Ok(old.map(|old| SharedIndex { backlog, ..old }));
    }
    let (earlier, mut postings) = (old.map(|old| old.last), Postings::new(kind, &opener.budget)?);
    // Otherwise each document would make a page cache of its own.
    let _cache = Cache::of(&opener.budget);
    table.each_since(start_after(earlier), &mut |row| {
        if is_large(row, geometry) { postings.leave_out(row.rank) } else { add(&mut postings, row, opener, name) }
    })?;
    let segment = segments.write(|writer| write_postings(kind, postings, geometry, writer))?;
    let last = segments.writer().append(&Part { earlier, table: root, geometry, segment }.encode())?;
    Ok(Some(SharedIndex { kind, backlog: 0, last }))
}

/// A document of over 256 KiB is left to its own index. That bounds the work that a change inherits from earlier ones.
fn is_large(row: Row<'_>, geometry: Geometry) -> bool {
    row.entry.body.len > 1024 * geometry.fanout() as u64
}

fn add(postings: &mut Postings, row: Row<'_>, opener: &Opener, store: &str) -> Result<()> {
    let name = format!("{store}/{}", row.path);
    opener.scan(row.entry, &name, |document| postings.add_member(row.rank, document, &opener.names))
}

impl SharedIndex {
    /// Verifies each part, and that it says of each document that the store still has what that document gives.
    pub fn check(&self, snapshot: &Snapshot) -> Result<()> {
        let Snapshot { source, opener, .. } = snapshot;
        self.each_part(source, &opener.budget, |_, part| {
            let (reader, is_current) = part.index(self.kind, snapshot).reader(part.geometry, &opener.budget)?;
            if !is_current {
                return reader.verify(|_, _| {});
            }
            let (table, mut charge) = (part.table(source, &opener.budget)?, Charge::new(&opener.budget));
            charge.ensure(table.len() as usize / 2)?;
            let (mut left_out, mut gone) = (RoaringTreemap::new(), RoaringTreemap::new());
            crate::snapshot::drain(&mut *reader.left_out()?, |rank| _ = left_out.insert(rank))?;
            let mut postings = Postings::new(self.kind, &opener.budget)?;
            table.each_since(start_after(part.earlier), &mut |row| match rank_in(&snapshot.table, row)? {
                None => Ok(_ = gone.insert(row.rank)),
                Some(_) if left_out.contains(row.rank) => postings.leave_out(row.rank),
                Some(_) => add(&mut postings, row, opener, &source.name),
            })?;
            match postings.are_in(&reader, |rank| !gone.contains(rank))? {
                true => Ok(()),
                false => Err(source.damaged(title(self.kind), "it does not match its documents")),
            }
        })
    }
}
