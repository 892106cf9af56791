//! `format-number` as libxslt has it: in doubles, with halves rounded up, and with no picture refused.

use std::iter::Peekable;
use std::str::Chars;

use super::DecimalFormat;
use super::digits::{DigitFamily, Grouping};
use crate::Result;

/// More places than this would scale a double to infinity.
const MOST_PLACES: usize = 308;

#[derive(Default)]
struct Picture {
    prefix: String,
    suffix: String,
    has_whole_part: bool,
    least_whole: usize,
    /// The size of the last group, which all then have.
    group: Option<usize>,
    has_point: bool,
    least_fraction: usize,
    most_fraction: usize,
}

/// `value`, written by `picture` or, if that makes no sense, by `0.0####`.
pub fn write_leniently(value: f64, picture: &str, format: &DecimalFormat) -> String {
    if value.is_nan() {
        return format.nan.clone();
    }
    let sign = if value < 0.0 { format.minus_sign.to_string() } else { String::new() };
    if value.is_infinite() {
        return sign + &format.infinity;
    }
    let mut chars = picture.chars().peekable();
    let fallback = || Picture { least_whole: 1, least_fraction: 1, most_fraction: 5, ..Picture::default() };
    let positive = Picture::parse(&mut chars, format).unwrap_or_else(fallback);
    let negative = chars.next_if_eq(&format.pattern_separator).and_then(|_| Picture::parse(&mut chars, format));
    let differs = |it: &Picture| (&it.prefix, &it.suffix) != (&positive.prefix, &positive.suffix);
    let (prefix, suffix) =
        match negative.filter(|it| value < 0.0 && differs(it) && it.prefix.len() + it.suffix.len() > 0) {
            Some(negative) => (negative.prefix, negative.suffix),
            None => (sign + &positive.prefix, positive.suffix.clone()),
        };
    let multiplier = prefix.chars().chain(suffix.chars()).find_map(|c| match c {
        _ if c == format.percent => Some(100.0),
        _ if c == format.per_mille => Some(1000.0),
        _ => None,
    });
    let mut text = prefix;
    positive.write((value.abs() * multiplier.unwrap_or(1.0)).min(f64::MAX), format, &mut text);
    text + &suffix
}

impl DecimalFormat {
    /// Sets a property as libxslt does, which takes the first of several characters, and any character for zero.
    pub fn set_leniently(&mut self, name: &str, value: &str) -> Result<()> {
        let Some(first) = value.chars().next().filter(|_| !matches!(name, "infinity" | "NaN")) else {
            return self.set(name, value);
        };
        match DigitFamily::starting_at(first).filter(|_| name == "zero-digit") {
            Some(digits) => self.digits = digits,
            None => self.set(name, &value[..first.len_utf8()])?,
        }
        Ok(())
    }
}

impl Picture {
    /// Reads as far as a pattern separator.
    fn parse(chars: &mut Peekable<Chars<'_>>, format: &DecimalFormat) -> Option<Self> {
        let (zero, digit, comma) = (format.digits.zero(), format.optional_digit, format.grouping_separator);
        let mut picture = Self { prefix: affix(chars, format)?, ..Self::default() };
        while let Some(c) = chars.next_if(|c| [zero, digit, comma].contains(c) && *c != format.decimal_separator) {
            if c == digit && picture.least_whole > 0 {
                return None;
            }
            picture.group = if c == comma { Some(0) } else { picture.group.map(|size| size + 1) };
            picture.least_whole += usize::from(c == zero);
            picture.has_whole_part |= c != comma;
        }
        picture.has_point = chars.next_if_eq(&format.decimal_separator).is_some();
        while let Some(c) = chars.next_if(|c| [zero, digit, comma].contains(c)) {
            if c == zero && picture.most_fraction > picture.least_fraction {
                return None;
            }
            picture.least_fraction += usize::from(c == zero);
            picture.most_fraction += usize::from(c != comma);
        }
        if !picture.has_whole_part && picture.least_fraction == 0 {
            picture.least_fraction = picture.most_fraction.min(1);
        }
        picture.suffix = affix(chars, format)?;
        chars.peek().is_none_or(|&c| c == format.pattern_separator).then_some(picture)
    }

    fn write(&self, value: f64, format: &DecimalFormat, out: &mut String) {
        let places = self.most_fraction.min(MOST_PLACES);
        let scale = 10_f64.powi(places as i32);
        let value = Some((scale * value + 0.5).floor() / scale).filter(|it| it.is_finite()).unwrap_or(value);
        let whole = format!("{:.0}", value.floor());
        let grouping = match self.group {
            Some(size @ 1..) => Grouping::Every(size, format.grouping_separator.into()),
            _ => Grouping::NONE,
        };
        let least = self.least_whole.max(usize::from(self.least_fraction == 0));
        format.digits.write_whole(whole.trim_start_matches('0').as_bytes(), least, &grouping, out);

        let fraction = format!("{:0places$.0}", (scale * value.fract() + 0.5).floor());
        let shown = fraction.trim_end_matches('0').len().max(self.least_fraction);
        if shown > 0 || self.has_point && places == 0 {
            out.push(format.decimal_separator);
        }
        out.extend(fraction.bytes().take(shown).map(|digit| format.digits.digit(digit)));
    }
}

/// Reads a prefix or a suffix, in which an apostrophe makes the next character plain.
fn affix(chars: &mut Peekable<Chars<'_>>, format: &DecimalFormat) -> Option<String> {
    let DecimalFormat { optional_digit, decimal_separator, grouping_separator, pattern_separator, .. } = *format;
    let special = [format.digits.zero(), optional_digit, decimal_separator, grouping_separator, pattern_separator];
    let mut text = String::new();
    while let Some(c) = chars.next_if(|c| !special.contains(c)) {
        text.push(if c == '\'' { chars.next()? } else { c });
    }
    Some(text)
}
