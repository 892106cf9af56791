//! A compiled stylesheet, and the declarations that make it: a file for each kind.
//!
//! `xsl:output` and `xsl:character-map` are in [`crate::output`], because instructions need them too.

mod accumulator;
mod attribute_set;
mod context_item;
mod decimal_format;
mod function;
mod global_variable;
mod invocation;
mod key;
mod mode;
mod namespace_alias;
mod package;
mod strip_space;
mod template;
mod warning;

use std::sync::Arc;

pub(crate) use invocation::{Entry, InitialMode, InitialParameters};
use kauri_eval::{Opening, Program, Result};
use kauri_tree::{Binding, Node, SpaceRules};
use kauri_xml::serialize;

use self::invocation::EntryPoints;
use self::package::{Linker, Package, PackageRole};
use self::warning::Warnings;
use crate::loader::{self, CompileOptions};
use crate::output;
use crate::rule::{OnMultipleMatch, Rules};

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
    entry_points: EntryPoints,
    /// None if nobody would be told.
    warnings: Option<Warnings>,
}

impl Compiled {
    /// Compiles the stylesheet whose principal module is at `root`.
    pub fn new(root: Node<'_>, options: &CompileOptions) -> Result<Self> {
        options.errors.conclude(Self::compile(root, options))
    }

    fn compile(root: Node<'_>, options: &CompileOptions) -> Result<Self> {
        let modules = loader::load(root, options)?;
        let mut linker =
            Linker { program: options.dialect.program(root.namebase()), rules: Vec::new(), modes: Vec::new() };
        let mut package = Package::declare(&modules, PackageRole::TopLevel, &mut linker, options)?;
        let Linker { mut program, rules, mut modes } = linker;
        for (_, mode) in &mut modes {
            if !options.warns && mode.on_multiple_match == OnMultipleMatch::WarnOnce {
                mode.on_multiple_match = OnMultipleMatch::UseLast;
            }
        }
        let rules = Arc::new(Rules::new(rules, modes, options.dialect, &mut program));
        let (formats, element_tests) = package.define(&rules, &mut program, options)?;
        options.errors.check()?;
        package.bind(&mut program)?;
        Ok(Self {
            entry_points: package.entry_points(&program)?,
            program: Arc::new(program),
            output: output::completed(formats.unnamed.clone(), &modules.root.scope),
            namespaces: modules.root.scope.context.namespaces.to_vec(),
            opening: output::opening(&modules),
            space: strip_space::rules(&modules)?,
            rules,
            warnings: options.warns.then(|| Warnings::new(&modules, element_tests, options)).transpose()?,
        })
    }

    /// Every global, pattern and template after optimisation, as text.
    pub fn explain(&self) -> String {
        self.program.explain()
    }
}
