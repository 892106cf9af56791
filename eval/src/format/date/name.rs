//! The components that are shown by name, and how a name is shortened to a width.

use super::Subject;
use crate::atomic::{DAY_NAMES, MONTH_NAMES};
use crate::format::english::Case;
use crate::format::{Language, german};

/// A component that has names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Named {
    Month,
    DayOfWeek,
    Era,
    HalfDay,
    Calendar,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct NameFormat {
    pub component: Named,
    pub case: Case,
    /// Whether the picture left the case open.
    pub has_default_case: bool,
    /// The widths, in characters.
    pub least: usize,
    pub most: usize,
}

impl NameFormat {
    pub fn write(self, subject: &Subject, out: &mut String) {
        let case = match self.component {
            Named::DayOfWeek if subject.imitates_saxon && self.has_default_case => Case::Title,
            _ => self.case,
        };
        #[cfg(feature = "unicode")]
        if let Some(name) = self.in_other_language(subject) {
            return case.write(&name, out);
        }
        if subject.imitates_saxon && subject.language == Language::English {
            return self.write_as_saxon(subject, case, out);
        }
        let name = self.whole(subject);
        case.write(if self.fits(name) { name } else { self.cut(name) }, out);
    }

    fn whole(self, &Subject { value, language, calendar, .. }: &Subject) -> &'static str {
        let (months, days) = match language {
            Language::English => (&MONTH_NAMES, &DAY_NAMES),
            Language::German => (&german::MONTH_NAMES, &german::DAY_NAMES),
        };
        match self.component {
            Named::Month => months[usize::from(value.month() - 1)],
            Named::DayOfWeek => days[usize::from(value.day_of_week() - 1)],
            Named::Era => calendar.era(value.year()),
            Named::HalfDay => ["am", "pm"][usize::from(value.hour() / 12)],
            Named::Calendar => calendar.designator(),
        }
    }

    /// The whole name, or else the language's abbreviation, with or without its full stop, or else the start.
    #[cfg(feature = "unicode")]
    fn in_other_language(self, Subject { value, names, .. }: &Subject) -> Option<String> {
        let names = names.as_ref()?;
        let name = |is_abbreviated| match self.component {
            Named::Month => names.month(value.month(), is_abbreviated),
            Named::DayOfWeek => names.day(value.day_of_week(), is_abbreviated),
            _ => None,
        };
        let whole = name(false)?;
        if self.fits(&whole) {
            return Some(whole);
        }
        let short = name(true)?;
        let fitting = [&short, short.trim_end_matches('.')].into_iter().find(|short| self.fits(short));
        Some(fitting.unwrap_or_else(|| self.cut(&whole)).to_owned())
    }

    fn write_as_saxon(self, subject: &Subject, case: Case, out: &mut String) {
        const SHORT_DAYS: [&str; 7] = ["Mon", "Tues", "Weds", "Thurs", "Fri", "Sat", "Sun"];
        const SHORTEST_DAYS: [&str; 7] = ["M", "Tu", "W", "Th", "F", "Sa", "Su"];
        let (name, day) = (self.whole(subject), || usize::from(subject.value.day_of_week() - 1));
        match self.component {
            Named::Month => case.write(start(name, self.most.max(3)), out),
            Named::DayOfWeek if self.fits(name) => case.write(name, out),
            Named::DayOfWeek if self.least == 1 && self.most <= 2 => case.write(SHORTEST_DAYS[day()], out),
            Named::DayOfWeek => case.write(start(SHORT_DAYS[day()], self.most), out),
            Named::HalfDay => {
                let dotted = ["a.m.", "p.m."][usize::from(subject.value.hour() / 12)];
                let case = if matches!(case, Case::Lower) { case } else { Case::Upper };
                case.write(if self.fits(dotted) { dotted } else { start(name, self.most) }, out);
            }
            Named::Era => out.push_str(if subject.value.year() > 0 { "AD" } else { "BC" }),
            Named::Calendar => out.push_str("Gregorian"),
        }
    }

    fn fits(self, name: &str) -> bool {
        name.chars().count() <= self.most
    }

    /// Three letters are the usual abbreviation.
    fn cut(self, name: &str) -> &str {
        start(name, self.least.max(3).min(self.most))
    }
}

fn start(name: &str, characters: usize) -> &str {
    name.char_indices().nth(characters).map_or(name, |(end, _)| &name[..end])
}
