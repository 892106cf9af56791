//! Finding the numbers that are equal only because `eq` rounds one of them, which their byte keys do not show.

use bitflags::bitflags;

use super::Atomic;
use super::key::is_short;

bitflags! {
    /// The kinds of number among some values.
    #[derive(Clone, Copy, Default, PartialEq, Eq)]
    pub struct NumberKinds: u8 {
        /// `xs:float`
        const FLOAT = 1;
        /// `xs:double`
        const DOUBLE = 2;
        /// `xs:decimal`, integers included.
        const DECIMAL = 4;
        /// A decimal that may have more digits than its nearest double.
        const LONG_DECIMAL = 8;
    }
}

impl NumberKinds {
    /// Those of one value.
    #[inline]
    pub fn of(value: &Atomic<'_>) -> Self {
        let decimal = |is_short| if is_short { Self::DECIMAL } else { Self::DECIMAL | Self::LONG_DECIMAL };
        match value {
            Atomic::Float(_) => Self::FLOAT,
            Atomic::Double(_) => Self::DOUBLE,
            Atomic::Integer(value, _) => decimal(value.to_f64().abs() < 10_u64.pow(f64::DIGITS) as f64),
            Atomic::Decimal(value) => decimal(is_short(value, value.to_f64())),
            _ => Self::empty(),
        }
    }

    /// What to round these and `other` to, so that equal numbers have equal keys. `None` if they have that already.
    #[inline]
    pub fn shared_precision(self, other: Self) -> Option<Precision> {
        let meet = |a, b| self.contains(a) && other.contains(b) || self.contains(b) && other.contains(a);
        if meet(Self::FLOAT, Self::DECIMAL) {
            Some(Precision::Float)
        } else {
            meet(Self::DOUBLE, Self::LONG_DECIMAL).then_some(Precision::Double)
        }
    }
}

/// What numbers are rounded to. That also brings unequal numbers together, so what it finds must be compared.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Precision {
    /// That of `xs:float`.
    Float,
    /// That of `xs:double`.
    Double,
}

impl Precision {
    /// `value`, which is rounded if it is a number.
    pub fn round<'a>(self, value: &Atomic<'a>) -> Atomic<'a> {
        match (self, value) {
            _ if !value.is_numeric() => value.clone(),
            (Self::Double, _) => Atomic::Double(value.number()),
            (Self::Float, Atomic::Integer(value, _)) => Atomic::Float(value.to_f32()),
            (Self::Float, Atomic::Decimal(value)) => Atomic::Float(value.to_f32()),
            (Self::Float, _) => Atomic::Float(value.number() as f32),
        }
    }
}
