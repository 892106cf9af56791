//! Numbers in German words, and the German names of months and days.

use super::english::Case;

#[rustfmt::skip]
pub(super) const MONTH_NAMES: [&str; 12] = [
    "Januar", "Februar", "März", "April", "Mai", "Juni", "Juli", "August", "September", "Oktober", "November",
    "Dezember",
];
pub(super) const DAY_NAMES: [&str; 7] =
    ["Montag", "Dienstag", "Mittwoch", "Donnerstag", "Freitag", "Samstag", "Sonntag"];

#[rustfmt::skip]
const SMALL: [&str; 20] = [
    "null", "ein", "zwei", "drei", "vier", "fünf", "sechs", "sieben", "acht", "neun", "zehn",
    "elf", "zwölf", "dreizehn", "vierzehn", "fünfzehn", "sechzehn", "siebzehn", "achtzehn", "neunzehn",
];
const TENS: [&str; 8] = ["zwanzig", "dreißig", "vierzig", "fünfzig", "sechzig", "siebzig", "achtzig", "neunzig"];
/// The powers of ten that are nouns, and so words of their own.
const NOUNS: [(u32, &str); 5] =
    [(18, "trillion"), (15, "billiarde"), (12, "billion"), (9, "milliarde"), (6, "million")];

/// The ending of an ordinal that is asked for as `-er`, or by a rule set's name such as `%spellout-ordinal-r`.
pub(super) fn ending(variation: &str) -> &'static str {
    match variation.rsplit_once('-').map(|(_, ending)| ending.strip_prefix('e').unwrap_or(ending)) {
        Some("r") => "er",
        Some("s") => "es",
        Some("n") => "en",
        Some("m") => "em",
        _ => "e",
    }
}

/// Writes `n` as in "zwei millionen einhundertdrei", or as an ordinal if it is given an ending.
pub(super) fn write_words(n: u64, ordinal_ending: Option<&str>, case: Case, out: &mut String) {
    let (mut words, mut rest) = (Vec::new(), n);
    for (zeros, noun) in NOUNS {
        let count = rest / 10_u64.pow(zeros);
        rest %= 10_u64.pow(zeros);
        let (stem, number) = (noun.trim_end_matches('e'), compound(count));
        let feminine = if count % 100 == 1 { format!("{number}e") } else { number.clone() };
        match (count, ordinal_ending) {
            (0, _) => {}
            (_, Some(ending)) if rest == 0 => words.push(format!("{number}{stem}st{ending}")),
            (1, _) => words.extend([feminine, noun.to_owned()]),
            _ => words.extend([feminine, format!("{stem}en")]),
        }
    }
    if rest > 0 || n == 0 {
        words.push(match ordinal_ending {
            Some(ending) => ordinal_stem(rest) + ending,
            None => compound(rest) + if rest % 100 == 1 { "s" } else { "" },
        });
    }
    for (index, word) in words.iter().enumerate() {
        if index > 0 {
            out.push(' ');
        }
        case.write(word, out);
    }
}

/// A number below a million, as it stands before another word.
fn compound(n: u64) -> String {
    let (power, name) = match n {
        0..20 => return SMALL[n as usize].to_owned(),
        20..100 if n.is_multiple_of(10) => return TENS[n as usize / 10 - 2].to_owned(),
        20..100 => return format!("{}und{}", compound(n % 10), compound(n - n % 10)),
        100..1000 => (100, "hundert"),
        _ => (1000, "tausend"),
    };
    let rest = if n.is_multiple_of(power) { String::new() } else { compound(n % power) };
    format!("{}{name}{rest}", compound(n / power))
}

fn ordinal_stem(n: u64) -> String {
    let cardinal = compound(n);
    let last = match n % 100 {
        1 => "erst",
        3 => "dritt",
        7 => "siebt",
        8 => "acht",
        small if (1..20).contains(&small) || n == 0 => return cardinal + "t",
        _ => return cardinal + "st",
    };
    format!("{}{last}", &cardinal[..cardinal.len() - SMALL[n as usize % 100].len()])
}
