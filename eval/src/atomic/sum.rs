//! Adding up values as `fn:sum` and `fn:avg` do.

use super::{Arithmetic, Atomic, AtomicType as Type, Timezone};
use crate::{Result, bail};

/// Adds a value that has been through [`untyped_as_double`] to a sum.
#[inline]
pub(crate) fn add_to_sum(total: &mut Option<Atomic<'static>>, value: Atomic<'_>, timezone: Timezone) -> Result<()> {
    match (total, value) {
        (Some(Atomic::Double(total)), Atomic::Double(value)) => *total += value,
        (total, key @ Atomic::String(_, Type::UntypedKey)) => {
            return add_to_sum(total, key.cast(Type::Double, None)?, timezone);
        }
        (_, value) if !is_addable(&value) => bail!(FORG0006, "{} cannot be part of a sum", value.describe()),
        (total @ None, value) => *total = Some(value.into_owned()),
        (Some(total), value) if total.is_numeric() && value.is_numeric() || total.type_of() == value.type_of() => {
            *total = Arithmetic::Add.apply(total, &value, timezone)?;
        }
        (Some(total), value) => bail!(FORG0006, "{} cannot be added to {}", value.describe(), total.describe()),
    }
    Ok(())
}

fn is_addable(value: &Atomic) -> bool {
    value.is_numeric() || matches!(value.type_of(), Type::YearMonthDuration | Type::DayTimeDuration)
}

/// A value as an aggregate takes it: a double if it is untyped.
#[inline]
pub(crate) fn untyped_as_double(value: Atomic) -> Result<Atomic> {
    if !value.is_untyped() {
        return Ok(value);
    }
    // Only NaN needs the cast, to tell it from text that is no number.
    match value.number() {
        number if number.is_nan() => value.cast(Type::Double, None),
        number => Ok(number.into()),
    }
}
