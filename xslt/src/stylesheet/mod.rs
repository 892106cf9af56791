//! A compiled stylesheet, and the declarations that make it: a file for each kind.
//!
//! Declarations refer to each other in any order, so all are named first and their bodies lowered afterwards.

mod accumulator;
mod alias;
mod attribute_set;
mod context_item;
mod decimal_format;
mod entry;
mod function;
mod global;
mod key;
mod mode;
mod output;
mod settings;
mod space;
mod template;

use std::sync::Arc;

pub(crate) use entry::{Entry, InitialMode, InitialParameters};
use hashbrown::HashMap;
use kauri_eval::collation::CollationAliases;
use kauri_eval::lower::Variables;
use kauri_eval::{Arguments, Host, Program, Result, RoutineId, Run, error};
use kauri_tree::{Document, NameCode, Node, SpaceRules, serialize};

use self::context_item::ContextItem;
use crate::expression::Expressions;
use crate::function::{Functions, Library};
use crate::instruction::Instructions;
use crate::rule::Rules;
use crate::syntax::{Kind, Modules};

/// A stylesheet that is ready to run, on any number of threads.
pub(crate) struct Compiled {
    /// Its templates, patterns and global variables.
    pub program: Arc<Program>,
    /// How its result is serialized.
    pub output: serialize::Output,
    /// Which white space its source documents lose.
    pub space: SpaceRules,
    rules: Arc<Rules>,
    templates: HashMap<NameCode, RoutineId>,
    functions: Functions,
    context_item: ContextItem,
    default_mode: Option<NameCode>,
    required: Vec<global::Required>,
}

/// What the embedder decides about a compilation.
#[expect(dead_code, reason = "the compiler has no packages")]
pub(crate) struct CompileOptions<'h> {
    /// What loads modules, with line numbers.
    pub modules: &'h dyn Host,
    /// The run that static expressions are evaluated in.
    pub run: Run,
    /// The values of static parameters. Of two with one name, the first counts.
    pub static_params: Arguments<'static>,
    /// The principal modules of the packages that `xsl:use-package` can choose from.
    pub packages: Vec<Document>,
    pub collation_aliases: CollationAliases,
    /// Whether `xsl:assert` is evaluated.
    pub checks_assertions: bool,
}

impl Compiled {
    /// Compiles the stylesheet whose principal module is at `root`.
    pub fn new(root: Node<'_>, options: &CompileOptions) -> Result<Self> {
        let modules = Modules::load(root, options)?;
        if let Some(import) = modules.all(Kind::ImportSchema).next() {
            return Err(error!(XTSE1650, "xsl:import-schema needs a schema-aware processor").at(&import.element.span));
        }
        let mut program = Program::new(root.namebase());
        let mut variables = Variables::default();
        let globals = global::declare(&modules, &mut program, &mut variables)?;
        let (functions, callable) = function::declare(&modules, &mut program)?;
        let mut library = Library::new(key::declare(&modules, &mut program)?);
        library.accumulators = Arc::new(accumulator::declare(&modules, &mut program)?);
        let modes = mode::merge(&modules, &library.accumulators)?;
        library.declared = Arc::new(callable.clone());
        let (library, context_item) = (Arc::new(library), ContextItem::global(&modules)?);
        let decimal_formats = Arc::new(decimal_format::merge(&modules)?);
        let mut expressions = Expressions { variables, library, decimal_formats };
        let templates = template::declare(&modules, &mut program, &mut expressions)?;
        let mut instructions = Instructions {
            expressions,
            rules: Arc::new(Rules::new(templates.rules, modes, &mut program)),
            templates: templates.named,
            attribute_sets: attribute_set::declare(&modules, &mut program)?,
            aliases: alias::merge(&modules)?,
            is_refocused: false,
            iteration: None,
            checks_assertions: options.checks_assertions,
        };

        global::define(&globals, context_item.presence, &mut program, &mut instructions)?;
        function::define(&functions, &mut program, &mut instructions)?;
        key::define(&modules, &mut program, &mut instructions)?;
        accumulator::define(&modules, &mut program, &mut instructions)?;
        attribute_set::define(&modules, &mut program, &mut instructions)?;
        template::define(&templates.all, &mut program, &mut instructions)?;
        Ok(Self {
            program: Arc::new(program),
            output: output::merge(&modules)?,
            space: space::rules(&modules)?,
            rules: instructions.rules,
            templates: instructions.templates.into_iter().map(|(name, (routine, _))| (name, routine)).collect(),
            functions: callable,
            context_item,
            default_mode: modules.principal.default_mode,
            required: global::required(&globals)?,
        })
    }

    /// Every global, pattern and template after optimisation, as text.
    pub fn explain(&self) -> String {
        self.program.explain()
    }
}
