//! The postings that an index is to have, of one document or of many.

use std::collections::BTreeSet;
use std::hash::BuildHasher;

use hashbrown::DefaultHashBuilder;
use kauri_runtime::{Budget, Result};
use kauri_tree::{IndexKind, Namebase};

use super::keys::{Key, name_number};
use super::reader::Reader;
use super::scan::Scan;
use super::sorter::PostingSorter;
use super::word_rules::WordRules;
use super::writer::Writer;
use crate::options::Geometry;

pub(crate) struct Postings {
    kind: IndexKind,
    sorter: PostingSorter,
    /// The rows of Unicode from which words have been taken.
    rows: BTreeSet<u32>,
}

impl Postings {
    pub fn new(kind: IndexKind, budget: &Budget) -> Result<Self> {
        Ok(Self { kind, sorter: PostingSorter::new(budget)?, rows: BTreeSet::new() })
    }

    /// The postings of a document's own index.
    pub fn of(kind: IndexKind, document: &Scan<'_>, budget: &Budget) -> Result<Self> {
        let mut all = Self::new(kind, budget)?;
        let mut add = |key: &Key, position| all.sorter.add(key, position);
        match kind {
            IndexKind::Values => document.values(&mut add)?,
            IndexKind::Words => document.words(&mut add, &mut all.rows)?,
        }
        Ok(all)
    }

    /// Adds a document to a shared index, where its rank stands for all its nodes. Ranks must rise.
    pub fn add_member(&mut self, rank: u64, document: &Scan<'_>, names: &Namebase) -> Result<()> {
        if self.kind == IndexKind::Words {
            return document.words(&mut |key, _| self.sorter.add(key, rank), &mut self.rows);
        }
        let labels = document.metadata.tags.all().iter().map(|tag| tag.label);
        let numbers = Vec::from_iter(labels.map(|label| name_number(label.kind, names.local_of(label.name.code))));
        document.values(&mut |key, _| self.sorter.add(&key.retagged(|tag| numbers[tag.index()]), rank))
    }

    /// Notes that a shared index says nothing of a document.
    pub fn leave_out(&mut self, rank: u64) -> Result<()> {
        self.sorter.add(&Key::left_out(), rank)
    }

    /// Gives `put` each block of the index, and says by which rules any words were found.
    pub fn write(self, geometry: Geometry, put: impl FnMut(&[u8]) -> Result<()>) -> Result<WordRules> {
        let mut writer = Writer::new(geometry, put);
        self.sorter.drain(|key, position| writer.add(key, position))?;
        writer.finish().map(|()| WordRules::current(self.rows))
    }

    /// Verifies every block of `index`, and says whether it has these and no others at the positions that `matter`.
    pub fn are_in(self, index: &Reader, matters: impl Fn(u64) -> bool) -> Result<bool> {
        let (hasher, mut balance) = (DefaultHashBuilder::default(), 0_u64);
        index.verify(|key, position| {
            if matters(position) {
                balance = balance.wrapping_add(hasher.hash_one((key, position)));
            }
        })?;
        self.sorter.drain(|key, position| {
            balance = balance.wrapping_sub(hasher.hash_one((key, position)));
            Ok(())
        })?;
        Ok(balance == 0)
    }
}
