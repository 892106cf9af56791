//! The ways to show a time zone: Functions and Operators 3.1, section 9.8.4.6.

use super::Subject;
use crate::Result;
use crate::format::digits::{DigitFamily, Grouping};
use crate::format::english::Case;
use crate::format::{IntegerFormat, LetterValue};

/// The letters of the hours from -12 to +12.
const MILITARY_LETTERS: &[u8; 25] = b"YXWVUTSRQPONZABCDEFGHIKLM";

#[derive(Clone, Copy, Debug)]
pub(super) enum ZoneFormat {
    Offset(OffsetFormat),
    Military,
    Name(Case),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct OffsetFormat {
    digits: DigitFamily,
    hour_digits: usize,
    separator: Option<char>,
    omits_zero_minutes: bool,
    has_z_for_utc: bool,
}

impl ZoneFormat {
    /// The format that two presentation modifiers ask for, if there is one.
    pub fn parse(token: &str, second: &str) -> Result<Option<Self>> {
        let Some(digits) = token.chars().find_map(DigitFamily::of) else {
            return Ok(if token == "Z" { Some(Self::Military) } else { Case::of_names(token).map(Self::Name) });
        };
        IntegerFormat::from_token(token, LetterValue::default())?;
        let count = |part: &str| part.chars().filter(|&c| digits.contains(c)).count();
        let format = OffsetFormat { digits, has_z_for_utc: second == "t", ..OffsetFormat::FALLBACK };
        Ok(Some(Self::Offset(match token.char_indices().rfind(|&(_, c)| c != '#' && !digits.contains(c)) {
            Some((at, separator)) => {
                OffsetFormat { hour_digits: count(&token[..at]), separator: Some(separator), ..format }
            }
            None if token.chars().count() <= 2 => {
                OffsetFormat { hour_digits: count(token), omits_zero_minutes: true, ..format }
            }
            None => OffsetFormat { hour_digits: count(token).saturating_sub(2), separator: None, ..format },
        })))
    }

    /// Appends the time zone, with `prefix` before it if it is shown as an offset.
    pub fn write(self, subject: &Subject, prefix: &str, out: &mut String) {
        let minutes = subject.value.timezone().map(|timezone| timezone.minutes());
        match (self, minutes, subject.zone_name) {
            (Self::Military, None, _) => out.push('J'),
            (_, None, _) => {}
            (Self::Military, Some(minutes @ -720..=720), _) if minutes % 60 == 0 => {
                out.push(MILITARY_LETTERS[(minutes / 60 + 12) as usize].into());
            }
            (Self::Name(case), _, Some(name)) => case.write(name, out),
            (Self::Name(_), Some(minutes), None) if subject.imitates_saxon => {
                OffsetFormat { has_z_for_utc: true, ..OffsetFormat::FALLBACK }.write(minutes, "", out);
            }
            (Self::Offset(format), Some(minutes), _) => format.write(minutes, prefix, out),
            (_, Some(minutes), _) => OffsetFormat::FALLBACK.write(minutes, prefix, out),
        }
    }
}

impl OffsetFormat {
    /// `01:01`
    const FALLBACK: Self = Self {
        digits: DigitFamily::ASCII,
        hour_digits: 2,
        separator: Some(':'),
        omits_zero_minutes: false,
        has_z_for_utc: false,
    };

    fn write(self, offset: i32, prefix: &str, out: &mut String) {
        if offset == 0 && self.has_z_for_utc {
            return out.push('Z');
        }
        let write_number = |number: i32, least, out: &mut String| {
            self.digits.write_whole(itoa::Buffer::new().format(number.abs()).as_bytes(), least, &Grouping::NONE, out);
        };
        out.push_str(prefix);
        out.push(if offset < 0 { '-' } else { '+' });
        write_number(offset / 60, self.hour_digits, out);
        if offset % 60 != 0 || !self.omits_zero_minutes {
            out.extend(self.separator);
            write_number(offset % 60, 2, out);
        }
    }
}
