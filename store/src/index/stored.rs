//! The indexes of a document, as sections of its entry: writing, opening and checking them.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use kauri_runtime::{Budget, Charge, Result};
use kauri_tree::{Hits, IndexKind, Lookup, Namebase, Position};

use super::postings::Postings;
use super::reader::Reader;
use super::scan::Scan;
use super::word_rules::WordRules;
use crate::backing::Cached;
use crate::block::Series;
use crate::catalog::{Entry, Segment};
use crate::encode::Descriptor;
use crate::file::{BlockFile, BlockWriter, Decoder, Directory, Input, Source, Span, TableWriter};
use crate::layout::Outline;
use crate::options::Geometry;
use crate::snapshot::Opener;

/// The code of the section that holds an index of this kind.
pub(crate) fn section_code(kind: IndexKind) -> u32 {
    match kind {
        IndexKind::Values => 1,
        IndexKind::Words => 2,
    }
}

/// The kind of index that a section holds, if this release knows its code.
pub(crate) fn index_kind(code: u32) -> Option<IndexKind> {
    IndexKind::ALL.into_iter().find(|&kind| section_code(kind) == code)
}

/// An index of one document. Nothing of it is read until it is needed.
pub(crate) struct StoredIndex {
    pub kind: IndexKind,
    source: Arc<Source>,
    root: Span,
    /// `None` if it is out of date.
    opened: OnceLock<Option<Box<(Reader, Charge)>>>,
}

/// The root of an index's segment.
struct Root {
    directory: Directory,
    /// Those of a word index.
    rules: Option<WordRules>,
}

impl Opener {
    /// The indexes that a document has, which errors call `name`.
    pub fn indexes(&self, entry: &Entry, name: &str) -> Vec<StoredIndex> {
        let index = |kind: IndexKind| {
            let &(_, segment) = entry.sections.iter().find(|(code, _)| *code == section_code(kind))?;
            Some(self.index(kind, segment, name))
        };
        IndexKind::ALL.into_iter().filter_map(index).collect()
    }

    pub fn index(&self, kind: IndexKind, segment: Segment, name: &str) -> StoredIndex {
        StoredIndex { kind, source: self.source(segment, name), root: segment.root(), opened: OnceLock::new() }
    }

    /// Writes the segment of an index of a document, and gives its root.
    pub fn write_index(&self, kind: IndexKind, entry: &Entry, name: &str, writer: &mut BlockWriter) -> Result<Span> {
        self.scan(entry, name, |document| {
            write_postings(kind, Postings::of(kind, document, &self.budget)?, document.outline.geometry, writer)
        })
    }

    /// Verifies each index of a document, and that any which would be used is the one that the document gives.
    pub fn check_indexes(&self, entry: &Entry, name: &str) -> Result<()> {
        self.indexes(entry, name).into_iter().try_for_each(|index| {
            self.scan(entry, name, |document| {
                let (reader, is_current) = index.reader(document.outline.geometry, &self.budget)?;
                if !is_current {
                    return reader.verify(|_, _| {});
                }
                match Postings::of(index.kind, document, &self.budget)?.are_in(&reader, |_| true)? {
                    true => Ok(()),
                    false => Err(index.source.damaged(index.part(), "it does not match its document")),
                }
            })
        })
    }

    /// A pass over a large document must not map it, since the sort needs the memory.
    pub fn scan<T>(&self, entry: &Entry, name: &str, read: impl FnOnce(&Scan<'_>) -> Result<T>) -> Result<T> {
        let mut charge = Charge::new(&self.budget);
        let (Descriptor { outline, directories, .. }, source) = self.describe(entry, name, &mut charge)?;
        let file = BlockFile::new(source, directories, &outline);
        charge.ensure(outline.heap_size() + file.table_size())?;
        read(&Scan { outline: &outline, blocks: Cached::new(file, &self.budget) })
    }
}

/// Writes the segment of an index, and gives its root.
pub(crate) fn write_postings(
    kind: IndexKind,
    postings: Postings,
    geometry: Geometry,
    writer: &mut BlockWriter,
) -> Result<Span> {
    writer.set_geometry(geometry);
    let rules = postings.write(geometry, |block| writer.put(Series::Index, block))?;
    let directories = writer.end_tree()?;
    TableWriter::write(writer, |out| {
        directories[Series::Index as usize].encode(out);
        if kind == IndexKind::Words {
            rules.unicode.into_iter().for_each(|part| out.u8(part));
            out.list(&rules.rows, |out, &row| out.u32(row));
            out.u32(rules.folding);
        }
        Ok(())
    })
}

impl StoredIndex {
    /// False if it was made by another version of Unicode, and so is not used.
    pub fn is_current(&self, budget: &Budget) -> Result<bool> {
        Ok(self.kind != IndexKind::Words || self.read_root(budget)?.is_current())
    }

    /// What it takes in the file.
    pub fn bytes(&self) -> u64 {
        self.source.len
    }

    pub fn look_up(
        &self,
        lookup: Lookup<'_>,
        within: Range<Position>,
        outline: &Outline,
        names: &Namebase,
        budget: &Budget,
    ) -> Result<Option<Box<dyn Hits + '_>>> {
        if self.opened.get().is_none() {
            let ((reader, is_current), mut charge) = (self.reader(outline.geometry, budget)?, Charge::new(budget));
            charge.ensure(size_of::<Reader>() + reader.heap_size())?;
            self.opened.get_or_init(|| is_current.then(|| Box::new((reader, charge))));
        }
        let Some(Some(opened)) = self.opened.get() else { return Ok(None) };
        opened.0.look_up(lookup, within, outline, names)
    }

    fn read_root(&self, budget: &Budget) -> Result<Root> {
        self.source.decode_table(self.root, &self.part(), budget, |input| {
            let directory = Directory::decode(input, self.source.len, budget)?;
            let rules = if self.kind == IndexKind::Words { Some(decode_rules(input)?) } else { None };
            Some(Root { directory, rules })
        })
    }

    /// What searches it, and whether it [may be used](Self::is_current).
    pub fn reader(&self, geometry: Geometry, budget: &Budget) -> Result<(Reader, bool)> {
        let root = self.read_root(budget)?;
        let (is_current, directory) = (root.is_current(), root.directory);
        if directory.count == 0 || !directory.is_listed(geometry, self.source.len) {
            return Err(self.source.damaged(self.part(), "its layout is wrong"));
        }
        let file = BlockFile::of_index(self.source.clone(), self.kind, directory, geometry);
        Ok((Reader::new(Cached::new(file, budget)), is_current))
    }

    fn part(&self) -> String {
        format!("the {}", self.kind.title())
    }
}

impl Root {
    fn is_current(&self) -> bool {
        self.rules.as_ref().is_none_or(WordRules::are_current)
    }
}

/// Whether a document is too large to be scanned in the time that it takes to open an index.
pub(crate) fn gains_by_index(entry: &Entry, geometry: Geometry) -> bool {
    entry.body.len >= 64 * geometry.fanout() as u64
}

fn decode_rules(input: &mut Decoder<impl Input>) -> Option<WordRules> {
    let (unicode, mut rows) = ([input.u8()?, input.u8()?, input.u8()?], BTreeSet::new());
    input.list::<_, ()>(|input| input.u32().filter(|&row| WordRules::is_row(row)).map(|row| _ = rows.insert(row)))?;
    Some(WordRules { unicode, rows, folding: input.u32()? })
}
