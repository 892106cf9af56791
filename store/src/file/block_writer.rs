//! Appends blocks to a file, and writes their directories as it goes.

use std::sync::Arc;
use std::{io, mem};

use kauri_runtime::{Budget, Error, ErrorKind, Result, TempFile};

use super::block_file::{BlockFile, Directory};
use super::disk::Disk;
use super::frame;
use super::frame::{Place, Span, TRAILER};
use super::source::Source;
use super::write_behind::WriteBehind;
use crate::block::{Series, ValidBlock};
use crate::layout::Metadata;
use crate::options::Geometry;

const BUFFER_BYTES: usize = 256 << 10;
/// How many bytes are written on the caller's thread before writes move to another.
const BYTES_BEFORE_THREAD: u64 = 2 << 20;

pub(crate) struct BlockWriter {
    disk: Arc<dyn Disk>,
    /// The file, if it is an unlinked one. No other process can reach that, so it has no checksums.
    temporary: Option<Arc<TempFile>>,
    /// What errors call the file.
    name: String,
    geometry: Geometry,
    budget: Budget,
    buffer: Vec<u8>,
    /// The offset that the buffer goes to.
    flushed: u64,
    behind: WriteBehind,
    /// Set by a failed write, after which blocks are missing and nothing more may succeed.
    failure: Option<io::ErrorKind>,
    directories: [Directory; Series::ALL.len()],
    /// The directory block being filled for each series.
    unlisted: [Vec<u8>; Series::ALL.len()],
}

impl BlockWriter {
    /// A writer to a new file in the budget's temporary folder, which vanishes however the process ends.
    pub fn temporary(budget: &Budget, geometry: Geometry) -> Result<Self> {
        let name = format!("a temporary file in {}", budget.folder().path().display());
        let file = Arc::new(TempFile::new(budget.folder())?);
        Ok(Self { temporary: Some(file.clone()), ..Self::new(file, name, geometry, 0, budget) })
    }

    pub(crate) fn new(disk: Arc<dyn Disk>, name: String, geometry: Geometry, offset: u64, budget: &Budget) -> Self {
        let (buffer, directories, unlisted) = Default::default();
        let behind = WriteBehind::new(budget);
        Self {
            disk,
            temporary: None,
            name,
            geometry,
            budget: budget.clone(),
            buffer,
            flushed: offset,
            behind,
            failure: None,
            directories,
            unlisted,
        }
    }

    /// The heap that the tops of the directories take.
    pub fn table_size(&self) -> usize {
        self.directories.iter().map(Directory::heap_size).sum()
    }

    /// Appends the next block of its series.
    pub fn put(&mut self, block: ValidBlock<'_>) -> Result<()> {
        let (series, block) = (block.series(), block.bytes());
        let place = self.append_block(series, block)?;
        self.directories[series as usize].count += 1;
        let unlisted = &mut self.unlisted[series as usize];
        unlisted.extend(place.0.to_le_bytes());
        if Place::count_in(unlisted) == self.geometry.fanout() { self.list(series) } else { Ok(()) }
    }

    /// Ends a temporary file, to read it.
    pub fn into_temporary(mut self, metadata: &Metadata) -> Result<BlockFile> {
        let directories = self.end_tree()?;
        self.flush()?;
        let own = self.temporary.expect("only a temporary file is read by its builder");
        let (file, base) = own.packed(self.flushed)?;
        // Its directories list only `ValidBlock`s, and no other process can reach it.
        let source = Source { file, name: self.name, base, len: self.flushed, is_trusted: true, watch: None };
        Ok(BlockFile::new(Arc::new(source), directories, metadata))
    }

    /// Completes the directories of the tree whose blocks were put, and gives their tops.
    pub(crate) fn end_tree(&mut self) -> Result<[Directory; Series::ALL.len()]> {
        Series::ALL.into_iter().try_for_each(|series| self.list(series))?;
        Ok(mem::take(&mut self.directories))
    }

