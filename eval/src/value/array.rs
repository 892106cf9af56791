//! Arrays.

use std::ops::Range;
use std::sync::Arc;

use kauri_runtime::Budget;
use rpds::VectorSync;

use super::collection::{ChargedValue, DeepArc, KnownType, Unreserved};
use crate::atomic::Integer;
use crate::types::SequenceType;
use crate::{Error, Item, Result, Sequence, error, stack};

/// A list of sequences. It is persistent: changing a clone copies only a path of the trie, and slicing copies nothing.
#[derive(Clone, Debug)]
pub struct Array(DeepArc<Members>);

#[derive(Clone, Debug, Default)]
struct Members {
    all: VectorSync<ChargedValue>,
    /// The part of `all` that is this array.
    window: Range<usize>,
    unreserved: Unreserved,
    /// Of the members in the window.
    checked: KnownType<SequenceType>,
}

impl Array {
    /// An empty array.
    pub fn new() -> Self {
        Self(DeepArc::new(Arc::default()))
    }

    /// How many members it has.
    pub fn len(&self) -> usize {
        self.0.window.len()
    }

    /// Whether it has none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether one is a clone of the other.
    pub(crate) fn is_shared_with(&self, other: &Self) -> bool {
        self.0.is_shared_with(&other.0)
    }

    /// Whether every member is an instance of `ty`.
    pub(crate) fn has_only(&self, ty: &Arc<SequenceType>) -> Result<bool> {
        if self.0.checked.get().is_some_and(|own| own.is_subtype_of(ty)) {
            return Ok(true);
        }
        let fits = ty.matches_all(self.iter())?;
        if fits {
            self.0.checked.note(ty, self.len());
        }
        Ok(fits)
    }

    /// The index, from zero, of the member at an XPath position. Fails with `FOAY0001`.
    pub fn index_of(&self, position: &Integer) -> Result<usize> {
        let index = usize::try_from(position.saturating_i64()).ok().and_then(|position| position.checked_sub(1));
        let missing = || error!(FOAY0001, "an array of {} members has none at position {position}", self.len());
        index.filter(|&index| index < self.len()).ok_or_else(missing)
    }

    /// The member at `index`, counting from zero.
    ///
    /// # Panics
    /// If there is none.
    pub fn member(&self, index: usize) -> &Sequence<'static> {
        assert!(index < self.len());
        &self.0.all[self.0.window.start + index].value
    }

    /// The members in order.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &Sequence<'static>> + ExactSizeIterator {
        (0..self.len()).map(|index| self.member(index))
    }

    /// Adds a last member.
    pub fn push(&mut self, member: Sequence<'_>, budget: &Budget) -> Result<()> {
        self.set(self.len(), member, budget)
    }

    /// Replaces the member at `index`, or adds one if that is the length.
    pub fn set(&mut self, index: usize, member: Sequence<'_>, budget: &Budget) -> Result<()> {
        let Members { all, window, unreserved, checked } = self.0.make_mut();
        checked.keep_if(|ty| ty.matches(&member))?;
        let (charged, index) = (unreserved.charge(member, 0, budget)?, window.start + index.min(window.len()));
        window.end = window.end.max(index + 1);
        if index == all.len() {
            all.push_back_mut(charged);
        } else {
            all.set_mut(index, charged);
        }
        Ok(())
    }

    /// The members in `range`, as far as there are any.
    #[must_use]
    pub fn slice(&self, range: Range<usize>) -> Self {
        let (end, mut part) = (range.end.min(self.len()), self.clone());
        let offset = self.0.window.start;
        part.0.make_mut().window = offset + range.start.min(end)..offset + end;
        part
    }

    /// This owner's share of the bytes that no member has reserved.
    pub(super) fn heap_size(&self) -> usize {
        self.0.share_of(self.0.unreserved.0)
    }

    /// Gives `emit` the items of the members, with those of nested arrays in their place.
    pub fn flatten<E: From<Error>>(&self, emit: &mut dyn FnMut(Item<'_>) -> Result<(), E>) -> Result<(), E> {
        self.iter().flat_map(Sequence::iter).try_for_each(|item| match item? {
            Item::Array(nested) => stack::grow(|| nested.flatten(emit)),
            item => emit(item),
        })
    }
}

impl Default for Array {
    fn default() -> Self {
        Self::new()
    }
}
