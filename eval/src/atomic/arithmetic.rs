//! The arithmetic operators on numbers, durations, dates and times: XPath 3.1, appendix B.2.

use num_traits::Float;

use super::number::{Promoted, untyped_to_double};
use super::{Atomic, AtomicType as Type, Decimal, Duration, Integer, Rounding, Timezone};
use crate::{Error, Result, bail, error};

/// A binary arithmetic operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arithmetic {
    /// `+`
    Add,
    /// `-`
    Subtract,
    /// `*`
    Multiply,
    /// `div`
    Divide,
    /// `idiv`
    IntegerDivide,
    /// `mod`
    Modulo,
}

impl Arithmetic {
    /// The operator as it is written.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "div",
            Self::IntegerDivide => "idiv",
            Self::Modulo => "mod",
        }
    }

    /// Applies the operator. An untyped operand counts as a double, and a date with no time zone is in `implicit`.
    #[inline]
    pub fn apply(self, left: &Atomic, right: &Atomic, implicit: Timezone) -> Result<Atomic<'static>> {
        match Promoted::new(left, right) {
            Some(Promoted::Integers(left, right)) => self.on_integers(left, right),
            Some(Promoted::Decimals(left, right)) => self.on_decimals(&left, &right),
            Some(Promoted::Floats(left, right)) => self.on_floats(left, right),
            Some(Promoted::Doubles(left, right)) => self.on_floats(left, right),
            None => self.on_others(left, right, implicit),
        }
    }

    /// The result, if it and both operands are integers of one word.
    #[inline(always)]
    pub fn on_small_integers(self, left: &Atomic, right: &Atomic) -> Option<i64> {
        let (Atomic::Integer(left, _), Atomic::Integer(right, _)) = (left, right) else { return None };
        let (left, right) = (left.to_i64()?, right.to_i64()?);
        match self {
            Self::Add => left.checked_add(right),
            Self::Subtract => left.checked_sub(right),
            Self::Multiply => left.checked_mul(right),
            Self::Divide => None,
            Self::IntegerDivide => left.checked_div(right),
            Self::Modulo => left.checked_rem(right),
        }
    }

    /// A type that every result has when the operands have these types.
    pub fn result_type(self, left: Type, right: Type) -> Type {
        let [left, right] = [left, right].map(|ty| if ty.is_cast_implicitly() { Type::Double } else { ty });
        let both = |ty| left.is_subtype_of(ty) && right.is_subtype_of(ty);
        let either = |ty| left == ty || right == ty;
        let is_on_numbers = match self {
            Self::IntegerDivide => return Type::Integer,
            Self::Add | Self::Subtract => left.is_numeric() || right.is_numeric(),
            Self::Multiply => both(Type::Numeric),
            Self::Divide => left.is_numeric(),
            Self::Modulo => true,
        };
        if !is_on_numbers {
            self.temporal_type(left, right).unwrap_or(Type::AnyAtomic)
        } else if either(Type::Double) {
            Type::Double
        } else if both(Type::Integer) && self != Self::Divide {
            Type::Integer
        } else if both(Type::Decimal) {
            Type::Decimal
        } else if both(Type::Numeric) && !either(Type::Numeric) {
            Type::Float
        } else {
            Type::Numeric
        }
    }

    /// The type of the result, if the operator is defined on these types and they are not both numeric.
    fn temporal_type(self, left: Type, right: Type) -> Option<Type> {
        let is_length = |ty| matches!(ty, Type::YearMonthDuration | Type::DayTimeDuration);
        let is_point = |ty: Type| matches!(ty.primitive(), Type::DateTime | Type::Date | Type::Time);
        let moves =
            |point, by| is_point(point) && is_length(by) && (point, by) != (Type::Time, Type::YearMonthDuration);
        match self {
            Self::Add | Self::Subtract if is_length(left) && left == right => Some(left),
            Self::Add | Self::Subtract if moves(left, right) => Some(left.primitive()),
            Self::Add if moves(right, left) => Some(right.primitive()),
            Self::Subtract if is_point(left) && left.primitive() == right.primitive() => Some(Type::DayTimeDuration),
            Self::Multiply | Self::Divide if is_length(left) && right.is_numeric() => Some(left),
            Self::Multiply if left.is_numeric() && is_length(right) => Some(right),
            Self::Divide if is_length(left) && left == right => Some(Type::Decimal),
            _ => None,
        }
    }

    #[inline]
    fn on_integers(self, left: &Integer, right: &Integer) -> Result<Atomic<'static>> {
        let div_rem = || left.div_rem(right).ok_or_else(|| self.by_zero(left.clone().into()));
        let result = match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide => return self.on_decimals(&left.clone().into(), &right.clone().into()),
            Self::IntegerDivide => div_rem()?.0,
            Self::Modulo => div_rem()?.1,
        };
        Ok(result.within_limit()?.into())
    }

    fn on_decimals(self, left: &Decimal, right: &Decimal) -> Result<Atomic<'static>> {
        let by_zero = || self.by_zero(left.clone().into());
        let result = match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide => left.divide(right).ok_or_else(by_zero)?,
            Self::IntegerDivide => return Ok(left.div_rem(right).ok_or_else(by_zero)?.0.within_limit()?.into()),
            Self::Modulo => left.div_rem(right).ok_or_else(by_zero)?.1,
        };
        Ok(result.within_limit()?.into())
    }

    #[inline]
    fn on_floats<F: Float + Into<f64> + Into<Atomic<'static>>>(self, left: F, right: F) -> Result<Atomic<'static>> {
        let atomic = Into::<Atomic>::into;
        Ok(atomic(match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide => left / right,
            Self::Modulo => left % right,
            Self::IntegerDivide if right.is_zero() => return Err(self.by_zero(atomic(left))),
            Self::IntegerDivide => {
                return Integer::from_f64((left / right).into())
                    .map(Atomic::from)
                    .ok_or_else(|| error!(FOAR0002, "{} idiv {} is not a finite number", atomic(left), atomic(right)));
            }
        }))
    }

    fn on_others(self, left: &Atomic, right: &Atomic, implicit: Timezone) -> Result<Atomic<'static>> {
        if let Atomic::String(text, Type::UntypedAtomic | Type::UntypedKey) = left {
            return self.apply(&untyped_to_double(text)?.into(), right, implicit);
        }
        if let Atomic::String(text, Type::UntypedAtomic | Type::UntypedKey) = right {
            return self.apply(left, &untyped_to_double(text)?.into(), implicit);
        }
        let undefined =
            || error!(XPTY0004, "`{}` does not apply to {} and {}", self.symbol(), left.describe(), right.describe());
        let ty = self.temporal_type(left.type_of(), right.type_of()).ok_or_else(undefined)?;
        let sign = if self == Self::Subtract { -1 } else { 1 };
        match (left, right) {
            (Atomic::DateTime(later, _), Atomic::DateTime(earlier, _)) => {
                Ok(Atomic::Duration(later.since(*earlier, implicit)?, ty))
            }
            (Atomic::DateTime(point, _), Atomic::Duration(by, unit))
            | (Atomic::Duration(by, unit), Atomic::DateTime(point, _)) => {
                let moved = match unit {
                    Type::YearMonthDuration => point.plus_months(sign * length(*by)),
                    _ => point.plus_nanos(sign * length(*by), ty),
                };
                Ok(Atomic::DateTime(moved?, ty))
            }
            (Atomic::Duration(dividend, _), Atomic::Duration(divisor, _)) if self == Self::Divide => {
                let quotient = exact_length(*dividend).divide(&exact_length(*divisor));
                quotient.map(Atomic::Decimal).ok_or_else(|| self.by_zero(left.clone()))
            }
            (Atomic::Duration(left, _), Atomic::Duration(right, _)) => {
                duration(length(*left) + sign * length(*right), ty)
            }
            (Atomic::Duration(value, _), factor) | (factor, Atomic::Duration(value, _)) => {
                self.scale(*value, ty, factor)
            }
            _ => Err(undefined()),
        }
    }

    /// Multiplies or divides a duration by a number, to the nearest month or nanosecond.
    fn scale(self, value: Duration, ty: Type, factor: &Atomic) -> Result<Atomic<'static>> {
        if let Atomic::Float(factor) = *factor {
            return self.scale(value, ty, &f64::from(factor).into());
        }
        let written = || format!("{} {} {factor}", value.display(ty), self.symbol());
        let scaled = match (self, factor.as_shortest_decimal()) {
            _ if factor.is_nan() => bail!(FOCA0005, "{} is not a duration", written()),
            (Self::Divide, None) => return duration(0, ty),
            (Self::Divide, Some(divisor)) => exact_length(value).divide_to(&divisor, 0, Rounding::HalfCeiling),
            (_, factor) => {
                factor.and_then(|factor| (&exact_length(value) * &factor).round(Rounding::HalfCeiling, 0).ok())
            }
        };
        let scaled = scaled.ok_or_else(|| error!(FODT0002, "{} is too long a duration", written()))?;
        duration(scaled.truncate().saturating_i128(), ty)
    }

    #[cold]
    fn by_zero(self, dividend: Atomic) -> Error {
        error!(FOAR0001, "`{}` divides {} by zero", self.symbol(), dividend.describe())
    }
}

/// The months of an `xs:yearMonthDuration`, or the nanoseconds of an `xs:dayTimeDuration`.
fn length(value: Duration) -> i128 {
    i128::from(value.total_months()) + value.total_nanos()
}

fn exact_length(value: Duration) -> Decimal {
    Integer::from(length(value)).into()
}

/// The duration of type `ty` that has a [`length`].
fn duration(length: i128, ty: Type) -> Result<Atomic<'static>> {
    let value =
        if ty == Type::YearMonthDuration { Duration::from_months(length) } else { Duration::from_nanos(length) };
    Ok(Atomic::Duration(value?, ty))
}
