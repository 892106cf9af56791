//! A compiled stylesheet, and the declarations that make it: a file for each kind.

mod accumulator;
mod attribute_set;
mod context_item;
mod decimal_format;
mod function;
mod global_variable;
mod identity;
mod invocation;
mod key;
mod mode;
mod namespace_alias;
mod package;
mod strip_space;
mod template;

use std::sync::Arc;

pub(crate) use invocation::{Entry, InitialMode, InitialParameters};
use kauri_eval::collation::CollationAliases;
use kauri_eval::{Arguments, Host, Opening, Program, Result, Run};
use kauri_tree::{Binding, Document, Node, SpaceRules};
use kauri_xml::serialize;
pub(crate) use package::{Modes, Original};

use self::invocation::Entrances;
use self::package::{Linker, Package, Standing};
use crate::api::OwnFunctions;
use crate::rule::Rules;
use crate::syntax::Modules;
use crate::{Dialect, output};

/// A stylesheet that is ready to run, on any number of threads.
pub(crate) struct Compiled {
    /// Its templates, patterns and global variables.
    pub program: Arc<Program>,
    /// How its result is serialized.
    pub output: serialize::Output,
    /// Which white space its source documents lose.
    pub space: SpaceRules,
    /// The namespaces in scope on its outermost element.
    pub namespaces: Vec<Binding>,
    opening: Opening,
    rules: Arc<Rules>,
    entrances: Entrances,
}

/// What the embedder decides about a compilation.
pub(crate) struct CompileOptions<'h> {
    /// What loads modules, with line numbers.
    pub modules: &'h dyn Host,
    /// The run that static expressions are evaluated in.
    pub run: Arc<Run>,
    /// The base URI of the principal module, in the place of its own.
    pub base_uri: Option<String>,
    /// The values of static parameters. Of two with one name, the first counts.
    pub static_params: Arguments<'static>,
    /// The principal modules of the packages that `xsl:use-package` can choose from.
    pub packages: Arc<[Document]>,
    pub functions: OwnFunctions,
    pub collation_aliases: CollationAliases,
    /// How deep the brackets of an expression may nest.
    pub max_nesting: usize,
    /// Whether `xsl:assert` is evaluated.
    pub checks_assertions: bool,
    pub dialect: Dialect,
}

impl Compiled {
    /// Compiles the stylesheet whose principal module is at `root`.
    pub fn new(root: Node<'_>, options: &CompileOptions) -> Result<Self> {
        let modules = Modules::load(root, options)?;
        let mut linker =
            Linker { program: options.dialect.program(root.namebase()), rules: Vec::new(), modes: Vec::new() };
        let mut package = Package::declare(&modules, Standing::TopLevel, &mut linker)?;
        let Linker { mut program, rules, modes } = linker;
        let rules = Arc::new(Rules::new(rules, modes, &mut program));
        let formats = package.define(&rules, &mut program, options)?;
        package.bind(&mut program)?;
        Ok(Self {
            entrances: package.entrances(&program)?,
            program: Arc::new(program),
            output: output::completed(formats.unnamed.clone(), &modules.root.scope),
            namespaces: modules.root.scope.context.namespaces.to_vec(),
            opening: output::opening(&modules),
            space: strip_space::rules(&modules)?,
            rules,
        })
    }

    /// Every global, pattern and template after optimisation, as text.
    pub fn explain(&self) -> String {
        self.program.explain()
    }
}
