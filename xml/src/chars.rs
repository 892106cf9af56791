//! The character classes of XML 1.0, fifth edition, and of XML 1.1, whose names are the same.

/// `Char`: whether a document may hold `c` at all.
#[inline]
pub const fn is_xml_char(c: char) -> bool {
    matches!(c, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..)
}

/// `S`: a space, a tab, a line feed or a carriage return.
#[inline]
pub const fn is_xml_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\n' | '\r')
}

/// `EncName`: a letter, and then letters, digits, `.`, `_` and `-`.
pub fn is_encoding_name(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte))
}

/// `NameStartChar`, which includes the colon.
#[inline]
pub const fn is_name_start_char(c: char) -> bool {
    matches!(c,
        'a'..='z' | 'A'..='Z' | '_' | ':' | '\u{C0}'..='\u{D6}' | '\u{D8}'..='\u{F6}' | '\u{F8}'..='\u{2FF}'
        | '\u{370}'..='\u{37D}' | '\u{37F}'..='\u{1FFF}' | '\u{200C}'..='\u{200D}' | '\u{2070}'..='\u{218F}'
        | '\u{2C00}'..='\u{2FEF}' | '\u{3001}'..='\u{D7FF}' | '\u{F900}'..='\u{FDCF}' | '\u{FDF0}'..='\u{FFFD}'
        | '\u{10000}'..='\u{EFFFF}')
}

/// `NameChar`, which includes the colon.
#[inline]
pub const fn is_name_char(c: char) -> bool {
    is_name_start_char(c)
        || matches!(c, '0'..='9' | '-' | '.' | '\u{B7}' | '\u{300}'..='\u{36F}' | '\u{203F}'..='\u{2040}')
}

/// `NCName`: a name with no colon.
pub fn is_ncname(text: &str) -> bool {
    text.starts_with(is_name_start_char) && text.chars().all(|c| c != ':' && is_name_char(c))
}

/// The prefix, empty if there is none, and the local part of a `QName`.
pub(super) fn split_qname(text: &str) -> Option<(&str, &str)> {
    match text.split_once(':') {
        Some((prefix, local)) => (is_ncname(prefix) && is_ncname(local)).then_some((prefix, local)),
        None => is_ncname(text).then_some(("", text)),
    }
}

/// The first character that is not a `Char`, with its offset: a control character, U+FFFE or U+FFFF.
pub fn first_forbidden(text: &str) -> Option<(usize, char)> {
    const BLOCK: usize = 256;
    // No branches, so that the fold becomes vector code. U+FFFE and U+FFFF both start with 0xEF.
    let is_suspect = |byte: u8| ((byte < b' ') & (byte != b'\t') & (byte != b'\n') & (byte != b'\r')) | (byte == 0xEF);
    for (index, block) in text.as_bytes().chunks(BLOCK).enumerate() {
        if block.iter().fold(0, |found, &byte| found | u8::from(is_suspect(byte))) == 0 {
            continue;
        }
        let suspects = (index * BLOCK..).zip(block).filter(|&(_, &byte)| is_suspect(byte));
        let mut chars = suspects.filter_map(|(at, _)| Some((at, text[at..].chars().next()?)));
        if let Some(found) = chars.find(|&(_, c)| !is_xml_char(c)) {
            return Some(found);
        }
    }
    None
}

/// The first character that XML 1.1 does not allow to be written as itself, with its offset.
pub(super) fn first_forbidden_in_1_1(text: &str) -> Option<(usize, char)> {
    text.char_indices().find(|&(_, c)| !is_xml_char(c) || matches!(c, '\u{7F}'..='\u{84}' | '\u{86}'..='\u{9F}'))
}

/// `name` with `_` for each colon that keeps it from being a `QName`.
pub(super) fn as_qname(name: &str) -> String {
    let is_local = |local: &str| local.starts_with(is_name_start_char);
    match name.split_once(':') {
        Some((prefix, local)) if is_ncname(prefix) && is_local(local) => {
            format!("{prefix}:{}", local.replace(':', "_"))
        }
        _ => name.replace(':', "_"),
    }
}
