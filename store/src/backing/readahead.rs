//! Notices when a thread scans a file, either way, and then reads many blocks at once.
//!
//! What is read ahead stays with the thread and never enters the shared cache, so a scan cannot flush that.

use std::ops::Range;
use std::rc::Rc;

use kauri_runtime::Result;

use super::shared_cache::Key;
use super::thread_cache::{Pin, UniqueBuffer};
use crate::block::{BlockId, Series};
use crate::file::{BlockFile, Place};

/// Enough for several scans to interleave, each with the window that it has just left.
const WINDOWS: usize = 8;
const WINDOW_BYTES: usize = 96 << 10;
const WINDOW_BLOCKS: usize = u64::BITS as usize;
/// How far apart two reads of one scan can be, in blocks.
const STRIDE: u64 = 3;
/// How many neighbouring reads make a scan. Fewer are one record that lies across pages.
const STREAK: u8 = 3;
const RECENT_READS: usize = 256;

/// The scans of one thread.
pub(super) struct Scans {
    /// The most recently used comes first.
    windows: Vec<Window>,
    /// Some blocks that were recently read singly, each with how many neighbours had been read just before it.
    recent_reads: Vec<(Key, u8)>,
}

/// Consecutive blocks of one series.
pub(super) struct BlockRun {
    series: Series,
    numbers: Range<u64>,
    places: Vec<Place>,
}

/// A run of blocks that has been fetched by one read.
pub(super) struct Window {
    tree: u64,
    run: BlockRun,
    bytes: Rc<[u8]>,
    /// One bit for each block.
    verified: u64,
    /// Whether its scan has gone on to another window.
    is_passed: bool,
}

/// A scan that wants its next window.
#[derive(Clone, Copy)]
pub(super) struct Scan {
    is_backward: bool,
    blocks: usize,
}

impl Scans {
    pub const fn new() -> Self {
        Self { windows: Vec::new(), recent_reads: Vec::new() }
    }

    pub fn window_with(&mut self, tree: u64, id: BlockId) -> Option<&mut Window> {
        let has_block = |window: &Window| window.run.numbers.contains(&id.number) && window.is_over(tree, id);
        let index = self.windows.iter().position(has_block)?;
        self.windows[..=index].rotate_right(1);
        self.windows.first_mut()
    }

    /// The scan that a read of this block goes on with, if there is one.
    pub fn continued_by(&mut self, tree: u64, id: BlockId) -> Option<Scan> {
        if id.is_directory {
            return None;
        }
        let is_next_to = |window: &&mut Window| {
            let Range { start, end } = window.run.numbers;
            (start.saturating_sub(STRIDE)..end + STRIDE).contains(&id.number) && window.is_over(tree, id)
        };
        if let Some(window) = self.windows.iter_mut().find(is_next_to) {
            window.is_passed = true;
            let BlockRun { numbers, places, .. } = &window.run;
            return Some(Scan { is_backward: id.number < numbers.start, blocks: (2 * places.len()).max(8) });
        }
        self.recent_reads.resize(RECENT_READS, Default::default());
        let neighbours = (id.number.saturating_sub(STRIDE)..=id.number + STRIDE).filter(|&other| other != id.number);
        let streaks = neighbours.filter_map(|other| {
            let (key, streak) = self.recent_reads[other as usize % RECENT_READS];
            (key == Key::new(tree, id.series.block(other))).then_some((streak + 1, other))
        });
        let (streak, last) = streaks.max().unwrap_or_default();
        if streak >= STREAK {
            return Some(Scan { is_backward: id.number < last, blocks: 4 });
        }
        self.recent_reads[id.number as usize % RECENT_READS] = (Key::new(tree, id), streak);
        None
    }

    /// Evicts a window that is no longer used, or the oldest if there is no room for another, and gives its buffer.
    pub fn evict_window(&mut self) -> Option<Rc<[u8]>> {
        let spent = self.windows.iter().rposition(|window| window.is_passed && Rc::strong_count(&window.bytes) == 1);
        let index = spent.or((self.windows.len() == WINDOWS).then_some(WINDOWS - 1))?;
        Some(self.windows.remove(index).bytes)
    }

    pub fn add_window(&mut self, window: Window) -> &mut Window {
        self.windows.insert(0, window);
        &mut self.windows[0]
    }

    pub fn window_bytes(&self) -> usize {
        self.windows.iter().map(|window| window.bytes.len()).sum()
    }

    pub fn drop_windows(&mut self) {
        self.windows.clear();
    }
}

impl BlockRun {
    /// Block `id`, which has `index` in `directory`, and those that `scan` will come to next.
    pub fn ahead_of(id: BlockId, scan: Scan, directory: &[u8], index: usize) -> Self {
        let place = |index| Place::in_directory(directory, index);
        let mut span = index..index + 1;
        while span.len() < scan.blocks.min(WINDOW_BLOCKS) {
            let wider = match scan.is_backward {
                true if span.start > 0 => span.start - 1..span.end,
                false if span.end < Place::count_in(directory) => span.start..span.end + 1,
                _ => break,
            };
            if place(wider.end - 1).end() - place(wider.start).offset() > WINDOW_BYTES as u64 {
                break;
            }
            span = wider;
        }
        let first = id.number - (index - span.start) as u64;
        Self { series: id.series, numbers: first..first + span.len() as u64, places: span.map(place).collect() }
    }

    /// The size of a buffer that will do for this run and for most like it.
    pub fn buffer_len(&self) -> usize {
        self.len().next_power_of_two().min(WINDOW_BYTES).max(self.len())
    }

    pub fn read(self, file: &BlockFile, tree: u64, mut buffer: UniqueBuffer) -> Result<Window> {
        file.read_into(self.offset(), buffer.first(self.len()))?;
        Ok(Window { tree, run: self, bytes: buffer.filled(), verified: 0, is_passed: false })
    }

    fn offset(&self) -> u64 {
        self.places[0].offset()
    }

    fn len(&self) -> usize {
        (self.places[self.places.len() - 1].end() - self.offset()) as usize
    }
}

impl Window {
    fn is_over(&self, tree: u64, id: BlockId) -> bool {
        self.tree == tree && self.run.series == id.series && !id.is_directory
    }

    pub fn pin(&mut self, file: &BlockFile, id: BlockId) -> Result<Pin> {
        let index = (id.number - self.run.numbers.start) as usize;
        let (place, base) = (self.run.places[index], self.run.offset());
        if self.verified & 1 << index == 0 {
            file.verify(id, place, &self.bytes[place.framed_range(base)])?;
            self.verified |= 1 << index;
        }
        Ok(Pin::new(self.bytes.clone(), place.range(base)))
    }
}
