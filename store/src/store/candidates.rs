//! Asks the shared indexes which documents may have what a query seeks.

use std::ops::Range;

use kauri_runtime::{Charge, Reservation, Result};
use kauri_tree::{Hits, IndexKind, Lookup, Position};
use roaring::RoaringTreemap;

use super::Store;
use crate::snapshot::{RANK_BITS, add_present_ranks, drain, first_hit};

/// About what the answer of one part takes.
const ANSWER_BYTES: usize = 160;

/// The documents of a store that the indexes have not ruled out.
pub struct Candidates {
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

    /// What a shared index answers, if it can tell. The hits are not nodes, and only [`Self::candidates`] can read
    /// them.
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
    pub fn candidates<'h>(
        &self,
        hits: impl IntoIterator<Item = Box<dyn Hits + 'h>>,
        kinds: &[IndexKind],
        within: Range<u64>,
    ) -> Result<Candidates> {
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
        Ok(Candidates { ranks, _charge: charge })
    }
}

impl Candidates {
    /// How many documents it has.
    pub fn count(&self) -> u64 {
        self.ranks.len()
    }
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
