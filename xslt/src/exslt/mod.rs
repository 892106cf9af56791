//! The functions of EXSLT, a file for each of its modules. Where it is vague, the results are those of libexslt.

mod common;
mod date;
mod dynamic;
mod function;
pub(crate) mod math;
mod regexp;
mod sets;
mod strings;

use std::sync::{Arc, LazyLock};

pub(crate) use dynamic::{Dynamic, NAMESPACE as DYNAMIC};
pub(crate) use function::Functions;
use kauri_eval::library::{BuiltinTable, FunctionDefinition, FunctionLibrary};

use crate::syntax::EXSLT_COMMON;

pub(crate) const MATH: &str = "http://exslt.org/math";
const PREFIXES: [(&str, &str); 6] = [
    ("exsl", EXSLT_COMMON),
    ("date", "http://exslt.org/dates-and-times"),
    ("math", MATH),
    ("regexp", "http://exslt.org/regular-expressions"),
    ("set", "http://exslt.org/sets"),
    ("str", "http://exslt.org/strings"),
];

static TABLE: LazyLock<BuiltinTable> = LazyLock::new(|| {
    let families =
        [common::FUNCTIONS, date::FUNCTIONS, math::FUNCTIONS, regexp::FUNCTIONS, sets::FUNCTIONS, strings::FUNCTIONS];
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

#[cfg(test)]
mod tests {
    #[test]
    fn every_signature_parses() {
        super::TABLE.check_signatures();
    }
}
