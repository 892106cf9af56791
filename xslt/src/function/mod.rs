//! The functions that XSLT adds to XPath's, and which functions each kind of expression can call.
//!
//! [`key()`](crate::key), the [accumulator functions](crate::accumulator) and [EXSLT](crate::exslt) have modules of
//! their own.

mod cache;
mod copy;
mod current;
mod declared;
mod document;
mod processor;
mod xsltproc;

use std::sync::{Arc, LazyLock};

use kauri_eval::ir::{Expr, Local, Op};
use kauri_eval::library::{BuiltinTable, CallSite, FunctionDefinition, FunctionLibrary, no_such_function};
use kauri_eval::namespaces::{FN_NAMESPACE, STANDARD_PREFIXES};
use kauri_eval::{Result, W3cCode, error};
use kauri_parser::ast::Name;

use crate::accumulator::{Accumulators, Phase};
use crate::exslt::ExsltLibrary;
use crate::ir::{context_item_or, failure};
use crate::key::Keys;
use crate::syntax::XSLT_NAMESPACE;
use crate::{Dialect, accumulator, exslt, key};

pub(crate) use cache::{CachePolicy, Memoized};
pub(crate) use copy::copy_each;
pub(crate) use current::in_pattern;
pub(crate) use declared::{Declared, Functions};
pub(crate) use processor::system_property_value;

static TABLE: LazyLock<BuiltinTable> = LazyLock::new(|| {
    BuiltinTable::new(&STANDARD_PREFIXES, &[current::FUNCTIONS, document::FUNCTIONS, processor::FUNCTIONS])
});

/// The functions that come from whoever compiles a stylesheet.
pub(crate) trait HostFunctions: Send + Sync {
    /// A function of XPath. These include `fn:transform`, which needs an engine to run a stylesheet in.
    fn standard(&self, uri: &str, local: &str, arity: usize) -> Option<Arc<dyn FunctionDefinition>>;

    /// An extension function that the embedder has written.
    fn extension(&self, uri: &str, local: &str, arity: usize) -> Option<Arc<dyn FunctionDefinition>>;
}

/// All the functions that the expressions of one stylesheet can call.
#[derive(Clone)]
pub(crate) struct Library {
    /// What `current()` reads. Each expression that calls it binds it afresh.
    current: Local,
    pub keys: Arc<Keys>,
    pub accumulators: Arc<Accumulators>,
    /// The package's own functions, and those that it accepts.
    pub declared: Arc<Functions>,
    /// The declared functions that `function-lookup()` can find, which are those that are not abstract.
    pub dynamic: Arc<Functions>,
    /// The declared functions that `xsl:evaluate` can call.
    pub public: Arc<Functions>,
    /// The functions that the package declares with `func:function`.
    pub exslt: Arc<exslt::Functions>,
    host: Arc<dyn HostFunctions>,
    pub dialect: Dialect,
    /// What `xsl:original` stands for.
    pub original: Option<Arc<Declared>>,
}

impl Library {
    /// The functions that need no declaration in a stylesheet.
    pub fn new(host: &Arc<dyn HostFunctions>) -> Self {
        Self {
            current: Local::new("current"),
            keys: Arc::default(),
            accumulators: Arc::default(),
            declared: Arc::default(),
            dynamic: Arc::default(),
            public: Arc::default(),
            exslt: Arc::default(),
            host: host.clone(),
            dialect: Dialect::Standard,
            original: None,
        }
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
        Expr::new(Op::Let(self.current.clone()), [context_item_or(W3cCode::XTDE1360, &span), expr], &span)
    }

