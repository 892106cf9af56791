//! A date or a time of any of the forms of XML Schema 1.0, which has no year zero.

use std::fmt;

use kauri_eval::atomic::{AtomicType as Type, DateTime};
use kauri_eval::library::Omittable;
use kauri_eval::{Context, Result};
use kauri_tree::Text;

/// A value, and the form that it was written in.
#[derive(Clone, Copy)]
pub(super) struct DateValue {
    pub value: DateTime,
    pub ty: Type,
}

/// The components that a function reads.
#[derive(Clone, Copy)]
pub(super) enum Component {
    Year,
    Month,
    Day,
    /// The year, the month and the day.
    Date,
    Time,
}

impl DateValue {
    /// The start of the run, in whole seconds.
    pub fn now(cx: &Context) -> Result<Self> {
        let seconds = cx.run().now()?.instant(cx.run().timezone()).div_euclid(1_000_000_000);
        Ok(Self { value: DateTime::from_unix(seconds as i64, 0, cx.run().timezone()), ty: Type::DateTime })
    }

    pub fn or_now(Omittable(text): Omittable<Text>, cx: &Context) -> Result<Option<Self>> {
        let Some(text) = text else {
            // libexslt leaves out the zone of the current date or time if that is UTC.
            let now = Self::now(cx)?;
            return Ok(Some(Self {
                value: now.value.with_timezone(now.value.timezone().filter(|it| it.minutes() != 0)),
                ..now
            }));
        };
        Ok(Self::parse(&text))
    }

    pub fn parse(text: &str) -> Option<Self> {
        let first_of = |text: &str, types: &[Type]| {
            types.iter().find_map(|&ty| Some(Self { value: DateTime::parse(text, ty).ok()?, ty }))
        };
        let dates = [Type::DateTime, Type::Date, Type::GYearMonth, Type::GYear];
        match text.as_bytes() {
            // The first edition of XML Schema ends a month with two hyphens.
            [b'-', b'-', _, _, b'-', b'-', ..] => {
                first_of(&text.replacen(text.get(..6)?, text.get(..4)?, 1), &[Type::GMonth])
            }
            [b'-', b'-', ..] => first_of(text, &[Type::GMonthDay, Type::GDay, Type::GMonth]),
            [b'-', ..] => {
                let (year, rest) = split_year(text);
                let year = year.parse::<i32>().ok().filter(|&number| number < 0 && year.len() > 4)?;
                first_of(&format!("{}{rest}", padded(i64::from(year) + 1)), &dates)
            }
            [_, _, b':', ..] => first_of(text, &[Type::Time]),
            [.., b'Z' | b'0'..=b'9'] if text.contains('T') => first_of(text, &dates[..1]).filter(Self::is_after_zero),
            _ => first_of(text, &dates[1..]).filter(Self::is_after_zero),
        }
    }

    fn is_after_zero(&self) -> bool {
        self.value.year() > 0
    }

    /// The value, if its form has the components.
    pub fn with(self, component: Component) -> Option<DateTime> {
        let has = match component {
            _ if self.ty == Type::DateTime => true,
            Component::Year => matches!(self.ty, Type::Date | Type::GYearMonth | Type::GYear),
            Component::Month => matches!(self.ty, Type::Date | Type::GYearMonth | Type::GMonth | Type::GMonthDay),
            Component::Day => matches!(self.ty, Type::Date | Type::GMonthDay | Type::GDay),
            Component::Date => self.ty == Type::Date,
            Component::Time => self.ty == Type::Time,
        };
        has.then_some(self.value)
    }
}

impl fmt::Display for DateValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.with(Component::Year).filter(|_| !self.is_after_zero()) {
            Some(value) => {
                write!(f, "{}{}", padded(written_year(value)), split_year(&value.display(self.ty).to_string()).1)
            }
            None => self.value.display(self.ty).fmt(f),
        }
    }
}

/// The year as it is written, where 1 BCE is -1.
pub(super) fn written_year(value: DateTime) -> i64 {
    i64::from(value.year()) - i64::from(value.year() <= 0)
}

fn split_year(text: &str) -> (&str, &str) {
    text.split_at(1 + text.bytes().skip(1).take_while(u8::is_ascii_digit).count())
}

fn padded(year: i64) -> String {
    format!("{}{:04}", if year < 0 { "-" } else { "" }, year.abs())
}
