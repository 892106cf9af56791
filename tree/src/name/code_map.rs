//! A table by the index of a code, whose size does not follow from how many codes there are.

use hashbrown::HashMap;

/// Indexes below this are found in an array.
const DENSE: usize = 1 << 14;

/// A value for every index, which is the default until it is set.
#[derive(Clone, Debug, Default)]
pub struct CodeMap<T> {
    dense: Vec<T>,
    sparse: HashMap<usize, T>,
}

impl<T: Default> CodeMap<T> {
    /// The value at `index`, or `None` for some that were never set.
    #[inline(always)]
    pub fn get(&self, index: usize) -> Option<&T> {
        self.dense.get(index).or_else(|| if index < DENSE { None } else { self.get_sparse(index) })
    }

    #[cold]
    #[inline(never)]
    fn get_sparse(&self, index: usize) -> Option<&T> {
        self.sparse.get(&index)
    }

    /// The value at `index`, to change.
    #[inline]
    pub fn slot(&mut self, index: usize) -> &mut T {
        if index < self.dense.len() { &mut self.dense[index] } else { self.new_slot(index) }
    }

    #[cold]
    fn new_slot(&mut self, index: usize) -> &mut T {
        if index >= DENSE {
            return self.sparse.entry(index).or_default();
        }
        self.dense.resize_with(index + 1, T::default);
        &mut self.dense[index]
    }

    /// Sets the value at `index` and gives the old one. A value that goes back to the default gives up its room.
    #[inline]
    pub fn replace(&mut self, index: usize, value: T) -> T
    where
        T: PartialEq,
    {
        if index >= DENSE && value == T::default() {
            return self.sparse.remove(&index).unwrap_or_default();
        }
        std::mem::replace(self.slot(index), value)
    }

    /// The memory that it takes, apart from what its values point to.
    pub fn heap_size(&self) -> usize {
        self.dense.capacity() * size_of::<T>() + self.sparse.allocation_size()
    }
}
