//! `xs:decimal`: an [`Integer`] over a power of ten, so exact at any length and free of allocation up to 18 digits.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};
use std::str::FromStr;

use kauri_tree::Text;
use num_bigint::BigInt;
use num_traits::float::FloatCore;

use super::{Integer, MAX_DIGITS, Rounding, overflow};
use crate::atomic::{AtomicType, lexical};
use crate::{Error, Result, bail};

/// A quotient that does not end has at least this many decimal places, and at least this many significant digits.
const QUOTIENT_DIGITS: i64 = 18;

/// A decimal number of any precision.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Decimal {
    coefficient: Integer,
    /// As small as it can be, so that each value has one form.
    scale: u32,
}

impl Decimal {
    /// `coefficient` divided by ten to the power of `scale`.
    pub fn new(mut coefficient: Integer, mut scale: u32) -> Self {
        if coefficient.is_zero() {
            return coefficient.into();
        }
        // A big number sheds its zeros a word at a time.
        let strides: &[u32] = if coefficient.to_i64().is_some() { &[1] } else { &[18, 1] };
        for &stride in strides {
            while scale >= stride
                && let Some((quotient, remainder)) = coefficient.div_rem(&Integer::power_of_ten(stride))
                && remainder.is_zero()
            {
                (coefficient, scale) = (quotient, scale - stride);
            }
        }
        Self { coefficient, scale }
    }

    /// `coefficient` times ten to the power of `exponent`, which the caller keeps to a sane size.
    pub(super) fn scientific(coefficient: Integer, exponent: i64) -> Self {
        let places = exponent.unsigned_abs() as u32;
        if exponent < 0 { Self::new(coefficient, places) } else { shifted(&coefficient, places).into() }
    }

    /// The exact value of a finite double.
    pub fn from_f64(value: f64) -> Option<Self> {
        if !value.is_finite() || value.fract() == 0.0 {
            return Integer::from_f64(value).map(Self::from);
        }
        // m / 2^n = m * 5^n / 10^n
        let (mantissa, exponent, sign) = value.integer_decode();
        let twos = mantissa.trailing_zeros();
        let scale = u32::from(exponent.unsigned_abs()) - twos;
        Some(Self::new((BigInt::from(5).pow(scale) * (mantissa >> twos) * sign).into(), scale))
    }

    /// The digits, with the point taken out.
    pub fn coefficient(&self) -> &Integer {
        &self.coefficient
    }

    /// The number of digits after the point, the last of which is not zero.
    pub fn scale(&self) -> u32 {
        self.scale
    }

    /// Whether this is zero.
    pub fn is_zero(&self) -> bool {
        self.coefficient.is_zero()
    }

    /// Whether this is below zero.
    pub fn is_negative(&self) -> bool {
        self.coefficient.is_negative()
    }

    /// The absolute value.
    #[must_use]
    pub fn abs(&self) -> Self {
        Self { coefficient: self.coefficient.abs(), scale: self.scale }
    }

    /// The whole part.
    pub fn truncate(&self) -> Integer {
        self.drop_digits(self.scale, Rounding::Truncate)
    }

    /// The nearest double.
    pub fn to_f64(&self) -> f64 {
        match self.coefficient.to_i64() {
            // Both operands are exact, so the division is the only rounding.
            Some(small) if small.unsigned_abs() <= 1 << f64::MANTISSA_DIGITS && self.scale <= 18 => {
                small as f64 / 10_i64.pow(self.scale) as f64
            }
            _ => self.to_text().parse().expect("a decimal is a valid double"),
        }
    }

    /// The nearest float.
    pub fn to_f32(&self) -> f32 {
        self.to_text().parse().expect("a decimal is a valid float")
    }

