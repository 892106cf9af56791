//! The one value behind the date, time and `xs:g*` types: its components and its place on the time line.

use super::{DAY, Duration, HOUR, MINUTE, SECOND, SECOND_PLACES, Timezone, calendar};
use crate::atomic::{AtomicType, Decimal};
use crate::{Error, Result, error};

/// A local date and time, with an optional time zone. The year is any `i32`.
///
/// The components that a type lacks hold the reference values by which Functions and Operators compares that type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DateTime {
    pub(super) year: i32,
    pub(super) month: u8,
    pub(super) day: u8,
    pub(super) hour: u8,
    pub(super) minute: u8,
    pub(super) second: u8,
    pub(super) nanosecond: u32,
    pub(super) timezone: Option<Timezone>,
}

/// The components that a type has.
#[derive(Clone, Copy)]
pub(super) struct Components {
    pub year: bool,
    pub month: bool,
    pub day: bool,
    pub time: bool,
}

impl Components {
    pub fn of(ty: AtomicType) -> Self {
        use AtomicType::{Date, DateTime, DateTimeStamp, GDay, GMonth, GMonthDay, GYear, GYearMonth, Time};
        Self {
            year: matches!(ty, DateTime | DateTimeStamp | Date | GYearMonth | GYear),
            month: matches!(ty, DateTime | DateTimeStamp | Date | GYearMonth | GMonthDay | GMonth),
            day: matches!(ty, DateTime | DateTimeStamp | Date | GMonthDay | GDay),
            time: matches!(ty, DateTime | DateTimeStamp | Time),
        }
    }
}

impl DateTime {
    /// A leap year and a long month, so that every `xs:gMonthDay` and `xs:gDay` is a date.
    pub(super) const REFERENCE: Self =
        Self { year: 1972, month: 12, day: 31, hour: 0, minute: 0, second: 0, nanosecond: 0, timezone: None };

    /// The instant so long after 1970 began in UTC, as seen in `timezone`. It saturates two billion years away.
    pub fn from_unix(seconds: i64, nanos: u32, timezone: Timezone) -> Self {
        const LIMIT: i64 = 2_000_000_000 * 365 * 86_400;
        let instant = i128::from(seconds.clamp(-LIMIT, LIMIT)) * SECOND + i128::from(nanos);
        Self::from_local_nanos(instant + timezone.nanos(), Some(timezone)).expect("the year is in range")
    }

    /// The start of a day, with no time zone, if there is such a day.
    pub fn from_date(year: i32, month: u8, day: u8) -> Option<Self> {
        let exists = (1..=12).contains(&month) && (1..=calendar::days_in_month(year.into(), month)).contains(&day);
        exists.then_some(Self { year, month, day, ..Self::REFERENCE })
    }

    fn from_local_nanos(nanos: i128, timezone: Option<Timezone>) -> Result<Self> {
        let (year, month, day) = calendar::date(nanos.div_euclid(DAY) as i64);
        let time = nanos.rem_euclid(DAY);
        Ok(Self {
            year: year.try_into().map_err(|_| overflow())?,
            month,
            day,
            hour: (time / HOUR) as u8,
            minute: (time % HOUR / MINUTE) as u8,
            second: (time % MINUTE / SECOND) as u8,
            nanosecond: (time % SECOND) as u32,
            timezone,
        })
    }

    /// Replaces the components that `ty` lacks with their reference values.
    #[must_use]
    pub fn restricted_to(self, ty: AtomicType) -> Self {
        let has = Components::of(ty);
        let reference = match ty {
            AtomicType::Time | AtomicType::GDay => Self::REFERENCE,
            _ => Self { month: 1, day: 1, ..Self::REFERENCE },
        };
        Self {
            year: if has.year { self.year } else { reference.year },
            month: if has.month { self.month } else { reference.month },
            day: if has.day { self.day } else { reference.day },
            timezone: self.timezone,
            ..if has.time { self } else { reference }
        }
    }

    /// This date at the time of day of `time`, in the time zone that either has: `fn:dateTime`.
    pub fn at_time(self, time: Self) -> Result<Self> {
        match (self.timezone, time.timezone) {
            (Some(one), Some(other)) if one != other => {
                Err(error!(FORG0008, "the date has the time zone {one} but the time has {other}"))
            }
            (one, other) => {
                Ok(Self { year: self.year, month: self.month, day: self.day, timezone: one.or(other), ..time })
            }
        }
    }

    /// The year, where 0 is 1 BCE.
    pub fn year(self) -> i32 {
        self.year
    }

