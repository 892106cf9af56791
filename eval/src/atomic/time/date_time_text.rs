//! The lexical forms of the date, time and `xs:g*` types.

use std::fmt;
use std::ops::RangeInclusive;

use super::date_time::Components;
use super::{DateTime, Timezone, calendar, parse_fraction, write_fraction};
use crate::atomic::{AtomicType, lexical};
use crate::{Result, bail};

impl DateTime {
    /// Parses the lexical form of the date, time or `xs:g*` type `ty`.
    pub fn parse(text: &str, ty: AtomicType) -> Result<Self> {
        let Some((year, value)) = Scanner(text).value(ty) else { return Err(lexical::invalid(text, ty)) };
        let Ok(year) = year.parse() else {
            bail!(FODT0001, "the year of the {ty} {} is out of range", lexical::shorten(text));
        };
        let value = Self { year, ..value }.restricted_to(ty);
        if value.day > calendar::days_in_month(year.into(), value.month) {
            return Err(lexical::invalid(text, ty));
        }
        // Adding nothing turns 24:00:00 into the start of the next day.
        if value.hour == 24 { value.plus_nanos(0, ty) } else { Ok(value) }
    }

    /// The canonical form as a value of `ty`.
    pub fn display(self, ty: AtomicType) -> impl fmt::Display {
        let has = Components::of(ty);
        fmt::from_fn(move |f| {
            if has.year {
                write!(f, "{}{:04}", if self.year < 0 { "-" } else { "" }, self.year.unsigned_abs())?;
            }
            f.write_str(placeholder(has))?;
            if has.month {
                write!(f, "-{:02}", self.month)?;
            }
            if has.day {
                write!(f, "-{:02}", self.day)?;
            }
            if has.time {
                let separator = if has.day { "T" } else { "" };
                write!(f, "{separator}{:02}:{:02}:{:02}", self.hour, self.minute, self.second)?;
                write_fraction(f, self.nanosecond)?;
            }
            self.timezone.map_or(Ok(()), |timezone| write!(f, "{timezone}"))
        })
    }
}

/// What stands for the missing leading components, as in `--12-31` and `---31`.
fn placeholder(has: Components) -> &'static str {
    match has {
        Components { year: false, month: true, .. } => "-",
        Components { year: false, day: true, .. } => "--",
        _ => "",
    }
}

/// The text that is left to parse.
struct Scanner<'t>(&'t str);

impl<'t> Scanner<'t> {
    /// The year, as text since it can be of any length, and the other components.
    fn value(mut self, ty: AtomicType) -> Option<(&'t str, DateTime)> {
        let has = Components::of(ty);
        let mut value = DateTime::REFERENCE;
        let year = if has.year { self.year()? } else { "1972" };
        self.skip(placeholder(has))?;
        if has.month {
            value.month = self.field("-", 1..=12)?;
        }
        if has.day {
            value.day = self.field("-", 1..=31)?;
        }
        if has.time {
            self.time(if has.day { "T" } else { "" }, &mut value)?;
        }
        if !self.0.is_empty() || ty == AtomicType::DateTimeStamp {
            value.timezone = Some(self.timezone()?);
        }
        self.0.is_empty().then_some((year, value))
    }

    /// `'-'? ([1-9] [0-9]{3,} | '0' [0-9]{3})`
    fn year(&mut self) -> Option<&'t str> {
        let start = self.0;
        self.skip("-");
        let digits = self.digits();
        (digits.len() == 4 || digits.len() > 4 && !digits.starts_with('0'))
            .then(|| &start[..start.len() - self.0.len()])
    }

    /// `hh ':' mm ':' ss ('.' [0-9]+)? | '24:00:00' ('.' '0'+)?`
    fn time(&mut self, separator: &str, value: &mut DateTime) -> Option<()> {
        value.hour = self.field(separator, 0..=24)?;
        let last = if value.hour == 24 { 0 } else { 59 };
        value.minute = self.field(":", 0..=last)?;
        value.second = self.field(":", 0..=last)?;
        if self.skip(".").is_some() {
            let digits = self.digits();
            if digits.is_empty() || value.hour == 24 && digits.bytes().any(|digit| digit != b'0') {
                return None;
            }
            value.nanosecond = parse_fraction(digits);
        }
        Some(())
    }

    /// `'Z' | [+-] hh ':' mm`
    fn timezone(&mut self) -> Option<Timezone> {
        if self.skip("Z").is_some() {
            return Some(Timezone::UTC);
        }
        let (symbol, sign) = if self.0.starts_with('-') { ("-", -1) } else { ("+", 1) };
        let (hours, minutes) = (self.field(symbol, 0..=14)?, self.field(":", 0..=59)?);
        Timezone::from_minutes(sign * (i32::from(hours) * 60 + i32::from(minutes)))
    }

    /// A separator and two digits.
    fn field(&mut self, separator: &str, range: RangeInclusive<u8>) -> Option<u8> {
        self.skip(separator)?;
        let &[tens, units] = self.digits().as_bytes() else { return None };
        Some((tens - b'0') * 10 + (units - b'0')).filter(|value| range.contains(value))
    }

    fn digits(&mut self) -> &'t str {
        let digits;
        (digits, self.0) = lexical::split_digits(self.0);
        digits
    }

    fn skip(&mut self, literal: &str) -> Option<()> {
        self.0.strip_prefix(literal).map(|rest| self.0 = rest)
    }
}
