//! The pictures of `fn:format-number`: Functions and Operators 3.1, sections 4.7.3 to 4.7.5.

use smallvec::SmallVec;

use super::digits::Grouping;
use super::{DecimalFormat, invalid_picture};
use crate::Result;
use crate::atomic::{Atomic, Decimal, Integer, Rounding};

/// What is wrong with a picture, as the end of a sentence about it.
type Fault = &'static str;

/// A picture that has been analysed under a decimal format.
#[derive(Clone, Debug)]
pub struct NumberPicture {
    format: DecimalFormat,
    positive: SubPicture,
    negative: SubPicture,
}

#[derive(Clone, Debug)]
struct SubPicture {
    prefix: String,
    suffix: String,
    /// 100 for a percentage, 1000 for per mille.
    multiplier: Option<u16>,
    least_whole: usize,
    whole_grouping: Grouping,
    least_fraction: usize,
    most_fraction: usize,
    fraction_grouping: Grouping,
    exponent: Option<Exponent>,
}

#[derive(Clone, Copy, Debug)]
struct Exponent {
    least_digits: usize,
    /// How many digits the mantissa has before its point.
    scaling: usize,
}

impl NumberPicture {
    /// Analyses `picture`. Fails with `FODF1310`.
    pub fn parse(picture: &str, format: &DecimalFormat) -> Result<Self> {
        let parse = |text| SubPicture::parse(text, format).map_err(|fault| invalid_picture(picture, fault));
        let mut parts = picture.split(format.pattern_separator);
        let positive = parse(parts.next().unwrap_or_default())?;
        let negative = match parts.next() {
            Some(text) => parse(text)?,
            None => SubPicture { prefix: format!("{}{}", format.minus_sign, positive.prefix), ..positive.clone() },
        };
        if parts.next().is_some() {
            return Err(invalid_picture(picture, "has more than two parts"));
        }
        Ok(Self { format: format.clone(), positive, negative })
    }

    /// Appends `number`. A value that is not numeric counts as NaN.
    pub fn write(&self, number: &Atomic, out: &mut String) -> Result<()> {
        let is_negative = match number {
            Atomic::Integer(value, _) => value.is_negative(),
            Atomic::Decimal(value) => value.is_negative(),
            _ if number.is_numeric() && !number.is_nan() => number.number().is_sign_negative(),
            _ => {
                out.push_str(&self.format.nan);
                return Ok(());
            }
        };
        let picture = if is_negative { &self.negative } else { &self.positive };
        out.push_str(&picture.prefix);
        match picture.adjusted(number) {
            Some(value) => picture.write(&value.abs(), &self.format, out)?,
            None => out.push_str(&self.format.infinity),
        }
        out.push_str(&picture.suffix);
        Ok(())
    }
}

impl SubPicture {
    fn parse(text: &str, format: &DecimalFormat) -> Result<Self, Fault> {
        let is_active = |c| {
            format.digits.contains(c)
                || [format.optional_digit, format.decimal_separator, format.grouping_separator].contains(&c)
        };
        let rest = text.trim_start_matches(|c| !is_active(c));
        let active = rest.trim_end_matches(|c| !is_active(c));
        let (prefix, suffix) = (&text[..text.len() - rest.len()], &rest[active.len()..]);
        let (mantissa, exponent) = match active.split_once(format.exponent_separator) {
            Some((mantissa, exponent)) => (mantissa, Some(exponent)),
            None => (active, None),
        };
        let (whole, fraction) = mantissa.split_once(format.decimal_separator).unwrap_or((mantissa, ""));
        if whole.ends_with(format.grouping_separator) || fraction.starts_with(format.grouping_separator) {
            return Err("has a grouping separator where the whole part ends");
        }
        let (whole, fraction) = (Places::parse(whole.chars(), format)?, Places::parse(fraction.chars().rev(), format)?);
        if whole.width + fraction.width == 0 {
            return Err("has no digit");
        }

        let mut multipliers = text.chars().filter_map(|c| match c {
            _ if c == format.percent => Some(100),
            _ if c == format.per_mille => Some(1000),
            _ => None,
        });
        let multiplier = multipliers.next();
        if multipliers.next().is_some() {
            return Err("has more than one percent or per-mille sign");
        }
        if exponent.is_some() && multiplier.is_some() {
            return Err("has both an exponent and a percent or per-mille sign");
        }
        if exponent.is_some_and(|digits| !digits.chars().all(|c| format.digits.contains(c))) {
            return Err("has something other than mandatory digits in its exponent");
        }

        let mut picture = Self {
            prefix: prefix.to_owned(),
            suffix: suffix.to_owned(),
            multiplier,
            least_whole: whole.mandatory,
            whole_grouping: Grouping::of_whole_part(&whole.separators, whole.width),
            least_fraction: fraction.mandatory,
            most_fraction: fraction.width,
            fraction_grouping: Grouping::At(
                fraction.separators.iter().rev().map(|&(outside, c)| (fraction.width - outside, c)).collect(),
            ),
            exponent: exponent
                .map(|digits| Exponent { least_digits: digits.chars().count(), scaling: whole.mandatory }),
        };
        if whole.mandatory == 0 {
            picture.ensure_a_digit(whole.width > 0);
        }
        Ok(picture)
    }

