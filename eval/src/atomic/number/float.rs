//! `xs:double` and `xs:float`: text in, text out, and rounding.

use kauri_tree::Text;
pub(in crate::atomic) use kauri_tree::parse_float;

use super::{Decimal, Integer, Rounding};
use crate::atomic::lexical;

/// The cast of a string to `xs:double`.
#[inline]
pub fn parse_double(text: &str) -> Option<f64> {
    parse_float(text)
}

/// The cast of a double to `xs:string`.
#[inline]
pub fn double_to_text(value: f64) -> Text<'static> {
    float_to_text(value)
}

pub(in crate::atomic) fn float_to_text<F: ryu::Float + Into<f64>>(value: F) -> Text<'static> {
    let wide: f64 = value.into();
    if !wide.is_finite() || wide == 0.0 {
        return Text::borrowed(match wide {
            f64::INFINITY => "INF",
            f64::NEG_INFINITY => "-INF",
            0.0 if wide.is_sign_negative() => "-0",
            0.0 => "0",
            _ => "NaN",
        });
    }
    if wide.abs() < 1e6 && f64::from(wide as i32) == wide {
        return Integer::from(wide as i32).to_text();
    }
    // In this range ryu's layout is XPath's.
    if (1e-4..1e6).contains(&wide.abs()) {
        return Text::copied(ryu::Buffer::new().format_finite(value));
    }
    let (coefficient, exponent) = shortest_digits(value);
    let mut buffer = itoa::Buffer::new();
    let signed = buffer.format(coefficient);
    let (first, rest) = signed.split_at(1 + usize::from(coefficient < 0));
    match exponent + rest.len() as i64 {
        -6..6 => Decimal::scientific(coefficient.into(), exponent).to_text(),
        exponent => lexical::text_of(format_args!("{first}.{:0>1}E{exponent}", rest.trim_end_matches('0'))),
    }
}

/// The shortest decimal that reads back as a finite `value`.
pub(super) fn shortest_decimal(value: impl ryu::Float) -> Decimal {
    let (coefficient, exponent) = shortest_digits(value);
    Decimal::scientific(coefficient.into(), exponent)
}

/// The shortest decimal for a finite `value`, as a coefficient and a power of ten.
fn shortest_digits(value: impl ryu::Float) -> (i64, i64) {
    let mut buffer = ryu::Buffer::new();
    let (is_negative, text) = lexical::split_sign(buffer.format_finite(value));
    let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let coefficient = Integer::from_digits(is_negative, whole.bytes().chain(fraction.bytes()));
    let exponent: i64 = exponent.parse().expect("ryu writes a decimal exponent");
    (coefficient.saturating_i64(), exponent - fraction.len() as i64)
}

impl Rounding {
    /// Rounds the exact value of a double to `precision` places. A result of zero keeps the sign of `value`.
    #[inline]
    pub fn apply_to_double(self, value: f64, precision: i64) -> f64 {
        match precision {
            0 => self.whole(value),
            _ => self.exactly(value, precision).map_or(value, |rounded| rounded.to_f64().copysign(value)),
        }
    }

    pub(super) fn apply_to_float(self, value: f32, precision: i64) -> f32 {
        match precision {
            0 => self.whole(value.into()) as f32,
            _ => self.exactly(value.into(), precision).map_or(value, |rounded| rounded.to_f32().copysign(value)),
        }
    }

    #[inline]
    fn whole(self, value: f64) -> f64 {
        match self {
            Self::Floor => value.floor(),
            Self::Ceiling => value.ceil(),
            Self::Truncate => value.trunc(),
            Self::HalfCeiling if value.fract() == -0.5 => value.trunc(),
            Self::HalfCeiling => value.round(),
            Self::HalfEven => value.round_ties_even(),
        }
    }

    /// `None` if `value` is not finite.
    fn exactly(self, value: f64, precision: i64) -> Option<Decimal> {
        // Any coarser precision also gives zero or infinity.
        let precision = precision.max(-i64::from(f64::MAX_10_EXP) - 2);
        Some(Decimal::from_f64(value)?.round(self, precision).expect("a double is far within the limit"))
    }
}