    /// The canonical form.
    pub fn to_text(&self) -> Text<'static> {
        lexical::text_of(self)
    }

    /// Rounds to a multiple of ten to the power of minus `precision`.
    pub fn round(&self, rounding: Rounding, precision: i64) -> Result<Self> {
        let dropped = i64::from(self.scale).saturating_sub(precision);
        if dropped <= 0 {
            return Ok(self.clone());
        }
        // Once every digit and a leading zero are gone, dropping more changes nothing.
        let kept = self.drop_digits(dropped.min(self.coefficient.digit_count() + 1) as u32, rounding);
        if kept.is_zero() {
            Ok(kept.into())
        } else if precision < -i64::from(MAX_DIGITS) {
            Err(overflow())
        } else {
            Self::scientific(kept, -precision).within_limit()
        }
    }

    /// The quotient to 18 places, or more if that keeps 18 significant digits or the places of `self`. `None` if the
    /// divisor is zero.
    pub fn divide(&self, divisor: &Self) -> Option<Self> {
        let (left, right) = (self.abs(), divisor.abs());
        let leading_zeros = if left >= right || left.is_zero() {
            0
        } else {
            let gap = right.magnitude() - left.magnitude();
            gap - i64::from(&left * &Self::scientific(Integer::ONE, gap) >= right)
        };
        let scale = ((QUOTIENT_DIGITS + leading_zeros) as u32).max(self.scale);
        self.divide_to(divisor, scale, Rounding::HalfEven)
    }

    /// The quotient, rounded to `scale` places. `None` if the divisor is zero.
    pub(in crate::atomic) fn divide_to(&self, divisor: &Self, scale: u32, rounding: Rounding) -> Option<Self> {
        let (left, right, _) = self.aligned_with(divisor);
        Some(Self::new(shifted(&left, scale).div_rounded(&right, rounding)?, scale))
    }

    /// The quotient, truncated, and the remainder, which has the sign of `self`. `None` if the divisor is zero.
    pub fn div_rem(&self, divisor: &Self) -> Option<(Integer, Self)> {
        let (left, right, scale) = self.aligned_with(divisor);
        left.div_rem(&right).map(|(quotient, remainder)| (quotient, Self::new(remainder, scale)))
    }

    /// The least power of ten that is above the absolute value, which is not zero.
    pub(in crate::atomic) fn magnitude(&self) -> i64 {
        self.coefficient.digit_count() - i64::from(self.scale)
    }

    /// Refuses a result whose whole part has outgrown the limit, and rounds one whose fraction has.
    pub(in crate::atomic) fn within_limit(self) -> Result<Self> {
        if self.coefficient.is_longer_than(MAX_DIGITS.saturating_add(self.scale)) {
            Err(overflow())
        } else if self.scale > MAX_DIGITS {
            self.round(Rounding::HalfEven, MAX_DIGITS.into())
        } else {
            Ok(self)
        }
    }

    fn drop_digits(&self, count: u32, rounding: Rounding) -> Integer {
        self.coefficient.div_rounded(&Integer::power_of_ten(count), rounding).expect("a power of ten is not zero")
    }

    /// Both coefficients at a common scale, and that scale.
    fn aligned_with(&self, other: &Self) -> (Integer, Integer, u32) {
        let scale = self.scale.max(other.scale);
        (shifted(&self.coefficient, scale - self.scale), shifted(&other.coefficient, scale - other.scale), scale)
    }
}

fn shifted(value: &Integer, places: u32) -> Integer {
    if places == 0 { value.clone() } else { value * &Integer::power_of_ten(places) }
}

impl Add for &Decimal {
    type Output = Decimal;

    fn add(self, other: Self) -> Decimal {
        let (left, right, scale) = self.aligned_with(other);
        Decimal::new(&left + &right, scale)
    }
}

impl Sub for &Decimal {
    type Output = Decimal;

    fn sub(self, other: Self) -> Decimal {
        let (left, right, scale) = self.aligned_with(other);
        Decimal::new(&left - &right, scale)
    }
}

impl Mul for &Decimal {
    type Output = Decimal;

    fn mul(self, other: Self) -> Decimal {
        Decimal::new(&self.coefficient * &other.coefficient, self.scale.saturating_add(other.scale))
    }
}

impl Neg for &Decimal {
    type Output = Decimal;

    fn neg(self) -> Decimal {
        Decimal { coefficient: -&self.coefficient, scale: self.scale }
    }
}

impl Ord for Decimal {
    fn cmp(&self, other: &Self) -> Ordering {
        let (left, right, _) = self.aligned_with(other);
        left.cmp(&right)
    }
}

impl PartialOrd for Decimal {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl From<Integer> for Decimal {
    fn from(coefficient: Integer) -> Self {
        Self { coefficient, scale: 0 }
    }
}

impl FromStr for Decimal {
    type Err = Error;

    /// `[+-]? ([0-9]+ ('.' [0-9]*)? | '.' [0-9]+)`
    fn from_str(text: &str) -> Result<Self> {
        let (is_negative, unsigned) = lexical::split_sign(text);
        let (whole, rest) = lexical::split_digits(unsigned);
        let (fraction, rest) = rest.strip_prefix('.').map_or(("", rest), lexical::split_digits);
        if !rest.is_empty() || whole.is_empty() && fraction.is_empty() {
            return Err(lexical::invalid(text, AtomicType::Decimal));
        }
        let (whole, fraction) = (whole.trim_start_matches('0'), fraction.trim_end_matches('0'));
        if whole.len() > MAX_DIGITS as usize {
            bail!(FOCA0001, "the decimal {} has more than {MAX_DIGITS} digits", lexical::shorten(text));
        }
        if fraction.len() > MAX_DIGITS as usize {
            bail!(FOCA0006, "the decimal {} has more than {MAX_DIGITS} places", lexical::shorten(text));
        }
        let coefficient = Integer::from_digits(is_negative, whole.bytes().chain(fraction.bytes()));
        Ok(Self { coefficient, scale: fraction.len() as u32 })
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let signed = self.coefficient.to_text();
        if self.scale == 0 {
            return f.write_str(&signed);
        }
        let (sign, digits) = signed.split_at(usize::from(self.is_negative()));
        let (whole, fraction) = digits.split_at(digits.len().saturating_sub(self.scale as usize));
        write!(f, "{sign}{whole:0>1}.")?;
        (fraction.len()..self.scale as usize).try_for_each(|_| f.write_str("0"))?;
        f.write_str(fraction)
    }
}
