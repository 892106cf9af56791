//! The kinds of index that a store can keep.

use std::fmt;

use kauri_tree::IndexKind;

/// A kind of index. It changes how long a query takes, and never its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Index {
    /// Of attributes, and of elements that hold only text. It serves equality, prefixes, ranges and `xsl:key`.
    Values,
    /// Of the words in text and attributes. It serves the functions in the namespace `urn:kauri:words`.
    Words,
}

impl Index {
    pub(super) fn of(kind: IndexKind) -> Self {
        match kind {
            IndexKind::Values => Self::Values,
            IndexKind::Words => Self::Words,
        }
    }

    pub(super) fn kind(self) -> IndexKind {
        match self {
            Self::Values => IndexKind::Values,
            Self::Words => IndexKind::Words,
        }
    }
}

/// Its name on the command line, such as `values`.
impl fmt::Display for Index {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Values => "values",
            Self::Words => "words",
        })
    }
}