    /// Sets the fanout of the directories, before any block is put.
    pub(crate) fn set_geometry(&mut self, geometry: Geometry) {
        self.geometry = geometry;
    }

    /// Appends a table, or a block that no directory lists yet.
    pub(crate) fn append(&mut self, bytes: &[u8]) -> Result<Span> {
        if self.buffer.len() + bytes.len() + TRAILER > BUFFER_BYTES {
            self.write_buffer(self.flushed >= BYTES_BEFORE_THREAD)?;
        }
        let offset = self.len();
        self.buffer.extend_from_slice(bytes);
        self.buffer.extend(if self.temporary.is_some() { [0; TRAILER] } else { frame::trailer(offset, bytes) });
        Ok(Span { offset, len: bytes.len() as u64 })
    }

    /// Appends a piece of a table, whose writer adds the trailer.
    pub(crate) fn append_unframed(&mut self, bytes: &[u8]) -> Result<()> {
        if self.buffer.len() + bytes.len() > BUFFER_BYTES {
            self.flush()?;
        }
        self.buffer.extend_from_slice(bytes);
        Ok(())
    }

    /// The length of the file, with what is still buffered.
    pub(crate) fn len(&self) -> u64 {
        self.flushed + self.buffer.len() as u64
    }

    /// Goes past bytes that another writer has put in the file. Nothing may be buffered.
    pub(crate) fn skip(&mut self, len: u64) {
        debug_assert!(self.buffer.is_empty());
        self.flushed += len;
    }

    /// Writes what is buffered, and cuts off whatever an unfinished change has left beyond it.
    pub(crate) fn end_file(&mut self) -> Result<()> {
        self.flush()?;
        self.attempt(|writer| writer.disk.truncate(writer.flushed))
    }

    /// Writes in the header.
    pub(crate) fn overwrite(&mut self, bytes: &[u8], offset: u64) -> Result<()> {
        self.attempt(|writer| writer.disk.write_at(bytes, offset))
    }

    /// Makes all that has been written durable.
    pub(crate) fn sync(&mut self) -> Result<()> {
        self.attempt(|writer| writer.disk.sync())
    }

    fn append_block(&mut self, series: Series, block: &[u8]) -> Result<Place> {
        let span = self.append(block)?;
        self.directories[series as usize].bytes += span.framed_len();
        Place::new(span.offset, block.len()).ok_or_else(|| Error::new(ErrorKind::Limit, "a store passes 128 TiB"))
    }

    fn list(&mut self, series: Series) -> Result<()> {
        let block = mem::take(&mut self.unlisted[series as usize]);
        if !block.is_empty() {
            let place = self.append_block(series, &block)?;
            self.directories[series as usize].top.push(&[place], &self.budget)?;
        }
        Ok(())
    }

    pub(crate) fn flush(&mut self) -> Result<()> {
        self.write_buffer(false)
    }

    /// Empties the buffer. A write that `may_lag` can end, or fail, as late as the next call.
    fn write_buffer(&mut self, may_lag: bool) -> Result<()> {
        let end = self.len();
        if let Some(file) = &self.temporary {
            file.prepare_write(self.flushed..end).inspect_err(|_| self.failure = Some(io::ErrorKind::QuotaExceeded))?;
        }
        self.attempt(|Self { disk, buffer, flushed, behind, .. }| {
            behind.finish()?;
            if buffer.is_empty() {
                return Ok(());
            }
            if may_lag && behind.try_start(disk, buffer, *flushed) { Ok(()) } else { disk.write_at(buffer, *flushed) }
        })?;
        self.flushed = end;
        self.buffer.clear();
        Ok(())
    }

    fn attempt(&mut self, operation: impl FnOnce(&mut Self) -> io::Result<()>) -> Result<()> {
        self.failure.map_or_else(|| operation(self), |kind| Err(kind.into())).map_err(|cause| {
            self.failure = Some(cause.kind());
            match &self.temporary {
                Some(file) => file.failure("write", &cause),
                None => Error::io(format_args!("cannot write {}", self.name), cause),
            }
        })
    }
}
