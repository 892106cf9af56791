//! The pictures of dates and times: Functions and Operators 3.1, section 9.8.4.

#[cfg(feature = "unicode")]
mod cldr;
mod marker;
mod name;
mod place;
mod zone;

use marker::Marker;
pub use place::Place;

use super::Language;
use crate::atomic::{AtomicType, DateTime};
use crate::{Error, Result, bail, error};

/// The designators of all the calendars that the specification knows.
const DESIGNATORS: &str = "AD AH AME AM AP AS BE CB CE CL CS EE FE ISO JE KE KY ME MS NS OS RS SE SH SS TE VE VS";

/// A way to number years. All have the Gregorian months and the weeks of ISO 8601.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Calendar {
    /// Years have the numbers of their lexical forms, and the eras are AD and BC.
    #[default]
    Default,
    /// `AD`, in which year 0 is 1 BC.
    AnnoDomini,
    /// `CE`, in which year 0 is 1 BCE.
    CommonEra,
    /// `ISO`, in which the era is a minus sign or nothing.
    Iso,
    /// One that Kauri lacks. `AD` stands in, and the result says so.
    Other,
}

impl Calendar {
    /// The calendar with an expanded name. Fails with `FOFD1340` for an unknown name in no namespace.
    pub fn named(uri: &str, local: &str) -> Result<Self> {
        Ok(match (uri, local) {
            ("", "AD") => Self::AnnoDomini,
            ("", "CE") => Self::CommonEra,
            ("", "ISO") => Self::Iso,
            ("", _) if !DESIGNATORS.split(' ').any(|known| known == local) => {
                bail!(FOFD1340, "{local} is not the designator of a calendar")
            }
            _ => Self::Other,
        })
    }

    fn designator(self) -> &'static str {
        match self {
            Self::Default | Self::AnnoDomini | Self::Other => "AD",
            Self::CommonEra => "CE",
            Self::Iso => "ISO",
        }
    }

    /// The number of a year in its era.
    fn year(self, year: i32) -> u32 {
        year.unsigned_abs() + u32::from(year <= 0 && !matches!(self, Self::Default | Self::Iso))
    }

    fn era(self, year: i32) -> &'static str {
        match (self, year) {
            (Self::Iso, 0..) => "",
            (Self::Iso, _) => "-",
            (_, 1..) => self.designator(),
            (Self::CommonEra, _) => "BCE",
            _ => "BC",
        }
    }
}

/// The `$language`, `$calendar` and `$place` of a formatting function.
pub struct DateLocale<'l> {
    /// A language tag, or nothing for the default.
    pub language: &'l str,
    /// The calendar.
    pub calendar: Calendar,
    /// Where the event takes place.
    pub place: Place,
    /// Whether names are those that Saxon gives.
    pub imitates_saxon: bool,
}

/// A parsed picture.
#[derive(Clone, Debug)]
pub struct DatePicture(Vec<Part>);

#[derive(Clone, Debug)]
enum Part {
    Literal(String),
    Marker(Marker),
}

/// What the markers show.
struct Subject<'s> {
    value: DateTime,
    language: Language,
    /// The names of months and days, if they are not those of `language`.
    #[cfg(feature = "unicode")]
    names: Option<cldr::Names>,
    /// Whether numbers can be words and ordinals, which are those of `language`.
    has_words: bool,
    imitates_saxon: bool,
    calendar: Calendar,
    zone_name: Option<&'s str>,
}

impl DatePicture {
    /// Parses a picture for values of `ty`. Fails with `FOFD1340`, or `FOFD1350` if it asks for what they lack.
    pub fn parse(picture: &str, ty: AtomicType) -> Result<Self> {
        let (mut parts, mut rest) = (Vec::new(), picture);
        while !rest.is_empty() {
            let (part, length) = match (rest.find(['[', ']']).unwrap_or(rest.len()), rest.as_bytes()) {
                (0, [b'[', b'[', ..] | [b']', b']', ..]) => (Part::Literal(rest[..1].to_owned()), 2),
                (0, [b']', ..]) => {
                    return Err(invalid(picture, "has a ] that is neither doubled nor the end of a marker"));
                }
                (0, _) => {
                    let end = rest.find(']').ok_or_else(|| invalid(picture, "has a [ with no ] after it"))?;
                    (Part::Marker(Marker::parse(&rest[..=end], ty)?), end + 1)
                }
                (length, _) => (Part::Literal(rest[..length].to_owned()), length),
            };
            parts.push(part);
            rest = &rest[length..];
        }
        Ok(Self(parts))
    }

    /// Appends a value of `ty`, the type that the picture was parsed for.
    pub fn write(&self, value: DateTime, ty: AtomicType, locale: &DateLocale, out: &mut String) -> Result<()> {
        let language = Language::tagged(locale.language);
        #[cfg(feature = "unicode")]
        let names = language.is_none().then(|| cldr::Names::of(locale.language, self.has(Marker::shows_day))).flatten();
        #[cfg(feature = "unicode")]
        let has_words = names.is_none();
        #[cfg(not(feature = "unicode"))]
        let has_words = true;
        if language.is_none() && has_words {
            out.push_str("[Language: en]");
        }
        if locale.calendar == Calendar::Other {
            out.push_str("[Calendar: AD]");
        }
        let (value, zone_name) = locale.place.localize(value, ty)?;
        let of_offset = || locale.place.name_of_offset(value, ty, locale.imitates_saxon);
        let zone_name = zone_name.or_else(|| self.has(Marker::shows_zone_name).then(of_offset)?);
        let subject = Subject {
            value,
            language: language.unwrap_or_default(),
            #[cfg(feature = "unicode")]
            names,
            has_words,
            imitates_saxon: locale.imitates_saxon,
            calendar: locale.calendar,
            zone_name: zone_name.as_deref(),
        };
        for part in &self.0 {
            match part {
                Part::Literal(text) => out.push_str(text),
                Part::Marker(marker) => marker.write(&subject, out),
            }
        }
        Ok(())
    }

    fn has(&self, is_wanted: fn(&Marker) -> bool) -> bool {
        self.0.iter().any(|part| matches!(part, Part::Marker(marker) if is_wanted(marker)))
    }
}

#[cold]
fn invalid(picture: &str, fault: &str) -> Error {
    error!(FOFD1340, "the picture {picture:?} {fault}")
}
