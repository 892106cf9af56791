//! The current date and time, and the time zone of the system.

use std::path::PathBuf;
use std::sync::LazyLock;
use std::{env, fs};

use jiff::Timestamp;
use jiff::tz::TimeZone;

use crate::atomic::{DateTime, Timezone};
use crate::{Result, error, stack};

/// Where the time comes from. The environment is read once in a process.
enum Clock {
    System(TimeZone),
    /// `SOURCE_DATE_EPOCH`, with which a build asks for the same output every time.
    Fixed(Result<DateTime>),
}

/// The present instant, in the implicit time zone. Fails only if `SOURCE_DATE_EPOCH` is wrong.
pub(super) fn now() -> Result<DateTime> {
    static CLOCK: LazyLock<Clock> = LazyLock::new(|| match env::var_os("SOURCE_DATE_EPOCH") {
        Some(seconds) if !seconds.is_empty() => Clock::Fixed(from_epoch(&seconds.to_string_lossy())),
        _ => Clock::System(stack::with_large_frame(system_zone)),
    });
    match &*CLOCK {
        Clock::Fixed(instant) => instant.clone(),
        Clock::System(zone) => {
            let now = Timestamp::now();
            let timezone = Timezone::from_minutes(zone.to_offset(now).seconds() / 60).unwrap_or_default();
            Ok(DateTime::from_unix(now.as_second(), now.subsec_nanosecond().unsigned_abs(), timezone))
        }
    }
}

fn from_epoch(seconds: &str) -> Result<DateTime> {
    let invalid = |_| error!(FORG0001, "SOURCE_DATE_EPOCH must be a whole number of seconds, but is {seconds:?}");
    Ok(DateTime::from_unix(seconds.parse().map_err(invalid)?, 0, Timezone::UTC))
}

/// Every comparison asks for the zone, so its file is read directly: opening the database lists all of them.
fn system_zone() -> TimeZone {
    let name = env::var("TZ").unwrap_or_else(|_| "/etc/localtime".into());
    let folder = PathBuf::from(env::var_os("TZDIR").unwrap_or_else(|| "/usr/share/zoneinfo".into()));
    let file = Some(folder.join(name.trim_start_matches(':'))).filter(|path| path.is_file());
    file.and_then(|path| fs::read(path).ok())
        .and_then(|rules| TimeZone::tzif("Local", &rules).ok())
        .or_else(|| posix_zone(&name))
        .unwrap_or_else(TimeZone::system)
}

/// The zone of a POSIX rule. One that names a summer time but no dates has those of the United States, as in glibc.
fn posix_zone(rule: &str) -> Option<TimeZone> {
    let rule = rule.trim_start_matches(':');
    TimeZone::posix(rule).or_else(|_| TimeZone::posix(&format!("{rule},M3.2.0,M11.1.0"))).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_posix_rule_needs_no_dates() {
        let minutes = |rule| {
            let zone = posix_zone(rule).unwrap();
            ["2030-01-15T00:00Z", "2030-07-15T00:00Z"].map(|at| zone.to_offset(at.parse().unwrap()).seconds() / 60)
        };
        assert_eq!(minutes("EET-2EEST"), [120, 180]);
        assert_eq!(minutes(":<-03>3<-01>1"), [-180, -60]);
        assert_eq!(minutes("NPT-5:45"), [345, 345]);
        assert_eq!(minutes("NZST-12NZDT,M9.5.0,M4.1.0/3"), [780, 720]);
        assert!(posix_zone("Nowhere/Land").is_none());
    }
}
