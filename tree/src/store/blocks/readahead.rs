//! Notices when a thread scans a file, either way, and then reads many blocks at once.
//!
//! What is read ahead stays with the thread and never enters the shared cache, so a scan cannot flush that.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;

use super::cache::Key;
use super::cached::Pin;
use super::{BlockId, Series};
use crate::Result;
use crate::store::file::{BlockFile, Place};

/// How many scans one thread can interleave.
const WINDOWS: usize = 4;
const WINDOW_BYTES: u64 = 96 << 10;
const WINDOW_BLOCKS: usize = u64::BITS as usize;
/// How far apart two reads of one scan can be, in blocks.
const STRIDE: u64 = 3;
/// How many neighbouring reads make a scan. Fewer are one record that lies across pages.
const STREAK: u8 = 3;
const TRAIL: usize = 256;

thread_local! {
    static SCANS: RefCell<Scans> = const { RefCell::new(Scans { windows: Vec::new(), trail: Vec::new() }) };
}

struct Scans {
    /// The most recently used comes first.
    windows: Vec<Window>,
    /// Some blocks that were lately read alone, each with how many neighbours had been read just before it.
    trail: Vec<(Key, u8)>,
}

/// Consecutive blocks of one series, fetched by one read.
struct Window {
    tree: u64,
    series: Series,
    numbers: Range<u64>,
    places: Vec<Place>,
    bytes: Arc<[u8]>,
    /// One bit for each block.
    verified: u64,
}

/// A scan that wants its next window.
struct Scan {
    is_backward: bool,
    blocks: usize,
}

/// The block, if one of this thread's windows has it.
pub(super) fn find(file: &BlockFile, tree: u64, id: BlockId) -> Result<Option<Pin>> {
    SCANS.with_borrow_mut(|Scans { windows, .. }| {
        let has_block = |window: &Window| window.is_over(tree, id) && window.numbers.contains(&id.number);
        let Some(index) = windows.iter().position(has_block) else { return Ok(None) };
        windows[..=index].rotate_right(1);
        windows[0].pin(file, id).map(Some)
    })
}

/// Reads the block with those that come next, if it continues a scan.
pub(super) fn read_if_scanning(
    file: &BlockFile,
    tree: u64,
    id: BlockId,
    get: impl FnOnce(BlockId) -> Result<Pin>,
) -> Result<Option<Pin>> {
    if id.is_directory {
        return Ok(None);
    }
    let Some(scan) = SCANS.with_borrow_mut(|scans| scans.continued_by(tree, id)) else { return Ok(None) };
    let mut window = Window::read(file, tree, id, &scan, get)?;
    let pin = window.pin(file, id)?;
    SCANS.with_borrow_mut(|scans| {
        scans.windows.truncate(WINDOWS - 1);
        scans.windows.insert(0, window);
    });
    Ok(Some(pin))
}

impl Scans {
    fn continued_by(&mut self, tree: u64, id: BlockId) -> Option<Scan> {
        let is_next_to = |window: &Window| {
            let Range { start, end } = window.numbers;
            window.is_over(tree, id) && (start.saturating_sub(STRIDE)..end + STRIDE).contains(&id.number)
        };
        if let Some(index) = self.windows.iter().position(is_next_to) {
            let Window { numbers, places, .. } = self.windows.remove(index);
            return Some(Scan { is_backward: id.number < numbers.start, blocks: (2 * places.len()).max(8) });
        }
        self.trail.resize(TRAIL, Default::default());
        let neighbours = (id.number.saturating_sub(STRIDE)..=id.number + STRIDE).filter(|&other| other != id.number);
        let streaks = neighbours.filter_map(|other| {
            let (key, streak) = self.trail[other as usize % TRAIL];
            (key == Key::new(tree, id.series.block(other))).then_some((streak + 1, other))
        });
        let (streak, last) = streaks.max().unwrap_or_default();
        if streak >= STREAK {
            return Some(Scan { is_backward: id.number < last, blocks: 4 });
        }
        self.trail[id.number as usize % TRAIL] = (Key::new(tree, id), streak);
        None
    }
}

impl Window {
    fn read(
        file: &BlockFile,
        tree: u64,
        id: BlockId,
        scan: &Scan,
        get: impl FnOnce(BlockId) -> Result<Pin>,
    ) -> Result<Self> {
        let (directory, index) = file.directory_of(id)?;
        let directory = get(directory)?;
        let place = |index| Place::in_directory(&directory, index);
        let mut span = index..index + 1;
        while span.len() < scan.blocks.min(WINDOW_BLOCKS) {
            let wider = match scan.is_backward {
                true if span.start > 0 => span.start - 1..span.end,
                false if span.end < Place::count_in(&directory) => span.start..span.end + 1,
                _ => break,
            };
            if place(wider.end - 1).end() - place(wider.start).offset() > WINDOW_BYTES {
                break;
            }
            span = wider;
        }
        let (start, end) = (place(span.start).offset(), place(span.end - 1).end());
        let first = id.number - (index - span.start) as u64;
        Ok(Self {
            tree,
            series: id.series,
            numbers: first..first + span.len() as u64,
            places: span.map(place).collect(),
            bytes: file.read(start, (end - start) as usize)?,
            verified: 0,
        })
    }

    fn is_over(&self, tree: u64, id: BlockId) -> bool {
        self.tree == tree && self.series == id.series && !id.is_directory
    }

    fn pin(&mut self, file: &BlockFile, id: BlockId) -> Result<Pin> {
        let index = (id.number - self.numbers.start) as usize;
        let (place, base) = (self.places[index], self.places[0].offset());
        if self.verified & 1 << index == 0 {
            file.verify(id, place, &self.bytes[place.framed_range(base)])?;
            self.verified |= 1 << index;
        }
        Ok(Pin::new(self.bytes.clone(), place.range(base)))
    }
}
