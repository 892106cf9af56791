//! Functions on one number: Functions and Operators 3.1, sections 4.4 and 4.5.

use super::{Builtin, Implied};
use crate::atomic::{Atomic, Integer, Rounding};
use crate::{Result, builtin};

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin!("fn:number($arg as xs:anyAtomicType?) as xs:double", number(value)).implying(Implied::ContextItem),
    builtin!("fn:abs($arg as xs:numeric?) as xs:numeric?", abs(value)),
    builtin!("fn:floor($arg as xs:numeric?) as xs:numeric?", floor(value)),
    builtin!("fn:ceiling($arg as xs:numeric?) as xs:numeric?", ceiling(value)),
    builtin!("fn:round($arg as xs:numeric?, $precision as xs:integer) as xs:numeric?", round(value, precision))
        .optional(1),
    builtin!(
        "fn:round-half-to-even($arg as xs:numeric?, $precision as xs:integer) as xs:numeric?",
        round_half_to_even(value, precision)
    )
    .optional(1),
];

fn number(value: Option<Atomic>) -> f64 {
    value.map_or(f64::NAN, |value| value.number())
}

fn abs(value: Option<Atomic>) -> Result<Option<Atomic<'static>>> {
    value.map(|value| value.abs()).transpose()
}

fn floor(value: Option<Atomic>) -> Result<Option<Atomic<'static>>> {
    rounded(value, Rounding::Floor, None)
}

fn ceiling(value: Option<Atomic>) -> Result<Option<Atomic<'static>>> {
    rounded(value, Rounding::Ceiling, None)
}

fn round(value: Option<Atomic>, precision: Option<Integer>) -> Result<Option<Atomic<'static>>> {
    rounded(value, Rounding::HalfCeiling, precision)
}

fn round_half_to_even(value: Option<Atomic>, precision: Option<Integer>) -> Result<Option<Atomic<'static>>> {
    rounded(value, Rounding::HalfEven, precision)
}

#[inline]
fn rounded(value: Option<Atomic>, rounding: Rounding, precision: Option<Integer>) -> Result<Option<Atomic<'static>>> {
    value.map(|value| value.round(rounding, precision.map_or(0, |places| places.saturating_i64()))).transpose()
}
