//! The format tokens of `fn:format-integer` and `xsl:number`: Functions and Operators 3.1, section 4.6.1.

use std::ops::RangeInclusive;

use super::digits::{DigitFamily, Grouping, is_alphanumeric};
use super::english::{self, Case};
use super::numerals::Numerals;
use super::{Language, german, invalid_picture};
use crate::Result;
use crate::atomic::Integer;

/// Chooses between two numberings that start with the same letter.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum LetterValue {
    /// Letters count in the order of their alphabet.
    #[default]
    Alphabetic,
    /// Letters have the values that tradition gives them.
    Traditional,
}

/// A way to write integers. The default is that of the token `1`.
#[derive(Clone, Debug)]
pub struct IntegerFormat {
    style: Style,
    /// These three also serve for a number that the style cannot write.
    digits: DigitFamily,
    least_digits: usize,
    grouping: Grouping,
    is_ordinal: bool,
    language: Language,
    /// How a German ordinal ends.
    ending: &'static str,
    /// Whether an English ordinal has a hyphen after its tens, as in `twenty-first`.
    hyphenates: bool,
}

#[derive(Clone, Copy, Debug)]
enum Style {
    Digits,
    Words(Case),
    Numerals(Numerals),
}

impl Default for IntegerFormat {
    fn default() -> Self {
        let (digits, grouping) = (DigitFamily::ASCII, Grouping::NONE);
        Self {
            style: Style::Digits,
            digits,
            least_digits: 1,
            grouping,
            is_ordinal: false,
            language: Language::English,
            ending: "e",
            hyphenates: false,
        }
    }
}

impl IntegerFormat {
    /// The format of a picture of `fn:format-integer`: a token, and perhaps modifiers. Fails with `FODF1310`.
    pub fn from_picture(picture: &str) -> Result<Self> {
        let (token, modifiers) = picture.rsplit_once(';').unwrap_or((picture, ""));
        let letters = if modifiers.ends_with('t') { LetterValue::Traditional } else { LetterValue::Alphabetic };
        let kind = modifiers.strip_suffix(['a', 't']).unwrap_or(modifiers);
        if !matches!(kind.as_bytes(), [] | [b'c' | b'o'] | [b'c' | b'o', b'(', _, .., b')']) {
            return Err(invalid_picture(picture, "has something other than modifiers after its last semicolon"));
        }
        Ok(Self::from_token(token, letters)?.ordinal(kind.starts_with('o')).inflected(kind.trim_end_matches(')')))
    }

    /// The format of one token, such as `001` or `i`. An unknown one is taken for `1`, and one that is empty or a
    /// wrong pattern of digits fails with `FODF1310`.
    pub fn from_token(token: &str, letters: LetterValue) -> Result<Self> {
        if let Some(digits) = token.chars().find_map(DigitFamily::of) {
            return Self::from_digit_pattern(token, digits).map_err(|fault| invalid_picture(token, fault));
        }
        let style = match token {
            "" => return Err(invalid_picture(token, "has no format token")),
            "w" => Style::Words(Case::Lower),
            "W" => Style::Words(Case::Upper),
            "Ww" => Style::Words(Case::Title),
            _ => token.parse().ok().and_then(|c| Numerals::find(c, letters)).map_or(Style::Digits, Style::Numerals),
        };
        Ok(Self { style, ..Self::default() })
    }