    /// The adjustments for a picture with no mandatory digit before its point.
    fn ensure_a_digit(&mut self, has_optional_whole: bool) {
        let has_exponent = self.exponent.is_some();
        if has_exponent && self.most_fraction == 0 {
            (self.least_fraction, self.most_fraction) = (1, 1);
        }
        if self.most_fraction == 0 || has_exponent && has_optional_whole {
            self.least_whole = 1;
        } else {
            self.least_fraction = self.least_fraction.max(1);
        }
    }

    /// The number times the multiplier, or `None` if that is infinite.
    fn adjusted(&self, number: &Atomic) -> Option<Decimal> {
        match (number, self.multiplier) {
            (_, None) => number.as_shortest_decimal(),
            (Atomic::Float(value), Some(by)) => Atomic::Float(value * f32::from(by)).as_shortest_decimal(),
            (Atomic::Double(value), Some(by)) => Atomic::Double(value * f64::from(by)).as_shortest_decimal(),
            (_, Some(by)) => Some(&number.as_decimal()? * &Integer::from(u32::from(by)).into()),
        }
    }

    /// Writes a number that is not negative.
    fn write(&self, value: &Decimal, format: &DecimalFormat, out: &mut String) -> Result<()> {
        let exponent = match self.exponent {
            Some(Exponent { scaling, .. }) if !value.is_zero() => {
                value.coefficient().to_text().len() as i64 - i64::from(value.scale()) - scaling as i64
            }
            _ => 0,
        };
        let rounded = value.round(Rounding::HalfEven, self.most_fraction as i64 - exponent)?;
        let (digits, point) = spell(&rounded, exponent);
        let (whole, fraction) = digits.split_at(point);

        format.digits.write_whole(whole, self.least_whole, &self.whole_grouping, out);
        let significant = fraction.iter().rposition(|&digit| digit != b'0').map_or(0, |last| last + 1);
        for place in 0..significant.max(self.least_fraction) {
            if place == 0 {
                out.push(format.decimal_separator);
            }
            self.fraction_grouping.write_separator(place, out);
            out.push(format.digits.digit(fraction.get(place).copied().unwrap_or(b'0')));
        }
        if let Some(Exponent { least_digits, .. }) = self.exponent {
            out.push(format.exponent_separator);
            out.extend((exponent < 0).then_some(format.minus_sign));
            let mut buffer = itoa::Buffer::new();
            let digits = buffer.format(exponent.unsigned_abs()).as_bytes();
            format.digits.write_whole(digits, least_digits, &Grouping::NONE, out);
        }
        Ok(())
    }
}

/// The ASCII digits of `value` over ten to the power of `exponent`, and how many of them come before the point.
/// None of those is a leading zero.
fn spell(value: &Decimal, exponent: i64) -> (SmallVec<[u8; 32]>, usize) {
    if value.is_zero() {
        return (SmallVec::new(), 0);
    }
    let coefficient = value.coefficient().to_text();
    let point = coefficient.len() as i64 - i64::from(value.scale()) - exponent;
    let (leading_zeros, point) = ((-point).max(0) as usize, point.max(0) as usize);
    let mut digits = SmallVec::from_elem(b'0', leading_zeros);
    digits.extend_from_slice(coefficient.as_bytes());
    digits.resize(digits.len().max(point), b'0');
    (digits, point)
}

/// The signs on one side of the decimal separator.
#[derive(Default)]
struct Places {
    width: usize,
    mandatory: usize,
    /// Each grouping separator, with the number of digit signs outside it.
    separators: Vec<(usize, char)>,
}

impl Places {
    /// Reads from the outer end toward the decimal separator.
    fn parse(signs: impl Iterator<Item = char>, format: &DecimalFormat) -> Result<Self, Fault> {
        let mut places = Self::default();
        for c in signs {
            if c == format.grouping_separator {
                if places.separators.last() == Some(&(places.width, c)) {
                    return Err("has two grouping separators together");
                }
                places.separators.push((places.width, c));
                continue;
            }
            match c {
                _ if format.digits.contains(c) => places.mandatory += 1,
                _ if c == format.decimal_separator => return Err("has more than one decimal separator"),
                _ if c != format.optional_digit => return Err("has text among its digits"),
                _ if places.mandatory > 0 => return Err("has an optional digit nearer the point than a mandatory one"),
                _ => {}
            }
            places.width += 1;
        }
        Ok(places)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_decimal_format_changes_both_the_picture_and_the_result() {
        let mut format = DecimalFormat::default();
        let values = [",", ".", "x", "|", "p", "m", "_", "٠", "−", "∞", "?"];
        DecimalFormat::PROPERTIES.into_iter().zip(values).for_each(|(name, value)| format.set(name, value).unwrap());
        for (number, picture, expected) in [
            (-1234.5, "_.__٠,٠٠", "−١.٢٣٤,٥٠"),
            (0.25, "#٠p", "#٢٥p"),
            (-0.25, "٠|(٠m)", "(٢٥٠m)"),
            (0.05, "٠x٠", "٥x−٢"),
            (f64::INFINITY, "٠", "∞"),
            (f64::NAN, "٠", "?"),
        ] {
            let mut text = String::new();
            NumberPicture::parse(picture, &format).unwrap().write(&number.into(), &mut text).unwrap();
            assert_eq!(text, expected);
        }
    }
}
