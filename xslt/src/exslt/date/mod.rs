//! EXSLT's dates and times module. Its values are strings, and one that does not fit gives NaN or the empty string.

mod arithmetic;
mod format;
mod value;

use arithmetic::{add, add_duration, difference, duration, seconds, sum};
use format::format_date;
use kauri_eval::atomic::{AtomicType, DAY_NAMES, DateTime, MONTH_NAMES};
use kauri_eval::library::{Builtin, Omittable};
use kauri_eval::{Context, Item, Result, builtin};
use kauri_tree::Text;
use value::{Component, DateValue};

/// A function of one part of a date, which is the current one if it is left out.
macro_rules! part {
    ($signature:literal, $component:ident, $read:expr, $otherwise:expr) => {{
        fn apply(text: Omittable<Text>, cx: &Context) -> Result<Item<'static>> {
            let read: fn(DateTime) -> _ = $read;
            let value = DateValue::or_now(text, cx)?.and_then(|date_value| date_value.with(Component::$component));
            Ok(value.map_or_else(|| $otherwise.into(), |value| read(value).into()))
        }
        builtin!($signature, apply(text, cx)).optional(1)
    }};
}

/// A function of a numeric part of a date, which gives NaN if the date lacks that part.
macro_rules! number {
    ($signature:literal, $component:ident, $read:expr) => {
        part!($signature, $component, $read as fn(DateTime) -> f64, f64::NAN)
    };
}

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin!("date:date-time() as xs:string", date_time(cx)),
    part!("date:date($of as xs:string?) as xs:string", Date, |it| text_of(it, AtomicType::Date), Text::EMPTY),
    part!("date:time($of as xs:string?) as xs:string", Time, |it| text_of(it, AtomicType::Time), Text::EMPTY),
    part!("date:leap-year($of as xs:string?) as xs:anyAtomicType", Year, is_leap_year, f64::NAN),
    part!("date:month-name($of as xs:string?) as xs:string", Month, |it| Text::borrowed(month_name(it)), Text::EMPTY),
    part!("date:month-abbreviation($of as xs:string?) as xs:string", Month, |it| short(month_name(it)), Text::EMPTY),
    part!("date:day-name($of as xs:string?) as xs:string", Date, |it| Text::borrowed(day_name(it)), Text::EMPTY),
    part!("date:day-abbreviation($of as xs:string?) as xs:string", Date, |it| short(day_name(it)), Text::EMPTY),
    number!("date:year($of as xs:string?) as xs:double", Year, |it| value::written_year(it) as f64),
    number!("date:month-in-year($of as xs:string?) as xs:double", Month, |it| it.month().into()),
    number!("date:week-in-year($of as xs:string?) as xs:double", Date, |it| it.week_of_year().into()),
    number!("date:week-in-month($of as xs:string?) as xs:double", Date, |it| week_in_month(it).into()),
    number!("date:day-in-year($of as xs:string?) as xs:double", Date, |it| it.day_of_year().into()),
    number!("date:day-in-month($of as xs:string?) as xs:double", Day, |it| it.day().into()),
    number!("date:day-of-week-in-month($of as xs:string?) as xs:double", Date, |it| it.day().div_ceil(7).into()),
    number!("date:day-in-week($of as xs:string?) as xs:double", Date, |it| (it.day_of_week() % 7 + 1).into()),
    number!("date:hour-in-day($of as xs:string?) as xs:double", Time, |it| it.hour().into()),
    number!("date:minute-in-hour($of as xs:string?) as xs:double", Time, |it| it.minute().into()),
    number!("date:second-in-minute($of as xs:string?) as xs:double", Time, |it| it.seconds().to_f64()),
    builtin!("date:add($date as xs:string?, $duration as xs:string?) as xs:string", add(date, length)),
    builtin!("date:add-duration($one as xs:string?, $other as xs:string?) as xs:string", add_duration(one, other)),
    builtin!("date:sum($durations as item()*) as xs:string", sum(durations)),
    builtin!("date:difference($start as xs:string?, $end as xs:string?) as xs:string", difference(start, end)),
    builtin!("date:duration($seconds as xs:double?) as xs:string", duration(count, cx)).optional(1),
    builtin!("date:seconds($of as xs:string?) as xs:double", seconds(text, cx)).optional(1),
    builtin!("date:format-date($date as xs:string?, $pattern as xs:string?) as xs:string", format_date(date, pattern)),
];

fn date_time(cx: &Context) -> Result<String> {
    Ok(DateValue::now(cx)?.to_string())
}

fn text_of(value: DateTime, ty: AtomicType) -> Text<'static> {
    DateValue { value, ty }.to_string().into()
}

fn is_leap_year(value: DateTime) -> bool {
    DateTime::from_date(value.year(), 2, 29).is_some()
}

fn month_name(value: DateTime) -> &'static str {
    MONTH_NAMES[usize::from(value.month()) - 1]
}

fn day_name(value: DateTime) -> &'static str {
    DAY_NAMES[usize::from(value.day_of_week()) - 1]
}

fn short(name: &'static str) -> Text<'static> {
    Text::borrowed(&name[..3])
}

/// The first of the month is in week 1, and each Monday starts another.
fn week_in_month(value: DateTime) -> u8 {
    (value.day() + 7 - value.day_of_week()).div_ceil(7)
}
