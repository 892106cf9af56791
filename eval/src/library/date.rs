//! Dates, times and durations: Functions and Operators 3.1, sections 8.3, 9.3 to 9.6, 9.9 and 15.

use kauri_tree::Text;

use super::{Builtin, Omittable};
use crate::atomic::{Atomic, AtomicType, DateTime, Duration, Timezone};
use crate::{Context, Result, builtin};

/// Declares a function that gives a component of a value, or the empty sequence for the empty sequence.
macro_rules! component {
    ($signature:literal, $ty:ident::$method:ident) => {{
        fn component(value: Option<$ty>) -> Option<Atomic<'static>> {
            Some(value?.$method().into())
        }
        builtin!($signature, component(value))
    }};
}

pub(super) const FUNCTIONS: &[Builtin] = &[
    component!("fn:years-from-duration($arg as xs:duration?) as xs:integer?", Duration::years),
    component!("fn:months-from-duration($arg as xs:duration?) as xs:integer?", Duration::months),
    component!("fn:days-from-duration($arg as xs:duration?) as xs:integer?", Duration::days),
    component!("fn:hours-from-duration($arg as xs:duration?) as xs:integer?", Duration::hours),
    component!("fn:minutes-from-duration($arg as xs:duration?) as xs:integer?", Duration::minutes),
    component!("fn:seconds-from-duration($arg as xs:duration?) as xs:decimal?", Duration::seconds),
    component!("fn:year-from-dateTime($arg as xs:dateTime?) as xs:integer?", DateTime::year),
    component!("fn:month-from-dateTime($arg as xs:dateTime?) as xs:integer?", DateTime::month),
    component!("fn:day-from-dateTime($arg as xs:dateTime?) as xs:integer?", DateTime::day),
    component!("fn:hours-from-dateTime($arg as xs:dateTime?) as xs:integer?", DateTime::hour),
    component!("fn:minutes-from-dateTime($arg as xs:dateTime?) as xs:integer?", DateTime::minute),
    component!("fn:seconds-from-dateTime($arg as xs:dateTime?) as xs:decimal?", DateTime::seconds),
    component!("fn:year-from-date($arg as xs:date?) as xs:integer?", DateTime::year),
    component!("fn:month-from-date($arg as xs:date?) as xs:integer?", DateTime::month),
    component!("fn:day-from-date($arg as xs:date?) as xs:integer?", DateTime::day),
    component!("fn:hours-from-time($arg as xs:time?) as xs:integer?", DateTime::hour),
    component!("fn:minutes-from-time($arg as xs:time?) as xs:integer?", DateTime::minute),
    component!("fn:seconds-from-time($arg as xs:time?) as xs:decimal?", DateTime::seconds),
    builtin!("fn:timezone-from-dateTime($arg as xs:dateTime?) as xs:dayTimeDuration?", timezone(value)),
    builtin!("fn:timezone-from-date($arg as xs:date?) as xs:dayTimeDuration?", timezone(value)),
    builtin!("fn:timezone-from-time($arg as xs:time?) as xs:dayTimeDuration?", timezone(value)),
    builtin!("fn:dateTime($arg1 as xs:date?, $arg2 as xs:time?) as xs:dateTime?", date_time(date, time)),
    builtin!(
        "fn:adjust-dateTime-to-timezone($arg as xs:dateTime?, $timezone as xs:dayTimeDuration?) as xs:dateTime?",
        adjust(value, timezone, cx)
    )
    .optional(1),
    builtin!(
        "fn:adjust-date-to-timezone($arg as xs:date?, $timezone as xs:dayTimeDuration?) as xs:date?",
        adjust(value, timezone, cx)
    )
    .optional(1),
    builtin!(
        "fn:adjust-time-to-timezone($arg as xs:time?, $timezone as xs:dayTimeDuration?) as xs:time?",
        adjust(value, timezone, cx)
    )
    .optional(1),
    builtin!("fn:current-dateTime() as xs:dateTimeStamp", current_date_time(cx)),
    builtin!("fn:current-date() as xs:date", current_date(cx)),
    builtin!("fn:current-time() as xs:time", current_time(cx)),
    builtin!("fn:implicit-timezone() as xs:dayTimeDuration", implicit_timezone(cx)),
    builtin!("fn:parse-ietf-date($value as xs:string?) as xs:dateTime?", parse_ietf_date(text)),
];

fn typed(value: DateTime, ty: AtomicType) -> Atomic<'static> {
    Atomic::DateTime(value.restricted_to(ty), ty)
}

fn offset(timezone: Timezone) -> Atomic<'static> {
    Atomic::Duration(timezone.to_duration(), AtomicType::DayTimeDuration)
}

fn timezone(value: Option<DateTime>) -> Option<Atomic<'static>> {
    value?.timezone().map(offset)
}

fn date_time(date: Option<DateTime>, time: Option<DateTime>) -> Option<Result<Atomic<'static>>> {
    Some(date?.at_time(time?).map(|value| typed(value, AtomicType::DateTime)))
}

fn adjust(
    value: Option<Atomic>,
    timezone: Omittable<Option<Duration>>,
    cx: &Context,
) -> Result<Option<Atomic<'static>>> {
    let timezone = match timezone.0 {
        Some(duration) => duration.map(Timezone::from_duration).transpose()?,
        None => Some(cx.run().timezone()),
    };
    let Some(Atomic::DateTime(value, ty)) = value else { return Ok(None) };
    Ok(Some(typed(value.adjusted_to(timezone)?, ty.primitive())))
}

fn current_date_time(cx: &Context) -> Result<Atomic<'static>> {
    Ok(typed(cx.run().now()?, AtomicType::DateTimeStamp))
}

fn current_date(cx: &Context) -> Result<Atomic<'static>> {
    Ok(typed(cx.run().now()?, AtomicType::Date))
}

fn current_time(cx: &Context) -> Result<Atomic<'static>> {
    Ok(typed(cx.run().now()?, AtomicType::Time))
}

fn implicit_timezone(cx: &Context) -> Atomic<'static> {
    offset(cx.run().timezone())
}

fn parse_ietf_date(text: Option<Text>) -> Option<Result<Atomic<'static>>> {
    Some(DateTime::parse_ietf(&text?).map(|value| typed(value, AtomicType::DateTime)))
}