    fn from_digit_pattern(pattern: &str, digits: DigitFamily) -> Result<Self, &'static str> {
        let (mut width, mut least_digits, mut separators) = (0, 0, Vec::new());
        for c in pattern.chars() {
            match c {
                '#' if least_digits > 0 => return Err("has an optional digit after a mandatory one"),
                '#' => width += 1,
                _ if digits.contains(c) => (width, least_digits) = (width + 1, least_digits + 1),
                _ if is_alphanumeric(c) => return Err("mixes its digits with letters or other digits"),
                _ if separators.last().map_or(0, |&(before, _)| before) == width => {
                    return Err("has a grouping separator that follows no digit");
                }
                _ => separators.push((width, c)),
            }
        }
        if separators.last().is_some_and(|&(before, _)| before == width) {
            return Err("ends with a grouping separator");
        }
        Ok(Self { digits, least_digits, grouping: Grouping::of_whole_part(&separators, width), ..Self::default() })
    }

    /// Chooses between ordinal numbers, such as `1st` and `first`, and cardinal ones.
    #[must_use]
    pub fn ordinal(self, is_ordinal: bool) -> Self {
        Self { is_ordinal, ..self }
    }

    /// Chooses the form of ordinals that `variation` names, such as `-er`, if the language has several.
    #[must_use]
    pub fn inflected(self, variation: &str) -> Self {
        Self { ending: german::ending(variation), ..self }
    }

    /// Chooses the language by its tag. Any but German falls back to English.
    #[must_use]
    pub fn in_language(self, tag: &str) -> Self {
        Self { language: Language::tagged(tag).unwrap_or_default(), ..self }
    }

    /// Chooses whether words are spelled as Saxon spells them.
    #[must_use]
    pub fn imitating_saxon(self, imitates: bool) -> Self {
        Self { hyphenates: imitates, ..self }
    }

    /// Has digits stand in for words, and cardinals for ordinals, in a language of which Kauri has neither.
    pub(super) fn without_words(self) -> Self {
        let style = if matches!(self.style, Style::Words(_)) { Style::Digits } else { self.style };
        Self { style, is_ordinal: false, ..self }
    }

    /// Puts `separator` between groups of `size` digits. A size of zero turns grouping off.
    #[must_use]
    pub fn grouped(self, separator: &str, size: usize) -> Self {
        Self { grouping: if size == 0 { Grouping::NONE } else { Grouping::Every(size, separator.to_owned()) }, ..self }
    }

    /// Clamps the number of mandatory digits to a range, which is not empty.
    pub(super) fn with_digits(self, range: RangeInclusive<usize>) -> Self {
        Self { least_digits: self.least_digits.clamp(*range.start(), *range.end()), ..self }
    }

    /// Whether it writes decimal digits.
    pub(super) fn is_decimal(&self) -> bool {
        matches!(self.style, Style::Digits)
    }

    /// Appends `value`.
    pub fn write(&self, value: &Integer, out: &mut String) {
        self.write_in(self.language, value, out);
    }

    pub(super) fn write_in(&self, language: Language, value: &Integer, out: &mut String) {
        if value.is_negative() {
            out.push('-');
        }
        match (self.style, value.to_i64().map(i64::unsigned_abs)) {
            (Style::Words(case), Some(n)) if language == Language::German => {
                german::write_words(n, self.is_ordinal.then_some(self.ending), case, out);
            }
            (Style::Words(case), Some(n)) => {
                english::write_words(n, self.is_ordinal, case, out);
                if self.hyphenates
                    && self.is_ordinal
                    && n % 100 > 20
                    && !n.is_multiple_of(10)
                    && let Some(space) = out.rfind(' ')
                {
                    out.replace_range(space..=space, "-");
                }
            }
            (Style::Numerals(numerals), Some(n)) if numerals.can_write(n) => numerals.write(n, out),
            _ => {
                let digits = value.abs().to_text();
                self.digits.write_whole(digits.as_bytes(), self.least_digits, &self.grouping, out);
                if self.is_ordinal {
                    out.push_str(match language {
                        Language::English => english::ordinal_suffix(digits.as_bytes()),
                        Language::German => ".",
                    });
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn grouping_can_be_given_apart_from_the_token() {
        for (token, separator, size, expected) in
            [("1", ", ", 3, "12, 345"), ("0000001", ".", 2, "0.01.23.45"), ("1", ".", 0, "12345"), ("a", ".", 1, "rfu")]
        {
            let format = IntegerFormat::from_token(token, LetterValue::Alphabetic).unwrap().grouped(separator, size);
            let mut text = String::new();
            format.write(&12345.into(), &mut text);
            assert_eq!(text, expected);
        }
    }
}
