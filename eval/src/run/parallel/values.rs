//! Loops in which one value for each iteration can be worked out ahead: a predicate, or the keys of a sort or a
//! grouping.

use kauri_runtime::{Reservation, interrupt};

use super::{Chunk, Iteration, ParallelLoop, Produce, out_of_order, split};
use crate::{Context, Flow, Halt, Result};

/// A value that refers to no node, so that it is the same whichever thread made it.
pub(crate) trait Portable: Send {
    /// The heap bytes that it holds.
    fn heap_size(&self) -> usize;
}

impl Portable for bool {
    fn heap_size(&self) -> usize {
        0
    }
}

/// Atomic values only.
impl Portable for crate::Sequence<'static> {
    fn heap_size(&self) -> usize {
        self.heap_size()
    }
}

impl<V: Portable, const N: usize> Portable for smallvec::SmallVec<[V; N]> {
    fn heap_size(&self) -> usize {
        self.iter().map(V::heap_size).sum()
    }
}

type Evaluate<'e, 'a, V> = dyn Fn(&Context<'_>, &Iteration<'a>) -> Result<V> + Sync + 'e;
type Visit<'v, V> = dyn FnMut(&Context<'_>, &Iteration<'_>, Option<V>) -> Flow + 'v;

/// Calls `visit` for each iteration in order, with what `evaluate` gives for it if another thread has found that
/// already.
pub(crate) fn split_values<'a, V: Portable>(
    cx: &Context<'_>,
    produce: &mut Produce<'_, 'a>,
    evaluate: &Evaluate<'_, 'a, V>,
    visit: &mut Visit<'_, V>,
) -> Flow {
    let mut visitor = Visitor { visit, has_stopped: false };
    let outcome = split(&Values(evaluate), cx, &mut visitor, produce);
    if visitor.has_stopped { Err(Halt::Stop) } else { Ok(outcome?) }
}

struct Values<'e, 'a, V>(&'e Evaluate<'e, 'a, V>);

struct Visitor<'v, 'w, V> {
    visit: &'v mut Visit<'w, V>,
    has_stopped: bool,
}

impl<V> Visitor<'_, '_, V> {
    #[inline]
    fn visit(&mut self, cx: &Context<'_>, iteration: &Iteration<'_>, value: Option<V>) -> Result<()> {
        interrupt::check()?;
        self.has_stopped = Halt::stopped((self.visit)(cx, iteration, value))?;
        if self.has_stopped { Err(out_of_order()) } else { Ok(()) }
    }
}

impl<'a, 'v, 'w, V: Portable> ParallelLoop<Visitor<'v, 'w, V>> for Values<'_, 'a, V> {
    type Task = Iteration<'a>;
    type Fork = ();
    type Speculation = (Vec<V>, Reservation);

    #[inline]
    fn perform(&self, iteration: &Iteration<'a>, cx: &Context<'_>, visitor: &mut Visitor<'v, 'w, V>) -> Result<()> {
        visitor.visit(cx, iteration, None)
    }

    #[inline]
    fn weight(&self, iteration: &Iteration<'a>) -> u64 {
        iteration.weight()
    }

    fn fork(&self, _: &Visitor<'v, 'w, V>) -> Option<()> {
        Some(())
    }

    fn speculate(&self, chunk: Chunk<'_, Iteration<'a>, ()>, cx: &Context<'_>) -> Result<Self::Speculation> {
        let (mut values, mut room) = (Vec::with_capacity(chunk.tasks.len()), cx.budget().reservation("keys"));
        let mut size = values.capacity() * size_of::<V>();
        for iteration in chunk.tasks {
            interrupt::check()?;
            let value = self.0(cx, iteration)?;
            size += value.heap_size();
            room.ensure(size)?;
            values.push(value);
        }
        Ok((values, room))
    }

    fn commit(
        &self,
        (values, _room): Self::Speculation,
        chunk: Chunk<'_, Iteration<'a>, ()>,
        cx: &Context<'_>,
        visitor: &mut Visitor<'v, 'w, V>,
    ) -> Result<bool> {
        chunk.tasks.iter().zip(values).try_for_each(|(iteration, value)| visitor.visit(cx, iteration, Some(value)))?;
        Ok(true)
    }
}
