//! What a read that repairs makes of a broken DTD: it keeps the declarations that are sound.

use kauri_runtime::{Error, ErrorKind, Result};

use super::Reader;
use crate::chars::{is_name_start_char, is_xml_space};
use crate::reader::comment_and_pi::{comment_length, instruction_length};
use crate::reader::input::Flaw;

/// The length of the `<!DOCTYPE` that `text` starts with, if its end is there. It may lack quotes and brackets, and
/// ends at a start tag if not before.
pub fn loose_length(text: &str, is_last: bool) -> Option<usize> {
    let (mut at, mut in_subset) = (1, false);
    loop {
        at += text[at..].find(['"', '\'', '[', ']', '<', '>'])?;
        let (rest, after) = (&text[at..], &text[at + 1..]);
        at += match rest.as_bytes() {
            [b'>', ..] if !in_subset => return Some(at + 1),
            [b'<', ..] if after.starts_with(is_name_start_char) => return Some(at),
            [b'<', b'!', b'-', b'-', ..] => comment_length(rest)?,
            [b'<', b'?', ..] => instruction_length(rest)?,
            [quote @ (b'"' | b'\''), ..] if text[..at].ends_with(is_xml_space) => {
                let close = after.find(char::from(*quote));
                match close.and_then(|close| Some((close, after[close + 1..].chars().next()?))) {
                    Some((close, next)) if is_xml_space(next) || next == '>' || next == '[' => close + 2,
                    None if !is_last => return None,
                    _ => 1,
                }
            }
            [b'[', ..] => {
                in_subset = true;
                1
            }
            [b']', ..] => {
                in_subset &= after.trim_start_matches(is_xml_space).chars().next()? != '>';
                1
            }
            _ => 1,
        };
    }
}

impl Reader<'_, '_> {
    /// Goes on after `error` at the next of `stops`, if it is a fault of syntax and the read repairs those.
    #[cold]
    pub(super) fn skip_fault(&mut self, error: Error, stops: &[char]) -> Result<()> {
        if error.kind() != ErrorKind::Malformed {
            return Err(error);
        }
        self.frame.source().repair_or(Flaw::Dtd, self.frame.at, || error)?;
        self.lex(|cursor| Ok(_ = cursor.take_while(|c| !stops.contains(&c))))
    }
}
