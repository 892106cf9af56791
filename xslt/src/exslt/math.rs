//! EXSLT's math module.

use std::f64::consts;

use kauri_eval::ir::Effects;
use kauri_eval::library::{Builtin, Stream};
use kauri_eval::{Item, Result, Sequence, bail, builtin};
use kauri_tree::Text;

/// A function from one number to another.
macro_rules! unary {
    ($signature:literal, $function:expr) => {{
        fn apply(value: Option<f64>) -> f64 {
            value.map_or(f64::NAN, $function)
        }
        builtin!($signature, apply(value))
    }};
}

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin!("math:min($nodes as item()*) as xs:double", min(nodes)),
    builtin!("math:max($nodes as item()*) as xs:double", max(nodes)),
    builtin!("math:lowest($nodes as node()*) as node()*", stored lowest(nodes)).sorted(),
    builtin!("math:highest($nodes as node()*) as node()*", stored highest(nodes)).sorted(),
    builtin!("math:constant($name as xs:string?, $precision as xs:double?) as xs:double", constant(name, precision)),
    builtin!("math:random() as xs:double", random()).effects(Effects::SIDE_EFFECTS),
    builtin!("math:power($base as xs:double?, $power as xs:double?) as xs:double", power(base, exponent)),
    builtin!("math:atan2($y as xs:double?, $x as xs:double?) as xs:double", atan2(y, x)),
    unary!("math:abs($number as xs:double?) as xs:double", f64::abs),
    unary!("math:sqrt($number as xs:double?) as xs:double", f64::sqrt),
    unary!("math:exp($number as xs:double?) as xs:double", f64::exp),
    unary!("math:log($number as xs:double?) as xs:double", f64::ln),
    unary!("math:sin($angle as xs:double?) as xs:double", f64::sin),
    unary!("math:cos($angle as xs:double?) as xs:double", f64::cos),
    unary!("math:tan($angle as xs:double?) as xs:double", f64::tan),
    unary!("math:asin($number as xs:double?) as xs:double", f64::asin),
    unary!("math:acos($number as xs:double?) as xs:double", f64::acos),
    unary!("math:atan($number as xs:double?) as xs:double", f64::atan),
];

/// Chooses one of two numbers.
type Choose = fn(f64, f64) -> f64;

fn min(nodes: Stream) -> Result<f64> {
    extreme(nodes, f64::min)
}

fn max(nodes: Stream) -> Result<f64> {
    extreme(nodes, f64::max)
}

/// NaN if there are no values, or if any is no number.
fn extreme(nodes: Stream, choose: Choose) -> Result<f64> {
    let mut best = None;
    nodes.for_each_atomic(|value| {
        best = Some(better(best, value.number(), choose));
        Ok(())
    })?;
    Ok(best.unwrap_or(f64::NAN))
}

fn better(best: Option<f64>, value: f64, choose: Choose) -> f64 {
    best.map_or(value, |best| if best.is_nan() || value.is_nan() { f64::NAN } else { choose(best, value) })
}

fn lowest<'a>(nodes: Stream<'_, 'a>) -> Result<Sequence<'a>> {
    extreme_nodes(nodes, f64::min)
}

fn highest<'a>(nodes: Stream<'_, 'a>) -> Result<Sequence<'a>> {
    extreme_nodes(nodes, f64::max)
}

fn extreme_nodes<'a>(nodes: Stream<'_, 'a>, choose: Choose) -> Result<Sequence<'a>> {
    let (mut best, mut found) = (None, nodes.cx.sequence_builder());
    nodes.for_each(|node: Item<'_>| {
        node.borrowed().atomize(&mut |value| {
            let (value, before) = (value.number(), best);
            best = Some(better(best, value, choose));
            if best != before {
                found = nodes.cx.sequence_builder();
            }
            if best == Some(value) { found.push(node.borrowed()) } else { Ok(()) }
        })
    })?;
    found.finish_in_document_order()
}

/// The precision counts characters, the point among them, and the rest are cut off.
pub(crate) fn constant(name: Text, precision: Option<f64>) -> Result<f64> {
    let value = match name.as_str() {
        "PI" => consts::PI,
        "E" => consts::E,
        // EXSLT itself misspells it.
        "SQRRT2" | "SQRT2" => consts::SQRT_2,
        "LN2" => consts::LN_2,
        "LN10" => consts::LN_10,
        "LOG2E" => consts::LOG2_E,
        "SQRT1_2" => consts::FRAC_1_SQRT_2,
        other => bail!(XTDE1420, "math:constant() has no constant named {other:?}"),
    };
    let digits = value.to_string();
    Ok(digits[..digits.len().min(precision.unwrap_or_default() as usize)].parse().unwrap_or(f64::NAN))
}

fn random() -> f64 {
    fastrand::f64()
}

fn power(base: Option<f64>, exponent: Option<f64>) -> f64 {
    let numbers = base.zip(exponent).filter(|(base, exponent)| !base.is_nan() && !exponent.is_nan());
    numbers.map_or(f64::NAN, |(base, exponent)| base.powf(exponent))
}

fn atan2(y: Option<f64>, x: Option<f64>) -> f64 {
    y.zip(x).map_or(f64::NAN, |(y, x)| y.atan2(x))
}
