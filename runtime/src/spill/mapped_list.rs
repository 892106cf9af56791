//! An append-only list on disk, whose items can be borrowed as from a slice.
//!
//! Items go to anonymous memory. Each window of that, once full, is written to an unlinked file with ordinary I/O, and
//! the file is mapped read-only in its place. So an item never moves, and a full disk is an error and not a `SIGBUS`.
//! Reads note the windows that they touch, and after a few all are given back to the system.

#![allow(unsafe_code)]

use std::alloc::Layout;
use std::marker::PhantomData;
use std::ops::Range;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::{Arc, Mutex, OnceLock, PoisonError, RwLock};
use std::{ptr, slice};

use super::mapping::Mapping;
use crate::{Budget, Result, TempFile, TempFolder};

/// What is written at once, and what one fault maps of a file that was written so. No system has larger pages.
const WINDOW: usize = 64 << 10;
/// How many windows are touched between releases.
const RESIDENT_WINDOWS: usize = 8;
/// The items in the first segment. Each later one has twice those of the last, so all are made of whole windows.
const FIRST_SEGMENT: usize = WINDOW;
const SEGMENTS: usize = 32;

/// The memory that a mapped list takes, whatever its length.
pub const MAPPED_LIST_BYTES: usize = (RESIDENT_WINDOWS + 3) * WINDOW;

/// A list of items that never move.
///
/// It cannot be taken for a list of shorter-lived items, through which a dangling one could be added:
///
/// ```compile_fail
/// # use kauri_runtime::spill::MappedList;
/// fn shorten<'a>(list: &'a MappedList<&'static str>) -> &'a MappedList<&'a str> {
///     list
/// }
/// ```
pub struct MappedList<T> {
    segments: [OnceLock<Segment>; SEGMENTS],
    tail: Mutex<Tail>,
    /// The addresses, in windows, that were touched since the last release, and how many there were.
    touched: [AtomicUsize; RESIDENT_WINDOWS],
    touches: AtomicUsize,
    folder: Arc<TempFolder>,
    /// Items are added through a shared reference, as they are to a lock. So the type must be invariant, and can be
    /// shared between threads only if an item can be sent.
    items: PhantomData<RwLock<T>>,
}

struct Segment {
    map: Mapping,
    /// How many items have been written, all from its start and with no gap. Nothing past them is ever read.
    len: AtomicUsize,
    /// How many of its bytes are mapped from the file.
    file_backed: AtomicUsize,
}

#[derive(Default)]
struct Tail {
    /// The index after the last item.
    end: usize,
    file: Option<TempFile>,
    file_len: u64,
    /// After this, items stay in memory.
    failure: Option<crate::Error>,
}

/// The segment that has `index`, and the indexes that it has.
fn segment_of(index: usize) -> (usize, Range<usize>) {
    let number = (index / FIRST_SEGMENT + 1).ilog2() as usize;
    let len = FIRST_SEGMENT << number;
    (number, len - FIRST_SEGMENT..2 * len - FIRST_SEGMENT)
}

impl<T: Copy> MappedList<T> {
    /// An empty list. Its holder reserves [`MAPPED_LIST_BYTES`].
    pub fn new(budget: &Budget) -> Self {
        let (segments, tail, touched, touches) = Default::default();
        Self { segments, tail, touched, touches, folder: budget.folder().clone(), items: PhantomData }
    }

    /// Adds `items` and gives the index of the first. Single items are numbered with no gaps. Several that do not fit
    /// in the rest of a segment go to a later one, and the indexes in between belong to no item.
    ///
    /// They can be read even if the disk has failed, which [`Self::check`] tells.
    pub fn push(&self, items: &[T]) -> usize {
        let tail = &mut *self.tail.lock().unwrap_or_else(PoisonError::into_inner);
        let (mut number, mut indexes) = segment_of(tail.end);
        while tail.end + items.len() > indexes.end {
            tail.end = indexes.end;
            (number, indexes) = segment_of(tail.end);
        }
        let (first, segment) = (tail.end, self.segments[number].get_or_init(|| Segment::new::<T>(indexes.len())));
        tail.end += items.len();
        // SAFETY: the segment has room for the items and is aligned to a page. That part of it is still anonymous and
        // writable, the lock keeps other writers out, and no reader sees it until `len` has been stored.
        unsafe {
            let to = segment.map.as_ptr::<T>().add(first - indexes.start);
            ptr::copy_nonoverlapping(items.as_ptr(), to, items.len());
        }
        segment.len.store(tail.end - indexes.start, Release);
        while tail.failure.is_none()
            && segment.file_backed.load(Relaxed) + WINDOW <= (tail.end - indexes.start) * size_of::<T>()
        {
            tail.failure = self.move_window_to_file(segment, tail).err();
        }
        first
    }

    /// Fails if a write to the disk has failed.
    pub fn check(&self) -> Result<()> {
        self.tail.lock().unwrap_or_else(PoisonError::into_inner).failure.clone().map_or(Ok(()), Err)
    }

