//! Finds, reads and verifies the blocks of one tree in a file.

use std::ops::Deref;
use std::sync::Arc;

use kauri_runtime::spill::List;
use kauri_runtime::{Budget, Error, Result, interrupt};
use kauri_tree::IndexKind;

use super::frame;
use super::frame::Place;
use super::source::Source;
use super::wire::{Decoder, Encoder, Input, Output};
use crate::block::{BlockId, Series};
use crate::layout::{Metadata, Page};
use crate::options::Geometry;

/// The top level of a series' directory: where its directory blocks are.
#[derive(Default)]
pub(crate) struct Directory {
    /// How many blocks the series has.
    pub count: u64,
    /// What they and their directory blocks take in the file.
    pub bytes: u64,
    /// Where the directory blocks are.
    pub top: List<Place>,
}

impl Directory {
    pub fn heap_size(&self) -> usize {
        self.top.heap_size()
    }

    pub fn encode(&self, out: &mut Encoder<impl Output>) {
        out.number(self.count);
        out.number(self.bytes);
        out.list(self.top.iter(), |out, place| out.number(place.0));
    }

    pub fn decode(input: &mut Decoder<impl Input>, file_len: u64, budget: &Budget) -> Option<Self> {
        let mut directory = Self { count: input.number()?, bytes: input.number()?, top: List::default() };
        input.list::<_, ()>(|input| {
            let place = input.number().map(Place).filter(|place| place.end() <= file_len)?;
            input.0.attempt(directory.top.push(&[place], budget)).map(drop)
        })?;
        Some(directory)
    }

    /// Whether the top lists as many blocks as the series needs, and they could fit in the file.
    pub fn is_listed(&self, geometry: Geometry, file_len: u64) -> bool {
        self.top.len() as u64 == geometry.covering(self.count) && self.count.max(self.bytes) <= file_len
    }
}

/// The blocks of one tree in a file.
pub(crate) struct BlockFile {
    source: Arc<Source>,
    directories: [Directory; Series::ALL.len()],
    geometry: Geometry,
    nodes: u64,
    tag_count: usize,
    /// The index that the blocks belong to, if they are not those of the tree itself.
    index: Option<IndexKind>,
}

impl BlockFile {
    pub(crate) fn new(source: Arc<Source>, directories: [Directory; Series::ALL.len()], metadata: &Metadata) -> Self {
        let (geometry, nodes, tag_count) = (metadata.geometry, metadata.nodes, metadata.tags.all().len());
        Self { source, directories, geometry, nodes, tag_count, index: None }
    }

    pub(crate) fn of_index(source: Arc<Source>, kind: IndexKind, directory: Directory, geometry: Geometry) -> Self {
        let mut directories: [Directory; _] = Default::default();
        directories[Series::Index as usize] = directory;
        Self { source, directories, geometry, nodes: 0, tag_count: 0, index: Some(kind) }
    }

    pub fn count(&self, series: Series) -> u64 {
        self.directories[series as usize].count
    }

    /// What all its blocks take in the file.
    pub fn block_bytes(&self) -> u64 {
        self.directories.iter().map(|directory| directory.bytes).fold(0, u64::saturating_add)
    }

    pub fn name(&self) -> &str {
        &self.source.name
    }

    pub fn len(&self) -> u64 {
        self.source.len
    }

    pub fn table_size(&self) -> usize {
        self.directories.iter().map(Directory::heap_size).sum()
    }

    /// How many blocks there are, directories included.
    pub fn block_count(&self) -> u64 {
        self.directories.iter().map(|directory| directory.count + directory.top.len() as u64).sum()
    }

    /// How many blocks share the numbering of `id`: those of its series, or of that series' directory.
    pub fn count_like(&self, id: BlockId) -> u64 {
        let directory = &self.directories[id.series as usize];
        if id.is_directory { directory.top.len() as u64 } else { directory.count }
    }

    /// The directory block that lists `id`, and at which index.
    pub fn directory_of(&self, id: BlockId) -> Result<(BlockId, usize)> {
        if id.number >= self.count_like(id) {
            return Err(self.damaged(id, "it does not exist"));
        }
        let (number, index) = self.geometry.split(id.number);
        Ok((id.series.directory(number), index))
    }

    /// Where a directory block is.
    pub fn top_place(&self, directory: BlockId) -> Place {
        self.directories[directory.series as usize].top[directory.number as usize]
    }

    /// Where a block is, within the file. `get` fetches a directory block.
    pub fn locate<D: Deref<Target = [u8]>>(
        &self,
        id: BlockId,
        get: impl FnOnce(BlockId) -> Result<D>,
    ) -> Result<Place> {
        if id.is_directory {
            return Ok(self.top_place(id));
        }
        let (directory, index) = self.directory_of(id)?;
        Ok(Place::in_directory(&get(directory)?, index))
    }

    pub fn read_into(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        self.source.read_into(offset, buffer)
    }

    /// The block in `framed`, once its checksum is right and it is safe to read.
    pub fn verify<'b>(&self, id: BlockId, place: Place, framed: &'b [u8]) -> Result<&'b [u8]> {
        if id.series == Series::Pages && !id.is_directory {
            kauri_runtime::gauge::note_page(id.number, self.count(Series::Pages), || self.block_bytes());
        }
        interrupt::check()?;
        if self.source.is_trusted {
            return Ok(&framed[place.range(place.offset())]);
        }
        let block = frame::unframe(place.offset(), framed).map_err(|why| self.damaged(id, why))?;
        let is_sound = match id.series {
            series if id.is_directory => {
                self.is_directory(block, self.share_of(self.directories[series as usize].count, id.number))
            }
            Series::Pages => Page::verify(block, self.share_of(self.nodes, id.number), self.tag_count),
            Series::Chunks => simdutf8::basic::from_utf8(block).is_ok(),
            Series::Index | Series::Lines => true,
        };
        if is_sound { Ok(block) } else { Err(self.damaged(id, "its layout is wrong")) }
    }

    #[cold]
    pub fn damaged(&self, id: BlockId, why: &str) -> Error {
        let Some(index) = self.index else { return self.source.damaged(id, why) };
        let what = if id.is_directory { "directory" } else { "block" };
        self.source.damaged(format_args!("{} {what} {}", index.title(), id.number), why)
    }

    /// How many of `total` entries fall to the block with this number.
    fn share_of(&self, total: u64, number: u64) -> usize {
        (total - self.geometry.first_of(number)).min(self.geometry.fanout() as u64) as usize
    }

    /// Whether `block` lists `count` places that follow one another within the file.
    fn is_directory(&self, block: &[u8], count: usize) -> bool {
        let follows = |end, place: Place| (end <= place.offset()).then(|| place.end());
        let mut places = (0..count).map(|index| Place::in_directory(block, index));
        block.len() == count * size_of::<Place>() && places.try_fold(0, follows).is_some_and(|end| end <= self.len())
    }
}
