//! Loops that put the focus on each item of a sequence: `xsl:for-each`, `!`, and the inputs of other operators.

use std::cell::Cell;

use kauri_runtime::interrupt;

use super::parallel::LengthEstimate;
use crate::compile::{Code, Compiler};
use crate::ir::{Effects, Expr, Tail};
use crate::{Context, Flow, Focus, Result, Sequence, Size};

/// A sequence to loop over.
///
/// `last()` is answered by running the input a second time to count it, which holds nothing in memory. Only an
/// input that must not run twice is kept instead.
pub(crate) struct Input {
    pub(crate) code: Code,
    pub(crate) is_kept: bool,
    pub(crate) estimate: LengthEstimate,
}

impl Input {
    /// Calls `visit` with the focus on each item in turn.
    #[inline]
    pub(crate) fn each(&self, cx: &Context<'_>, mut visit: impl FnMut(&Context<'_>, &Focus<'_>) -> Flow) -> Flow {
        if self.is_kept && !self.code.is_single() {
            return each_kept(&self.code.sequence(cx)?, cx, visit);
        }
        let mut visit = |focus: Focus<'_>| {
            interrupt::check()?;
            visit(&cx.focused(&focus), &focus)
        };
        if self.code.is_single() {
            return self.code.item(cx)?.map_or(Ok(()), |item| visit(Focus::only(item)));
        }
        let (count, mut position) = (counted_once(|| self.code.count(cx)), 0);
        let flow = self.code.each(cx, &mut |item| {
            position += 1;
            visit(Focus { item, position, size: Size::Deferred(&count) })
        });
        self.estimate.note_iterations(position, cx);
        flow
    }
}

/// Calls `visit` with the focus on each of `items` in turn.
#[inline]
pub(crate) fn each_kept(
    items: &Sequence<'_>,
    cx: &Context<'_>,
    mut visit: impl FnMut(&Context<'_>, &Focus<'_>) -> Flow,
) -> Flow {
    items.iter().zip(1..).try_for_each(|(item, position)| {
        interrupt::check()?;
        let focus = Focus { item: item?, position, size: Size::Known(items.len() as u64) };
        visit(&cx.focused(&focus), &focus)
    })
}

/// `count`, remembering its answer.
#[inline]
pub(crate) fn counted_once(count: impl Fn() -> Result<u64>) -> impl Fn() -> Result<u64> {
    let counted = Cell::new(None);
    move || {
        let size = counted.get().map_or_else(&count, Ok)?;
        counted.set(Some(size));
        Ok(size)
    }
}

impl Compiler {
    /// Compiles the input of a loop whose body has these effects.
    pub(crate) fn input(&mut self, input: &Expr, body: Effects) -> Input {
        let code = self.code(input);
        let must_keep = body.contains(Effects::SIZE) && input.facts.effects.intersects(Effects::UNREPEATABLE);
        let is_kept = code.is_stored() || must_keep;
        Input { code, is_kept, estimate: LengthEstimate::for_input(&input.facts, is_kept) }
    }

    pub(crate) fn for_each(&mut self, input: &Expr, body: &Expr, tail: Tail) -> Code {
        let tail = if tail != Tail::No && input.facts.is_single() { Tail::NewFocus } else { Tail::No };
        let (input, body) = (self.input(input, body.facts.effects), self.code_at(body, tail));
        Code::forwarding(move |cx, to| input.forward(&body, cx, to))
    }
}
