//! Which loops are offered more threads, and how their turns get a focus there.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::for_each::{Input, each_kept};
use crate::compile::Code;
use crate::ir::{Effects, Facts, Reach};
use crate::run::parallel::{Portable, Produce, Turn, are_many, is_roomy, split_content, split_values};
use crate::{Context, Destination, Flow, Focus, Halt, Item, Result, Sequence, Size};

/// How to guess that a loop is long, for less than it costs to get ready to split it.
pub(crate) enum Guess {
    /// It has at most one turn, or its input must not run ahead.
    Never,
    /// Its items are held, and can be counted.
    ByLength,
    /// It stays under the context node.
    ByExtent,
    /// Nothing else tells, but whether it was long the last time.
    ByHistory(AtomicBool),
}

impl Guess {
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
            Self::ByExtent => cx.may_split() && cx.node().is_ok_and(|node| is_roomy(node, cx)),
            Self::ByHistory(was_long) => was_long.load(Relaxed) && cx.may_split(),
        }
    }

    #[inline]
    pub fn note_turns(&self, turns: u64, cx: &Context<'_>) {
        // Written only where it could matter, since every thread reads it.
        if let Self::ByHistory(was_long) = self
            && was_long.load(Relaxed) != are_many(turns, cx)
            && cx.may_split()
        {
            was_long.store(are_many(turns, cx), Relaxed);
        }
    }
}

type Visit<'v> = dyn FnMut(&Context<'_>, &Focus<'_>) -> Flow + 'v;

/// Calls a function with the focus of a turn.
type Enter<'e> = dyn Fn(&Context<'_>, &Turn<'_>, &mut Visit<'_>) -> Flow + Sync + 'e;

type Split<'s> = dyn FnMut(&mut Produce<'_, '_>, &Enter<'_>) -> Flow + 's;

impl Input {
    /// Sends on the result of `body` for each item, from several threads if that pays.
    #[inline]
    pub(crate) fn forward(&self, body: &Code, cx: &Context<'_>, to: &mut Destination<'_, '_>) -> Flow {
        let items = match to {
            Destination::Content(output) if self.guess.is_long(cx) => {
                let split = &mut |produce: &mut Produce<'_, '_>, enter: &Enter<'_>| {
                    Ok(split_content(cx, output, produce, &|cx, turn, to| {
                        enter(cx, turn, &mut |inner, _| to.receive(body, inner))
                    })?)
                };
                self.split_unless_few(cx, split)?
            }
            _ => return self.each(cx, |inner, _| to.receive(body, inner)),
        };
        each_kept(&items, cx, |inner, _| to.receive(body, inner))
    }

    /// As [`Self::each`]. `visit` is also given what `evaluate` gives there, if another thread has found that already.
    #[inline]
    pub(crate) fn each_helped<V: Portable>(
        &self,
        cx: &Context<'_>,
        evaluate: impl Fn(&Context<'_>) -> Result<V> + Sync,
        mut visit: impl FnMut(&Context<'_>, &Focus<'_>, Option<V>) -> Flow,
    ) -> Flow {
        if !self.guess.is_long(cx) {
            return self.each(cx, |inner, focus| visit(inner, focus, None));
        }
        let items = self.split_unless_few(cx, &mut |produce, enter| {
            let evaluate = |cx: &Context<'_>, turn: &Turn<'_>| {
                let mut value = None;
                Halt::absorb(enter(cx, turn, &mut |inner, _| Ok(evaluate(inner).map(|found| value = Some(found))?)))?;
                Ok(value.expect("every turn has an item"))
            };
            split_values(cx, produce, &evaluate, &mut |cx, turn, mut value| {
                enter(cx, turn, &mut |inner, focus| visit(inner, focus, value.take()))
            })
        })?;
        each_kept(&items, cx, |inner, focus| visit(inner, focus, None))
    }

    /// Has `split` run the loop. If the items prove to be few, gives them back instead.
    #[inline(never)]
    fn split_unless_few<'a>(&self, cx: &Context<'a>, split: &mut Split<'_>) -> Result<Sequence<'a>, Halt> {
        if !self.is_kept {
            return self.split_stream(cx, split).map(|()| Sequence::EMPTY);
        }
        let items = self.code.sequence(cx)?;
        if !are_many(items.len() as u64, cx) {
            return Ok(items);
        }
        split(&mut |_, push| Turn::positions(items.len(), push), &|cx, turn, visit| {
            let Some(item) = items.get(turn.position as usize - 1)? else { return Ok(()) };
            let focus = Focus { item, position: turn.position, size: Size::Known(items.len() as u64) };
            visit(&cx.focused(&focus), &focus)
        })?;
        Ok(Sequence::EMPTY)
    }

    fn split_stream<'a>(&self, cx: &Context<'a>, split: &mut Split<'_>) -> Flow {
        let (counted, mut position) = (OnceLock::new(), 0);
        let mut produce = |ahead: &Context<'_>, push: &mut dyn FnMut(Turn<'a>) -> Flow| {
            self.code.each(ahead, &mut |item| {
                position += 1;
                push(Turn { item: Some(cx.keep(item)), position })
            })
        };
        let flow = split(&mut produce, &|cx, turn, visit| {
            let Some(item) = turn.item.as_ref().map(Item::borrowed) else { return Ok(()) };
            let count = || match counted.get() {
                Some(&size) => Ok(size),
                // Only the lead has the focus that the input needs.
                None => cx.take_turn().and_then(|()| self.code.count(cx)).map(|size| *counted.get_or_init(|| size)),
            };
            let focus = Focus { item, position: turn.position, size: Size::Deferred(&count) };
            visit(&cx.focused(&focus), &focus)
        });
        self.guess.note_turns(position, cx);
        flow
    }
}
