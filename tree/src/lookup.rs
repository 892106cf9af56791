//! What can be asked of the indexes of a tree.
//!
//! An answer may hold nodes that do not match, so whoever asks must still test each. It never lacks one that does.

use std::ops::{Bound, RangeBounds};

use kauri_runtime::Result;

use crate::{NodeKind, NodeTest, Position};

/// A kind of index that a store can keep.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum IndexKind {
    /// Of attributes, and of elements that hold only text. It serves equality, prefixes, ranges and keys.
    Values,
    /// Of the words in text and attributes. It serves the functions of `urn:kauri:words`.
    Words,
}

impl IndexKind {
    /// Every kind.
    pub const ALL: [Self; 2] = [Self::Values, Self::Words];

    /// What messages call it.
    pub fn title(self) -> &'static str {
        match self {
            Self::Values => "value index",
            Self::Words => "word index",
        }
    }
}

/// A question for an index.
#[derive(Clone, Copy, Debug)]
pub enum Lookup<'l> {
    /// Some of the elements or attributes that pass a test.
    Values(NodeTest, Values<'l>),
    /// The text nodes or the attributes that have a word, which is [folded](crate::words).
    Word(NodeKind, &'l str),
    /// The text nodes or the attributes that have a word with this prefix.
    WordPrefix(NodeKind, &'l str),
}

impl Lookup<'_> {
    /// The kind of index that it is for.
    pub fn index(&self) -> IndexKind {
        if matches!(self, Self::Values(..)) { IndexKind::Values } else { IndexKind::Words }
    }

    /// Whether an answer is still complete once white space is stripped. Hidden text has no words, and the only listed
    /// value that it changes is a blank one, which becomes empty.
    pub fn survives_stripping(&self) -> bool {
        !matches!(self, Self::Values(_, values) if values.admit_empty())
    }
}

/// Which nodes a value index is asked for. A node is listed if the index has its value. Strings are ordered by code
/// point.
#[derive(Clone, Copy, Debug)]
pub enum Values<'v> {
    /// The listed nodes that have this value.
    Equal(&'v str),
    /// The listed nodes whose value has this prefix.
    Prefix(&'v str),
    /// The listed nodes whose value lies between two strings.
    Strings(Bound<&'v str>, Bound<&'v str>),
    /// The listed nodes whose value, cast to `xs:double`, is from one number up to and including another.
    Numbers(f64, f64),
    /// The listed nodes whose value cannot be cast to `xs:double`.
    NotNumbers,
    /// The nodes whose value is not listed. A listed element has at most one child, which is text.
    Unlisted,
    /// The elements that have the name of an earlier sibling.
    Repeated,
}

impl Values<'_> {
    /// Whether a node whose value is the empty string would match.
    pub fn admit_empty(&self) -> bool {
        match *self {
            Self::Equal(text) | Self::Prefix(text) => text.is_empty(),
            Self::Strings(from, to) => RangeBounds::<&str>::contains(&(from, to), &""),
            _ => false,
        }
    }
}

/// The answer of an index, which is read as it is asked for.
pub trait Hits {
    /// How many entries will be read, which is at least how many nodes there are.
    fn count(&self) -> u64;

    /// Whether the nodes come in document order. If not, one may also come twice.
    fn are_sorted(&self) -> bool;

    /// Appends up to a few thousand more nodes to `batch`, perhaps none. False, with none, when all have been read.
    fn read(&mut self, batch: &mut Vec<Position>) -> Result<bool>;
}
