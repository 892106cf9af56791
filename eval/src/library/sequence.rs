//! Taking sequences apart and putting them together: Functions and Operators 3.1, sections 14.1 and 14.3.

use std::ops::Range;

use super::{Builtin, Stream};
use crate::atomic::{Integer, Rounding};
use crate::compile::window_at;
use crate::ir::{Expr, Facts, Op};
use crate::types::{Cardinality, Coercion, ItemType, SequenceType};
use crate::{Code, Context, Emit, Flow, Item, Operator, Result, Sequence, Span, W3cCode, builtin};

/// A function of one sequence that is a rewrite of its argument.
macro_rules! rewrite {
    ($signature:literal, $rewrite:expr) => {
        builtin!($signature, lowered |mut arguments, _| Ok($rewrite(arguments.remove(0))))
    };
}

pub(super) const FUNCTIONS: &[Builtin] = &[
    rewrite!("fn:head($arg as item()*) as item()?", Expr::first),
    rewrite!("fn:tail($arg as item()*) as item()*", |items: Expr| items.then(Op::Skip(1))),
    rewrite!("fn:unordered($sourceSeq as item()*) as item()*", std::convert::identity),
    builtin!(
        "fn:zero-or-one($arg as item()*) as item()?",
        lowered | arguments,
        site | { Ok(counted(arguments, Cardinality::OPTIONAL, W3cCode::FORG0003, "zero-or-one", site.span)) }
    ),
    builtin!(
        "fn:one-or-more($arg as item()*) as item()+",
        lowered | arguments,
        site | { Ok(counted(arguments, Cardinality::SOME, W3cCode::FORG0004, "one-or-more", site.span)) }
    ),
    builtin!(
        "fn:exactly-one($arg as item()*) as item()",
        lowered | arguments,
        site | { Ok(counted(arguments, Cardinality::ONE, W3cCode::FORG0005, "exactly-one", site.span)) }
    ),
    builtin!(
        "fn:subsequence($sourceSeq as item()*, $startingLoc as xs:double, $length as xs:double) as item()*",
        compiled subsequence
    )
    .optional(1)
    .inferring(some_of_first),
    builtin!("fn:remove($target as item()*, $position as xs:integer) as item()*", compiled remove)
        .inferring(some_of_first),
    builtin!(
        "fn:insert-before($target as item()*, $position as xs:integer, $inserts as item()*) as item()*",
        streaming insert_before(items, position, inserts)
    )
    .inferring(first_and_third),
    builtin!("fn:reverse($arg as item()*) as item()*", streaming reverse(items)).inferring(all_of_first),
];

/// The facts of a function that gives some items of its first argument, in their order.
pub(super) fn some_of_first(arguments: &[Expr]) -> Facts {
    let Facts { ty, order, .. } = &arguments[0].facts;
    Facts { order: *order, ..Facts::of(SequenceType { item: ty.item.clone(), cardinality: ty.cardinality.filtered() }) }
}

/// The facts of a function that gives the items of its first argument, in any order.
pub(super) fn all_of_first(arguments: &[Expr]) -> Facts {
    Facts::of(arguments[0].ty().clone())
}

fn first_and_third(arguments: &[Expr]) -> Facts {
    let (one, other) = (arguments[0].ty(), arguments[2].ty());
    Facts::of(SequenceType { item: one.item.union(&other.item), cardinality: one.cardinality.plus(other.cardinality) })
}

fn counted(arguments: Vec<Expr>, cardinality: Cardinality, code: W3cCode, name: &str, span: &Span) -> Expr {
    let ty = SequenceType { item: ItemType::Any, cardinality };
    Expr::new(Op::Coerce(Coercion::check(ty, code, format!("the argument of {name}()")).into()), arguments, span)
}

fn subsequence(mut arguments: Vec<Code>) -> Code {
    let items = arguments.remove(0);
    window_at(items, move |cx| {
        let number = |code: &Code| code.atomic(cx).map(|value| value.map_or(f64::NAN, |value| value.number()));
        Ok(indexes(number(&arguments[0])?, arguments.get(1).map(number).transpose()?))
    })
}

/// The indexes, from zero, that a start and a length select in `fn:subsequence` and `fn:substring`.
#[inline]
pub(super) fn indexes(start: f64, length: Option<f64>) -> Range<u64> {
    let round = |value| Rounding::HalfCeiling.apply_to_double(value, 0);
    let start = round(start);
    let end = length.map_or(f64::INFINITY, |length| start + round(length));
    // The casts saturate, so that a position before the first is the first.
    if start < end { (start - 1.0) as u64..(end - 1.0) as u64 } else { 0..0 }
}

fn remove(mut arguments: Vec<Code>) -> Code {
    Code::new(Remove { items: arguments.remove(0), position: arguments.remove(0) })
}

struct Remove {
    items: Code,
    position: Code,
}

impl Remove {
    fn position(&self, cx: &Context<'_>) -> Result<f64> {
        Ok(self.position.atomic(cx)?.map_or(f64::NAN, |position| position.number()))
    }
}

impl Operator for Remove {
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        self.items.each(cx, &mut all_but(self.position(cx)?, emit))
    }

    /// Recursion over a list often removes its first item, which must not copy the others.
    fn sequence<'a>(&self, cx: &Context<'a>) -> Result<Sequence<'a>> {
        match self.position(cx)? {
            1.0 if self.items.is_stored() => self.items.sequence(cx)?.slice(1..usize::MAX),
            position => cx.collect(|emit| self.items.each(cx, &mut all_but(position, emit))),
        }
    }
}

fn all_but(unwanted: f64, emit: &mut Emit<'_>) -> impl FnMut(Item<'_>) -> Flow {
    let (unwanted, mut position) = (unwanted as u64, 0);
    move |item| {
        position += 1;
        if position == unwanted { Ok(()) } else { emit(item) }
    }
}

fn insert_before(items: Stream, position: Integer, inserts: Stream, emit: &mut Emit) -> Flow {
    let (before, mut passed) = (position.saturating_i64().max(1), 0);
    items.each(&mut |item| {
        passed += 1;
        if passed == before {
            inserts.each(emit)?;
        }
        emit(item)
    })?;
    if passed < before { inserts.each(emit) } else { Ok(()) }
}

fn reverse(items: Sequence, emit: &mut Emit) -> Flow {
    items.iter().rev().try_for_each(|item| emit(item?))
}
