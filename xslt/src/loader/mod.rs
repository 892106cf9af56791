//! Reads the modules and packages of a stylesheet into its [syntax](crate::syntax), evaluating static expressions.

mod import;
mod package_version;
mod read;
mod static_expression;
mod use_package;
mod xsltproc;

use std::rc::Rc;
use std::sync::Arc;

use kauri_eval::collation::CollationAliases;
use kauri_eval::{Arguments, Host, Run};
use kauri_tree::Document;

pub(crate) use import::load;
pub(crate) use use_package::find_package;

use crate::Dialect;
use crate::function::HostFunctions;
use crate::syntax::StaticErrors;

/// What the embedder decides about a compilation.
pub(crate) struct CompileOptions<'h> {
    /// Loads modules, with line numbers.
    pub modules: &'h dyn Host,
    /// The run that static expressions are evaluated in.
    pub run: Arc<Run>,
    /// Overrides the base URI of the principal module.
    pub base_uri: Option<String>,
    /// The values of static parameters. Of two with one name, the first counts.
    pub static_params: Arguments<'static>,
    /// The principal modules of the packages that `xsl:use-package` can choose from.
    pub packages: Arc<[Document]>,
    pub functions: Arc<dyn HostFunctions>,
    pub collation_aliases: CollationAliases,
    /// How deep the brackets of an expression may nest.
    pub max_nesting: usize,
    /// Whether `xsl:assert` is evaluated.
    pub checks_assertions: bool,
    pub dialect: Dialect,
    /// Whether to look for common mistakes that are not errors.
    pub warns: bool,
    /// The static errors found so far.
    pub errors: Rc<StaticErrors>,
}
