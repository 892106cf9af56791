//! Appends segments to a store: built in place, copied from a prebuilt document, or copied from another file.

use std::io;
use std::sync::Arc;

use kauri_runtime::{Budget, Result, interrupt};
use kauri_tree::Namebase;

use super::BuildContext;
use super::prebuilt::PrebuiltDocument;
use crate::build::Builder;
use crate::catalog::{DocumentTable, Entry, Memo, Segment};
use crate::encode::{Descriptor, tag_table};
use crate::file::{BlockWriter, Disk, Source, Span, TableWriter};
use crate::options::{Geometry, StoreOptions};
use crate::snapshot::{Opener, SHARED_TAG_BYTES};

const COPIED_AT_ONCE: u64 = 128 << 10;

pub(crate) struct SegmentWriter {
    disk: Arc<dyn Disk>,
    name: String,
    writer: BlockWriter,
    /// The tables of tags that were written lately, by their bytes.
    tag_tables: Memo<Vec<u8>, Segment>,
    names: Namebase,
    budget: Budget,
    options: StoreOptions,
}

/// A disk from some offset on.
struct Shifted(Arc<dyn Disk>, u64);

impl Disk for Shifted {
    fn write_at(&self, bytes: &[u8], offset: u64) -> io::Result<()> {
        self.0.write_at(bytes, self.1 + offset)
    }

    fn truncate(&self, len: u64) -> io::Result<()> {
        self.0.truncate(self.1 + len)
    }

    fn sync(&self) -> io::Result<()> {
        self.0.sync()
    }
}

/// Reads the bytes at an offset.
type ReadAt<'r> = &'r dyn Fn(u64, &mut [u8]) -> Result<()>;

impl SegmentWriter {
    pub fn new(
        disk: Arc<dyn Disk>,
        name: &str,
        start: u64,
        BuildContext { names, budget, options }: BuildContext<'_>,
    ) -> Self {
        let writer = BlockWriter::new(disk.clone(), name.to_owned(), Geometry::of(options), start, budget);
        let (name, tag_tables) = (name.to_owned(), Memo::new(budget));
        Self { disk, name, writer, tag_tables, names: names.clone(), budget: budget.clone(), options: options.clone() }
    }

    pub fn disk(&self) -> &Arc<dyn Disk> {
        &self.disk
    }

    pub fn options(&self) -> &StoreOptions {
        &self.options
    }

    pub fn flush(&mut self) -> Result<()> {
        self.writer.flush()
    }

    /// What appends blocks outside any segment.
    pub fn writer(&mut self) -> &mut BlockWriter {
        &mut self.writer
    }

    /// The document table that has been written with this root.
    pub fn table_at(&mut self, root: Span, opener: &Opener) -> Result<DocumentTable> {
        self.flush()?;
        let file = opener.source(Segment { offset: 0, len: self.writer.len(), root_len: 0 }, &self.name);
        DocumentTable::open(file, root, &self.budget)
    }

    /// Appends the segment that `write` makes, whose root it gives.
    pub fn write(&mut self, write: impl FnOnce(&mut BlockWriter) -> Result<Span>) -> Result<Segment> {
        let mut writer = self.next_writer()?;
        let root = write(&mut writer)?;
        self.adopt(writer, root)
    }

    /// Appends the document that `build` sends to a builder.
    pub fn build(&mut self, build: impl FnOnce(Builder) -> Result<Builder>) -> Result<Entry> {
        let builder = Builder::onto(self.next_writer()?, &self.names, &self.budget, &self.options);
        let (mut writer, metadata, node_counts) = build(builder)?.finish_onto()?;
        let descriptor = Descriptor { metadata, node_counts, directories: writer.end_tree()? };
        let root = TableWriter::write(&mut writer, |out| {
            descriptor.encode(out);
            Ok(())
        })?;
        let body = self.adopt(writer, root)?;
        let (names, budget, tags) = (self.names.clone(), self.budget.clone(), &descriptor.metadata.tags);
        let tags =
            self.write(|writer| TableWriter::write(writer, |out| tag_table::encode(tags, &names, &budget, out)))?;
        Ok(Entry { body, tags, sections: Vec::new() })
    }

    pub fn copy_prebuilt(&mut self, prebuilt: &PrebuiltDocument) -> Result<Entry> {
        self.copy_by(&prebuilt.entry, &|offset, bytes| prebuilt.read_into(offset, bytes))
    }

    /// Appends the segments of an entry of `source`. Their checksums go with them, so any damage can still be detected.
    pub fn copy(&mut self, entry: &Entry, source: &Source) -> Result<Entry> {
        self.copy_by(entry, &|offset, bytes| source.read_into(offset, bytes))
    }

    fn copy_by(&mut self, entry: &Entry, read: ReadAt<'_>) -> Result<Entry> {
        let (tags, body) = (self.share(entry.tags, read)?, self.copy_segment(entry.body, read)?);
        let sections = entry.sections.iter().map(|&(kind, segment)| Ok((kind, self.copy_segment(segment, read)?)));
        Ok(Entry { body, tags, sections: sections.collect::<Result<_>>()? })
    }

    /// Copies a table of tags, unless the same is known to be in the file.
    fn share(&mut self, tags: Segment, read: ReadAt<'_>) -> Result<Segment> {
        if tags.len > SHARED_TAG_BYTES {
            return self.copy_segment(tags, read);
        }
        let mut bytes = vec![0; tags.len as usize];
        read(tags.offset, &mut bytes)?;
        if let Some(known) = self.tag_tables.get(&bytes) {
            return Ok(Segment { offset: known.offset, ..tags });
        }
        let copy = Segment { offset: self.writer.len(), ..tags };
        self.writer.append_unframed(&bytes)?;
        self.tag_tables.insert(bytes, copy, tags.len as usize);
        Ok(copy)
    }

    fn copy_segment(&mut self, segment: Segment, read: ReadAt<'_>) -> Result<Segment> {
        let (offset, mut buffer) = (self.writer.len(), vec![0; segment.len.min(COPIED_AT_ONCE) as usize]);
        for start in (0..segment.len).step_by(COPIED_AT_ONCE as usize) {
            interrupt::check()?;
            let piece = &mut buffer[..(segment.len - start).min(COPIED_AT_ONCE) as usize];
            read(segment.offset + start, piece)?;
            self.writer.append_unframed(piece)?;
        }
        Ok(Segment { offset, ..segment })
    }

    /// A writer for a segment at the end of the file. Unless it is [adopted](Self::adopt), the next goes over it.
    fn next_writer(&mut self) -> Result<BlockWriter> {
        self.writer.flush()?;
        let disk = Arc::new(Shifted(self.disk.clone(), self.writer.len()));
        Ok(BlockWriter::new(disk, self.name.clone(), Geometry::of(&self.options), 0, &self.budget))
    }

    fn adopt(&mut self, mut writer: BlockWriter, root: Span) -> Result<Segment> {
        writer.flush()?;
        let segment = Segment { offset: self.writer.len(), len: writer.len(), root_len: root.len };
        debug_assert_eq!(segment.root(), root, "the root of a segment is its last block");
        self.writer.skip(segment.len);
        Ok(segment)
    }
}
