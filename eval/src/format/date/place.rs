//! The `$place` of a formatting function, which decides the offset and the name of a time zone.

use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};
use kauri_tree::Text;

use crate::Result;
use crate::atomic::{AtomicType, DateTime, Timezone};

/// The standard times of North America, by their hours east of UTC.
const AMERICAN_ZONES: [(i32, &str); 7] =
    [(-4, "AST"), (-5, "EST"), (-6, "CST"), (-7, "MST"), (-8, "PST"), (-9, "AKST"), (-10, "HST")];

/// Where an event takes place.
pub struct Place(Region);

enum Region {
    Zone(TimeZone),
    NorthAmerica,
    OtherCountry,
}

impl Place {
    /// The place with an IANA name or a country code. Any other text gives the default, which is North America.
    pub fn named(name: &str) -> Self {
        Self(match name.len() {
            0 => Region::NorthAmerica,
            2 if name.eq_ignore_ascii_case("us") || name.eq_ignore_ascii_case("ca") => Region::NorthAmerica,
            2 => Region::OtherCountry,
            _ => TimeZone::get(name).map_or(Region::NorthAmerica, Region::Zone),
        })
    }

    /// A value of `ty` as the clocks here show it, and the name of its time zone if that has one.
    pub(super) fn localize(&self, value: DateTime, ty: AtomicType) -> Result<(DateTime, Option<Text<'static>>)> {
        let zone = match (&self.0, value.timezone().map(Timezone::minutes)) {
            (Region::Zone(zone), _) => zone,
            (_, Some(0)) => return Ok((value, Some("GMT".into()))),
            (Region::NorthAmerica, minutes) => {
                let name = AMERICAN_ZONES.into_iter().find(|(hours, _)| Some(hours * 60) == minutes);
                return Ok((value, name.map(|(_, name)| name.into())));
            }
            (Region::OtherCountry, _) => return Ok((value, None)),
        };
        let rule = zone.to_offset_info(if ty == AtomicType::Time { standard_time(zone) } else { instant(value, zone) });
        let Some(timezone) = Timezone::from_minutes(rule.offset().seconds() / 60) else { return Ok((value, None)) };
        // A zone with no name has its offset for an abbreviation.
        let name = Some(rule.abbreviation()).filter(|name| !name.starts_with(['+', '-']));
        Ok((value.adjusted_to(Some(timezone))?, name.map(Text::copied)))
    }
}

/// The nearest instant that the database covers. A value with no time zone is a local time in `zone`.
fn instant(value: DateTime, zone: &TimeZone) -> Timestamp {
    let nanos = value.instant(Timezone::UTC).clamp(Timestamp::MIN.as_nanosecond(), Timestamp::MAX.as_nanosecond());
    let instant = Timestamp::from_nanosecond(nanos).expect("the instant was clamped");
    match value.timezone() {
        Some(_) => instant,
        None => zone.to_timestamp(TimeZone::UTC.to_datetime(instant)).unwrap_or(instant),
    }
}

/// An instant of these days at which `zone` saves no daylight, for a time that has no date.
fn standard_time(zone: &TimeZone) -> Timestamp {
    let now = Timestamp::now();
    let seasons = (0..4).filter_map(|season| now.checked_add(SignedDuration::from_hours(season * 91 * 24)).ok());
    seasons.min_by_key(|&instant| zone.to_offset(instant)).unwrap_or(now)
}
