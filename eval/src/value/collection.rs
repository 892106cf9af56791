//! What maps and arrays have in common: charging the budget, caching type checks, and dropping deep nesting safely.

use std::ops::Deref;
use std::sync::{Arc, OnceLock};

use kauri_runtime::{Budget, Reservation};

use crate::{Result, Sequence, stack};

/// With fewer items than this, the result of a type check is not worth caching.
pub(super) const CHEAP_TO_CHECK: usize = 16;

/// The first type that all of a large collection was found to have. It is maintained as the collection changes, so that
/// a loop which adds to a typed parameter checks only what it adds.
#[derive(Clone, Debug)]
pub(super) struct KnownType<T>(OnceLock<Arc<T>>);

impl<T> KnownType<T> {
    pub(super) fn get(&self) -> Option<&T> {
        self.0.get().map(Arc::as_ref)
    }

    /// Notes that a collection of `len` values has the type `ty`.
    pub(super) fn note(&self, ty: &Arc<T>, len: usize) {
        if len >= CHEAP_TO_CHECK {
            self.0.get_or_init(|| ty.clone());
        }
    }

    /// Forgets the type unless what is being added `fits` it.
    pub(super) fn keep_if(&mut self, fits: impl FnOnce(&T) -> Result<bool>) -> Result<()> {
        if !self.get().map_or(Ok(true), fits)? {
            self.0.take();
        }
        Ok(())
    }
}

impl<T> Default for KnownType<T> {
    fn default() -> Self {
        Self(OnceLock::new())
    }
}

/// A value in a map or an array.
///
/// Versions of a collection share their values, so no version can hold the reservation for all. Instead an occasional
/// value holds one for the batch of values that ends with it. That is released when the last version drops the value.
#[derive(Clone, Debug)]
pub(super) struct ChargedValue {
    pub(super) value: Sequence<'static>,
    _batch: Option<Arc<Reservation>>,
}

/// The bytes added to a collection since a value last took a reservation.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Unreserved(pub(super) usize);

impl Unreserved {
    const BATCH_BYTES: usize = 16 << 10;
    /// A value's slot, its allocation, and its share of the trie.
    const OVERHEAD: usize = 80;

    /// Takes a value into a collection, with `key_bytes` beside it.
    pub(super) fn charge(&mut self, value: Sequence<'_>, key_bytes: usize, budget: &Budget) -> Result<ChargedValue> {
        let value = value.into_owned();
        self.0 += Self::OVERHEAD + key_bytes + value.heap_size();
        let mut batch = None;
        if self.0 >= Self::BATCH_BYTES {
            let mut reservation = budget.reservation("a map or an array");
            reservation.ensure(std::mem::take(&mut self.0))?;
            batch = Some(Arc::new(reservation));
        }
        Ok(ChargedValue { value, _batch: batch })
    }
}

/// What one owner should reserve for `contents` and the `unreserved` bytes that they keep alive, so that many small
/// values count and one shared value does not count in full each time.
pub(super) fn share_of<T: ?Sized>(contents: &Arc<T>, unreserved: usize) -> usize {
    const ALLOCATION: usize = 32;
    (ALLOCATION + size_of_val(&**contents) + unreserved) / Arc::strong_count(contents)
}

/// Shared ownership of something that can hold values nested to any depth. Dropping it grows the stack as needed.
#[derive(Debug)]
pub(super) struct DeepArc<T: ?Sized>(Option<Arc<T>>);

impl<T: ?Sized> DeepArc<T> {
    pub(super) fn new(contents: Arc<T>) -> Self {
        Self(Some(contents))
    }

    pub(super) fn is_shared_with(&self, other: &Self) -> bool {
        std::ptr::addr_eq(&raw const **self, &raw const **other)
    }

    /// See [`share_of`].
    pub(super) fn share_of(&self, unreserved: usize) -> usize {
        self.0.as_ref().map_or(0, |contents| share_of(contents, unreserved))
    }
}

impl<T: Clone> DeepArc<T> {
    /// The contents, copied first if they are shared.
    pub(super) fn make_mut(&mut self) -> &mut T {
        Arc::make_mut(self.0.as_mut().expect("present until dropped"))
    }
}

impl<T: ?Sized> Clone for DeepArc<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: ?Sized> Deref for DeepArc<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.as_deref().expect("present until dropped")
    }
}

impl<T: ?Sized> Drop for DeepArc<T> {
    fn drop(&mut self) {
        stack::grow(|| self.0 = None);
    }
}
