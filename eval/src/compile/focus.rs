//! Loops that put the focus on each item of a sequence.

use std::cell::Cell;
use std::sync::OnceLock;

use kauri_tree::interrupt;

use super::{Code, Compiler, Flow};
use crate::ir::{Effects, Expr, Reach, Tail};
use crate::parallel::{is_roomy, split_content, split_indexes};
use crate::{Context, Destination, Focus, Output, Result, Size};

/// A sequence to loop over.
///
/// `last()` is answered by running the input a second time to count it, which holds nothing in memory. Only an
/// input that must not run twice is kept instead.
pub(super) struct Input {
    code: Code,
    is_kept: bool,
}

impl Input {
    /// Calls `visit` with the focus on each item in turn.
    #[inline]
    pub(super) fn each(&self, cx: &Context<'_>, mut visit: impl FnMut(&Context<'_>, &Focus<'_>) -> Flow) -> Flow {
        let mut visit = |focus: Focus<'_>| {
            interrupt::check()?;
            visit(&cx.focused(&focus), &focus)
        };
        if self.code.is_single() {
            return self.code.item(cx)?.map_or(Ok(()), |item| visit(Focus::only(item)));
        }
        let mut position = 0;
        if self.is_kept {
            let items = self.code.sequence(cx)?;
            return items.iter().try_for_each(|item| {
                position += 1;
                visit(Focus { item: item?, position, size: Size::Known(items.len() as u64) })
            });
        }
        let count = counted_once(|| self.code.count(cx));
        self.code.each(cx, &mut |item| {
            position += 1;
            visit(Focus { item, position, size: Size::Deferred(&count) })
        })
    }

    /// Adds the result of `body` for each item, on several threads if that pays.
    #[inline(never)]
    fn split(&self, body: &Code, cx: &Context<'_>, output: &mut Output<'_>) -> Result<()> {
        if self.is_kept {
            let items = self.code.sequence(cx)?;
            return split_indexes(cx, output, items.len(), &|cx, &index, to| {
                let Some(item) = items.get(index)? else { return Ok(()) };
                let size = Size::Known(items.len() as u64);
                to.receive(body, &cx.focused(&Focus { item, position: index as u64 + 1, size }))
            });
        }
        let (counted, mut position) = (OnceLock::new(), 0);
        let produce = |ahead: &Context<'_>, push: &mut dyn FnMut(_) -> Flow| {
            self.code.each(ahead, &mut |item| {
                position += 1;
                push((cx.keep(item), position))
            })
        };
        split_content(cx, output, produce, &|cx, (item, position), to| {
            let count = || match counted.get() {
                Some(&size) => Ok(size),
                // Only the lead has the focus that the input needs.
                None => cx.take_turn().and_then(|()| self.code.count(cx)).map(|size| *counted.get_or_init(|| size)),
            };
            let focus = Focus { item: item.borrowed(), position: *position, size: Size::Deferred(&count) };
            to.receive(body, &cx.focused(&focus))
        })
    }
}

/// `count`, remembering its answer.
#[inline]
pub(super) fn counted_once(count: impl Fn() -> Result<u64>) -> impl Fn() -> Result<u64> {
    let counted = Cell::new(None);
    move || {
        let size = counted.get().map_or_else(&count, Ok)?;
        counted.set(Some(size));
        Ok(size)
    }
}

impl Compiler {
    /// Compiles the input of a loop whose body has these effects.
    pub(super) fn input(&mut self, input: &Expr, body: Effects) -> Input {
        let code = self.code(input);
        let must_keep = body.contains(Effects::SIZE) && input.facts.effects.intersects(Effects::UNREPEATABLE);
        Input { is_kept: code.is_stored() || must_keep, code }
    }

    pub(super) fn for_each(&mut self, input: &Expr, body: &Expr, tail: Tail) -> Code {
        let facts = &input.facts;
        let tail = if tail != Tail::No && facts.is_single() { Tail::NewFocus } else { Tail::No };
        let (input, body) = (self.input(input, body.facts.effects), self.code_at(body, tail));
        if facts.is_single() || !input.is_kept && facts.effects.intersects(Effects::UNREPEATABLE) {
            return Code::forwarding(move |cx, to| input.each(cx, |inner, _| to.receive(&body, inner)));
        }
        let is_local = facts.order.reach <= Reach::Subtree;
        let may_be_long = move |cx: &Context<'_>| !is_local || cx.node().is_ok_and(|node| is_roomy(node, cx));
        Code::forwarding(move |cx, to| match to {
            Destination::Content(output) if cx.may_split() && may_be_long(cx) => Ok(input.split(&body, cx, output)?),
            _ => input.each(cx, |inner, _| to.receive(&body, inner)),
        })
    }
}
