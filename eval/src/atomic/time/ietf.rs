//! The dates of mail and HTTP headers: Functions and Operators 3.1, section 9.9.1.

use super::{DAY_NAMES, DateTime, MONTH_NAMES, Timezone, parse_fraction};
use crate::atomic::{AtomicType, is_space, lexical, trim_space};
use crate::{Result, error};

/// With their hours east of UTC. No name comes after one that it starts with.
#[rustfmt::skip]
const ZONES: [(&str, i32); 11] = [
    ("UTC", 0), ("UT", 0), ("GMT", 0), ("EST", -5), ("EDT", -4), ("CST", -6), ("CDT", -5), ("MST", -7), ("MDT", -6),
    ("PST", -8), ("PDT", -7),
];

impl DateTime {
    /// Parses a date such as `Wed, 06 Jun 1994 07:29:35 GMT`.
    pub fn parse_ietf(text: &str) -> Result<Self> {
        let value = Scanner(trim_space(text)).input();
        value.ok_or_else(|| error!(FORG0010, "{:?} is not a valid IETF date", lexical::shorten(text)))
    }
}

/// The text that is left to parse.
#[derive(Clone, Copy)]
struct Scanner<'t>(&'t str);

impl<'t> Scanner<'t> {
    /// `(dayname ','? S)? (daynum dsep monthname dsep year S time | monthname dsep daynum S time S year)`
    fn input(mut self) -> Option<DateTime> {
        if DAY_NAMES.iter().any(|name| self.word(name) || self.word(&name[..3])) {
            self.word(",");
            self.space()?;
        }
        let (year, month, day, time);
        if let Some(first) = self.month() {
            (month, day) = (first, self.separator()?.number(&[1, 2])?);
            time = self.space()?.time()?;
            year = self.space()?.year()?;
        } else {
            (day, month) = (self.number(&[1, 2])?, self.separator()?.month()?);
            year = self.separator()?.year()?;
            time = self.space()?.time()?;
        }
        let value = DateTime::from_date(year, month, day)?.at_time(time).ok().filter(|_| self.0.is_empty())?;
        // Adding nothing turns 24:00 into the start of the next day.
        value.plus_nanos(0, AtomicType::DateTime).ok()
    }

    fn month(&mut self) -> Option<u8> {
        MONTH_NAMES.iter().position(|name| self.word(&name[..3])).map(|index| index as u8 + 1)
    }

    /// `digit digit (digit digit)?`
    fn year(&mut self) -> Option<i32> {
        let digits = self.digits();
        let year = digits.parse().ok()?;
        if digits.len() == 2 { Some(1900 + year) } else { (digits.len() == 4).then_some(year) }
    }

    /// `hours ':' minutes (':' seconds)? (S? timezone)?`
    fn time(&mut self) -> Option<DateTime> {
        let hour = self.number(&[1, 2])?;
        let minute = self.word(":").then(|| self.number(&[2]))??;
        let (mut second, mut nanosecond) = (0, 0);
        if self.word(":") {
            second = self.number(&[2])?;
            if self.word(".") {
                nanosecond = parse_fraction(Some(self.digits()).filter(|digits| !digits.is_empty())?);
            }
        }
        let timezone = self.optional(Self::timezone).or(Some(Timezone::UTC));
        let exists = hour < 24 && minute < 60 && second < 60 || (hour, minute, second, nanosecond) == (24, 0, 0, 0);
        exists.then_some(DateTime { hour, minute, second, nanosecond, timezone, ..DateTime::REFERENCE })
    }

    /// `S? (tzname | [+-] hours ':'? minutes? (S? '(' S? tzname S? ')')?)`
    fn timezone(&mut self) -> Option<Timezone> {
        self.space();
        if let Some(hours) = self.zone_name() {
            return Timezone::from_minutes(hours * 60);
        }
        let sign = if self.word("-") { -1 } else { self.word("+").then_some(1)? };
        let digits = self.digits();
        let (hours, minutes): (i32, u8) = match digits.len() {
            1 | 2 if self.word(":") => (digits.parse().ok()?, self.optional(|rest| rest.number(&[2])).unwrap_or(0)),
            1 | 2 => (digits.parse().ok()?, 0),
            length @ (3 | 4) => (digits[..length - 2].parse().ok()?, digits[length - 2..].parse().ok()?),
            _ => return None,
        };
        self.optional(|rest| {
            rest.spaced("(")?.space();
            rest.zone_name()?;
            rest.spaced(")").map(drop)
        });
        Timezone::from_minutes(sign * (hours * 60 + i32::from(minutes))).filter(|_| minutes < 60)
    }

    fn zone_name(&mut self) -> Option<i32> {
        ZONES.iter().find(|(name, _)| self.word(name)).map(|&(_, hours)| hours)
    }

    /// `dsep ::= S | S? '-' S?`
    fn separator(&mut self) -> Option<&mut Self> {
        let before = self.0.len();
        self.spaced("-");
        self.space();
        (self.0.len() < before).then_some(self)
    }

    /// `S? word`
    fn spaced(&mut self, word: &str) -> Option<&mut Self> {
        self.space();
        self.word(word).then_some(self)
    }

    fn space(&mut self) -> Option<&mut Self> {
        self.0 = self.0.strip_prefix(is_space)?.trim_start_matches(is_space);
        Some(self)
    }

    /// Takes nothing unless `parse` succeeds.
    fn optional<T>(&mut self, parse: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut rest = *self;
        parse(&mut rest).inspect(|_| *self = rest)
    }

    /// Takes `word`, in any case, if it comes next.
    fn word(&mut self, word: &str) -> bool {
        let split = self.0.split_at_checked(word.len()).filter(|(start, _)| start.eq_ignore_ascii_case(word));
        split.inspect(|(_, rest)| self.0 = rest).is_some()
    }

    fn number(&mut self, lengths: &[usize]) -> Option<u8> {
        Some(self.digits()).filter(|digits| lengths.contains(&digits.len()))?.parse().ok()
    }

    fn digits(&mut self) -> &'t str {
        let digits;
        (digits, self.0) = lexical::split_digits(self.0);
        digits
    }
}
