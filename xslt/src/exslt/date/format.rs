//! `date:format-date`, whose patterns are those of Java's `SimpleDateFormat`. Names are English.

use kauri_eval::atomic::{AtomicType, DateTime};
use kauri_tree::Text;

use super::value::{Component, DateValue, written_year};
use super::{day_name, month_name, week_in_month};

pub(super) fn format_date(date: Text, pattern: Text) -> String {
    let Some(date_value) = DateValue::parse(&date) else { return String::new() };
    // What is missing on the right of a date counts as its least value.
    let date_value = if date_value.with(Component::Year).is_some() {
        DateValue { ty: AtomicType::DateTime, ..date_value }
    } else {
        date_value
    };
    let (mut result, mut is_quoted, mut chars) = (String::new(), false, pattern.chars().peekable());
    while let Some(next) = chars.next() {
        match next {
            '\'' if chars.next_if_eq(&'\'').is_none() => is_quoted = !is_quoted,
            letter if letter.is_ascii_alphabetic() && !is_quoted => {
                let width = 1 + std::iter::from_fn(|| chars.next_if_eq(&letter)).count();
                result.extend(field(date_value, letter, width));
            }
            literal => result.push(literal),
        }
    }
    result
}

/// What `width` repeats of a letter stand for. Nothing, if the date lacks that part or the letter has no meaning.
fn field(date_value: DateValue, letter: char, width: usize) -> Option<String> {
    let name = |name: &str| if width < 4 { &name[..3] } else { name }.to_owned();
    let number = |value: u64| {
        let digits = value.to_string();
        "0".repeat(width.saturating_sub(digits.len())) + &digits
    };
    let (year, date, time) =
        (date_value.with(Component::Year), date_value.with(Component::Date), date_value.with(Component::Time));
    let hour = time.map(DateTime::hour).map(u64::from);
    Some(match letter {
        'G' => if year?.year() > 0 { "AD" } else { "BC" }.to_owned(),
        'y' if width == 2 => number(written_year(year?).unsigned_abs() % 100),
        'y' => number(written_year(year?).unsigned_abs()),
        'M' if width > 2 => name(month_name(date_value.with(Component::Month)?)),
        'M' => number(date_value.with(Component::Month)?.month().into()),
        'd' => number(date_value.with(Component::Day)?.day().into()),
        'E' => name(day_name(date?)),
        'D' => number(date?.day_of_year().into()),
        'F' => number(date?.day().div_ceil(7).into()),
        'w' => number(date?.week_of_year().into()),
        'W' => number(week_in_month(date?).into()),
        'a' => if hour? < 12 { "AM" } else { "PM" }.to_owned(),
        'H' => number(hour?),
        'k' => number((hour? + 23) % 24 + 1),
        'K' => number(hour? % 12),
        'h' => number((hour? + 11) % 12 + 1),
        'm' => number(time?.minute().into()),
        's' => number(time?.second().into()),
        'S' => number((time?.nanosecond() / 1_000_000).into()),
        'z' | 'Z' => {
            let offset = date_value.value.timezone()?.minutes();
            let (sign, hours, minutes) = (if offset < 0 { '-' } else { '+' }, offset.abs() / 60, offset.abs() % 60);
            match letter {
                'Z' => format!("{sign}{hours:02}{minutes:02}"),
                _ if offset == 0 => "UTC".to_owned(),
                _ => format!("UTC{sign}{hours:02}:{minutes:02}"),
            }
        }
        _ => return None,
    })
}
