//! `xs:duration` and its two subtypes.

use std::fmt;

use super::{DAY, HOUR, MINUTE, SECOND, SECOND_PLACES, parse_fraction, write_fraction};
use crate::atomic::{AtomicType, Decimal, lexical};
use crate::{Error, Result, error};

/// A number of months and a number of seconds, which never differ in sign.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Duration {
    months: i64,
    seconds: i64,
    nanos: i32,
}

impl Duration {
    /// An `xs:yearMonthDuration`.
    pub fn from_months(months: i128) -> Result<Self> {
        Self::new(months, 0).ok_or_else(overflow)
    }

    /// An `xs:dayTimeDuration`.
    pub fn from_nanos(nanos: i128) -> Result<Self> {
        Self::new(0, nanos).ok_or_else(overflow)
    }

    /// An `xs:duration`, if it is in range. The two must not differ in sign.
    pub fn new(months: i128, nanos: i128) -> Option<Self> {
        let (months, seconds) = (months.try_into().ok()?, (nanos / SECOND).try_into().ok()?);
        Some(Self { months, seconds, nanos: (nanos % SECOND) as i32 })
    }

    /// Parses the lexical form of the duration type `ty`.
    pub fn parse(text: &str, ty: AtomicType) -> Result<Self> {
        let (months, nanos) = parse_totals(text, ty).ok_or_else(|| lexical::invalid(text, ty))?;
        Self::new(months, nanos).ok_or_else(|| error!(FODT0002, "the {ty} {} is too long", lexical::shorten(text)))
    }

    /// The part that the duration type `ty` has.
    #[must_use]
    pub fn restricted_to(self, ty: AtomicType) -> Self {
        match ty {
            AtomicType::YearMonthDuration => Self { seconds: 0, nanos: 0, ..self },
            AtomicType::DayTimeDuration => Self { months: 0, ..self },
            _ => self,
        }
    }

    /// The years and months, in months.
    pub fn total_months(self) -> i64 {
        self.months
    }

    /// The days, hours, minutes and seconds, in nanoseconds.
    pub fn total_nanos(self) -> i128 {
        i128::from(self.seconds) * SECOND + i128::from(self.nanos)
    }

    /// Whether the duration is below zero, as then are all its components that are not zero.
    pub fn is_negative(self) -> bool {
        self.months < 0 || self.total_nanos() < 0
    }

    /// The years of the canonical form.
    pub fn years(self) -> i64 {
        self.months / 12
    }

    /// The months of the canonical form.
    pub fn months(self) -> i64 {
        self.months % 12
    }

    /// The days of the canonical form.
    pub fn days(self) -> i64 {
        self.seconds / 86_400
    }

    /// The hours of the canonical form.
    pub fn hours(self) -> i64 {
        self.seconds / 3600 % 24
    }

    /// The minutes of the canonical form.
    pub fn minutes(self) -> i64 {
        self.seconds / 60 % 60
    }

    /// The seconds of the canonical form, with their fraction.
    pub fn seconds(self) -> Decimal {
        Decimal::new((self.total_nanos() % MINUTE).into(), SECOND_PLACES)
    }

    /// The canonical form as a value of `ty`.
    pub fn display(self, ty: AtomicType) -> impl fmt::Display {
        fmt::from_fn(move |f| {
            if self == Self::default() {
                return f.write_str(if ty == AtomicType::YearMonthDuration { "P0M" } else { "PT0S" });
            }
            f.write_str(if self.is_negative() { "-P" } else { "P" })?;
            write_components(f, &[(self.years(), 'Y'), (self.months(), 'M'), (self.days(), 'D')])?;
            if self.total_nanos() % DAY != 0 {
                f.write_str("T")?;
                write_components(f, &[(self.hours(), 'H'), (self.minutes(), 'M')])?;
            }
            if self.total_nanos() % MINUTE != 0 {
                write!(f, "{}", (self.seconds % 60).abs())?;
                write_fraction(f, self.nanos.unsigned_abs())?;
                f.write_str("S")?;
            }
            Ok(())
        })
    }
}

fn write_components(f: &mut fmt::Formatter<'_>, components: &[(i64, char)]) -> fmt::Result {
    components.iter().filter(|(count, _)| *count != 0).try_for_each(|(count, unit)| write!(f, "{}{unit}", count.abs()))
}

#[cold]
fn overflow() -> Error {
    error!(FODT0002, "the resulting duration is too long")
}

/// `'-'? 'P' (n 'Y')? (n 'M')? (n 'D')? ('T' (n 'H')? (n 'M')? (n ('.' n)? 'S')?)?`, with a component after each of
/// `P` and `T`. The months and nanoseconds saturate.
fn parse_totals(text: &str, ty: AtomicType) -> Option<(i128, i128)> {
    let (sign, unsigned) = text.strip_prefix('-').map_or((1, text), |rest| (-1, rest));
    let mut rest = unsigned.strip_prefix('P').filter(|rest| !rest.is_empty())?;
    let (mut months, mut nanos) = (0, 0);
    if ty != AtomicType::DayTimeDuration {
        months = take_components(&mut rest, &[('Y', 12), ('M', 1)]);
    }
    if ty != AtomicType::YearMonthDuration {
        nanos = take_components(&mut rest, &[('D', DAY)]);
        if let Some(time) = rest.strip_prefix('T').filter(|time| !time.is_empty()) {
            rest = time;
            nanos = nanos.saturating_add(take_components(&mut rest, &[('H', HOUR), ('M', MINUTE), ('S', SECOND)]));
        }
    }
    rest.is_empty().then_some((sign * months, sign * nanos))
}

/// Takes those of the components that `rest` starts with, and gives their sum.
fn take_components(rest: &mut &str, units: &[(char, i128)]) -> i128 {
    let mut sum = 0_i128;
    for &(designator, unit) in units {
        let (whole, after) = lexical::split_digits(rest);
        let (fraction, after) = match after.strip_prefix('.').map(lexical::split_digits) {
            Some((fraction, after)) if unit == SECOND && !fraction.is_empty() => (fraction, after),
            _ => ("", after),
        };
        if let Some(after) = after.strip_prefix(designator).filter(|_| !whole.is_empty()) {
            let count = whole.parse().unwrap_or(i128::MAX);
            sum = sum.saturating_add(count.saturating_mul(unit)).saturating_add(parse_fraction(fraction).into());
            *rest = after;
        }
    }
    sum
}