    /// The `len` items from `index`.
    ///
    /// # Panics
    /// If any of the indexes belongs to no item, or they are in two segments. Those of one push never are.
    pub fn get(&self, index: usize, len: usize) -> &[T] {
        if len == 0 {
            return &[];
        }
        let (number, indexes) = segment_of(index);
        let (segment, offset) = (self.segments[number].get(), index - indexes.start);
        let segment = segment.filter(|it| len <= it.len.load(Acquire).saturating_sub(offset)).expect("added items");
        // SAFETY: the items have been written, and stay at this address with these bytes until the map is dropped.
        let items = unsafe { slice::from_raw_parts(segment.map.as_ptr::<T>().add(offset), len) };
        let Range { start, end } = items.as_ptr_range();
        (start.addr() / WINDOW..end.addr().div_ceil(WINDOW)).for_each(|window| self.touch(window));
        items
    }

    /// A race between threads can only miss a window, and the next release takes that too.
    fn touch(&self, window: usize) {
        if self.touched.iter().any(|touched| touched.load(Relaxed) == window) {
            return;
        }
        let slot = self.touches.fetch_add(1, Relaxed) % RESIDENT_WINDOWS;
        if slot == 0 {
            self.touched.iter().for_each(|touched| touched.store(0, Relaxed));
            self.segments.iter().filter_map(OnceLock::get).for_each(Segment::release);
        }
        self.touched[slot].store(window, Relaxed);
    }

    /// Moves the first anonymous window of `segment`, which is full, to the file.
    fn move_window_to_file(&self, segment: &Segment, tail: &mut Tail) -> Result<()> {
        let file = match &mut tail.file {
            Some(file) => file,
            none => none.insert(TempFile::new(&self.folder)?),
        };
        let (file_backed, offset) = (segment.file_backed.load(Relaxed), tail.file_len);
        let window = file_backed..file_backed + WINDOW;
        file.prepare_write(offset..offset + WINDOW as u64)?;
        // SAFETY: the window is whole pages of the segment. It is full, so it is never written again, and nor is that
        // part of the file, which no other process can reach.
        unsafe {
            segment
                .map
                .write_to(window.clone(), file.as_file(), offset)
                .map_err(|cause| file.failure("write", &cause))?;
            segment.map.map_file(window, file.as_file(), offset).map_err(|cause| file.failure("map", &cause))?;
        }
        segment.file_backed.store(file_backed + WINDOW, Release);
        tail.file_len += WINDOW as u64;
        Ok(())
    }
}

impl Segment {
    fn new<T>(items: usize) -> Self {
        let layout = Layout::array::<T>(items).expect("a segment fits in the address space");
        Self { map: Mapping::new(layout), len: AtomicUsize::new(0), file_backed: AtomicUsize::new(0) }
    }

    fn release(&self) {
        // SAFETY: the file is mapped over the first `file_backed` bytes.
        unsafe { self.map.release(self.file_backed.load(Acquire)) };
    }
}

#[cfg(test)]
mod tests {
    use std::panic::{AssertUnwindSafe, catch_unwind};

    use super::*;

    #[test]
    fn borrowed_items_outlast_the_move_to_disk() {
        let list = MappedList::new(&Budget::new(0));
        let text = |number: usize| format!("{number},").repeat(if number == 1000 { 100_000 } else { number % 9 });
        let lend = |number| list.get(list.push(text(number).as_bytes()), text(number).len());
        let lent: Vec<_> = (0..50_000).map(lend).collect();
        list.check().unwrap();
        assert!(lent.iter().enumerate().all(|(number, bytes)| *bytes == text(number).as_bytes()));
    }

    #[test]
    fn only_items_that_were_added_can_be_read() {
        let list = MappedList::new(&Budget::new(0));
        let is_refused = |index, len| catch_unwind(AssertUnwindSafe(|| list.get(index, len))).is_err();
        assert!(list.push(&[]) == 0 && is_refused(0, 1));
        // The second push leaves two indexes of the first segment unused, and skips the second segment whole.
        let (short, long) = (vec![1_u8; FIRST_SEGMENT - 2], vec![2; 2 * FIRST_SEGMENT + 1]);
        let starts = [&short[..], &long, &[]].map(|items| list.push(items));
        assert_eq!(starts, [0, 3 * FIRST_SEGMENT, 3 * FIRST_SEGMENT + long.len()]);
        assert!(list.get(starts[0], short.len()) == short && list.get(starts[1], long.len()) == long);
        for index in [short.len(), FIRST_SEGMENT, starts[1] - 1, starts[2], 7 * FIRST_SEGMENT, usize::MAX] {
            assert!(is_refused(index, 1), "{index}");
        }
        for (index, len) in [(short.len() - 1, 2), (short.len() - 1, 4), (starts[1] - 1, 2), (starts[1], usize::MAX)] {
            assert!(is_refused(index, len), "{len} from {index}");
        }
    }

    #[test]
    fn a_failed_disk_is_reported_and_loses_nothing() {
        let list = MappedList::new(&Budget::with_temp_dir(0, "/no/such/folder".into()));
        assert!((0..100_000).all(|number| list.push(&[number]) == number));
        assert_eq!(list.check().unwrap_err().attached().hints[0].setting(), crate::Setting::TempDir);
        assert!((0..100_000).all(|number| list.get(number, 1) == [number]));
    }
}
