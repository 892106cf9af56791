//! Evaluates the XPath in an `xpointer()`, for XInclude and for the fragment of a URI.

use std::sync::Arc;

use kauri_eval::dynamic::DynamicExpression;
use kauri_eval::ir::Variables;
use kauri_eval::library::{FunctionDefinition, FunctionLibrary, StandardLibrary};
use kauri_eval::lower::lower_expression;
use kauri_eval::namespaces::FN_NAMESPACE;
use kauri_eval::{ErrorCode, Host, Program, Run, RunOptions, Span, StaticContext, error};
use kauri_parser::Grammar;
use kauri_runtime::{Budget, Error, ErrorKind, Result};
use kauri_store::{PagedBackend, StoreOptions};
use kauri_tree::{Backend, Document, Namebase, NodeId, TreeBuilder};
use kauri_xml::{PathEvaluator, PointerHost};

/// The functions of XPath 1.0. A pointer is part of a document, so it gets none that reach outside that document.
const FUNCTIONS: &str = "last position count id local-name namespace-uri name string concat starts-with contains \
    substring-before substring-after substring string-length normalize-space translate boolean not true false lang \
    number sum floor ceiling round";

/// How deep calls may nest, which XPath 1.0 has no way to make them do.
const MAX_DEPTH: u32 = 16;

/// Builds the trees that pointers select from, and evaluates their paths, in a budget.
pub(crate) struct Pointers(pub Budget);

impl PointerHost for Pointers {
    fn builder(&self, names: &Namebase) -> Box<dyn TreeBuilder> {
        PagedBackend(self.0.clone()).builder(names)
    }

    fn evaluator(&self, document: &Document) -> Box<dyn PathEvaluator> {
        let options = RunOptions {
            budget: self.0.clone(),
            host: Arc::new(Isolated),
            context_item: Some(document.clone().into()),
            arguments: Vec::new(),
            store: StoreOptions::default(),
            max_depth: MAX_DEPTH,
            max_backtracks: 0,
        };
        Box::new(Evaluator(Run::new(Arc::new(Program::new(document.root().namebase())), options)))
    }
}

/// One run serves all the pointers into a document, which so share its table of IDs.
struct Evaluator(Arc<Run>);

impl PathEvaluator for Evaluator {
    fn select(
        &self,
        path: &str,
        prefixes: &[(String, String)],
        visit: &mut dyn FnMut(NodeId) -> Result<()>,
    ) -> Result<()> {
        let mut context = StaticContext {
            compatible: true,
            grammar: Grammar::WITH_XPATH1,
            functions: Arc::new(CoreLibrary),
            ..StaticContext::new(self.0.names())
        };
        prefixes.iter().for_each(|(prefix, uri)| context.declare(prefix, uri));
        let mut evaluate = || -> kauri_eval::Result<()> {
            let expr = lower_expression(&Span::of_text(path), &Arc::new(context.clone()), &mut Variables::default())?;
            context.names.settle()?;
            let expression = DynamicExpression::new(expr, Vec::new());
            for item in self.0.enter(|cx| expression.evaluate(cx, cx.optional_focus(), &[]))?.iter() {
                let item = item?;
                visit(item.as_node().ok_or_else(|| error!(XPTY0004, "it gives {}, not nodes", item.describe()))?.id())?;
            }
            Ok(())
        };
        evaluate().map_err(failure)
    }
}

/// A failure to read, a limit or a cancellation keeps its kind. Anything else is a mistake in the pointer.
fn failure(error: kauri_eval::Error) -> Error {
    let kind = match error.io_kind() {
        Some(kind) => ErrorKind::Io(kind),
        None if *error.code() == ErrorCode::CANCELLED => ErrorKind::Cancelled,
        None if error.is_fatal() => ErrorKind::Limit,
        None => ErrorKind::Malformed,
    };
    Error::new(kind, error.message())
}

struct CoreLibrary;

impl FunctionLibrary for CoreLibrary {
    fn find(&self, uri: &str, local: &str, arity: usize) -> Option<Arc<dyn FunctionDefinition>> {
        let is_core = uri == FN_NAMESPACE && FUNCTIONS.split_ascii_whitespace().any(|name| name == local);
        is_core.then(|| StandardLibrary.find(uri, local, arity))?
    }
}

/// A host with no documents and no files.
struct Isolated;

impl Host for Isolated {
    fn document(&self, uri: &str) -> kauri_eval::Result<Document> {
        Err(error!(FODC0002, "a pointer cannot read {uri}"))
    }
}
