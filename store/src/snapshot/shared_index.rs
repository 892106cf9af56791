//! The shared indexes of one state of a store: opening them, reading their hits, and checking them.

use kauri_runtime::{Charge, Result};
use kauri_tree::{Hits, IndexKind};
use roaring::RoaringTreemap;

use super::Snapshot;
use super::opener::Opener;
use crate::catalog::{Part, Row, SharedIndex, rank_in, start_after, title};
use crate::index::{Postings, Reader, StoredIndex};

/// A hit has a rank in this many low bits, then the number of its part, and in the top bit the kind of index.
pub(crate) const RANK_BITS: u32 = 40;
const KIND_BIT: u64 = 1 << 63;
/// A shared index that is ready to be searched.
pub(crate) struct OpenIndex {
    pub parts: Vec<(Part, Reader)>,
    /// The present ranks of the documents of which it says nothing.
    pub unknown: RoaringTreemap,
    _charge: Charge,
}

impl Snapshot {
    /// `None` if there is no such index, or it is out of date.
    pub fn open_index(&self, kind: IndexKind) -> Result<Option<&OpenIndex>> {
        let (Some(shared), opened) = (self.catalog.shared(kind), &self.open_indexes[kind as usize]) else {
            return Ok(None);
        };
        let open = || OpenIndex::of(shared, self).map(|index| opened.get_or_init(|| index));
        Ok(opened.get().map_or_else(open, Ok)?.as_ref())
    }
}

impl OpenIndex {
    fn of(shared: SharedIndex, snapshot: &Snapshot) -> Result<Option<Self>> {
        let (budget, kind) = (&snapshot.opener.budget, shared.kind);
        let (mut parts, mut left_out, mut is_current) = (Vec::new(), RoaringTreemap::new(), true);
        let mut charge = Charge::new(budget);
        charge.ensure(snapshot.table.len() as usize / 4)?;
        shared.each_part(&snapshot.source, budget, |_, part| {
            let (reader, is_own_current) = part.index(kind, snapshot).reader(part.geometry, budget)?;
            charge.ensure(charge.bytes() + 2 * size_of::<(Part, Reader)>() + reader.heap_size())?;
            let first = first_hit(kind, parts.len());
            drain(&mut *reader.left_out()?, |rank| _ = left_out.insert(first | rank))?;
            is_current &= is_own_current;
            parts.push((part, reader));
            Ok(())
        })?;
        let mut unknown = RoaringTreemap::new();
        add_present_ranks(kind, &parts, &left_out, snapshot, &mut unknown)?;
        snapshot.table.each_since(start_after(Some(shared.last)), &mut |row| Ok(_ = unknown.insert(row.rank)))?;
        Ok(is_current.then_some(Self { parts, unknown, _charge: charge }))
    }
}

pub(crate) fn first_hit(kind: IndexKind, part: usize) -> u64 {
    (part as u64) << RANK_BITS | if kind == IndexKind::Words { KIND_BIT } else { 0 }
}

/// Adds the documents that `hits` of this kind name, and that are still in the store, to `ranks`.
pub(crate) fn add_present_ranks(
    kind: IndexKind,
    parts: &[(Part, Reader)],
    hits: &RoaringTreemap,
    snapshot: &Snapshot,
    ranks: &mut RoaringTreemap,
) -> Result<()> {
    let mut hits = hits.iter().filter(|hit| hit & KIND_BIT == first_hit(kind, 0)).peekable();
    for (number, (part, _)) in parts.iter().enumerate() {
        let first = first_hit(kind, number);
        let mut own = std::iter::from_fn(|| hits.next_if(|hit| hit >> RANK_BITS == first >> RANK_BITS)).peekable();
        if own.peek().is_none() {
            continue;
        }
        let is_present = part.table == snapshot.catalog.documents;
        let table = (!is_present).then(|| part.table(&snapshot.source, &snapshot.opener.budget)).transpose()?;
        for rank in own.map(|hit| hit - first) {
            kauri_runtime::interrupt::check()?;
            match &table {
                Some(table) => ranks.extend(table.at(rank, |row| rank_in(&snapshot.table, row))??),
                None if rank < snapshot.table.len() => _ = ranks.insert(rank),
                None => return Err(snapshot.source.damaged(title(kind), "it names a document that does not exist")),
            }
        }
    }
    Ok(())
}

pub(crate) fn drain(hits: &mut dyn Hits, mut visit: impl FnMut(u64)) -> Result<()> {
    let mut batch = Vec::new();
    while hits.read(&mut batch)? {
        batch.drain(..).for_each(|hit| visit(hit.0));
    }
    Ok(())
}

impl SharedIndex {
    /// What it takes in the file, and whether this program may use it.
    pub fn size_and_usability(&self, snapshot: &Snapshot) -> Result<(u64, bool)> {
        let (mut bytes, mut is_current) = (0_u64, true);
        self.each_part(&snapshot.source, &snapshot.opener.budget, |span, part| {
            bytes = bytes.saturating_add(span.framed_len()).saturating_add(part.segment.len);
            is_current &= part.index(self.kind, snapshot).is_current(&snapshot.opener.budget)?;
            Ok(())
        })?;
        Ok((bytes, is_current))
    }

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
            drain(&mut *reader.left_out()?, |rank| _ = left_out.insert(rank))?;
            let mut postings = Postings::new(self.kind, &opener.budget)?;
            table.each_since(start_after(part.earlier), &mut |row| match rank_in(&snapshot.table, row)? {
                None => Ok(_ = gone.insert(row.rank)),
                Some(_) if left_out.contains(row.rank) => postings.leave_out(row.rank),
                Some(_) => add_document(&mut postings, row, opener, &source.name),
            })?;
            match postings.are_in(&reader, |rank| !gone.contains(rank))? {
                true => Ok(()),
                false => Err(source.damaged(title(self.kind), "it does not match its documents")),
            }
        })
    }
}

impl Part {
    pub fn index(&self, kind: IndexKind, snapshot: &Snapshot) -> StoredIndex {
        snapshot.opener.index(kind, self.segment, &snapshot.source.name)
    }
}

/// Adds the postings of the document in `row`, of the store that errors call `store`.
pub(crate) fn add_document(postings: &mut Postings, row: Row<'_>, opener: &Opener, store: &str) -> Result<()> {
    let name = format!("{store}/{}", row.path);
    opener.scan(row.entry, &name, |document| postings.add_member(row.rank, document, &opener.names))
}
