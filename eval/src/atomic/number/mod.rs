//! The numeric types: their promotion to a common type, and the operations on one number.

mod decimal;
mod float;
mod integer;

pub use decimal::Decimal;
pub use float::{double_to_text, parse_double};
pub(super) use float::{float_to_text, parse_float};
pub use integer::Integer;

use super::{Atomic, AtomicType, lexical};
use crate::{Error, Result, error};

/// The most digits in an integer, and on either side of a decimal point. It bounds the time of any one operation.
const MAX_DIGITS: u32 = 100_000;

/// Where a number goes when digits are dropped from it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rounding {
    /// Toward negative infinity: `fn:floor`.
    Floor,
    /// Toward positive infinity: `fn:ceiling`.
    Ceiling,
    /// Toward zero: the cast to `xs:integer`.
    Truncate,
    /// To the nearest, and halves toward positive infinity: `fn:round`.
    HalfCeiling,
    /// To the nearest, and halves to an even digit: `fn:round-half-to-even`.
    HalfEven,
}

/// Two numbers as values of their least common type.
pub(super) enum Promoted<'v> {
    Integers(&'v Integer, &'v Integer),
    Decimals(Decimal, Decimal),
    Floats(f32, f32),
    Doubles(f64, f64),
}

impl<'v> Promoted<'v> {
    /// `None` unless both are numbers.
    #[inline]
    pub(super) fn new(left: &'v Atomic, right: &'v Atomic) -> Option<Self> {
        Some(match (left, right) {
            (Atomic::Integer(left, _), Atomic::Integer(right, _)) => Self::Integers(left, right),
            (Atomic::Double(_), _) | (_, Atomic::Double(_)) => Self::Doubles(left.as_f64()?, right.as_f64()?),
            (Atomic::Float(_), _) | (_, Atomic::Float(_)) => Self::Floats(left.as_f32()?, right.as_f32()?),
            _ => Self::Decimals(left.as_decimal()?, right.as_decimal()?),
        })
    }
}

impl Atomic<'_> {
    /// The nearest float, if the value is a number.
    pub fn as_f32(&self) -> Option<f32> {
        match self {
            Self::Integer(value, _) => Some(value.to_f32()),
            Self::Decimal(value) => Some(value.to_f32()),
            Self::Float(value) => Some(*value),
            Self::Double(value) => Some(*value as f32),
            _ => None,
        }
    }

    /// The exact value of a finite number.
    pub fn as_decimal(&self) -> Option<Decimal> {
        match self {
            Self::Integer(value, _) => Some(value.clone().into()),
            Self::Decimal(value) => Some(value.clone()),
            other => Decimal::from_f64(other.as_f64()?),
        }
    }

    /// The value that a finite number is written as: one tenth for `0.1e0`, unlike [`Self::as_decimal`].
    pub fn as_shortest_decimal(&self) -> Option<Decimal> {
        match self {
            Self::Float(value) => value.is_finite().then(|| float::shortest_decimal(*value)),
            Self::Double(value) => value.is_finite().then(|| float::shortest_decimal(*value)),
            other => other.as_decimal(),
        }
    }

    /// Unary minus. Here and in the other operations on one number, an untyped value counts as a double.
    pub fn negate(self) -> Result<Atomic<'static>> {
        Ok(match self {
            Self::Integer(value, _) => (-&value).into(),
            Self::Decimal(value) => (-&value).into(),
            Self::Float(value) => (-value).into(),
            other => (-other.double_operand()?).into(),
        })
    }

    /// The absolute value.
    pub fn abs(&self) -> Result<Atomic<'static>> {
        Ok(match self {
            Self::Integer(value, _) => value.abs().into(),
            Self::Decimal(value) => value.abs().into(),
            Self::Float(value) => value.abs().into(),
            other => other.double_operand()?.abs().into(),
        })
    }

    /// Rounds to a multiple of ten to the power of minus `precision`.
    pub fn round(&self, rounding: Rounding, precision: i64) -> Result<Atomic<'static>> {
        Ok(match self {
            Self::Integer(value, _) => Decimal::from(value.clone()).round(rounding, precision)?.truncate().into(),
            Self::Decimal(value) => value.round(rounding, precision)?.into(),
            Self::Float(value) => rounding.apply_to_float(*value, precision).into(),
            other => rounding.apply_to_double(other.double_operand()?, precision).into(),
        })
    }

    fn double_operand(&self) -> Result<f64> {
        match self {
            Self::Double(value) => Ok(*value),
            Self::String(text, ty) if ty.is_cast_implicitly() => untyped_to_double(text),
            other => Err(error!(XPTY0004, "{} is not a number", other.describe())),
        }
    }
}

/// The cast that operators apply to an untyped operand.
#[inline]
pub(super) fn untyped_to_double(text: &str) -> Result<f64> {
    parse_double(text).ok_or_else(|| lexical::invalid(text, AtomicType::Double).converting(text))
}

#[cold]
fn overflow() -> Error {
    error!(FOAR0002, "the result has more than {MAX_DIGITS} digits")
}
