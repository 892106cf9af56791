//! Chooses the loops to try on several threads, and gives each iteration its focus there.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::for_each::{Input, each_kept};
use crate::compile::Code;
use crate::ir::{Effects, Facts, Reach};
use crate::run::parallel::{
    Iteration, Portable, Produce, has_large_subtree, is_long_enough, split_content, split_values,
};
use crate::{Context, Destination, Flow, Focus, Halt, Item, Result, Sequence, Size};

/// How to estimate whether a loop is long, more cheaply than by preparing to split it.
pub(crate) enum LengthEstimate {
    /// It has at most one iteration, or its input must not run ahead.
    Never,
    /// Its items are already computed, and can be counted.
    ByLength,
    /// It stays under the context node.
    ByExtent,
    /// The only evidence is whether it was long the last time.
    ByHistory(AtomicBool),
}

impl LengthEstimate {
    pub fn for_input(input: &Facts, is_kept: bool) -> Self {
        match input {
            _ if input.is_single() => Self::Never,
            _ if is_kept => Self::ByLength,
            _ if input.effects.intersects(Effects::UNREPEATABLE) => Self::Never,
            _ if input.order.reach <= Reach::Subtree => Self::ByExtent,
            _ => Self::ByHistory(true.into()),
        }
    }

    #[inline]
    fn is_long(&self, cx: &Context<'_>) -> bool {
        match self {
            Self::Never => false,
            Self::ByLength => cx.may_split(),
            Self::ByExtent => cx.may_split() && cx.node().is_ok_and(|node| has_large_subtree(node, cx)),
            Self::ByHistory(was_long) => was_long.load(Relaxed) && cx.may_split(),
        }
    }

    #[inline]
    pub fn note_iterations(&self, iterations: u64, cx: &Context<'_>) {
        // Written only where it could matter, since every thread reads it.
        if let Self::ByHistory(was_long) = self
            && was_long.load(Relaxed) != is_long_enough(iterations, cx)
            && cx.may_split()
        {
            was_long.store(is_long_enough(iterations, cx), Relaxed);
        }
    }
}

type Visit<'v> = dyn FnMut(&Context<'_>, &Focus<'_>) -> Flow + 'v;

/// Calls a function with the focus of an iteration.
type Enter<'e> = dyn Fn(&Context<'_>, &Iteration<'_>, &mut Visit<'_>) -> Flow + Sync + 'e;

type SplitLoop<'s> = dyn FnMut(&mut Produce<'_, '_>, &Enter<'_>) -> Flow + 's;

impl Input {
    /// Sends on the result of `body` for each item, from several threads if that pays.
    #[inline]
    pub(crate) fn forward(&self, body: &Code, cx: &Context<'_>, to: &mut Destination<'_, '_>) -> Flow {
        let items = match to {
            Destination::Content(output) if self.estimate.is_long(cx) => {
                let split = &mut |produce: &mut Produce<'_, '_>, enter: &Enter<'_>| {
                    Ok(split_content(cx, output, produce, &|cx, iteration, to| {
                        enter(cx, iteration, &mut |inner, _| to.receive(body, inner))
                    })?)
                };
                self.split_unless_few(cx, split)?
            }
            _ => return self.each(cx, |inner, _| to.receive(body, inner)),
        };
        each_kept(&items, cx, |inner, _| to.receive(body, inner))
    }

    /// Like [`Self::each`]. `visit` is also given what `evaluate` gives there, if another thread has found that
    /// already.
    #[inline]
    pub(crate) fn each_with_precomputed<V: Portable>(
        &self,
        cx: &Context<'_>,
        evaluate: impl Fn(&Context<'_>) -> Result<V> + Sync,
        mut visit: impl FnMut(&Context<'_>, &Focus<'_>, Option<V>) -> Flow,
    ) -> Flow {
        if !self.estimate.is_long(cx) {
            return self.each(cx, |inner, focus| visit(inner, focus, None));
        }
        let items = self.split_unless_few(cx, &mut |produce, enter| {
            let evaluate = |cx: &Context<'_>, iteration: &Iteration<'_>| {
                let mut value = None;
                Halt::absorb(enter(cx, iteration, &mut |inner, _| {
                    Ok(evaluate(inner).map(|found| value = Some(found))?)
                }))?;
                Ok(value.expect("every iteration has an item"))
            };
            split_values(cx, produce, &evaluate, &mut |cx, iteration, mut value| {
                enter(cx, iteration, &mut |inner, focus| visit(inner, focus, value.take()))
            })
        })?;
        each_kept(&items, cx, |inner, focus| visit(inner, focus, None))
    }

    /// Has `split` run the loop. If the items prove to be few, gives them back instead.
    #[inline(never)]
    fn split_unless_few<'a>(&self, cx: &Context<'a>, split: &mut SplitLoop<'_>) -> Result<Sequence<'a>, Halt> {
        if !self.is_kept {
            return self.split_stream(cx, split).map(|()| Sequence::EMPTY);
        }
        let items = self.code.sequence(cx)?;
        if !is_long_enough(items.len() as u64, cx) {
            return Ok(items);
        }
        split(&mut |_, push| Iteration::positions(items.len(), push), &|cx, iteration, visit| {
            let Some(item) = items.get(iteration.position as usize - 1)? else { return Ok(()) };
            let focus = Focus { item, position: iteration.position, size: Size::Known(items.len() as u64) };
            visit(&cx.focused(&focus), &focus)
        })?;
        Ok(Sequence::EMPTY)
    }

    fn split_stream<'a>(&self, cx: &Context<'a>, split: &mut SplitLoop<'_>) -> Flow {
        let (counted, mut position) = (OnceLock::new(), 0);
        let mut produce = |ahead: &Context<'_>, push: &mut dyn FnMut(Iteration<'a>) -> Flow| {
            self.code.each(ahead, &mut |item| {
                position += 1;
                push(Iteration { item: Some(cx.keep(item)), position })
            })
        };
        let flow = split(&mut produce, &|cx, iteration, visit| {
            let Some(item) = iteration.item.as_ref().map(Item::borrowed) else { return Ok(()) };
            let count = || match counted.get() {
                Some(&size) => Ok(size),
                // Only the owner thread has the focus that the input needs.
                None => cx.order_barrier().and_then(|()| self.code.count(cx)).map(|size| *counted.get_or_init(|| size)),
            };
            let focus = Focus { item, position: iteration.position, size: Size::Deferred(&count) };
            visit(&cx.focused(&focus), &focus)
        });
        self.estimate.note_iterations(position, cx);
        flow
    }
}
