//! Substring matching under a UCA collation.
//!
//! ICU4X shows no collation elements, so a match is a run of whole characters that has the needle's sort key. A
//! candidate grows only while its primary weights are a prefix of the needle's.

use std::ops::Range;

use super::uca::Uca;
use crate::{Result, bail};

/// How many characters a candidate may grow after it stops fitting, since a contraction can change earlier weights.
const LONGEST_CONTRACTION: usize = 3;

/// Ends each level of a sort key.
const LEVEL_SEPARATOR: u8 = 1;

pub(super) struct Search<'c> {
    uca: &'c Uca,
    needle_key: Vec<u8>,
    matches_empty: bool,
    candidate_key: Vec<u8>,
}

impl<'c> Search<'c> {
    pub fn new(uca: &'c Uca, needle: &str) -> Result<Self> {
        if uca.is_numeric() {
            bail!(FOCH0004, "a collation with numeric=yes cannot match part of a string");
        }
        let mut needle_key = Vec::new();
        uca.write_key(needle, &mut needle_key);
        Ok(Self { uca, needle_key, matches_empty: uca.compare(needle, "").is_eq(), candidate_key: Vec::new() })
    }

    pub fn find(&mut self, haystack: &str) -> Option<Range<usize>> {
        if self.matches_empty {
            return Some(0..0);
        }
        significant(self.uca, haystack).find_map(|start| Some(start..start + self.match_length(&haystack[start..])?))
    }

    pub fn is_prefix_of(&mut self, haystack: &str) -> bool {
        let first = significant(self.uca, haystack).next();
        self.matches_empty || first.is_some_and(|start| self.match_length(&haystack[start..]).is_some())
    }

    pub fn is_suffix_of(&mut self, haystack: &str) -> bool {
        let uca = self.uca;
        self.matches_empty
            || significant(uca, haystack).rev().any(|start| {
                let rest = &haystack[start..];
                self.match_length(rest).is_some_and(|length| significant(uca, &rest[length..]).next().is_none())
            })
    }

    /// The length of the shortest match at the start of `text`.
    fn match_length(&mut self, text: &str) -> Option<usize> {
        let (mut misfits, mut ignorables) = (0, 0);
        for (offset, character) in text.char_indices() {
            // Only the start of a run of ignorable characters can be part of a contraction.
            ignorables = if is_ignorable(self.uca, character) { ignorables + 1 } else { 0 };
            if ignorables > LONGEST_CONTRACTION {
                continue;
            }
            let length = offset + character.len_utf8();
            self.candidate_key.clear();
            self.uca.write_key(&text[..length], &mut self.candidate_key);
            if self.candidate_key == self.needle_key {
                return Some(length);
            }
            // The test of length stops at a run of accents, which adds no primary weights.
            let fits = primary_level(&self.needle_key).starts_with(primary_level(&self.candidate_key))
                && self.candidate_key.len() <= 2 * self.needle_key.len();
            misfits = if fits { 0 } else { misfits + 1 };
            if misfits > LONGEST_CONTRACTION {
                break;
            }
        }
        None
    }
}

fn is_ignorable(uca: &Uca, character: char) -> bool {
    uca.compare(character.encode_utf8(&mut [0; 4]), "").is_eq()
}

/// The offsets of the characters that the collation does not ignore.
fn significant(uca: &Uca, text: &str) -> impl DoubleEndedIterator<Item = usize> {
    text.char_indices().filter(|(_, character)| !is_ignorable(uca, *character)).map(|(offset, _)| offset)
}

fn primary_level(key: &[u8]) -> &[u8] {
    &key[..memchr::memchr(LEVEL_SEPARATOR, key).unwrap_or(key.len())]
}
