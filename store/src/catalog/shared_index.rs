//! The indexes that the documents of a store share. They tell which documents a query need open at all.
//!
//! A shared index is a chain of **parts**. Each is written at a commit, for the documents that have come since the part
//! before, and names them by their ranks in that commit's document table. A part is never changed: a document that has
//! gone is passed over, and one that is newer than the last part is always opened.

use std::sync::Arc;

use kauri_runtime::{Budget, Result};
use kauri_tree::IndexKind;

use super::documents::{DocumentTable, Row};
use super::entry::Segment;
use crate::file::{Decoder, Encoder, Input, Source, Span};
use crate::options::Geometry;

/// What the catalog says of a shared index.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct SharedIndex {
    pub kind: IndexKind,
    /// How many documents have been added, replaced or removed since the last part.
    pub backlog: u64,
    pub last: Span,
}

#[derive(Clone, Copy)]
pub(crate) struct Part {
    pub earlier: Option<Span>,
    /// The root of the document table in which it counts ranks.
    pub table: Span,
    pub geometry: Geometry,
    /// Its postings.
    pub segment: Segment,
}

impl SharedIndex {
    pub fn read(kind: IndexKind, source: &Source, span: Span, budget: &Budget) -> Result<Self> {
        source.decode_table(span, &title(kind), budget, |input| {
            Some(Self { kind, backlog: input.number()?, last: input.span()? })
        })
    }

    pub fn encode(&self) -> Vec<u8> {
        let mut out = Encoder(Vec::new());
        out.number(self.backlog);
        out.span(self.last);
        out.0
    }

    /// From the last to the first.
    pub fn each_part(
        &self,
        source: &Source,
        budget: &Budget,
        mut visit: impl FnMut(Span, Part) -> Result<()>,
    ) -> Result<()> {
        let mut next = Some(self.last);
        while let Some(span) = next {
            kauri_runtime::interrupt::check()?;
            let part = Part::read(self.kind, source, span, budget)?;
            visit(span, part)?;
            next = part.earlier;
        }
        Ok(())
    }
}

impl Part {
    fn read(kind: IndexKind, source: &Source, span: Span, budget: &Budget) -> Result<Self> {
        source.decode_table(span, &title(kind), budget, |input| Self::decode(input, span.offset))
    }

    /// `None` unless all that it refers to is before `offset`, so that a chain has an end.
    fn decode(input: &mut Decoder<impl Input>, offset: u64) -> Option<Self> {
        let earlier = input.short_list(1, |input| input.span().filter(|span| span.offset < offset))?.pop();
        let (table, geometry) = (input.span()?, Geometry::from_shift(input.u8()?)?);
        Some(Self { earlier, table, geometry, segment: Segment::decode(input, offset)? })
    }

    pub fn encode(&self) -> Vec<u8> {
        let mut out = Encoder(Vec::new());
        out.list(self.earlier, |out, span| out.span(span));
        out.span(self.table);
        out.u8(self.geometry.shift());
        self.segment.encode(&mut out);
        out.0
    }

    pub fn table(&self, source: &Arc<Source>, budget: &Budget) -> Result<DocumentTable> {
        DocumentTable::open(source.clone(), self.table, budget)
    }
}

/// Where the documents start that come after the part at `span`, if there is one.
pub(crate) fn start_after(span: Option<Span>) -> u64 {
    span.map_or(0, |span| span.offset)
}

/// The rank that a document of an earlier table has in `table`, unless it has been replaced or removed.
pub(crate) fn rank_in(table: &DocumentTable, earlier: Row<'_>) -> Result<Option<u64>> {
    let rank = table.first_from(earlier.path, |row| (row.entry.body == earlier.entry.body).then_some(row.rank))?;
    Ok(rank.flatten())
}

pub(crate) fn title(kind: IndexKind) -> String {
    format!("the shared {}", kind.title())
}
