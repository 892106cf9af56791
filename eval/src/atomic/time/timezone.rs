//! Offsets from UTC.

use std::fmt;

use super::{Duration, MINUTE};
use crate::atomic::AtomicType;
use crate::{Result, error};

/// An offset east of UTC, in whole minutes and at most 14 hours either way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Timezone(i16);

impl Timezone {
    /// No offset.
    pub const UTC: Self = Self(0);

    /// The offset of so many minutes, if that is in range.
    pub fn from_minutes(minutes: i32) -> Option<Self> {
        (minutes.unsigned_abs() <= 14 * 60).then_some(Self(minutes as i16))
    }

    /// The offset that an `xs:dayTimeDuration` gives.
    pub fn from_duration(duration: Duration) -> Result<Self> {
        let nanos = duration.total_nanos();
        let minutes = i32::try_from(nanos / MINUTE).ok().filter(|_| nanos % MINUTE == 0);
        minutes.and_then(Self::from_minutes).ok_or_else(|| {
            let duration = duration.display(AtomicType::DayTimeDuration);
            error!(FODT0003, "{duration} is not a time zone, which is whole minutes and at most 14 hours")
        })
    }

    /// The minutes east of UTC.
    pub fn minutes(self) -> i32 {
        self.0.into()
    }

    /// The offset as an `xs:dayTimeDuration`.
    pub fn to_duration(self) -> Duration {
        Duration::from_nanos(self.nanos()).expect("14 hours are in range")
    }

    pub(super) fn nanos(self) -> i128 {
        i128::from(self.0) * MINUTE
    }
}

impl fmt::Display for Timezone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (sign, minutes) = (if self.0 < 0 { '-' } else { '+' }, self.0.abs());
        if minutes == 0 { f.write_str("Z") } else { write!(f, "{sign}{:02}:{:02}", minutes / 60, minutes % 60) }
    }
}
