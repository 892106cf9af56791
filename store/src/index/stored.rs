//! An index as a segment of a store: writing it, and opening it when it is first searched.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use kauri_runtime::{Budget, Charge, Error, Result};
use kauri_tree::{Hits, IndexKind, Lookup, Namebase, Position};

use super::postings::Postings;
use super::reader::Reader;
use super::word_rules::WordRules;
use crate::backing::Cached;
use crate::block::{Series, ValidBlock};
use crate::file::{BlockFile, BlockWriter, Decoder, Directory, Input, Source, Span, TableWriter};
use crate::layout::Metadata;
use crate::options::Geometry;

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
    /// The rules of a word index.
    rules: Option<WordRules>,
}

/// Writes the segment of an index, and gives its root.
pub(crate) fn write_postings(
    kind: IndexKind,
    postings: Postings,
    geometry: Geometry,
    writer: &mut BlockWriter,
) -> Result<Span> {
    writer.set_geometry(geometry);
    let rules = postings.write(geometry, |block| writer.put(ValidBlock::index(block)))?;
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
    /// The index whose segment is `source`, and whose root is at `root` in that.
    pub fn new(kind: IndexKind, source: Arc<Source>, root: Span) -> Self {
        Self { kind, source, root, opened: OnceLock::new() }
    }

    /// The error for an index whose content makes no sense.
    pub fn damaged(&self, why: &str) -> Error {
        self.source.damaged(self.part(), why)
    }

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
        metadata: &Metadata,
        names: &Namebase,
        budget: &Budget,
    ) -> Result<Option<Box<dyn Hits + '_>>> {
        if self.opened.get().is_none() {
            let ((reader, is_current), mut charge) = (self.reader(metadata.geometry, budget)?, Charge::new(budget));
            charge.ensure(size_of::<Reader>() + reader.heap_size())?;
            self.opened.get_or_init(|| is_current.then(|| Box::new((reader, charge))));
        }
        let Some(Some(opened)) = self.opened.get() else { return Ok(None) };
        opened.0.look_up(lookup, within, metadata, names)
    }

    fn read_root(&self, budget: &Budget) -> Result<Root> {
        self.source.decode_table(self.root, &self.part(), budget, |input| {
            let directory = Directory::decode(input, self.source.len, budget)?;
            let rules = if self.kind == IndexKind::Words { Some(decode_rules(input)?) } else { None };
            Some(Root { directory, rules })
        })
    }

    /// A reader of the index, and whether it [may be used](Self::is_current).
    pub fn reader(&self, geometry: Geometry, budget: &Budget) -> Result<(Reader, bool)> {
        let root = self.read_root(budget)?;
        let (is_current, directory) = (root.is_current(), root.directory);
        if directory.count == 0 || !directory.is_listed(geometry, self.source.len) {
            return Err(self.damaged("its layout is wrong"));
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

fn decode_rules(input: &mut Decoder<impl Input>) -> Option<WordRules> {
    let (unicode, mut rows) = ([input.u8()?, input.u8()?, input.u8()?], BTreeSet::new());
    input.list::<_, ()>(|input| input.u32().filter(|&row| WordRules::is_row(row)).map(|row| _ = rows.insert(row)))?;
    Some(WordRules { unicode, rows, folding: input.u32()? })
}
