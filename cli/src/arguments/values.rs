//! Parsers for the values of flags. Each error says what to write instead.

use std::num::NonZeroUsize;
use std::time::Duration;

use globset::Glob;

/// `NAME=VALUE`.
#[derive(Clone, Debug, PartialEq)]
pub struct Assignment {
    pub name: String,
    pub value: String,
}

pub fn assignment(text: &str) -> Result<Assignment, &'static str> {
    // The URI in a name like Q{uri}local may hold an equals sign of its own.
    let uri_end = if text.starts_with("Q{") { text.find('}').unwrap_or(0) } else { 0 };
    let sign = uri_end + text[uri_end..].find('=').ok_or("join the name and its value with =, and no space")?;
    Ok(Assignment { name: text[..sign].to_owned(), value: text[sign + 1..].to_owned() })
}

pub fn namespace_binding(text: &str) -> Result<Assignment, &'static str> {
    assignment(text).map_err(|_| "write PREFIX=URI, or =URI for the names that have no prefix")
}

pub fn extension(text: &str) -> Result<String, &'static str> {
    let extension = text.strip_prefix('.').unwrap_or(text);
    if extension.contains('/') { Err("an extension cannot hold a slash") } else { Ok(extension.to_owned()) }
}

pub fn name_pattern(text: &str) -> Result<Glob, String> {
    if text.trim_start_matches("**/").contains('/') {
        return Err("it is matched against the name of a file alone; give the folder as an INPUT".to_owned());
    }
    Glob::new(text).map_err(|cause| cause.kind().to_string())
}

pub fn threads(text: &str) -> Result<NonZeroUsize, &'static str> {
    text.parse().map_err(|_| "write a whole number, 1 or more")
}

pub fn size(text: &str) -> Result<u64, &'static str> {
    const ADVICE: &str = "write a size such as 256M or 1.5G";
    let (number, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len()));
    let shift = match unit.to_ascii_uppercase().as_str() {
        "" | "B" => 0,
        "K" | "KB" | "KIB" => 10,
        "M" | "MB" | "MIB" => 20,
        "G" | "GB" | "GIB" => 30,
        "T" | "TB" | "TIB" => 40,
        _ => return Err(ADVICE),
    };
    Ok((number.parse::<f64>().map_err(|_| ADVICE)? * (1_u64 << shift) as f64) as u64)
}

/// Parses a number of seconds, or a number with a unit.
pub fn duration(text: &str) -> Result<Duration, &'static str> {
    const ADVICE: &str = "write a time above zero, such as 30, 500ms, 1.5s, 10m or 2h";
    let number = text.trim_end_matches(char::is_alphabetic);
    let unit = match &text[number.len()..] {
        "ms" => 0.001,
        "" | "s" => 1.0,
        "m" => 60.0,
        "h" => 3600.0,
        _ => return Err(ADVICE),
    };
    let seconds = number.parse::<f64>().map_err(|_| ADVICE)? * unit;
    Duration::try_from_secs_f64(seconds).ok().filter(|time| !time.is_zero()).ok_or(ADVICE)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_in_powers_of_1024() {
        assert_eq!(["64M", "1.5g", "2GiB", "100"].map(size), [Ok(64 << 20), Ok(3 << 29), Ok(2 << 30), Ok(100)]);
        assert!(["", "M", "-1M", "1X", "1.2.3G"].into_iter().all(|text| size(text).is_err()));
    }

    #[test]
    fn a_pattern_that_no_name_could_match_is_refused() {
        assert!(["*.svg", "**/*.svg"].into_iter().all(|text| name_pattern(text).is_ok()));
        assert!(["old/*.xml", "**/old/*.xml", "[a"].into_iter().all(|text| name_pattern(text).is_err()));
    }

    #[test]
    fn an_assignment_splits_after_the_name() {
        let split = |text| assignment(text).map(|Assignment { name, value }| format!("{name} | {value}"));
        assert_eq!(split("a=b=c").unwrap(), "a | b=c");
        assert_eq!(split("Q{urn:x?k=v}a=1").unwrap(), "Q{urn:x?k=v}a | 1");
        assert!(split("a").is_err());
    }

    #[test]
    fn a_bare_number_is_of_seconds() {
        let milliseconds = |text| duration(text).unwrap().as_millis();
        assert_eq!(["2", "250ms", "1.5s", "2m", "1h"].map(milliseconds), [2000, 250, 1500, 120_000, 3_600_000]);
        assert!(["", "s", "0", "-1", "1d", "inf", "1e99"].into_iter().all(|text| duration(text).is_err()));
    }
}
