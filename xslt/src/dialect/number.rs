//! Conversions between numbers and text, as in XPath 1.0 and libxml2. Every number is a double.

use std::sync::Arc;

use kauri_eval::atomic::{Atomic, AtomicType, parse_double, trim_space};
use kauri_eval::ir::{Callee, Expr, Facts, Tail};
use kauri_eval::types::{ItemType, SequenceType};
use kauri_eval::{Code, Context, Emit, Flow, Item, Operator, Result};
use kauri_tree::Text;

use crate::ir::{call, callee_of, operands};

/// How many digits are significant.
const DIGITS: usize = 15;

/// How many digits of a fraction libxml2 reads.
const MOST_SUMMED_DIGITS: usize = 20;

/// `values`, with each number made text.
pub(crate) fn numbers_as_text(values: Expr) -> Expr {
    let is_needed = values.ty().item.may_be(AtomicType::Numeric);
    if is_needed { Conversion::Write.of(values) } else { values }
}

/// `values`, with each node or string made a number.
pub(crate) fn text_as_numbers(values: Expr) -> Expr {
    if are_numbers(&values) { values } else { Conversion::Read.of(values) }
}

/// `values`, with each node or string made a number for arithmetic.
pub(crate) fn text_as_operands(values: Expr) -> Expr {
    if are_numbers(&values) { values } else { Conversion::ReadOperand.of(values) }
}

/// What `expr` converts, or else `expr`.
pub(super) fn before_conversion(expr: &Expr) -> &Expr {
    callee_of::<Conversion>(&expr.op).map_or(expr, |_| &expr.operands[0])
}

fn are_numbers(values: &Expr) -> bool {
    values.ty().is_subtype_of(&SequenceType::many(ItemType::Atomic(AtomicType::Numeric)))
}

pub(crate) fn write_number(value: f64) -> Text<'static> {
    let trimmed = |digits: &str| digits.trim_end_matches('0').trim_end_matches('.').to_owned();
    match value.abs() {
        f64::INFINITY => Text::borrowed(if value < 0.0 { "-Infinity" } else { "Infinity" }),
        size if size.is_nan() => Text::borrowed("NaN"),
        size if value.fract() == 0.0 && (size < i32::MAX.into() || value == -f64::from(i32::MAX)) => {
            Atomic::from(value as i64).into_text()
        }
        size @ 1e-5..=1e9 => {
            let magnitude = size.log10() as isize;
            let places = DIGITS.saturating_add_signed(-magnitude - isize::from(magnitude > 0));
            trimmed(&format!("{value:.places$}")).into()
        }
        _ => {
            let text = format!("{value:.0$e}", DIGITS - 1);
            let (mantissa, exponent) = text.split_once('e').unwrap_or_default();
            format!("{}e{:+03}", trimmed(mantissa), exponent.parse::<i32>().unwrap_or_default()).into()
        }
    }
}

/// XPath 1.0 has no plus sign and no `INF`. libxml2 adds exponents, and lets digits be missing in two places.
fn read_number(text: &str) -> f64 {
    let text = trim_space(text);
    let number = match text.as_bytes() {
        [b'+', ..] | [.., b'F'] => None,
        b"-" => Some(-0.0),
        [.., b'e' | b'E'] => parse_double(&format!("{text}0")),
        _ => parse_double(text),
    };
    number.unwrap_or(f64::NAN)
}

/// libxml2 adds the fraction to the whole part, and so rounds twice. That shows in what is computed from a decimal with
/// all the digits of a double, such as one that went through a variable as text. A shorter one stays equal to its literal.
fn read_operand(text: &str) -> f64 {
    let digits = trim_space(text);
    let (sign, digits) = digits.strip_prefix('-').map_or((1.0, digits), |digits| (-1.0, digits));
    let is_digits = |part: &str| part.len() <= MOST_SUMMED_DIGITS && part.bytes().all(|byte| byte.is_ascii_digit());
    let sum = |part: &str| part.bytes().fold(0.0, |sum, digit| sum * 10.0 + f64::from(digit - b'0'));
    match (digits.len() > DIGITS + 1).then(|| digits.split_once('.')).flatten() {
        Some((whole, fraction)) if is_digits(whole) && is_digits(fraction) => {
            sign * (sum(whole) + sum(fraction) / 10_f64.powi(fraction.len() as i32))
        }
        _ => read_number(text),
    }
}

/// `[values]`
#[derive(Clone, Copy)]
enum Conversion {
    Write,
    Read,
    ReadOperand,
}

impl Conversion {
    fn of(self, values: Expr) -> Expr {
        let span = values.span.clone();
        match values.as_constant().map(|item| self.apply(item.clone())) {
            Some(Ok(item)) => Expr::constant(item, &span),
            _ => call(self, [values], &span),
        }
    }

    #[inline]
    fn apply(self, item: Item<'_>) -> Result<Item<'_>> {
        Ok(match (self, item) {
            (Self::Write, Item::Atomic(value)) if value.is_numeric() => write_number(value.number()).into(),
            (Self::Read, item @ (Item::Node(_) | Item::Atomic(Atomic::String(..)))) => {
                read_number(&item.into_string()?).into()
            }
            (Self::ReadOperand, item @ (Item::Node(_) | Item::Atomic(Atomic::String(..)))) => {
                read_operand(&item.into_string()?).into()
            }
            (_, other) => other,
        })
    }
}

impl Callee for Conversion {
    fn name(&self) -> String {
        if matches!(self, Self::Write) { "numbers as text" } else { "text as numbers" }.to_owned()
    }

    fn facts(&self, operands: &[Expr]) -> Facts {
        let given = operands[0].ty();
        let item = match self {
            Self::Write if given.item.is_atomic() => ItemType::ATOMIC,
            Self::Read | Self::ReadOperand if given.is_subtype_of(&SequenceType::many(ItemType::NODE)) => {
                ItemType::Atomic(AtomicType::Double)
            }
            _ => ItemType::Any,
        };
        Facts::of(SequenceType { item, cardinality: given.cardinality })
    }

    fn compile(self: Arc<Self>, code: Vec<Code>, _: Tail) -> Code {
        let [values] = operands(code);
        Code::new(Converted(*self, values))
    }
}

struct Converted(Conversion, Code);

impl Operator for Converted {
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        self.1.each(cx, &mut |item| emit(self.0.apply(item)?))
    }

    fn item<'a>(&self, cx: &Context<'a>) -> Result<Option<Item<'a>>> {
        self.1.item(cx)?.map(|item| self.0.apply(item)).transpose()
    }
}
