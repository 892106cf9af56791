//! EXSLT, the extensions to XSLT 1.0: a file for each of its modules. Where it is vague, libexslt's results count.

mod common;
mod date;
mod dynamic;
mod function;
pub(crate) mod math;
mod sets;
mod strings;

use std::sync::{Arc, LazyLock};

pub(crate) use dynamic::{Dynamic, NAMESPACE as DYNAMIC};
pub(crate) use function::{Functions, check_results};
use kauri_eval::library::{BuiltinTable, FunctionDefinition, FunctionLibrary};
use kauri_tree::{NameCode, Namebase};

use crate::syntax::XSLT_NAMESPACE;

pub(crate) const COMMON: &str = "http://exslt.org/common";
pub(crate) const MATH: &str = "http://exslt.org/math";
const FUNCTIONS: &str = "http://exslt.org/functions";
/// libxslt has `saxon:output` too, and DocBook XSL puts its chunks in the right folder only where that is so.
pub(crate) const SAXON_6: &str = "http://icl.com/saxon";

const PREFIXES: [(&str, &str); 5] = [
    ("exsl", COMMON),
    ("date", "http://exslt.org/dates-and-times"),
    ("math", MATH),
    ("set", "http://exslt.org/sets"),
    ("str", "http://exslt.org/strings"),
];

static TABLE: LazyLock<BuiltinTable> = LazyLock::new(|| {
    let families = [common::FUNCTIONS, date::FUNCTIONS, math::FUNCTIONS, sets::FUNCTIONS, strings::FUNCTIONS];
    BuiltinTable::new(&PREFIXES, &families)
});

/// The functions of EXSLT.
pub(crate) struct ExsltLibrary;

impl FunctionLibrary for ExsltLibrary {
    fn find(&self, uri: &str, local: &str, arity: usize) -> Option<Arc<dyn FunctionDefinition>> {
        // A stylesheet that uses none of them does not pay for the table.
        uri.starts_with("http://exslt.org/").then(|| TABLE.find(uri, local, arity))?
    }
}

/// An element of EXSLT.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Extension {
    /// `exsl:document`
    Document,
    /// `func:function`
    Function,
    /// `func:result`
    Result,
}

impl Extension {
    pub fn named(name: NameCode, names: &Namebase) -> Option<Self> {
        match (names.uri_of(name), names.local_of(name)) {
            (COMMON | XSLT_NAMESPACE, "document") | (SAXON_6, "output") => Some(Self::Document),
            (FUNCTIONS, "function") => Some(Self::Function),
            (FUNCTIONS, "result") => Some(Self::Result),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_signature_parses() {
        super::TABLE.check_signatures();
    }
}
