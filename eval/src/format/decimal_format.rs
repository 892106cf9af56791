//! The characters that `fn:format-number` reads in a picture and writes in a result.

use hashbrown::HashMap;

use super::digits::DigitFamily;
use crate::{Result, bail};

/// What one `xsl:decimal-format` declares.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DecimalFormat {
    pub(super) decimal_separator: char,
    pub(super) grouping_separator: char,
    pub(super) exponent_separator: char,
    pub(super) pattern_separator: char,
    pub(super) percent: char,
    pub(super) per_mille: char,
    pub(super) optional_digit: char,
    pub(super) digits: DigitFamily,
    pub(super) minus_sign: char,
    pub(super) infinity: String,
    pub(super) nan: String,
}

impl Default for DecimalFormat {
    fn default() -> Self {
        Self {
            decimal_separator: '.',
            grouping_separator: ',',
            exponent_separator: 'e',
            pattern_separator: ';',
            percent: '%',
            per_mille: '‰',
            optional_digit: '#',
            digits: DigitFamily::ASCII,
            minus_sign: '-',
            infinity: "Infinity".to_owned(),
            nan: "NaN".to_owned(),
        }
    }
}

impl DecimalFormat {
    /// The names of the properties, which are those of the attributes of `xsl:decimal-format`.
    pub const PROPERTIES: [&str; 11] = [
        "decimal-separator",
        "grouping-separator",
        "exponent-separator",
        "pattern-separator",
        "percent",
        "per-mille",
        "digit",
        "zero-digit",
        "minus-sign",
        "infinity",
        "NaN",
    ];

    /// Sets one of the [`Self::PROPERTIES`]. Fails with the code that XSLT has for the mistake.
    pub fn set(&mut self, name: &str, value: &str) -> Result<()> {
        let character = || -> Result<char> {
            let Ok(c) = value.parse() else { bail!(XTSE0020, "{name} must be one character, but is {value:?}") };
            Ok(c)
        };
        match name {
            "decimal-separator" => self.decimal_separator = character()?,
            "grouping-separator" => self.grouping_separator = character()?,
            "exponent-separator" => self.exponent_separator = character()?,
            "pattern-separator" => self.pattern_separator = character()?,
            "percent" => self.percent = character()?,
            "per-mille" => self.per_mille = character()?,
            "digit" => self.optional_digit = character()?,
            "zero-digit" => match DigitFamily::of(character()?) {
                Some(digits) if value.starts_with(digits.zero()) => self.digits = digits,
                _ => bail!(XTSE1295, "zero-digit must be a digit whose value is zero, but is {value:?}"),
            },
            "minus-sign" => self.minus_sign = character()?,
            "infinity" => value.clone_into(&mut self.infinity),
            "NaN" => value.clone_into(&mut self.nan),
            _ => bail!(XTSE0090, "a decimal format has no property {name:?}"),
        }
        Ok(())
    }

    /// Fails with `XTSE1300` if one character would have two meanings in a picture.
    pub fn check_distinct(&self) -> Result<()> {
        let signs = [
            ("decimal-separator", self.decimal_separator),
            ("grouping-separator", self.grouping_separator),
            ("exponent-separator", self.exponent_separator),
            ("pattern-separator", self.pattern_separator),
            ("percent", self.percent),
            ("per-mille", self.per_mille),
            ("digit", self.optional_digit),
        ];
        for (index, &(name, c)) in signs.iter().enumerate() {
            if self.digits.contains(c) {
                bail!(XTSE1300, "the {name} of a decimal format is {c:?}, which is one of its ten digits");
            }
            if let Some((other, _)) = signs[..index].iter().find(|&&(_, earlier)| earlier == c) {
                bail!(XTSE1300, "the {other} and the {name} of a decimal format are both {c:?}");
            }
        }
        Ok(())
    }
}

/// The decimal formats of a static context.
#[derive(Clone, Debug, Default)]
pub struct DecimalFormats {
    /// The one that has no name.
    pub default: DecimalFormat,
    /// The others.
    pub named: HashMap<kauri_tree::NameCode, DecimalFormat>,
}

#[cfg(test)]
mod tests {
    use super::*;

    fn code_of(name: &str, value: &str) -> Option<String> {
        let mut format = DecimalFormat::default();
        let error = format.set(name, value).and_then(|()| format.check_distinct()).err()?;
        Some(error.code().to_string())
    }

    #[test]
    fn every_property_can_be_set() {
        for name in DecimalFormat::PROPERTIES {
            let mut format = DecimalFormat::default();
            format.set(name, "٠").unwrap();
            assert_ne!(format, DecimalFormat::default(), "{name}");
        }
    }

    #[test]
    fn mistakes_have_their_codes() {
        for (name, value, code) in [
            ("percent", "", Some("XTSE0020")),
            ("percent", "pc", Some("XTSE0020")),
            ("zero-digit", "1", Some("XTSE1295")),
            ("zero-digit", "o", Some("XTSE1295")),
            ("zero-digit", "𝟘", None),
            ("decimal-separator", ",", Some("XTSE1300")),
            ("digit", "7", Some("XTSE1300")),
            ("minus-sign", ",", None),
            ("plus-sign", "+", Some("XTSE0090")),
        ] {
            assert_eq!(code_of(name, value).as_deref(), code, "{name}={value}");
        }
    }
}
