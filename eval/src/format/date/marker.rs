//! The variable markers of a picture, such as `[MNn,3-3]`.

use super::name::{NameFormat, Named};
use super::zone::ZoneFormat;
use super::{Subject, invalid};
use crate::atomic::{AtomicType, is_space};
use crate::format::digits::DigitFamily;
use crate::format::english::Case;
use crate::format::{IntegerFormat, LetterValue};
use crate::{Error, ErrorCode, Result, W3cCode, bail};

/// The most that a marker may be padded to.
const WIDEST: usize = 10_000;

/// The decimal places of a second that a value has.
const SECOND_PLACES: usize = 9;

#[derive(Clone, Debug)]
pub(super) struct Marker {
    component: Component,
    presentation: Presentation,
    /// What is shorter is padded with spaces.
    least_width: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Component {
    Year,
    Month,
    Day,
    DayOfYear,
    DayOfWeek,
    WeekOfYear,
    WeekOfMonth,
    Era,
    Hour,
    HourOfHalfDay,
    HalfDay,
    Minute,
    Second,
    Fraction,
    Zone,
    ZoneFromGmt,
    Calendar,
}

#[derive(Clone, Debug)]
enum Presentation {
    /// With the power of ten that the number is reduced by, if there is one.
    Number(IntegerFormat, Option<u32>),
    Name(NameFormat),
    /// The format of the digits when they are reversed, and the most of them.
    Fraction(IntegerFormat, usize),
    Zone(ZoneFormat),
}

/// A width modifier. `*` is 1 as the least and `usize::MAX` as the most.
#[derive(Clone, Copy)]
struct Width {
    least: usize,
    most: usize,
}

impl Component {
    /// The component of a specifier, with its default presentation and the type that lacks it.
    fn specified_by(letter: char) -> Option<(Self, &'static str, Option<AtomicType>)> {
        let (of_dates, of_times) = (Some(AtomicType::Time), Some(AtomicType::Date));
        Some(match letter {
            'Y' => (Self::Year, "1", of_dates),
            'M' => (Self::Month, "1", of_dates),
            'D' => (Self::Day, "1", of_dates),
            'd' => (Self::DayOfYear, "1", of_dates),
            'F' => (Self::DayOfWeek, "n", of_dates),
            'W' => (Self::WeekOfYear, "1", of_dates),
            'w' => (Self::WeekOfMonth, "1", of_dates),
            'E' => (Self::Era, "N", of_dates),
            'H' => (Self::Hour, "1", of_times),
            'h' => (Self::HourOfHalfDay, "1", of_times),
            'P' => (Self::HalfDay, "n", of_times),
            'm' => (Self::Minute, "01", of_times),
            's' => (Self::Second, "01", of_times),
            'f' => (Self::Fraction, "1", of_times),
            'Z' => (Self::Zone, "01:01", None),
            'z' => (Self::ZoneFromGmt, "01:01", None),
            'C' => (Self::Calendar, "N", None),
            _ => return None,
        })
    }

    fn has_number(self) -> bool {
        !matches!(self, Self::Era | Self::HalfDay | Self::Calendar)
    }

    fn named(self) -> Option<Named> {
        Some(match self {
            Self::Month => Named::Month,
            Self::DayOfWeek => Named::DayOfWeek,
            Self::Era => Named::Era,
            Self::HalfDay => Named::HalfDay,
            Self::Calendar => Named::Calendar,
            _ => return None,
        })
    }

    fn number(self, &Subject { value, calendar, .. }: &Subject) -> u32 {
        match self {
            Self::Year => calendar.year(value.year()),
            Self::Month => value.month().into(),
            Self::Day => value.day().into(),
            Self::DayOfYear => value.day_of_year().into(),
            Self::DayOfWeek => value.day_of_week().into(),
            Self::WeekOfYear => value.week_of_year().into(),
            Self::WeekOfMonth => value.week_of_month().into(),
            Self::Hour => value.hour().into(),
            Self::HourOfHalfDay => u32::from(value.hour() + 11) % 12 + 1,
            Self::Minute => value.minute().into(),
            Self::Second => value.second().into(),
            _ => unreachable!("{self:?} is not shown as an integer"),
        }
    }
}

impl Marker {
    /// Parses a marker with its brackets, for values of `ty`.
    pub fn parse(marker: &str, ty: AtomicType) -> Result<Self> {
        let text = marker[1..marker.len() - 1].replace(is_space, "");
        let Some((component, default, lacked_by)) = text.chars().next().and_then(Component::specified_by) else {
            return Err(invalid(marker, "does not start with the letter of a component"));
        };
        let (modifiers, width) = match text[1..].rsplit_once(',') {
            Some((modifiers, width)) => (modifiers, Some(Width::parse(width, marker)?)),
            None => (&text[1..], None),
        };
        let first = modifiers.strip_suffix(['a', 't', 'c', 'o']).filter(|first| !first.is_empty()).unwrap_or(modifiers);
        let present = |token| {
            let presentation = Presentation::parse(component, token, &modifiers[first.len()..], width);
            presentation.map_err(|error| error.recoded(W3cCode::FOFD1340))
        };
        let presentation = match present(first)? {
            Some(presentation) => presentation,
            None => match present(default)?.expect("a component has its default presentation") {
                Presentation::Name(format) => Presentation::Name(NameFormat { has_default_case: true, ..format }),
                other => other,
            },
        };
        if lacked_by == Some(ty) {
            bail!(FOFD1350, "an {ty} has no component for the marker {marker}");
        }
        Ok(Self { component, presentation, least_width: width.map_or(0, |width| width.least) })
    }

