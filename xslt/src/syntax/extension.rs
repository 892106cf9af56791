//! The extension elements that this processor knows, which are those of EXSLT.

use kauri_tree::{NameCode, Namebase};

use super::XSLT_NAMESPACE;

pub(crate) const EXSLT_COMMON: &str = "http://exslt.org/common";
const EXSLT_FUNCTIONS: &str = "http://exslt.org/functions";
/// libxslt has `saxon:output` too, and DocBook XSL puts its chunks in the right folder only where that is so.
pub(crate) const SAXON_6: &str = "http://icl.com/saxon";

pub(crate) const XT: &str = "http://www.jclark.com/xt";
const XALAN_REDIRECT: &str = "org.apache.xalan.xslt.extensions.Redirect";

/// An element of EXSLT.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Extension {
    /// `exsl:document`, under any of the names that libxslt has for it
    Document,
    /// `func:function`
    Function,
    /// `func:result`
    Result,
}

impl Extension {
    pub fn named(name: NameCode, names: &Namebase) -> Option<Self> {
        match (names.uri_of(name), names.local_of(name)) {
            (EXSLT_COMMON | XSLT_NAMESPACE, "document")
            | (SAXON_6, "output")
            | (XT, "document")
            | (XALAN_REDIRECT, "write") => Some(Self::Document),
            (EXSLT_FUNCTIONS, "function") => Some(Self::Function),
            (EXSLT_FUNCTIONS, "result") => Some(Self::Result),
            _ => None,
        }
    }
}
