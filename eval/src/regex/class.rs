//! The sets of characters that escapes name, and their case variants.

use std::ops::RangeInclusive;
use std::sync::LazyLock;

use kauri_xml::{is_name_char, is_name_start_char};
use regex_syntax::hir::{self, ClassUnicodeRange, HirKind};

pub(crate) type Class = hir::ClassUnicode;

const CATEGORIES: &str =
    "L Lu Ll Lt Lm Lo M Mn Mc Me N Nd Nl No P Pc Pd Ps Pe Pi Pf Po Z Zs Zl Zp S Sm Sc Sk So C Cc Cf Co Cn";

pub(super) fn of_ranges(ranges: impl IntoIterator<Item = RangeInclusive<char>>) -> Class {
    Class::new(ranges.into_iter().map(|range| ClassUnicodeRange::new(*range.start(), *range.end())))
}

pub(super) fn of_characters(characters: &[char]) -> Class {
    of_ranges(characters.iter().map(|&c| c..=c))
}

pub(super) fn complement(mut class: Class) -> Class {
    class.negate();
    class
}

/// The set of a multi-character escape, such as `\s`, by its letter.
pub(super) fn of_escape(letter: char) -> Option<Class> {
    static NAME_START: LazyLock<Class> = LazyLock::new(|| of_name_rule(is_name_start_char));
    static NAME: LazyLock<Class> = LazyLock::new(|| of_name_rule(is_name_char));
    static WORD: LazyLock<Class> = LazyLock::new(|| from_tables(r"[^\p{gc=P}\p{gc=Z}\p{gc=C}]"));
    let class = match letter.to_ascii_lowercase() {
        's' => of_characters(&[' ', '\t', '\n', '\r']),
        'i' => NAME_START.clone(),
        'c' => NAME.clone(),
        'd' => of_property("Nd")?,
        'w' => WORD.clone(),
        _ => return None,
    };
    Some(if letter.is_ascii_uppercase() { complement(class) } else { class })
}

/// The category or block that `\p{name}` names.
pub(super) fn of_property(name: &str) -> Option<Class> {
    match name.strip_prefix("Is") {
        Some(block) => of_block(block),
        None => CATEGORIES.split(' ').any(|known| known == name).then(|| from_tables(&format!(r"\p{{gc={name}}}"))),
    }
}

/// A class in the syntax of the regex crate, which must be valid.
pub(crate) fn from_tables(class: &str) -> Class {
    match regex_syntax::parse(class).expect("the tables have every category").into_kind() {
        HirKind::Class(hir::Class::Unicode(class)) => class,
        HirKind::Literal(only) => of_ranges(String::from_utf8_lossy(&only.0).chars().map(|c| c..=c)),
        _ => unreachable!("a category is a set of characters"),
    }
}

#[cfg(not(feature = "unicode"))]
fn of_block(_: &str) -> Option<Class> {
    None
}

#[cfg(feature = "unicode")]
fn of_block(name: &str) -> Option<Class> {
    use icu_properties::props::Block;
    use icu_properties::{CodePointMapData, PropertyParser};

    if name == "PrivateUse" {
        // XSD keeps this name from Unicode 3.1, where it covered three ranges.
        return Some(of_ranges(['\u{E000}'..='\u{F8FF}', '\u{F0000}'..='\u{FFFFD}', '\u{100000}'..='\u{10FFFD}']));
    }
    let is_well_formed = name.starts_with(|c: char| c.is_ascii_uppercase())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-');
    let block = PropertyParser::<Block>::new().get_loose(name).filter(|_| is_well_formed)?;
    // A block is one range. Those of surrogates hold no characters.
    let range = CodePointMapData::<Block>::new().iter_ranges_for_value(block).next();
    let characters = range.and_then(|range| Some(char::from_u32(*range.start())?..=char::from_u32(*range.end())?));
    (block != Block::NoBlock).then(|| of_ranges(characters))
}

fn of_name_rule(allows: fn(char) -> bool) -> Class {
    // Beyond the first plane, both rules allow the same one range.
    let mut ranges = vec!['\u{10000}'..='\u{EFFFF}'];
    for c in ('\0'..='\u{FFFF}').filter(|&c| allows(c)) {
        match ranges.last_mut() {
            Some(last) if *last.end() as u32 + 1 == c as u32 => *last = *last.start()..=c,
            _ => ranges.push(c..=c),
        }
    }
    of_ranges(ranges)
}

/// Adds the characters that have the same lower or upper case as one in `class`.
pub(super) fn add_case_variants(class: &mut Class) {
    class.case_fold_simple();
    // Folding keeps the dotless i apart, though its upper case is I.
    if class.iter().any(|range| ['i', 'ı'].iter().any(|c| (range.start()..=range.end()).contains(c))) {
        class.union(&of_characters(&['I', 'i', 'ı']));
    }
}
