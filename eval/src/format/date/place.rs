//! The `$place` of a formatting function, which decides the offset and the name of a time zone.

use std::path::PathBuf;
use std::sync::LazyLock;
use std::{env, fs};

use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};
use kauri_tree::Text;

use crate::Result;
use crate::atomic::{AtomicType, DateTime, Timezone};

/// The zones of North America: their hours east of UTC in winter, their names then, and their IANA names.
const AMERICAN_ZONES: [(i32, &str, &str); 8] = [
    (-5, "EST", "America/New_York"),
    (-6, "CST", "America/Chicago"),
    (-7, "MST", "America/Denver"),
    (-8, "PST", "America/Los_Angeles"),
    (-9, "AKST", "America/Anchorage"),
    (-10, "HST", "Pacific/Honolulu"),
    (-10, "HST", "America/Adak"),
    (-4, "AST", "America/Halifax"),
];

/// Where an event takes place.
pub struct Place(Region);

enum Region {
    Zone(TimeZone),
    /// With its code in capitals.
    Country([u8; 2]),
    Unknown,
}

impl Place {
    /// The place with an IANA name or a country code. Any other text gives the default, which is North America.
    pub fn named(name: &str) -> Self {
        Self(match *name.as_bytes() {
            [] => Region::Unknown,
            [first, second] => Region::Country([first, second].map(|letter| letter.to_ascii_uppercase())),
            _ => TimeZone::get(name).map_or(Region::Unknown, Region::Zone),
        })
    }

    /// A value of `ty` as the clocks here show it, and the name of its time zone, if the place is one zone.
    pub(super) fn localize(&self, value: DateTime, ty: AtomicType) -> Result<(DateTime, Option<Text<'static>>)> {
        let Region::Zone(zone) = &self.0 else { return Ok((value, None)) };
        let (minutes, name) = rule_for(value, ty, zone);
        let Some(timezone) = Timezone::from_minutes(minutes) else { return Ok((value, None)) };
        Ok((value.adjusted_to(Some(timezone))?, name))
    }

    /// The name of a zone of this country that has the offset of `value` on its date.
    ///
    /// Saxon-HE has names only for the United States and Britain, and only if the place is given.
    pub(super) fn name_of_offset(&self, value: DateTime, ty: AtomicType, as_saxon: bool) -> Option<Text<'static>> {
        let minutes = value.timezone()?.minutes();
        let country = match self.0 {
            Region::Zone(_) => return None,
            Region::Country(code) if !as_saxon || [b"US", b"GB"].contains(&&code) => code,
            Region::Unknown if !as_saxon => *b"US",
            _ => return None,
        };
        let name_in = |zone: &str| {
            let (offset, name) = rule_for(value, ty, &TimeZone::get(zone).ok()?);
            name.filter(|_| offset == minutes)
        };
        let in_america = || {
            let in_winter = || AMERICAN_ZONES.iter().find(|zone| zone.0 * 60 == minutes).map(|zone| zone.1.into());
            AMERICAN_ZONES.iter().find_map(|zone| name_in(zone.2)).or_else(in_winter)
        };
        match &country {
            _ if minutes == 0 => Some("GMT".into()),
            _ if as_saxon => in_america().or_else(|| ["Europe/London", "Europe/Paris"].into_iter().find_map(name_in)),
            b"US" | b"CA" => in_america(),
            _ => zones_of(country).find_map(name_in),
        }
    }
}

/// The IANA names of the zones of a country, from the system's table.
fn zones_of<'z>(country: [u8; 2]) -> impl Iterator<Item = &'z str> {
    static TABLE: LazyLock<String> = LazyLock::new(|| {
        let folder = PathBuf::from(env::var_os("TZDIR").unwrap_or_else(|| "/usr/share/zoneinfo".into()));
        fs::read_to_string(folder.join("zone.tab")).unwrap_or_default()
    });
    TABLE.lines().filter(move |row| row.as_bytes().starts_with(&country)).filter_map(|row| row.split('\t').nth(2))
}

/// The minutes that `zone` is east of UTC at a value of `ty`, and its name then if it has one.
fn rule_for(value: DateTime, ty: AtomicType, zone: &TimeZone) -> (i32, Option<Text<'static>>) {
    let rule = zone.to_offset_info(if ty == AtomicType::Time { standard_time(zone) } else { instant(value, zone) });
    // A zone with no name has its offset for an abbreviation.
    let name = Some(rule.abbreviation()).filter(|name| !name.starts_with(['+', '-']));
    (rule.offset().seconds() / 60, name.map(Text::copied))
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
