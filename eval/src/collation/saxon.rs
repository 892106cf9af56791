//! Saxon's collations: the parameters of its URIs, the order of Java's collators, and numbers within text.

use crate::{Result, bail};

/// What the query of `http://saxon.sf.net/collation` asks for.
pub(super) struct Request<'q> {
    /// The parameters of the UCA collation that compares text, or none to compare by codepoint.
    pub uca: Option<Vec<(&'q str, &'q str)>>,
    pub is_alphanumeric: bool,
}

impl<'q> Request<'q> {
    /// Ignores unknown parameters, as Saxon does.
    pub fn parse(query: &'q str) -> Result<Self> {
        let parameters = Vec::from_iter(query.split([';', '&']).filter_map(|parameter| parameter.split_once('=')));
        let value = |keyword| parameters.iter().rfind(|(known, _)| *known == keyword).map(|&(_, value)| value);
        if let Some(keyword) = ["class", "rules"].into_iter().find(|&keyword| value(keyword).is_some()) {
            bail!(FOCH0002, "the collation parameter {keyword} needs Java");
        }
        let strength = match value("strength") {
            Some(strength @ ("primary" | "secondary" | "tertiary" | "identical")) => strength,
            Some(other) => bail!(FOCH0002, "strength must be primary, secondary, tertiary or identical, not {other:?}"),
            None if value("ignore-modifiers") == Some("yes") => "primary",
            None if value("ignore-case") == Some("yes") => "secondary",
            None => "tertiary",
        };
        let mut uca = vec![("strength", strength)];
        uca.extend(value("lang").map(|lang| ("lang", lang)));
        match value("case-order") {
            None | Some("#default") => {}
            Some("upper-first") => uca.push(("caseFirst", "upper")),
            Some("lower-first") => uca.push(("caseFirst", "lower")),
            Some(other) => bail!(FOCH0002, "case-order must be upper-first or lower-first, not {other:?}"),
        }
        let (uca, is_alphanumeric) = match value("alphanumeric") {
            None | Some("no") => (Some(uca), false),
            Some("yes") => (Some(uca), true),
            Some("codepoint") => (None, true),
            Some(other) => bail!(FOCH0002, "alphanumeric must be yes, no or codepoint, not {other:?}"),
        };
        Ok(Self { uca, is_alphanumeric })
    }
}

/// Appends a key in which each run of digits compares as a number. `write_text` appends the key of what lies between.
pub(super) fn write_alphanumeric_key(text: &str, key: &mut Vec<u8>, write_text: impl Fn(&str, &mut Vec<u8>)) {
    /// No byte of the key of a text is lower.
    const END_OF_TEXT: u8 = 1;
    let mut rest = text;
    loop {
        let (before, after) = rest.split_at(rest.find(|c: char| c.is_ascii_digit()).unwrap_or(rest.len()));
        write_text(before, key);
        key.push(END_OF_TEXT);
        if after.is_empty() {
            return;
        }
        rest = after.trim_start_matches(|c: char| c.is_ascii_digit());
        let digits = after[..after.len() - rest.len()].trim_start_matches('0');
        // A longer number is greater, and so is a longer length.
        let length = digits.len().to_string();
        key.push(b'0' + length.len() as u8);
        key.extend(length.bytes().chain(digits.bytes()));
    }
}

/// A character that the Unicode Collation Algorithm puts where Java's collators put `c`.
///
/// Java orders ASCII punctuation in its own way, and takes spaces and dashes for accents: they count only between
/// strings that are otherwise equal.
#[cfg(feature = "unicode")]
pub(super) fn stand_in(c: char) -> char {
    const IN_JAVA: &str = r#"_,;:!?/.`^~'"()[]{}@$*\&#%+<=>|"#;
    const IN_UCA: &[u8; IN_JAVA.len()] = br#"_,;:!?.'"()[]{}@*/\&#%`^+<=>|~$"#;
    match c {
        ' ' => '\u{332}',
        '\u{A0}' | '\u{2000}'..='\u{200A}' | '\u{3000}' => '\u{20D0}',
        '\r' => '\u{20D1}',
        '\t' => '\u{20D4}',
        '\n' => '\u{20D5}',
        '-' => '\u{20D6}',
        '\u{2010}'..='\u{2012}' => '\u{20D7}',
        '\u{2013}' => '\u{20DB}',
        '\u{2014}' | '\u{2015}' => '\u{20DC}',
        '\u{2212}' => '\u{20E1}',
        _ if c.is_ascii_punctuation() => IN_JAVA.find(c).map_or(c, |place| IN_UCA[place].into()),
        _ => c,
    }
}
