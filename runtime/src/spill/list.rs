//! A list that starts on the heap and goes on in a [`MappedList`].

use smallvec::SmallVec;

use super::{MAPPED_LIST_BYTES, MappedList};
use crate::{Budget, Result};

/// A list keeps one part in this many of the budget on the heap.
const HEAP_DIVISOR: usize = 32;
/// It keeps this much whatever the budget, since a mapped list would take more.
const LEAST_HEAP: usize = 256 << 10;

/// An append-only list, whose first `N` items need no allocation. Its holder reserves [`Self::heap_size`].
///
/// An item on the heap costs no more to read than one of a slice: the mapped list is tried only when the bounds check
/// fails.
pub struct List<T, const N: usize = 0> {
    heap: SmallVec<[T; N]>,
    overflow: Option<Box<Overflow<T>>>,
}

struct Overflow<T> {
    list: MappedList<T>,
    len: usize,
}

impl<T, const N: usize> Default for List<T, N> {
    #[inline]
    fn default() -> Self {
        Self { heap: SmallVec::new(), overflow: None }
    }
}

impl<T: Copy, const N: usize> List<T, N> {
    /// How many items it has.
    #[inline]
    pub fn len(&self) -> usize {
        self.heap.len() + self.overflow.as_ref().map_or(0, |overflow| overflow.len)
    }

    /// Whether it has none.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.heap.is_empty() && self.overflow.is_none()
    }

    /// The items that are on the heap.
    #[inline]
    pub fn heap(&self) -> &[T] {
        &self.heap
    }

    /// All the items, if they are on the heap.
    pub fn as_mut_slice(&mut self) -> Option<&mut [T]> {
        self.overflow.is_none().then_some(&mut self.heap)
    }

    /// Whether any item is on disk.
    #[inline]
    pub fn has_spilled(&self) -> bool {
        self.overflow.is_some()
    }

    /// Adds `items`, to be read together, and gives the index of the first. Single items are numbered with no gaps.
    #[inline(always)]
    pub fn push(&mut self, items: &[T], budget: &Budget) -> Result<usize> {
        let (start, bytes) = (self.heap.len(), size_of_val(&*self.heap) + size_of_val(items));
        if self.overflow.is_some() || bytes > LEAST_HEAP && bytes > budget.limit() / HEAP_DIVISOR {
            return self.push_overflow(items, budget);
        }
        items.iter().for_each(|&item| self.heap.push(item));
        Ok(start)
    }

    #[cold]
    fn push_overflow(&mut self, items: &[T], budget: &Budget) -> Result<usize> {
        self.heap.shrink_to_fit();
        let overflow =
            self.overflow.get_or_insert_with(|| Box::new(Overflow { list: MappedList::new(budget), len: 0 }));
        let start = overflow.list.push(items);
        overflow.len = start + items.len();
        overflow.list.check().map(|()| self.heap.len() + start)
    }

    /// The `len` items that were added at `index`.
    #[inline(always)]
    pub fn slice(&self, index: usize, len: usize) -> &[T] {
        self.heap.get(index..index + len).unwrap_or_else(|| self.overflow_slice(index, len))
    }

    #[cold]
    #[inline(never)]
    fn overflow_slice(&self, index: usize, len: usize) -> &[T] {
        self.overflow.as_ref().expect("an index within the list").list.get(index - self.heap.len(), len)
    }

    /// The items of a list that was given them one at a time.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &T> + Clone {
        (0..self.len()).map(|index| &self[index])
    }

    /// Frees the spare capacity on the heap.
    pub fn shrink_to_fit(&mut self) {
        self.heap.shrink_to_fit();
    }

    /// The memory that it takes, for its holder to reserve.
    #[inline]
    pub fn heap_size(&self) -> usize {
        let heap = if self.heap.spilled() { self.heap.capacity() * size_of::<T>() } else { 0 };
        heap + if self.overflow.is_some() { MAPPED_LIST_BYTES } else { 0 }
    }
}

impl<T: Copy, const N: usize> std::ops::Index<usize> for List<T, N> {
    type Output = T;

    #[inline(always)]
    fn index(&self, index: usize) -> &T {
        self.heap.get(index).unwrap_or_else(|| &self.overflow_slice(index, 1)[0])
    }
}
