//! What the document table says of one document: its path, and the segments that it is made of.

use super::MOST_SECTIONS;
use crate::file::{Decoder, Encoder, Input, Output, Span, TRAILER};

/// The most bytes in the path of a document.
pub(crate) const LONGEST_PATH: usize = 1024;

/// Why `path` cannot be that of a document, if it cannot. One that can never leads out of a folder it is joined to.
pub(crate) fn path_fault(path: &str) -> Option<&'static str> {
    if path.len() > LONGEST_PATH {
        Some("it is longer than 1,024 bytes")
    } else if path.bytes().any(|byte| byte.is_ascii_control()) {
        Some("it holds a control character")
    } else if path.split('/').any(|name| matches!(name, "" | "." | "..")) {
        Some("it must be names between single slashes, and none of them . or ..")
    } else {
        None
    }
}

/// A run of blocks whose offsets count from its own start, so that it can be built anywhere and moved as bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Segment {
    pub offset: u64,
    pub len: u64,
    /// The length of its last block, from which the others are reached.
    pub root_len: u64,
}

impl Segment {
    /// Where its last block is in it.
    pub fn root(self) -> Span {
        Span { offset: self.len - self.root_len - TRAILER as u64, len: self.root_len }
    }

    pub fn encode(self, out: &mut Encoder<impl Output>) {
        [self.offset, self.len, self.root_len].into_iter().for_each(|number| out.number(number));
    }

    pub fn decode(input: &mut Decoder<impl Input>, file_len: u64) -> Option<Self> {
        let (offset, len, root_len) = (input.number()?, input.number()?, input.number()?);
        let fits = offset.checked_add(len)? <= file_len && root_len.checked_add(TRAILER as u64)? <= len;
        fits.then_some(Self { offset, len, root_len })
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Entry {
    /// The blocks of the tree, with its descriptor last.
    pub body: Segment,
    /// Its table of tags, which other documents may share.
    pub tags: Segment,
    /// What a reader can do without, by kind.
    pub sections: Vec<(u32, Segment)>,
}

impl Entry {
    pub fn encode(&self, out: &mut Encoder<impl Output>) {
        self.body.encode(out);
        self.tags.encode(out);
        out.list(&self.sections, |out, &(kind, segment)| {
            out.number(kind.into());
            segment.encode(out);
        });
    }

    /// `None` unless all its segments lie within `file_len` bytes.
    pub fn decode(input: &mut Decoder<impl Input>, file_len: u64) -> Option<Self> {
        let (body, tags) = (Segment::decode(input, file_len)?, Segment::decode(input, file_len)?);
        let sections = input.short_list(MOST_SECTIONS, |input| {
            Some((input.number()?.try_into().ok()?, Segment::decode(input, file_len)?))
        })?;
        Some(Self { body, tags, sections })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_stays_under_its_folder() {
        for path in ["a.xml", "a/b c/%2e%2e/é.xml", "...", "a\\..\\b", "*?[#"] {
            assert_eq!(path_fault(path), None, "{path}");
        }
        for path in ["", "/a", "a/", "a//b", "./a", "a/../b", "..", "a\0", "a\nb", &"a".repeat(LONGEST_PATH + 1)] {
            assert!(path_fault(path).is_some(), "{path}");
        }
    }
}
