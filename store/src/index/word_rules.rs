//! What the words of an index depend on, so that a release with another version of Unicode can tell if it may use it.

use std::collections::BTreeSet;

use kauri_tree::words::{fold, unicode_version};

/// The characters in a row.
const ROW: u32 = 128;

/// The libraries that fold do not tell their version of Unicode, so this records what they do with the characters that
/// matter.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct WordRules {
    /// The version of Unicode by which words were broken.
    pub unicode: [u8; 3],
    /// The rows beyond ASCII from which the document has characters.
    pub rows: BTreeSet<u32>,
    /// The checksum of what each character of those folds to.
    pub folding: u32,
}

impl WordRules {
    /// The rules of this program, for a document with characters in `rows`.
    pub fn current(rows: BTreeSet<u32>) -> Self {
        let (mut checksum, mut folded) = (crc32fast::Hasher::new(), String::new());
        for character in rows.iter().flat_map(|row| row * ROW..(row + 1) * ROW).filter_map(char::from_u32) {
            fold(character.encode_utf8(&mut [0; 4]), &mut folded);
            checksum.update(folded.as_bytes());
        }
        Self { unicode: unicode_version(), rows, folding: checksum.finalize() }
    }

    pub fn are_current(&self) -> bool {
        *self == Self::current(self.rows.clone())
    }

    pub fn is_row(number: u32) -> bool {
        number <= char::MAX as u32 / ROW
    }

    #[inline]
    pub(super) fn note_rows(text: &str, rows: &mut BTreeSet<u32>) {
        if !text.is_ascii() {
            let mut last = 0;
            let all = text.chars().map(|character| character as u32 / ROW);
            rows.extend(all.filter(|&row| row != 0 && std::mem::replace(&mut last, row) != row));
        }
    }
}
