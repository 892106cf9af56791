//! Joining long sequences without copying them, so that a loop that adds to one is not quadratic.

use kauri_runtime::Budget;

use crate::{Item, Result, Sequence, SequenceBuilder};

/// A sequence this short is cheaper to copy than to share.
const SHORT: usize = 32;
/// Reading an item costs a step for each part before it.
const MOST_PARTS: usize = 48;

/// Two or more sequences, end to end. None is empty or a chain itself.
#[derive(Debug)]
pub(super) struct Chain {
    pub(super) parts: Vec<Sequence<'static>>,
    pub(super) len: usize,
}

impl Chain {
    pub(super) fn get(&self, mut index: usize) -> Result<Option<Item<'_>>> {
        for part in &self.parts {
            match index.checked_sub(part.len()) {
                Some(rest) => index = rest,
                None => return part.get(index),
            }
        }
        Ok(None)
    }

    /// The `len` items from `start`.
    pub(super) fn slice(&self, mut start: usize, mut len: usize) -> Result<Sequence<'static>> {
        let mut parts = Vec::new();
        for part in &self.parts {
            let piece = part.slice(start..start.saturating_add(len))?;
            (start, len) = (start.saturating_sub(part.len()), len - piece.len());
            parts.extend((!piece.is_empty()).then_some(piece));
        }
        Sequence::chained(parts)
    }
}

/// Makes a [`Sequence`] of items and of other sequences, sharing those that are long.
///
/// Neighbours of like length are merged, as the digits of a binary counter carry. So a sequence that grows at either
/// end has a logarithmic number of parts, and each item is copied a logarithmic number of times.
pub(crate) struct Joiner<'b> {
    parts: Vec<Sequence<'static>>,
    rest: SequenceBuilder<'b>,
    budget: &'b Budget,
}

impl<'b> Joiner<'b> {
    /// An empty joiner.
    #[inline]
    pub(crate) fn new(budget: &'b Budget) -> Self {
        Self { parts: Vec::new(), rest: SequenceBuilder::new(budget), budget }
    }

    /// Adds an item.
    #[inline]
    pub(crate) fn push(&mut self, item: Item<'_>) -> Result<()> {
        self.rest.push(item)
    }

    /// Adds all of `items`.
    #[inline]
    pub(crate) fn append(&mut self, items: Sequence<'_>) -> Result<()> {
        if items.len() <= SHORT {
            return self.rest.extend(&items);
        }
        self.close_rest()?;
        items.into_owned().parts().iter().try_for_each(|part| self.add_part(part.clone()))
    }

    /// The items, in the order that they came.
    #[inline]
    pub(crate) fn finish(mut self) -> Result<Sequence<'static>> {
        if self.parts.is_empty() {
            return self.rest.finish();
        }
        self.close_rest()?;
        Sequence::chained(self.parts)
    }

    fn close_rest(&mut self) -> Result<()> {
        let rest = std::mem::replace(&mut self.rest, SequenceBuilder::new(self.budget)).finish()?;
        if rest.is_empty() { Ok(()) } else { self.add_part(rest) }
    }

    fn add_part(&mut self, part: Sequence<'static>) -> Result<()> {
        self.parts.push(part);
        while let [.., before, last] = &self.parts[..]
            && are_alike(before.len(), last.len())
        {
            self.merge_with_next(self.parts.len() - 2)?;
        }
        let joint_len = |&index: &usize| self.parts[index].len().saturating_add(self.parts[index + 1].len());
        let shortest = (self.parts.len() > MOST_PARTS).then(|| (0..MOST_PARTS).min_by_key(joint_len)).flatten();
        shortest.map_or(Ok(()), |index| self.merge_with_next(index))
    }

    fn merge_with_next(&mut self, index: usize) -> Result<()> {
        let mut merged = SequenceBuilder::new(self.budget);
        merged.extend(&self.parts.remove(index))?;
        merged.extend(&self.parts[index])?;
        self.parts[index] = merged.finish()?;
        Ok(())
    }
}

fn are_alike(one: usize, other: usize) -> bool {
    one.max(other) < SHORT.max(one.min(other).saturating_mul(2))
}
