//! A compiled stylesheet, and the declarations that make it: a file for each kind.
//!
//! Declarations refer to each other in any order, so all are named first and their bodies lowered afterwards.

mod alias;
mod attribute_set;
mod decimal_format;
mod global;
mod key;
mod output;
mod settings;
mod space;
mod template;

use std::sync::Arc;

use hashbrown::HashMap;
use kauri_eval::ir::Tail;
use kauri_eval::lower::Variables;
use kauri_eval::{
    Context, Destination, Flow, Halt, Host, Invocation, Output, Program, Result, RoutineId, RuleState, Run, bail, error,
};
use kauri_tree::{NameCode, Node, Sink, SpaceRules, serialize};

use crate::expression::Expressions;
use crate::function::Library;
use crate::instruction::Instructions;
use crate::rule::Rules;
use crate::syntax::{Kind, Modules, XSLT_NAMESPACE};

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
    default_mode: Option<NameCode>,
    required: Vec<global::Required>,
}

/// Where a run starts.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Entry {
    /// At the best rule for the context item, in this mode or else the default one.
    Apply { mode: Option<NameCode> },
    /// At the template with this name, or else at `xsl:initial-template`.
    Template(Option<NameCode>),
}

impl Compiled {
    /// Compiles the stylesheet whose principal module is at `root`. `host` loads the others, with line numbers.
    pub fn new(root: Node<'_>, host: &dyn Host) -> Result<Self> {
        let modules = Modules::load(root, host)?;
        if let Some(import) = modules.all(Kind::ImportSchema).next() {
            return Err(error!(XTSE1650, "xsl:import-schema needs a schema-aware processor").at(&import.element.span));
        }
        let mut program = Program::new(root.namebase());
        let mut variables = Variables::default();
        let globals = global::declare(&modules, &mut program, &mut variables)?;
        let library = Arc::new(Library::new(key::declare(&modules, &mut program)?));
        let decimal_formats = Arc::new(decimal_format::merge(&modules)?);
        let mut expressions = Expressions { variables, library, decimal_formats };
        let templates = template::declare(&modules, &mut program, &mut expressions)?;
        let mut instructions = Instructions {
            expressions,
            rules: Arc::new(Rules::new(templates.rules, &mut program)),
            templates: templates.named,
            attribute_sets: attribute_set::declare(&modules, &mut program)?,
            aliases: alias::merge(&modules)?,
            is_refocused: false,
        };

        global::define(&globals, &mut program, &mut instructions)?;
        key::define(&modules, &mut program, &mut instructions)?;
        attribute_set::define(&modules, &mut program, &mut instructions)?;
        template::define(&templates.all, &mut program, &mut instructions)?;
        Ok(Self {
            program: Arc::new(program),
            output: output::merge(&modules)?,
            space: space::rules(&modules)?,
            rules: instructions.rules,
            templates: instructions.templates.into_iter().map(|(name, (routine, _))| (name, routine)).collect(),
            default_mode: modules.principal.default_mode,
            required: global::required(&globals)?,
        })
    }

    /// Runs the stylesheet, and sends its result to `sink` as one document.
    pub fn run(&self, run: &Run, entry: Entry, sink: &mut dyn Sink) -> Result<()> {
        run.enter(|cx| {
            if let Some(missing) = self.required.iter().find(|it| cx.frame().argument(it.name).is_none()) {
                return Err(missing.error.clone());
            }
            sink.start_document()?;
            Halt::absorb(self.start(cx, entry, &mut Destination::Content(&mut Output::new(sink, run.names()))))?;
            Ok(sink.end_document()?)
        })
    }

    fn start(&self, cx: &Context<'_>, entry: Entry, to: &mut Destination<'_, '_>) -> Flow {
        let names = cx.names();
        match entry {
            Entry::Apply { mode: Some(mode) } if !self.rules.lists(mode) && Some(mode) != self.default_mode => {
                bail!(XTDE0045, "the stylesheet has no mode named {}", names.expanded(mode))
            }
            Entry::Apply { .. } if cx.optional_focus().is_none() => {
                bail!(XTDE0044, "there is no input to apply templates to")
            }
            Entry::Apply { mode } => {
                self.rules.applying(self.rules.mode(mode.or(self.default_mode)), &[]).apply(cx, |_| true, Tail::No, to)
            }
            Entry::Template(name) => {
                let code = name.unwrap_or_else(|| names.intern(XSLT_NAMESPACE, "initial-template"));
                let Some(&routine) = self.templates.get(&code) else {
                    let name = name.map_or("xsl:initial-template".to_owned(), |name| names.expanded(name));
                    bail!(XTDE0040, "the stylesheet has no template named {name} to start at")
                };
                cx.invoke(Invocation { routine, arguments: &[], rules: RuleState::default() }, Tail::No, to)
            }
        }
    }

    /// Every global, pattern and template after optimisation, as text.
    pub fn explain(&self) -> String {
        self.program.explain()
    }
}
