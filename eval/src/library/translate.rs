//! `fn:translate`, by a table that each call keeps.

use hashbrown::HashMap;
use kauri_tree::Text;
use smallvec::SmallVec;

use super::{BorrowedStr, Builtin, Memo};
use crate::{Result, memoizing};

pub(super) const FUNCTIONS: &[Builtin] = &[memoizing!(
    "fn:translate($arg as xs:string?, $mapString as xs:string, $transString as xs:string) as xs:string",
    translate(text, from, to)
)];

fn translate<'a>(text: Text<'a>, from: BorrowedStr, to: BorrowedStr, memo: &Memo<Table>) -> Result<Text<'a>> {
    Ok(memo.get([&from, &to], || Ok(Table::new(&from, &to)))?.apply(text))
}

/// What each character becomes.
#[derive(Clone)]
struct Table {
    /// For each byte, the one that replaces it, or [`DROP`]. Bytes outside ASCII stand for themselves.
    bytes: [u8; 256],
    /// The replacements that involve a character outside ASCII.
    others: HashMap<char, Option<char>>,
}

/// A byte that UTF-8 never has.
const DROP: u8 = 0xff;

impl Table {
    fn new(from: &str, to: &str) -> Self {
        let mut table = Self { bytes: std::array::from_fn(|byte| byte as u8), others: HashMap::new() };
        let (mut replacements, mut seen) = (to.chars(), [false; 128]);
        for c in from.chars() {
            let replacement = replacements.next();
            // Of two places of one character, the first counts.
            if c.is_ascii() && std::mem::replace(&mut seen[c as usize], true) {
                continue;
            }
            if c.is_ascii() && replacement.is_none_or(|replacement| replacement.is_ascii()) {
                table.bytes[c as usize] = replacement.map_or(DROP, |replacement| replacement as u8);
            } else {
                table.others.entry(c).or_insert(replacement);
            }
        }
        table
    }

    fn apply<'a>(&self, text: Text<'a>) -> Text<'a> {
        let bytes_suffice = self.others.is_empty() || text.is_ascii() && !self.others.keys().any(char::is_ascii);
        if bytes_suffice { self.apply_to_bytes(text) } else { self.apply_to_characters(text) }
    }

    fn apply_to_bytes<'a>(&self, text: Text<'a>) -> Text<'a> {
        let Some(first) = text.bytes().position(|byte| self.bytes[usize::from(byte)] != byte) else { return text };
        let mut buffer = SmallVec::<[u8; 256]>::from_slice(text.as_bytes());
        let (result, mut length) = (buffer.as_mut_slice(), first);
        for &byte in &text.as_bytes()[first..] {
            let replacement = self.bytes[usize::from(byte)];
            result[length] = replacement;
            length += usize::from(replacement != DROP);
        }
        Text::copied(str::from_utf8(&result[..length]).expect("only ASCII was replaced, and only by ASCII"))
    }

    fn apply_to_characters<'a>(&self, text: Text<'a>) -> Text<'a> {
        let Some(first) = text.find(|c| self.replacement(c) != Some(c)) else { return text };
        let mut result = String::with_capacity(text.len());
        result.push_str(&text[..first]);
        result.extend(text[first..].chars().filter_map(|c| self.replacement(c)));
        result.into()
    }

    fn replacement(&self, c: char) -> Option<char> {
        match self.others.get(&c) {
            Some(&replacement) => replacement,
            None if c.is_ascii() => Some(self.bytes[c as usize]).filter(|&byte| byte != DROP).map(char::from),
            None => Some(c),
        }
    }
}
