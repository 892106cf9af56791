//! The names of months and days in the languages of the Unicode CLDR.

use icu_calendar::{Date, Gregorian};
use icu_datetime::fieldsets::enums::DateFieldSet;
use icu_datetime::pattern::{DateTimePattern, FixedCalendarDateTimeNames, MonthNameLength, WeekdayNameLength};
use icu_locale_core::Locale;
use writeable::TryWriteable;

type Formatter = FixedCalendarDateTimeNames<Gregorian, DateFieldSet>;

/// The names of one language.
pub(super) struct Names {
    locale: Locale,
    /// Whether months have the form that goes with the number of a day, which in many languages is the genitive.
    accompany_day: bool,
}

impl Names {
    /// The names of the language with this tag, if there are any.
    pub fn of(tag: &str, accompany_day: bool) -> Option<Self> {
        let names = Self { locale: tag.parse().ok()?, accompany_day };
        // An unknown language gets the names of the root locale.
        (names.month(1, false)? != "M01").then_some(names)
    }

    /// January is 1.
    pub fn month(&self, month: u8, is_abbreviated: bool) -> Option<String> {
        let (length, pattern) = match (self.accompany_day, is_abbreviated) {
            (true, false) => (MonthNameLength::Wide, "MMMM"),
            (true, true) => (MonthNameLength::Abbreviated, "MMM"),
            (false, false) => (MonthNameLength::StandaloneWide, "LLLL"),
            (false, true) => (MonthNameLength::StandaloneAbbreviated, "LLL"),
        };
        write(self.formatter().include_month_names(length).ok()?, pattern, month, 1)
    }

    /// Monday is 1.
    pub fn day(&self, day: u8, is_abbreviated: bool) -> Option<String> {
        let (length, pattern) =
            if is_abbreviated { (WeekdayNameLength::Abbreviated, "EEE") } else { (WeekdayNameLength::Wide, "EEEE") };
        write(self.formatter().include_weekday_names(length).ok()?, pattern, 1, day)
    }

    fn formatter(&self) -> Formatter {
        Formatter::new_without_number_formatting((&self.locale).into())
    }
}

fn write(formatter: &Formatter, pattern: &str, month: u8, day: u8) -> Option<String> {
    const STARTS_ON_MONDAY: i32 = 2001;
    let (pattern, date) =
        (pattern.parse::<DateTimePattern>().ok()?, Date::try_new_gregorian(STARTS_ON_MONDAY, month, day).ok()?);
    let formatted = formatter.with_pattern_unchecked(&pattern).format(&date);
    Some(formatted.try_write_to_string().ok()?.into_owned())
}
