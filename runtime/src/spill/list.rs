//! A list that starts on the heap and goes on in an [`Annex`].

use smallvec::SmallVec;

use super::{ANNEX_BYTES, Annex};
use crate::{Budget, Result};

/// A list keeps one part in this many of the budget on the heap.
const HEAP_DIVISOR: usize = 32;
/// It keeps this much whatever the budget, since an annex would take more.
const LEAST_HEAP: usize = 256 << 10;

/// An append-only list, whose first `N` items need no allocation. Its holder reserves [`Self::heap_size`].
///
/// An item on the heap is read at the cost of an item of a slice: the annex is where the bounds check fails to.
pub struct List<T, const N: usize = 0> {
    near: SmallVec<[T; N]>,
    far: Option<Box<Far<T>>>,
}

struct Far<T> {
    annex: Annex<T>,
    len: usize,
}

impl<T, const N: usize> Default for List<T, N> {
    #[inline]
    fn default() -> Self {
        Self { near: SmallVec::new(), far: None }
    }
}

impl<T: Copy, const N: usize> List<T, N> {
    /// How many items it has.
    #[inline]
    pub fn len(&self) -> usize {
        self.near.len() + self.far.as_ref().map_or(0, |far| far.len)
    }

    /// Whether it has none.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.near.is_empty() && self.far.is_none()
    }

    /// The items that are on the heap.
    #[inline]
    pub fn near(&self) -> &[T] {
        &self.near
    }

    /// All the items, if they are on the heap.
    pub fn whole(&mut self) -> Option<&mut [T]> {
        self.far.is_none().then_some(&mut self.near)
    }

    /// Whether any item is on disk.
    #[inline]
    pub fn has_spilled(&self) -> bool {
        self.far.is_some()
    }

    /// Adds `items`, to be read together, and gives the index of the first. Single items are numbered with no gaps.
    #[inline(always)]
    pub fn push(&mut self, items: &[T], budget: &Budget) -> Result<usize> {
        let (start, bytes) = (self.near.len(), size_of_val(&*self.near) + size_of_val(items));
        if self.far.is_some() || bytes > LEAST_HEAP && bytes > budget.limit() / HEAP_DIVISOR {
            return self.push_far(items, budget);
        }
        items.iter().for_each(|&item| self.near.push(item));
        Ok(start)
    }

    #[cold]
    fn push_far(&mut self, items: &[T], budget: &Budget) -> Result<usize> {
        self.near.shrink_to_fit();
        let far = self.far.get_or_insert_with(|| Box::new(Far { annex: Annex::new(budget), len: 0 }));
        let start = far.annex.push(items);
        far.len = start + items.len();
        far.annex.check().map(|()| self.near.len() + start)
    }

    /// The `len` items that were added at `index`.
    #[inline(always)]
    pub fn slice(&self, index: usize, len: usize) -> &[T] {
        self.near.get(index..index + len).unwrap_or_else(|| self.far_slice(index, len))
    }

    #[cold]
    #[inline(never)]
    fn far_slice(&self, index: usize, len: usize) -> &[T] {
        self.far.as_ref().expect("an index within the list").annex.get(index - self.near.len(), len)
    }

    /// The items of a list that was given them one at a time.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &T> + Clone {
        (0..self.len()).map(|index| &self[index])
    }

    /// Frees the spare capacity on the heap.
    pub fn shrink_to_fit(&mut self) {
        self.near.shrink_to_fit();
    }

    /// The memory that it takes, for its holder to reserve.
    #[inline]
    pub fn heap_size(&self) -> usize {
        let near = if self.near.spilled() { self.near.capacity() * size_of::<T>() } else { 0 };
        near + if self.far.is_some() { ANNEX_BYTES } else { 0 }
    }
}

impl<T: Copy, const N: usize> std::ops::Index<usize> for List<T, N> {
    type Output = T;

    #[inline(always)]
    fn index(&self, index: usize) -> &T {
        self.near.get(index).unwrap_or_else(|| &self.far_slice(index, 1)[0])
    }
}
