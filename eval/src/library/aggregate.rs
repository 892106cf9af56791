//! Sums, means and extremes, each in one pass that keeps one value: Functions and Operators 3.1, section 14.4.

use std::cmp::Ordering;

use super::{Builtin, Collator, Omittable, Stream};
use crate::atomic::{Arithmetic, Atomic, AtomicType as Type, add_to_sum, untyped_as_double};
use crate::{Result, W3cCode, builtin, error};

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin!("fn:sum($arg as xs:anyAtomicType*) as xs:anyAtomicType", sum(values, zero)),
    builtin!("fn:sum($arg as xs:anyAtomicType*, $zero as xs:anyAtomicType?) as xs:anyAtomicType?", sum(values, zero)),
    builtin!("fn:avg($arg as xs:anyAtomicType*) as xs:anyAtomicType?", avg(values)),
    builtin!("fn:min($arg as xs:anyAtomicType*, $collation as xs:string) as xs:anyAtomicType?", min(values, collator))
        .optional(1),
    builtin!("fn:max($arg as xs:anyAtomicType*, $collation as xs:string) as xs:anyAtomicType?", max(values, collator))
        .optional(1),
];

fn sum<'a>(values: Stream, Omittable(zero): Omittable<Option<Atomic<'a>>>) -> Result<Option<Atomic<'a>>> {
    Ok(total(values)?.map(|(total, _)| total).or(zero.unwrap_or(Some(0.into()))))
}

fn avg(values: Stream) -> Result<Option<Atomic<'static>>> {
    let timezone = values.cx.run().timezone();
    total(values)?.map(|(total, count)| Arithmetic::Divide.apply(&total, &count.into(), timezone)).transpose()
}

/// The sum and the count, unless there are no values.
fn total(values: Stream) -> Result<Option<(Atomic<'static>, u64)>> {
    let (timezone, mut total, mut count) = (values.cx.run().timezone(), None::<Atomic<'static>>, 0);
    values.for_each_atomic(|value| {
        count += 1;
        add_to_sum(&mut total, untyped_as_double(value)?, timezone)
    })?;
    Ok(total.map(|total| (total, count)))
}

fn min(values: Stream, collator: Collator) -> Result<Option<Atomic<'static>>> {
    extreme(values, Ordering::Less, &collator)
}

fn max(values: Stream, collator: Collator) -> Result<Option<Atomic<'static>>> {
    extreme(values, Ordering::Greater, &collator)
}

/// The value that lies furthest toward `side`, promoted to the type that all have in common.
fn extreme(values: Stream, side: Ordering, collator: &Collator) -> Result<Option<Atomic<'static>>> {
    let (comparer, mut best, mut count) = (collator.comparer(), None::<Atomic<'static>>, 0_u64);
    let (mut has_double, mut has_float, mut has_string) = (false, false, false);
    values.for_each_atomic(|value| {
        let mut value = untyped_as_double(value)?;
        if let Some(best) = &mut best {
            // A key meets a number as a number. One that has won among strings alone stays a string.
            if value.type_of() == Type::UntypedKey && best.is_numeric() {
                value = value.cast(Type::Double, None)?;
            } else if best.type_of() == Type::UntypedKey && value.is_numeric() && count == 1 {
                (*best, has_double) = (best.clone().cast(Type::Double, None)?, true);
            }
        }
        count += 1;
        match &value {
            Atomic::Double(_) => has_double = true,
            Atomic::Float(_) => has_float = true,
            Atomic::String(_, ty) => has_string |= *ty != Type::AnyUri,
            _ if !value.type_of().is_ordered() => return Err(error!(FORG0006, "{} has no order", value.describe())),
            _ => {}
        }
        let is_better = match &best {
            Some(best) => {
                comparer.order(&value, best).map_err(|error| error.recoded(W3cCode::FORG0006))? == Some(side)
                    || value.is_nan()
            }
            None => true,
        };
        if is_better {
            best = Some(value.into_owned());
        }
        Ok(())
    })?;
    best.map(|best| match best.type_of() {
        _ if has_double => best.cast(Type::Double, None),
        _ if has_float => best.cast(Type::Float, None),
        // It was chosen in the order of strings, so it must not pass for the greatest or least number.
        Type::UntypedKey => best.cast(Type::String, None),
        Type::AnyUri if has_string => best.cast(Type::String, None),
        _ => Ok(best),
    })
    .transpose()
}
