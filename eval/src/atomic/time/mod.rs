//! Dates, times, durations and time zones, to the nanosecond.

mod calendar;
mod date_time;
mod date_time_text;
mod duration;
mod ietf;
mod timezone;

use std::fmt;

pub use date_time::DateTime;
pub use duration::Duration;
pub use timezone::Timezone;

/// The English names of the months.
#[rustfmt::skip]
pub const MONTH_NAMES: [&str; 12] = [
    "January", "February", "March", "April", "May", "June", "July", "August", "September", "October", "November",
    "December",
];

/// The English names of the days of the week.
pub const DAY_NAMES: [&str; 7] = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];

// Units of time, in nanoseconds.
const SECOND: i128 = 1_000_000_000;
const MINUTE: i128 = 60 * SECOND;
const HOUR: i128 = 60 * MINUTE;
const DAY: i128 = 24 * HOUR;

/// The decimal places of a second that are kept.
const SECOND_PLACES: u32 = 9;

/// The nanoseconds that the digits after a point spell. Further digits are dropped.
fn parse_fraction(digits: &str) -> u32 {
    let padded = digits.bytes().chain(std::iter::repeat(b'0')).take(SECOND_PLACES as usize);
    padded.fold(0, |sum, digit| sum * 10 + u32::from(digit - b'0'))
}

/// Writes a point and the fewest digits, or nothing for zero.
fn write_fraction(f: &mut fmt::Formatter<'_>, mut nanos: u32) -> fmt::Result {
    if nanos == 0 {
        return Ok(());
    }
    let mut places = SECOND_PLACES as usize;
    while nanos.is_multiple_of(10) {
        (nanos, places) = (nanos / 10, places - 1);
    }
    write!(f, ".{nanos:0places$}")
}
