//! The catalog, which lists the sections of one state of a store.

mod documents;
mod entry;
mod header;
mod memo;
mod shared_index;

use kauri_runtime::{Budget, Error, ErrorKind, Result};
use kauri_tree::IndexKind;

pub(crate) use self::documents::{DocumentTable, Row, Update};
pub(crate) use self::entry::{Entry, LONGEST_PATH, Segment, path_fault};
pub(crate) use self::header::{Commit, HEADER_BYTES, MAGIC, Slot, VERSION};
pub(crate) use self::memo::Memo;
pub(crate) use self::shared_index::{Part, SharedIndex, rank_in, start_after, title};
use crate::file::{BlockWriter, Encoder, Source, Span};

const DOCUMENTS: u32 = 1;
const INDEX_KINDS: u32 = 2;
const SHARED_VALUES: u32 = 3;
const SHARED_WORDS: u32 = 4;

/// The most entries in a list of sections, or of kinds of index.
pub(crate) const MOST_SECTIONS: usize = 1024;

pub(crate) struct Catalog {
    pub sections: Vec<Section>,
    /// The root of the document table.
    pub documents: Span,
    /// The kinds of section that every document is given.
    pub index_kinds: Vec<u32>,
    pub shared: Vec<SharedIndex>,
}

#[derive(Clone, Copy)]
pub(crate) struct Section {
    pub kind: u32,
    /// Whether a reader that does not know the kind must refuse the store, and not skip the section.
    pub is_required: bool,
    pub span: Span,
}

impl Catalog {
    pub fn read(source: &Source, span: Span, budget: &Budget) -> Result<Self> {
        let sections = source.decode_table(span, "the catalog", budget, |input| {
            input.short_list(MOST_SECTIONS, |entry| {
                Some(Section { kind: entry.u32()?, is_required: entry.u8()? != 0, span: entry.span()? })
            })
        })?;
        if let Some(section) = unknown(&sections).find(|section| section.is_required) {
            return Err(needs_newer(source, "the store needs", section));
        }
        let span_of = |kind| sections.iter().find(|section| section.kind == kind).map(|section| section.span);
        let documents = span_of(DOCUMENTS).ok_or_else(|| source.damaged("the document table", "it does not exist"))?;
        let index_kinds = span_of(INDEX_KINDS).map(|span| {
            let part = "the list of indexes";
            source.decode_table(span, part, budget, |input| input.short_list(MOST_SECTIONS, |kind| kind.u32()))
        });
        let read_shared = |kind| span_of(section_of(kind)).map(|span| SharedIndex::read(kind, source, span, budget));
        let shared = IndexKind::ALL.into_iter().filter_map(read_shared).collect::<Result<_>>()?;
        Ok(Self { sections, documents, index_kinds: index_kinds.transpose()?.unwrap_or_default(), shared })
    }

    pub fn shared(&self, kind: IndexKind) -> Option<SharedIndex> {
        self.shared.iter().copied().find(|index| index.kind == kind)
    }

    /// A change would lose a section that it does not know, or leave it out of date.
    pub fn check_changeable(&self, source: &Source) -> Result<()> {
        unknown(&self.sections).next().map_or(Ok(()), |it| Err(needs_newer(source, "to change the store needs", it)))
    }

    /// The bytes of the sections, apart from the document table.
    pub fn other_bytes(&self) -> u64 {
        let others = self.sections.iter().filter(|section| section.kind != DOCUMENTS);
        others.map(|section| section.span.framed_len()).fold(0, u64::saturating_add)
    }

    /// Appends a catalog, and those of its sections that are not in the file yet.
    pub fn write(
        writer: &mut BlockWriter,
        documents: Span,
        index_kinds: &[u32],
        shared: &[SharedIndex],
    ) -> Result<Span> {
        let mut sections = vec![Section { kind: DOCUMENTS, is_required: true, span: documents }];
        if !index_kinds.is_empty() {
            let mut out = Encoder(Vec::new());
            out.list(index_kinds, |out, &kind| out.u32(kind));
            sections.push(Section { kind: INDEX_KINDS, is_required: false, span: writer.append(&out.0)? });
        }
        for index in shared {
            let span = writer.append(&index.encode())?;
            sections.push(Section { kind: section_of(index.kind), is_required: false, span });
        }
        writer.append(&encode(&sections))
    }
}

fn section_of(kind: IndexKind) -> u32 {
    match kind {
        IndexKind::Values => SHARED_VALUES,
        IndexKind::Words => SHARED_WORDS,
    }
}

pub(crate) fn encode(sections: &[Section]) -> Vec<u8> {
    let mut out = Encoder(Vec::new());
    out.list(sections, |out, section| {
        out.u32(section.kind);
        out.u8(section.is_required.into());
        out.span(section.span);
    });
    out.0
}

fn unknown(sections: &[Section]) -> impl Iterator<Item = &Section> {
    sections.iter().filter(|section| !matches!(section.kind, DOCUMENTS | INDEX_KINDS | SHARED_VALUES | SHARED_WORDS))
}

fn needs_newer(source: &Source, who_needs: &str, section: &Section) -> Error {
    let message = format!("{who_needs} a newer Kauri, for its section of type {}", section.kind);
    Error::new(ErrorKind::Store, message).in_file(&source.name)
}