    fn built_in(&self, uri: &str, local: &str, arity: usize) -> Option<Arc<dyn FunctionDefinition>> {
        if let Some(own) = self.host.extension(uri, local, arity) {
            return Some(own);
        }
        let ((uri, local), accumulators) = (self.dialect.usual_name(uri, local), || self.accumulators.clone());
        let standard: Option<Arc<dyn FunctionDefinition>> = match (uri, local, arity) {
            (FN_NAMESPACE, "accumulator-after", 1) => Some(Arc::new(accumulator::Function(accumulators(), Phase::End))),
            (FN_NAMESPACE, "accumulator-before", 1) => {
                Some(Arc::new(accumulator::Function(accumulators(), Phase::Start)))
            }
            (FN_NAMESPACE, "copy-of", 0 | 1) => Some(Arc::new(copy::Function(accumulators(), copy::Extent::Subtree))),
            (FN_NAMESPACE, "snapshot", 0 | 1) => {
                Some(Arc::new(copy::Function(accumulators(), copy::Extent::WithAncestors)))
            }
            (FN_NAMESPACE, "current", 0) => Some(Arc::new(current::CurrentItem(self.current.clone()))),
            (FN_NAMESPACE, "key", 2 | 3) => Some(Arc::new(key::Function(self.keys.clone(), self.dialect))),
            _ => TABLE
                .find(uri, local, arity)
                .or_else(|| self.host.standard(uri, local, arity))
                .or_else(|| self.extension(uri, local, arity)),
        };
        Some(self.dialect.function(uri, local, arity, standard?))
    }

    fn extension(&self, uri: &str, local: &str, arity: usize) -> Option<Arc<dyn FunctionDefinition>> {
        let built_in = ExsltLibrary.find(uri, local, arity);
        // The built-in function wins, because stylesheets declare fallbacks for processors that lack one.
        built_in
            .or_else(|| exslt::Dynamic::find(uri, local, arity, &self.current, self.dialect))
            .or_else(|| self.exslt.find(uri, local, arity))
    }
}

impl FunctionLibrary for Library {
    fn find(&self, uri: &str, local: &str, arity: usize) -> Option<Arc<dyn FunctionDefinition>> {
        let is_original =
            |it: &&Arc<Declared>| (uri, local, arity) == (XSLT_NAMESPACE, "original", it.ty.parameters.len());
        match self.declared.find(uri, local, arity).or(self.original.as_ref().filter(is_original)) {
            Some(function) => Some(function.clone()),
            None => self.built_in(uri, local, arity),
        }
    }

    /// Finds the original of a function that another package overrides.
    fn look_up(&self, uri: &str, local: &str, arity: usize) -> Option<Arc<dyn FunctionDefinition>> {
        match self.dynamic.find(uri, local, arity) {
            Some(function) => Some(function.original.get().unwrap_or(function).clone()),
            None => self.built_in(uri, local, arity),
        }
    }

    fn missing(&self, uri: &str, name: &Name, arity: usize, site: CallSite<'_>) -> Result<Expr> {
        // XSLT 1.0 lets a stylesheet call an extension function where `function-available` has guarded the call.
        if site.context.compatible && STANDARD_PREFIXES.iter().all(|&(_, standard)| standard != uri) {
            return Ok(failure(
                error!(XTDE1425, "there is no extension function {name}() of arity {arity}"),
                site.span,
            ));
        }
        self.dialect.deferred(no_such_function(self, uri, name, arity), site.span)
    }
}

/// The functions that static expressions can call: none that needs a stylesheet or a source document.
pub(crate) struct StaticLibrary(pub Library);

impl FunctionLibrary for StaticLibrary {
    fn find(&self, uri: &str, local: &str, arity: usize) -> Option<Arc<dyn FunctionDefinition>> {
        let asks_of_processor =
            matches!(local, "system-property" | "available-system-properties") || local.ends_with("-available");
        let is_static = uri != FN_NAMESPACE || asks_of_processor && local != "stream-available";
        if is_static { self.0.find(uri, local, arity) } else { self.0.host.standard(uri, local, arity) }
    }
}

/// The functions that `xsl:evaluate` can call: none that is private, or that XSLT adds to the standard namespace.
pub(crate) struct DynamicLibrary(pub Arc<Library>);

impl FunctionLibrary for DynamicLibrary {
    fn find(&self, uri: &str, local: &str, arity: usize) -> Option<Arc<dyn FunctionDefinition>> {
        match self.0.public.find(uri, local, arity) {
            Some(_) => self.0.look_up(uri, local, arity),
            None if uri == FN_NAMESPACE => self.0.host.standard(uri, local, arity),
            None => self.0.built_in(uri, local, arity),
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