    #[cfg(feature = "unicode")]
    pub fn shows_day(&self) -> bool {
        self.component == Component::Day
    }

    pub fn shows_zone_name(&self) -> bool {
        matches!(self.presentation, Presentation::Zone(ZoneFormat::Name(_)))
    }

    pub fn write(&self, subject: &Subject, out: &mut String) {
        let start = out.len();
        match &self.presentation {
            Presentation::Number(format, modulus) => {
                let number = self.component.number(subject);
                let number = modulus.map_or(number, |modulus| number % modulus).into();
                match (subject.has_words, subject.imitates_saxon) {
                    (false, _) => format.clone().without_words().write(&number, out),
                    (_, true) => format.clone().imitating_saxon(true).write_in(subject.language, &number, out),
                    _ => format.write_in(subject.language, &number, out),
                }
            }
            Presentation::Name(format) => format.write(subject, out),
            Presentation::Fraction(format, most) => write_fraction(subject.value.nanosecond(), format, *most, out),
            Presentation::Zone(format) => {
                let prefix = if self.component == Component::ZoneFromGmt { "GMT" } else { "" };
                format.write(subject, prefix, out);
            }
        }
        if self.least_width > 0 && out.len() > start {
            out.extend(std::iter::repeat_n(' ', self.least_width.saturating_sub(out[start..].chars().count())));
        }
    }
}

impl Presentation {
    /// What the two presentation modifiers ask for, or `None` if the component cannot be shown in that way.
    fn parse(component: Component, token: &str, second: &str, width: Option<Width>) -> Result<Option<Self>> {
        let Width { least, most } = width.unwrap_or(Width { least: 1, most: usize::MAX });
        if matches!(component, Component::Zone | Component::ZoneFromGmt) {
            return Ok(ZoneFormat::parse(token, second)?.map(Self::Zone));
        }
        if let Some(case) = Case::of_names(token) {
            let format = |component| NameFormat { component, case, has_default_case: false, least, most };
            return Ok(component.named().map(format).map(Self::Name));
        }
        if token.is_empty() || !component.has_number() {
            return Ok(None);
        }
        let is_decimal = token.chars().any(|c| DigitFamily::of(c).is_some());
        let signs = token.chars().filter(|&c| c == '#' || DigitFamily::of(c).is_some()).count();
        // A pattern of several digits limits a fraction and a year to that many.
        let limit = if is_decimal && signs > 1 { signs } else { usize::MAX };
        if component == Component::Fraction {
            if !is_decimal {
                return Ok(None);
            }
            let format = IntegerFormat::from_token(&token.chars().rev().collect::<String>(), LetterValue::default())?;
            let most = if width.is_some() { most.max(signs) } else { limit };
            return Ok(Some(Self::Fraction(format.with_digits(least..=usize::MAX), most)));
        }
        let letters = if second == "t" { LetterValue::Traditional } else { LetterValue::Alphabetic };
        let format = IntegerFormat::from_token(token, letters)?.ordinal(second == "o");
        if format.is_decimal() && !is_decimal {
            return Ok(None);
        }
        let kept = match component {
            Component::Year if most == usize::MAX => limit.max(least),
            Component::Year => most,
            _ => usize::MAX,
        };
        let modulus = u32::try_from(kept).ok().and_then(|kept| 10_u32.checked_pow(kept));
        Ok(Some(Self::Number(format.with_digits(least..=kept), modulus)))
    }
}

impl Width {
    /// `min-width ('-' max-width)?`
    fn parse(text: &str, marker: &str) -> Result<Self> {
        let bound = |text: &str, unbounded| match text {
            "*" => Some(unbounded),
            _ if text.is_empty() || !text.bytes().all(|byte| byte.is_ascii_digit()) => None,
            _ => Some(text.parse().unwrap_or(usize::MAX)),
        };
        let (least, most) = text.split_once('-').unwrap_or((text, "*"));
        match (bound(least, 1), bound(most, usize::MAX)) {
            (Some(least @ 1..=WIDEST), Some(most)) if least <= most => Ok(Self { least, most }),
            (Some(least @ 1..), Some(most)) if least <= most => {
                Err(Error::new(ErrorCode::LIMIT, format!("the marker {marker} is wider than {WIDEST} characters")))
            }
            _ => Err(invalid(marker, "needs a least width of 1 or more, and a greatest width that is no less")),
        }
    }
}

/// Separators count from the point, so the digits are written as an integer backwards.
fn write_fraction(nanosecond: u32, reversed_format: &IntegerFormat, most: usize, out: &mut String) {
    let places = most.min(SECOND_PLACES) as u32;
    let kept = nanosecond / 10_u32.pow(SECOND_PLACES as u32 - places);
    let reversed = (0..places).fold(0, |reversed, place| reversed * 10 + kept / 10_u32.pow(place) % 10);
    let mut backwards = String::new();
    reversed_format.write(&reversed.into(), &mut backwards);
    out.extend(backwards.chars().rev());
}