    /// The month, from 1.
    pub fn month(self) -> u8 {
        self.month
    }

    /// The day of the month, from 1.
    pub fn day(self) -> u8 {
        self.day
    }

    /// The hour, below 24.
    pub fn hour(self) -> u8 {
        self.hour
    }

    /// The minute.
    pub fn minute(self) -> u8 {
        self.minute
    }

    /// The whole seconds.
    pub fn second(self) -> u8 {
        self.second
    }

    /// The fraction of the second.
    pub fn nanosecond(self) -> u32 {
        self.nanosecond
    }

    /// The seconds with their fraction.
    pub fn seconds(self) -> Decimal {
        Decimal::new((self.time_nanos() % MINUTE).into(), SECOND_PLACES)
    }

    /// The time zone.
    pub fn timezone(self) -> Option<Timezone> {
        self.timezone
    }

    /// The day of the week, from 1 for Monday to 7 for Sunday.
    pub fn day_of_week(self) -> u8 {
        // Day 0 was a Thursday.
        (self.day_number() + 3).rem_euclid(7) as u8 + 1
    }

    /// The day of the year, from 1.
    pub fn day_of_year(self) -> u16 {
        (self.day_number() - calendar::day_number(self.year.into(), 1, 1)) as u16 + 1
    }

    /// The ISO 8601 week, from 1. A week belongs to the year of its Thursday.
    pub fn week_of_year(self) -> u8 {
        let (year, ..) = calendar::date(self.thursday());
        ((self.thursday() - calendar::day_number(year, 1, 1)) / 7) as u8 + 1
    }

    /// The week of the month, from 1. A week belongs to the month of its Thursday.
    pub fn week_of_month(self) -> u8 {
        let (.., day) = calendar::date(self.thursday());
        day.div_ceil(7)
    }

    /// The same local time in another time zone, or in none.
    #[must_use]
    pub fn with_timezone(self, timezone: Option<Timezone>) -> Self {
        Self { timezone, ..self }
    }

    /// The same instant in another time zone, or the same local time if either zone is absent:
    /// `fn:adjust-dateTime-to-timezone`. Restrict the result if it is for a date or a time.
    pub fn adjusted_to(self, timezone: Option<Timezone>) -> Result<Self> {
        match (self.timezone, timezone) {
            (Some(old), Some(new)) => Self::from_local_nanos(self.instant(old) + new.nanos(), timezone),
            _ => Ok(self.with_timezone(timezone)),
        }
    }

    /// The nanoseconds since 1970 began in UTC. A value with no time zone is taken to be in `implicit`.
    pub fn instant(self, implicit: Timezone) -> i128 {
        self.local_nanos() - self.timezone.unwrap_or(implicit).nanos()
    }

    /// The time from `earlier` to this.
    pub fn since(self, earlier: Self, implicit: Timezone) -> Result<Duration> {
        Duration::from_nanos(self.instant(implicit) - earlier.instant(implicit))
    }

    /// Moves by whole months, to the last day of the month if it is too short.
    pub(in crate::atomic) fn plus_months(self, months: i128) -> Result<Self> {
        let months = i128::from(self.year) * 12 + i128::from(self.month - 1) + months;
        let year = i32::try_from(months.div_euclid(12)).map_err(|_| overflow())?;
        let month = months.rem_euclid(12) as u8 + 1;
        Ok(Self { year, month, day: self.day.min(calendar::days_in_month(year.into(), month)), ..self })
    }

    /// Moves a value of `ty` by the length of a duration. A time goes round the clock.
    pub(in crate::atomic) fn plus_nanos(self, nanos: i128, ty: AtomicType) -> Result<Self> {
        let nanos = if ty == AtomicType::Time { nanos % DAY } else { nanos };
        Ok(Self::from_local_nanos(self.local_nanos() + nanos, self.timezone)?.restricted_to(ty))
    }

    fn day_number(self) -> i64 {
        calendar::day_number(self.year.into(), self.month, self.day)
    }

    fn thursday(self) -> i64 {
        self.day_number() + 4 - i64::from(self.day_of_week())
    }

    fn time_nanos(self) -> i128 {
        let [hour, minute, second] = [self.hour, self.minute, self.second].map(i128::from);
        hour * HOUR + minute * MINUTE + second * SECOND + i128::from(self.nanosecond)
    }

    fn local_nanos(self) -> i128 {
        i128::from(self.day_number()) * DAY + self.time_nanos()
    }
}

#[cold]
fn overflow() -> Error {
    error!(FODT0001, "the year of the resulting date is out of range")
}
