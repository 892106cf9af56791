//! Trigonometric and exponential functions: Functions and Operators 3.1, section 4.8.

use super::Builtin;
use crate::atomic::{Atomic, Integer};
use crate::builtin;

/// A function from one double to another, which maps the empty sequence to itself.
macro_rules! unary {
    ($signature:literal, $function:expr) => {{
        fn apply(value: Option<f64>) -> Option<f64> {
            value.map($function)
        }
        builtin!($signature, apply(value))
    }};
}

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin!("math:pi() as xs:double", pi()),
    unary!("math:exp($arg as xs:double?) as xs:double?", f64::exp),
    unary!("math:exp10($arg as xs:double?) as xs:double?", |power| f64::powf(10.0, power)),
    unary!("math:log($arg as xs:double?) as xs:double?", f64::ln),
    unary!("math:log10($arg as xs:double?) as xs:double?", f64::log10),
    unary!("math:sqrt($arg as xs:double?) as xs:double?", f64::sqrt),
    unary!("math:sin($angle as xs:double?) as xs:double?", f64::sin),
    unary!("math:cos($angle as xs:double?) as xs:double?", f64::cos),
    unary!("math:tan($angle as xs:double?) as xs:double?", f64::tan),
    unary!("math:asin($arg as xs:double?) as xs:double?", f64::asin),
    unary!("math:acos($arg as xs:double?) as xs:double?", f64::acos),
    unary!("math:atan($arg as xs:double?) as xs:double?", f64::atan),
    builtin!("math:atan2($y as xs:double, $x as xs:double) as xs:double", atan2(y, x)),
    builtin!("math:pow($x as xs:double?, $y as xs:numeric) as xs:double?", pow(base, power)),
];

fn pi() -> f64 {
    std::f64::consts::PI
}

fn atan2(y: f64, x: f64) -> f64 {
    y.atan2(x)
}

fn pow(base: Option<f64>, power: Atomic) -> Option<f64> {
    let (base, result) = (base?, base?.powf(power.number()));
    // A large odd integer is even as a double.
    let is_odd = |power: &Integer| power.div_rem(&2.into()).is_some_and(|(_, remainder)| !remainder.is_zero());
    Some(if matches!(&power, Atomic::Integer(power, _) if is_odd(power)) { result.copysign(base) } else { result })
}
