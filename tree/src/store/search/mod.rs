//! The value index and the word index. Each is a sorted set of **postings**: pairs of a key and a position.
//!
//! [`scan`] finds the postings of a document and [`keys`] spells their keys. [`gather`] sorts them within the budget,
//! [`writer`] lays them out as a B+-tree of [`block`]s, and [`reader`] searches that.

mod block;
mod gather;
mod keys;
mod reader;
mod rules;
mod scan;
#[cfg(test)]
mod tests;
mod writer;

use std::hash::BuildHasher;

use gather::Gatherer;
use hashbrown::DefaultHashBuilder;
pub(super) use reader::Reader;
pub(super) use rules::WordRules;
pub(super) use scan::Scan;
use writer::Writer;

use crate::{Budget, IndexKind, Result};

/// Gives `put` each block of an index of `document`, and says by which rules any words were found.
pub(super) fn build(
    kind: IndexKind,
    document: &Scan<'_>,
    budget: &Budget,
    put: impl FnMut(&[u8]) -> Result<()>,
) -> Result<WordRules> {
    let mut writer = Writer::new(document.outline.geometry, put);
    let rules = each_posting(kind, document, budget, |key, position| writer.add(key, position))?;
    writer.finish().map(|()| rules)
}

/// Verifies every block of an index, and says whether it has the postings of `document` and no others.
pub(super) fn agrees(kind: IndexKind, index: &Reader, document: &Scan<'_>, budget: &Budget) -> Result<bool> {
    let (hasher, mut balance) = (DefaultHashBuilder::default(), 0_u64);
    index.verify(|key, position| balance = balance.wrapping_add(hasher.hash_one((key, position))))?;
    each_posting(kind, document, budget, |key, position| {
        balance = balance.wrapping_sub(hasher.hash_one((key, position)));
        Ok(())
    })?;
    Ok(balance == 0)
}

fn each_posting(
    kind: IndexKind,
    document: &Scan<'_>,
    budget: &Budget,
    visit: impl FnMut(&[u8], u64) -> Result<()>,
) -> Result<WordRules> {
    let mut gatherer = Gatherer::new(budget)?;
    let rules = match kind {
        IndexKind::Values => document.values(&mut gatherer).map(|()| WordRules::default())?,
        IndexKind::Words => document.words(&mut gatherer)?,
    };
    gatherer.drain(visit).map(|()| rules)
}
