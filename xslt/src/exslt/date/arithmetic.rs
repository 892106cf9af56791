//! Sums and differences of dates and durations. A date with no time zone is in UTC.

use kauri_eval::atomic::{Arithmetic, Atomic, AtomicType as Type, Duration, Timezone};
use kauri_eval::library::{Omittable, Stream};
use kauri_eval::{Context, Result};
use kauri_tree::Text;

use super::value::{Component, DateValue};

const NANOS_IN_SECOND: f64 = 1e9;

/// The forms that have a year, from the least precise to the most.
const PRECISIONS: [Type; 4] = [Type::GYear, Type::GYearMonth, Type::Date, Type::DateTime];

/// Months and nanoseconds, which unlike those of a [`Duration`] may differ in sign.
#[derive(Clone, Copy, Default)]
struct SignedDuration {
    months: i128,
    nanos: i128,
}

impl SignedDuration {
    fn parse(text: &str) -> Option<Self> {
        let duration = Duration::parse(text, Type::Duration).ok()?;
        Some(Self { months: duration.total_months().into(), nanos: duration.total_nanos() })
    }

    fn plus(self, other: Self) -> Option<Self> {
        Some(Self { months: self.months.checked_add(other.months)?, nanos: self.nanos.checked_add(other.nanos)? })
    }
}

/// The empty string stands for a length that is missing or cannot be written.
fn text_of(length: Option<SignedDuration>) -> String {
    let length = length.filter(|it| it.months.signum() * it.nanos.signum() >= 0);
    match length.and_then(|it| Duration::new(it.months, it.nanos)) {
        Some(duration) if duration == Duration::default() => "P0D".to_owned(),
        Some(duration) => duration.display(Type::Duration).to_string(),
        None => String::new(),
    }
}

pub(super) fn add(date: Text, length: Text) -> String {
    let sum =
        DateValue::parse(&date).zip(SignedDuration::parse(&length)).and_then(|(start, length)| moved(start, length));
    sum.map(|date_value| date_value.to_string()).unwrap_or_default()
}

/// The result has the form of `start`, or the least precise one after it that loses nothing.
fn moved(start: DateValue, length: SignedDuration) -> Option<DateValue> {
    let steps = [
        Atomic::Duration(Duration::from_months(length.months).ok()?, Type::YearMonthDuration),
        Atomic::Duration(Duration::from_nanos(length.nanos).ok()?, Type::DayTimeDuration),
    ];
    let from = Atomic::DateTime(start.with(Component::Year)?, Type::DateTime);
    let sum = steps.iter().try_fold(from, |sum, step| Arithmetic::Add.apply(&sum, step, Timezone::UTC));
    let Ok(Atomic::DateTime(value, _)) = sum else { return None };
    let ty = PRECISIONS.into_iter().skip_while(|&ty| ty != start.ty).find(|&ty| value.restricted_to(ty) == value)?;
    let timezone = value.timezone().or((ty == Type::DateTime).then_some(Timezone::UTC));
    Some(DateValue { value: value.with_timezone(timezone), ty })
}

pub(super) fn add_duration(one: Text, other: Text) -> String {
    text_of(SignedDuration::parse(&one).zip(SignedDuration::parse(&other)).and_then(|(one, other)| one.plus(other)))
}

pub(super) fn sum(durations: Stream) -> Result<String> {
    let (mut total, mut is_empty) = (Some(SignedDuration::default()), true);
    durations.for_each(|item| {
        total = total.zip(SignedDuration::parse(&item.into_string()?)).and_then(|(total, length)| total.plus(length));
        is_empty = false;
        Ok(())
    })?;
    Ok(text_of(total.filter(|_| !is_empty)))
}

pub(super) fn difference(start: Text, end: Text) -> String {
    text_of(DateValue::parse(&start).zip(DateValue::parse(&end)).and_then(|(start, end)| between(start, end)))
}

/// Both are cut to the less precise form. The length is in months if that has no day.
fn between(start: DateValue, end: DateValue) -> Option<SignedDuration> {
    let ty = PRECISIONS.into_iter().find(|&ty| ty == start.ty || ty == end.ty)?;
    let (start, end) = (start.with(Component::Year)?.restricted_to(ty), end.with(Component::Year)?.restricted_to(ty));
    Some(if matches!(ty, Type::GYear | Type::GYearMonth) {
        let [start, end] = [start, end].map(|it| i128::from(it.year()) * 12 + i128::from(it.month()));
        SignedDuration { months: end - start, nanos: 0 }
    } else {
        SignedDuration { months: 0, nanos: end.instant(Timezone::UTC) - start.instant(Timezone::UTC) }
    })
}

pub(super) fn duration(Omittable(count): Omittable<Option<f64>>, cx: &Context) -> Result<String> {
    let count = count.map_or_else(|| seconds(Omittable(None), cx).map(Some), Ok)?;
    let nanos = |count: f64| {
        (count.trunc() as i128)
            .checked_mul(NANOS_IN_SECOND as i128)?
            .checked_add((count.fract() * NANOS_IN_SECOND).round() as i128)
    };
    Ok(text_of(
        count.filter(|count| count.is_finite()).and_then(nanos).map(|nanos| SignedDuration { months: 0, nanos }),
    ))
}

/// The length of a duration that has no months, or the time since 1970.
pub(super) fn seconds(text: Omittable<Text>, cx: &Context) -> Result<f64> {
    let nanos = match text.0.as_deref().and_then(SignedDuration::parse) {
        Some(length) => (length.months == 0).then_some(length.nanos),
        None => {
            DateValue::or_now(text, cx)?.and_then(|it| it.with(Component::Year)).map(|it| it.instant(Timezone::UTC))
        }
    };
    let unit = NANOS_IN_SECOND as i128;
    Ok(nanos.map_or(f64::NAN, |nanos| (nanos / unit) as f64 + (nanos % unit) as f64 / NANOS_IN_SECOND))
}
