//! Names as they are written.

use std::fmt;

use crate::span::Span;

/// An unresolved name: `local`, `prefix:local` or `Q{uri}local`. It displays in that form.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Name {
    /// What stands before the local part.
    pub qualifier: Qualifier,
    /// The local part.
    pub local: String,
    /// Where the name stands, without the `$` of a variable.
    pub span: Span,
}

/// How a name gives its namespace.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Qualifier {
    /// `local`: a default applies.
    None,
    /// `prefix:local`
    Prefix(String),
    /// `Q{uri}local`, with the URI's white space collapsed. An empty URI means no namespace.
    Uri(String),
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let local = &self.local;
        match &self.qualifier {
            Qualifier::None => f.write_str(local),
            Qualifier::Prefix(prefix) => write!(f, "{prefix}:{local}"),
            Qualifier::Uri(uri) => write!(f, "Q{{{uri}}}{local}"),
        }
    }
}
