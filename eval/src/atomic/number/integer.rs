//! `xs:integer`: a machine word that overflows into a big number.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};
use std::str::FromStr;
use std::sync::Arc;

use kauri_tree::Text;
use num_bigint::BigInt;
use num_traits::{FromPrimitive, Signed, ToPrimitive};

use super::{MAX_DIGITS, Rounding, overflow};
use crate::atomic::{AtomicType, lexical};
use crate::{Error, Result, bail};

/// An integer of any size.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Integer(Repr);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Repr {
    Small(i64),
    /// Never a value that fits the other variant.
    Big(Arc<BigInt>),
}

impl Integer {
    /// Zero.
    pub const ZERO: Self = Self(Repr::Small(0));
    /// One.
    pub const ONE: Self = Self(Repr::Small(1));

    /// The whole part of a finite double, exactly.
    pub fn from_f64(value: f64) -> Option<Self> {
        value.to_i64().map(Self::from).or_else(|| BigInt::from_f64(value).map(Self::from))
    }

    /// The number that a run of ASCII digits spells.
    pub(super) fn from_digits(is_negative: bool, digits: impl Iterator<Item = u8> + Clone) -> Self {
        let digits = digits.map(|digit| digit - b'0');
        let small = digits.clone().try_fold(0_i64, |sum, digit| sum.checked_mul(10)?.checked_add(digit.into()));
        let magnitude = small.map(Self::from).unwrap_or_else(|| {
            let big = BigInt::from_radix_be(num_bigint::Sign::Plus, &digits.collect::<Vec<_>>(), 10);
            big.expect("the digits are decimal").into()
        });
        if is_negative { -&magnitude } else { magnitude }
    }

    /// Ten to the power of `exponent`.
    pub(super) fn power_of_ten(exponent: u32) -> Self {
        10_i64.checked_pow(exponent).map_or_else(|| BigInt::from(10).pow(exponent).into(), Self::from)
    }

