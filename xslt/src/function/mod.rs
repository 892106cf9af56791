//! The functions that XSLT adds to XPath's.

mod document;
mod key;
mod processor;

use std::sync::{Arc, LazyLock};

use kauri_eval::ir::{Expr, Local, Op};
use kauri_eval::library::{
    BuiltinTable, CallSite, FunctionDefinition, FunctionLibrary, StandardLibrary, no_such_function,
};
use kauri_eval::lower::{FN_NAMESPACE, STANDARD_PREFIXES};
use kauri_eval::types::{ItemType, SequenceType};
use kauri_eval::{Error, Result, StaticContext, error};
use kauri_parser::ast::Name;
use kauri_tree::NameCode;
pub(crate) use key::{Key, Keys};

use crate::expression::failure;

static TABLE: LazyLock<BuiltinTable> =
    LazyLock::new(|| BuiltinTable::new(&STANDARD_PREFIXES, &[document::FUNCTIONS, processor::FUNCTIONS]));

/// The functions of XSLT 3.0 that are not supported yet.
const UNSUPPORTED: [&str; 13] = [
    "accumulator-after",
    "accumulator-before",
    "available-system-properties",
    "copy-of",
    "current-group",
    "current-grouping-key",
    "current-merge-group",
    "current-merge-key",
    "current-output-uri",
    "regex-group",
    "snapshot",
    "stream-available",
    "type-available",
];

/// All the functions that the expressions of one stylesheet can call.
pub(crate) struct Library {
    /// What `current()` reads. Each expression that calls it binds it afresh.
    current: Local,
    keys: Arc<Keys>,
}

impl Library {
    pub fn new(keys: Keys) -> Self {
        Self { current: Local::new("current"), keys: Arc::new(keys) }
    }

    pub fn keys(&self) -> &Keys {
        &self.keys
    }

    pub fn current(&self) -> &Local {
        &self.current
    }

    /// Makes `current()` in a whole expression or pattern mean its context item.
    pub fn bind_current(&self, expr: Expr) -> Expr {
        if !expr.mentions(&self.current) {
            return expr;
        }
        let span = expr.span.clone();
        Expr::new(Op::Let(self.current.clone()), [Expr::leaf(Op::ContextItem, &span), expr], &span)
    }
}

impl FunctionLibrary for Library {
    fn find(&self, uri: &str, local: &str, arity: usize) -> Option<Arc<dyn FunctionDefinition>> {
        match (uri, local, arity) {
            (FN_NAMESPACE, "current", 0) => Some(Arc::new(Current(self.current.clone()))),
            (FN_NAMESPACE, "key", 2 | 3) => Some(Arc::new(key::Function(self.keys.clone()))),
            _ => TABLE.find(uri, local, arity).or_else(|| StandardLibrary.find(uri, local, arity)),
        }
    }

    fn missing(&self, uri: &str, name: &Name, arity: usize, site: CallSite<'_>) -> Result<Expr> {
        if uri == FN_NAMESPACE && UNSUPPORTED.contains(&&*name.local) {
            return Err(Error::unsupported(format_args!("the function {name}()")));
        }
        // XSLT 1.0 lets a stylesheet call an extension function where `function-available` has guarded the call.
        if site.context.compatible && STANDARD_PREFIXES.iter().all(|&(_, standard)| standard != uri) {
            return Ok(failure(
                error!(XTDE1425, "there is no extension function {name}() of arity {arity}"),
                site.span,
            ));
        }
        let among_all =
            |error: Error| if error.is("XPST0017") { no_such_function(self, uri, name, arity) } else { error };
        StandardLibrary.missing(uri, name, arity, site).map_err(among_all)
    }
}

/// `current()`
struct Current(Local);

impl FunctionDefinition for Current {
    fn parameter(&self, _: usize) -> &SequenceType {
        &SequenceType::EMPTY
    }

    fn result(&self) -> &SequenceType {
        const { &SequenceType::one(ItemType::Any) }
    }

    fn call(&self, _: Vec<Expr>, site: CallSite<'_>) -> Result<Expr> {
        Ok(Expr::leaf(Op::Local(self.0.clone()), site.span))
    }

    fn dynamic_call(&self, _: Vec<Expr>, site: CallSite<'_>) -> Result<Expr> {
        Ok(failure(error!(XTDE1360, "there is no current item in a dynamic call of current()"), site.span))
    }
}

/// Resolves a name that a function is given as a string, which is in `default` if it has no prefix. Fails with `code`.
fn resolve(text: &str, default: &str, context: &StaticContext, code: &'static str) -> Result<NameCode> {
    let name =
        kauri_parser::parse_eqname(text.trim_ascii()).ok_or_else(|| error!(XTDE1390, "{text:?} is not a valid name"));
    name.and_then(|name| context.code_of(&name, default)).map_err(|error| error.recoded(code))
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_signature_parses() {
        super::TABLE.check_signatures();
    }
}
