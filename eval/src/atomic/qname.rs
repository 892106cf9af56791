//! Qualified names as values.

use std::fmt;
use std::hash::{Hash, Hasher};

use kauri_tree::Text;

/// An expanded name with the prefix that it was written with. The prefix plays no part in equality.
#[derive(Clone, Debug, Eq)]
pub struct QName {
    /// The prefix, empty if there is none.
    pub prefix: Text<'static>,
    /// The namespace URI, empty if there is none.
    pub uri: Text<'static>,
    /// The local name.
    pub local: Text<'static>,
}

impl QName {
    /// Copies the parts, which the caller has checked.
    pub fn new(prefix: &str, uri: &str, local: &str) -> Self {
        Self { prefix: Text::copied(prefix), uri: Text::copied(uri), local: Text::copied(local) }
    }

    /// The prefix (empty if there is none) and local name of a valid lexical QName.
    pub fn split(lexical: &str) -> Option<(&str, &str)> {
        let is_valid = lexical.splitn(2, ':').all(kauri_parser::is_ncname);
        is_valid.then(|| lexical.split_once(':').unwrap_or(("", lexical)))
    }
}

impl PartialEq for QName {
    fn eq(&self, other: &Self) -> bool {
        self.local == other.local && self.uri == other.uri
    }
}

impl Hash for QName {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.uri, &self.local).hash(state);
    }
}

impl fmt::Display for QName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.prefix.is_empty() {
            write!(f, "{}:", self.prefix)?;
        }
        f.write_str(&self.local)
    }
}