    /// The value, if it fits.
    #[inline]
    pub fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Repr::Small(value) => Some(value),
            Repr::Big(_) => None,
        }
    }

    /// The value, or the end of the range that it lies beyond.
    #[inline]
    pub fn saturating_i64(&self) -> i64 {
        self.to_i64().unwrap_or_else(|| if self.is_negative() { i64::MIN } else { i64::MAX })
    }

    /// The value, or the end of the range that it lies beyond.
    pub fn saturating_i128(&self) -> i128 {
        match &self.0 {
            Repr::Small(value) => i128::from(*value),
            Repr::Big(value) => value.to_i128().unwrap_or(if value.is_negative() { i128::MIN } else { i128::MAX }),
        }
    }

    /// The nearest double.
    #[inline]
    pub fn to_f64(&self) -> f64 {
        match &self.0 {
            Repr::Small(value) => *value as f64,
            Repr::Big(value) => value.to_f64().expect("too large a number becomes infinite"),
        }
    }

    /// The nearest float.
    pub fn to_f32(&self) -> f32 {
        match &self.0 {
            Repr::Small(value) => *value as f32,
            Repr::Big(value) => value.to_f32().expect("too large a number becomes infinite"),
        }
    }

    /// The canonical form.
    pub fn to_text(&self) -> Text<'static> {
        match &self.0 {
            Repr::Small(value) => Text::copied(itoa::Buffer::new().format(*value)),
            Repr::Big(value) => value.to_string().into(),
        }
    }

    /// Whether this is zero.
    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self.0, Repr::Small(0))
    }

    /// Whether this is below zero.
    #[inline]
    pub fn is_negative(&self) -> bool {
        match &self.0 {
            Repr::Small(value) => *value < 0,
            Repr::Big(value) => value.is_negative(),
        }
    }

    fn is_odd(&self) -> bool {
        match &self.0 {
            Repr::Small(value) => value & 1 == 1,
            Repr::Big(value) => value.bit(0),
        }
    }

    /// The absolute value.
    #[must_use]
    pub fn abs(&self) -> Self {
        if self.is_negative() { -self } else { self.clone() }
    }

    /// The quotient, truncated, and the remainder, which has the sign of `self`. `None` if the divisor is zero.
    #[inline]
    pub fn div_rem(&self, divisor: &Self) -> Option<(Self, Self)> {
        if let (Repr::Small(left), Repr::Small(right)) = (&self.0, &divisor.0)
            && let Some(quotient) = left.checked_div(*right)
        {
            return Some((quotient.into(), (left % right).into()));
        }
        (!divisor.is_zero()).then(|| {
            let (quotient, remainder) = num_integer::Integer::div_rem(&*self.to_big(), &divisor.to_big());
            (quotient.into(), remainder.into())
        })
    }

    /// The rounded quotient. `None` if the divisor is zero.
    pub(super) fn div_rounded(&self, divisor: &Self, rounding: Rounding) -> Option<Self> {
        let (quotient, remainder) = self.div_rem(divisor)?;
        if remainder.is_zero() {
            return Some(quotient);
        }
        let is_negative = self.is_negative() != divisor.is_negative();
        let beyond_half = |at_half| match (&remainder + &remainder).abs().cmp(&divisor.abs()) {
            Ordering::Equal => at_half,
            order => order.is_gt(),
        };
        let away_from_zero = match rounding {
            Rounding::Floor => is_negative,
            Rounding::Ceiling => !is_negative,
            Rounding::Truncate => false,
            Rounding::HalfCeiling => beyond_half(!is_negative),
            Rounding::HalfEven => beyond_half(quotient.is_odd()),
        };
        Some(if away_from_zero { &quotient + &Self::from(if is_negative { -1 } else { 1 }) } else { quotient })
    }

    /// The number of decimal digits.
    pub(super) fn digit_count(&self) -> i64 {
        match &self.0 {
            Repr::Small(value) => value.unsigned_abs().checked_ilog10().map_or(1, |log| i64::from(log) + 1),
            Repr::Big(value) => value.magnitude().to_string().len() as i64,
        }
    }

    /// Whether there are more than `digits` digits. It is quick unless the answer is close.
    #[inline]
    pub(super) fn is_longer_than(&self, digits: u32) -> bool {
        matches!(&self.0, Repr::Big(big) if big.bits() > 3 * u64::from(digits) && self.digit_count() > digits.into())
    }

    /// Refuses a result that has outgrown the limit.
    #[inline]
    pub(in crate::atomic) fn within_limit(self) -> Result<Self> {
        if self.is_longer_than(MAX_DIGITS) { Err(overflow()) } else { Ok(self) }
    }

    pub(crate) fn heap_size(&self) -> usize {
        match &self.0 {
            Repr::Small(_) => 0,
            Repr::Big(value) => size_of::<BigInt>() + value.bits().div_ceil(8) as usize,
        }
    }

    fn to_big(&self) -> Cow<'_, BigInt> {
        match &self.0 {
            Repr::Small(value) => Cow::Owned((*value).into()),
            Repr::Big(value) => Cow::Borrowed(value),
        }
    }

    #[cold]
    fn combine_big(&self, other: &Self, operation: fn(&BigInt, &BigInt) -> BigInt) -> Self {
        operation(&self.to_big(), &other.to_big()).into()
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident $checked:ident,)+) => {$(
        impl $trait for &Integer {
            type Output = Integer;

            #[inline]
            fn $method(self, other: Self) -> Integer {
                if let (Repr::Small(left), Repr::Small(right)) = (&self.0, &other.0)
                    && let Some(result) = left.$checked(*right)
                {
                    return result.into();
                }
                self.combine_big(other, |left, right| left.$method(right))
            }
        }
    )+};
}

operators! {
    Add add checked_add,
    Sub sub checked_sub,
    Mul mul checked_mul,
}

impl Neg for &Integer {
    type Output = Integer;

    #[inline]
    fn neg(self) -> Integer {
        &Integer::ZERO - self
    }
}

impl Ord for Integer {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match (&self.0, &other.0) {
            (Repr::Small(left), Repr::Small(right)) => left.cmp(right),
            _ => self.to_big().cmp(&other.to_big()),
        }
    }
}

impl PartialOrd for Integer {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

macro_rules! integer_from {
    ($($source:ty),+) => {$(
        impl From<$source> for Integer {
            #[inline]
            fn from(value: $source) -> Self {
                Self(value.to_i64().map_or_else(|| Repr::Big(Arc::new(value.into())), Repr::Small))
            }
        }
    )+};
}

integer_from!(u8, i32, u32, i64, u64, usize, i128, BigInt);

impl FromStr for Integer {
    type Err = Error;

    /// `[+-]? [0-9]+`
    fn from_str(text: &str) -> Result<Self> {
        let (is_negative, unsigned) = lexical::split_sign(text);
        if unsigned.is_empty() || !unsigned.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(lexical::invalid(text, AtomicType::Integer));
        }
        let digits = unsigned.trim_start_matches('0');
        if digits.len() > MAX_DIGITS as usize {
            bail!(FOCA0003, "the integer {} has more than {MAX_DIGITS} digits", lexical::shorten(text));
        }
        Ok(Self::from_digits(is_negative, digits.bytes()))
    }
}

impl fmt::Display for Integer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Repr::Small(value) => value.fmt(f),
            Repr::Big(value) => value.fmt(f),
        }
    }
}
