//! Asks the shared indexes which documents may have what a query seeks.

use std::ops::Range;

use kauri_runtime::{Charge, Reservation, Result};
use kauri_tree::{Hits, IndexKind, Lookup, Position};
use roaring::RoaringTreemap;

use super::Snapshot;
use crate::catalog::{Part, SharedIndex, rank_in, start_after, title};
use crate::index::Reader;
use crate::store::Store;

/// A hit is a rank in this many bits, under the number of its part, under one bit for the kind of index.
const RANK_BITS: u32 = 40;
const KIND_BIT: u64 = 1 << 63;
/// About what the answer of one part takes.
const ANSWER_BYTES: usize = 160;

/// A shared index that is ready to be searched.
pub(crate) struct OpenIndex {
    parts: Vec<(Part, Reader)>,
    /// The present ranks of the documents of which it says nothing.
    unknown: RoaringTreemap,
    _charge: Charge,
}

/// The documents of a store that the indexes have not ruled out.
pub struct Shortlist {
    pub(crate) ranks: RoaringTreemap,
    _charge: Charge,
}

/// The hits of several parts, each with what must be added to its ranks.
struct Answer<'s> {
    unread: Vec<(u64, Box<dyn Hits + 's>)>,
    count: u64,
    room: Reservation,
}

impl Store {
    /// Whether its documents share an index of this kind.
    pub fn shares_index(&self, kind: IndexKind) -> bool {
        self.snapshot().catalog.shared(kind).is_some()
    }

    /// What a shared index answers, if it can tell. The hits are not nodes, and only [`Self::shortlist`] can read them.
    pub fn look_up(&self, lookup: Lookup<'_>) -> Result<Option<Box<dyn Hits + '_>>> {
        let snapshot = self.snapshot();
        let Some(index) = snapshot.open_index(lookup.index())?.filter(|_| self.can_serve(lookup)) else {
            return Ok(None);
        };
        let room = snapshot.opener.budget.reservation("the matches in an index");
        let mut answer = Answer { unread: Vec::new(), count: 0, room };
        for (number, (_, reader)) in index.parts.iter().enumerate() {
            let Some(hits) = reader.look_up_members(lookup, 1 << RANK_BITS, self.namebase())? else { return Ok(None) };
            if hits.count() > 0 {
                if !answer.room.try_grow(ANSWER_BYTES) && !answer.unread.is_empty() {
                    return Ok(None);
                }
                answer.count = answer.count.saturating_add(hits.count());
                answer.unread.push((first_hit(lookup.index(), number), hits));
            }
        }
        Ok(Some(Box::new(answer)))
    }

    /// The documents `within` some ranks that are among `hits`, or are unknown to one of these `kinds` of index.
    pub fn shortlist<'h>(
        &self,
        hits: impl IntoIterator<Item = Box<dyn Hits + 'h>>,
        kinds: &[IndexKind],
        within: Range<u64>,
    ) -> Result<Shortlist> {
        let (snapshot, mut found, mut ranks) = (self.snapshot(), RoaringTreemap::new(), RoaringTreemap::new());
        let mut charge = Charge::new(&snapshot.opener.budget);
        for mut hits in hits {
            // No document takes more than two bytes in either set, or more than a bit where they are dense.
            charge.ensure(
                (charge.bytes() as u64).saturating_add(hits.count().saturating_mul(4)).min(self.count()) as usize
            )?;
            drain(&mut *hits, |hit| _ = found.insert(hit))?;
        }
        for &kind in kinds {
            if let Some(index) = snapshot.open_index(kind)? {
                ranks |= &index.unknown;
                add_present_ranks(kind, &index.parts, &found, snapshot, &mut ranks)?;
            }
        }
        ranks.remove_range(..within.start);
        ranks.remove_range(within.end..);
        Ok(Shortlist { ranks, _charge: charge })
    }
}

impl Shortlist {
    /// How many documents it has.
    pub fn count(&self) -> u64 {
        self.ranks.len()
    }
}

impl Snapshot {
    /// `None` if there is no such index, or it is out of date.
    fn open_index(&self, kind: IndexKind) -> Result<Option<&OpenIndex>> {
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

fn first_hit(kind: IndexKind, part: usize) -> u64 {
    (part as u64) << RANK_BITS | if kind == IndexKind::Words { KIND_BIT } else { 0 }
}

/// Adds the documents that `hits` of this kind name, and that are still in the store, to `ranks`.
fn add_present_ranks(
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

impl Hits for Answer<'_> {
    fn count(&self) -> u64 {
        self.count
    }

    fn are_sorted(&self) -> bool {
        false
    }

    fn read(&mut self, batch: &mut Vec<Position>) -> Result<bool> {
        let (Some((first, hits)), known) = (self.unread.last_mut(), batch.len()) else { return Ok(false) };
        let has_more = hits.read(batch)?;
        batch[known..].iter_mut().for_each(|hit| hit.0 |= *first);
        if !has_more {
            self.unread.pop();
        }
        Ok(true)
    }
}
