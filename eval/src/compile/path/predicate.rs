//! Predicates, and the positional selections that they are rewritten to.

use std::ops::Range;

use crate::atomic::{Atomic, AtomicType};
use crate::compile::code::count_each;
use crate::compile::in_place::Condition;
use crate::compile::{Code, Compiler, Operator};
use crate::ir::Expr;
use crate::{Context, Emit, Flow, Halt, Item, Result, Sequence};

impl Compiler {
    pub(crate) fn filter(&mut self, input: &Expr, predicate: &Expr) -> Code {
        if let Some(bounds) = predicate.as_bounds() {
            return self.bounded(input, &bounds);
        }
        let may_be_number = predicate.ty().item.may_be(AtomicType::Numeric);
        let (input, predicate) = (self.input(input, predicate.facts.effects), self.code(predicate));
        Code::streaming(move |cx, emit| {
            let keeps = |inner: &Context<'_>| match may_be_number {
                true => Ok(selection(&predicate, inner)?.contains(&(inner.focus()?.position - 1))),
                false => predicate.boolean(inner),
            };
            input.each_with_precomputed(cx, keeps, |inner, focus, known| {
                if known.map_or_else(|| keeps(inner), Ok)? { emit(focus.item.borrowed()) } else { Ok(()) }
            })
        })
    }

    pub(crate) fn pick(&mut self, input: &Expr, predicate: &Expr) -> Code {
        let input = self.code(input);
        match predicate.as_constant().map(selected_by) {
            Some(Ok(Range { start: 0, end: 1 })) => {
                let in_place = input.in_place.provided(Condition::OneItem);
                Code::single(move |cx| input.item(cx)).readable_at(in_place)
            }
            Some(Ok(indexes)) => window(input, indexes),
            _ => {
                let predicate = self.code(predicate);
                window_at(input, move |cx| selection(&predicate, cx))
            }
        }
    }
}

/// The indexes, from zero, that the value of a predicate selects: one if it is a number, or else all or none.
fn selection(predicate: &Code, cx: &Context<'_>) -> Result<Range<u64>> {
    if predicate.is_single() {
        return predicate.item(cx)?.map_or(Ok(0..0), |item| selected_by(&item));
    }
    let (mut selected, mut first) = (0..0, None::<Item<'static>>);
    Halt::absorb(predicate.each(cx, &mut |item| {
        if let Some(first) = &first {
            return Err(first.no_boolean_with_more().into());
        }
        selected = selected_by(&item)?;
        if item.as_node().is_some() {
            return Err(Halt::Stop);
        }
        first = Some(item.into_owned());
        Ok(())
    }))?;
    Ok(selected)
}

#[inline]
fn selected_by(item: &Item<'_>) -> Result<Range<u64>> {
    let position = match item.as_atomic() {
        Some(Atomic::Integer(integer, _)) => u64::try_from(integer.saturating_i64()).unwrap_or(0),
        // Converting to a double could round a decimal to a whole number.
        Some(decimal @ Atomic::Decimal(_)) => decimal.to_text().parse().unwrap_or(0),
        Some(number) if number.is_numeric() => {
            Some(number.number()).filter(|n| n.fract() == 0.0).map_or(0, |n| n as u64)
        }
        _ => return Ok(if item.effective_boolean()? { 0..u64::MAX } else { 0..0 }),
    };
    Ok(position.saturating_sub(1)..position)
}

/// The items at `indexes`, counting from zero.
pub(crate) fn window(input: Code, indexes: Range<u64>) -> Code {
    window_at(input, move |_| Ok(indexes.clone()))
}

/// The items in a range of indexes, counting from zero, that is computed at run time.
pub(crate) fn window_at(
    input: Code,
    indexes: impl Fn(&Context<'_>) -> Result<Range<u64>> + Send + Sync + 'static,
) -> Code {
    Code::new(Window { input, indexes })
}

struct Window<F> {
    input: Code,
    indexes: F,
}

impl<F: Fn(&Context<'_>) -> Result<Range<u64>>> Window<F> {
    /// A predicate is not evaluated for an empty input, so its failure counts only if there is an item.
    fn indexes(&self, cx: &Context<'_>) -> Result<Range<u64>> {
        (self.indexes)(cx).or_else(|error| if self.input.item(cx)?.is_none() { Ok(0..0) } else { Err(error) })
    }

    fn slice<'a>(&self, cx: &Context<'a>) -> Result<Sequence<'a>> {
        let Range { start, end } = self.indexes(cx)?;
        let index = |index| usize::try_from(index).unwrap_or(usize::MAX);
        self.input.sequence(cx)?.slice(index(start)..index(end))
    }
}

impl<F: Fn(&Context<'_>) -> Result<Range<u64>> + Send + Sync + 'static> Operator for Window<F> {
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        if self.is_stored() {
            return self.slice(cx)?.each(emit);
        }
        let (indexes, mut passed) = (self.indexes(cx)?, 0);
        if indexes.is_empty() {
            return Ok(());
        }
        if let Some(known) = (indexes.end < u64::MAX).then(|| self.input.prefix(cx, indexes.end)).flatten() {
            return known.slice(indexes.start as usize..indexes.end as usize)?.each(emit);
        }
        let flow = self.input.each(cx, &mut |item| {
            if passed >= indexes.start {
                emit(item)?;
            }
            passed += 1;
            if passed == indexes.end { Err(Halt::Stop) } else { Ok(()) }
        });
        if passed == indexes.end { Ok(Halt::absorb(flow)?) } else { flow }
    }

    fn count(&self, cx: &Context<'_>) -> Result<u64> {
        if self.is_stored() { Ok(self.slice(cx)?.len() as u64) } else { count_each(self, cx) }
    }

    fn sequence<'a>(&self, cx: &Context<'a>) -> Result<Sequence<'a>> {
        if self.is_stored() { self.slice(cx) } else { cx.collect(|emit| self.each(cx, emit)) }
    }

    fn is_stored(&self) -> bool {
        self.input.is_stored()
    }
}

pub(crate) fn last(input: Code) -> Code {
    Code::single(move |cx| {
        if input.is_stored() {
            let items = input.sequence(cx)?;
            return Ok(items.iter().next_back().transpose()?.map(|item| cx.keep(item)));
        }
        let mut last = None;
        Halt::absorb(input.each(cx, &mut |item| {
            last = Some(cx.keep(item));
            Ok(())
        }))?;
        Ok(last)
    })
}
