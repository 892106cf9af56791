//! One package of a stylesheet. All are compiled into one program, a used package once for each use of it.
//!
//! Declarations refer to each other in any order, and one package can add rules to the modes of another. So first every
//! package names what it has, and then each lowers its bodies.

mod component;
mod modes;
mod overriding;
mod visibility;

use std::sync::Arc;

use component::{Component, ComponentKind, Components, Symbol, Visibility};
use hashbrown::{HashMap, HashSet};
use kauri_eval::ir::Variables;
use kauri_eval::{Opening, Program, Result, RoutineId, W3cCode, error, stack};
use kauri_tree::NameCode;
use modes::Modes;
use visibility::Selectors;

use super::context_item::{ContextItem, Presence};
use super::invocation::EntryPoints;
use super::{
    accumulator, attribute_set, decimal_format, function, global_variable, key, mode, namespace_alias, strip_space,
    template,
};
use crate::expression::{ElementTests, Expressions};
use crate::function::{Functions, Library};
use crate::instruction::Instructions;
use crate::loader::CompileOptions;
use crate::output::OutputDefinitions;
use crate::rule::{ModeId, ModeOptions, Rule, Rules};
use crate::syntax::{Element, Kind, Modules};
use crate::{exslt, output};

pub(super) use component::Target;
pub(super) use overriding::{Originals, with_original};

/// What all the packages of a stylesheet add to.
pub(super) struct Linker {
    pub program: Program,
    pub rules: Vec<Rule>,
    /// By [`ModeId`].
    pub modes: Vec<(Option<NameCode>, ModeOptions)>,
}

impl Linker {
    fn add_mode(&mut self, name: Option<NameCode>, options: ModeOptions) -> ModeId {
        self.modes.push((name, options));
        ModeId::at(self.modes.len() - 1)
    }
}

/// Whether a package is the top-level one or a library.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum PackageRole {
    TopLevel,
    Library,
}

/// A package whose declarations are named, and whose bodies are not yet lowered.
pub(super) struct Package<'s> {
    modules: &'s Modules,
    package_role: PackageRole,
    used: Vec<Self>,
    components: Components<'s>,
    /// Those of `components` that it declares itself.
    own: Vec<Symbol>,
    originals: Originals<'s>,
    modes: Modes<'s>,
    expressions: Expressions,
    globals: Vec<global_variable::Global<'s>>,
    functions: Vec<function::Function<'s>>,
    templates: Vec<template::Template<'s>>,
}

impl<'s> Package<'s> {
    /// Names all that `modules` and the packages that it uses declare, and lowers their rules' patterns.
    pub fn declare(
        modules: &'s Modules,
        package_role: PackageRole,
        linker: &mut Linker,
        options: &CompileOptions<'_>,
    ) -> Result<Self> {
        let unnamed_mode = linker.add_mode(None, ModeOptions::default());
        let used = modules
            .uses
            .iter()
            .map(|it| stack::grow(|| Self::declare(&it.package, PackageRole::Library, linker, options)));
        let used = used.collect::<Result<Vec<_>>>()?;
        let (mut components, originals) = accept_components(modules, &used, &mut linker.program)?;

        let program = &mut linker.program;
        let (mut targets, mut library) = (Targets::new(), Library::new(&options.functions));
        let globals = global_variable::declare(modules, program, &mut targets)?;
        let functions = function::declare(modules, &library, program, &mut targets)?;
        let templates = template::declare(modules, program, &mut targets)?;
        attribute_set::declare(modules, program, &mut targets)?;
        library.keys = Arc::new(key::declare(modules, program)?);
        library.dialect = modules.root.scope.dialect;
        library.exslt = Arc::new(exslt::Functions::declare(modules, program)?);
        library.accumulators = Arc::new(accumulator::declare(modules, program)?);
        let modes =
            Modes::new(modules, mode::merge(modules, &library.accumulators)?, &components, unnamed_mode, linker)?;
        let own = add_own(modules, targets, &modes, &mut components)?;

        let mut variables = Variables::default();
        for (symbol, component) in &components {
            if let Target::Variable(global, ty) = &component.target {
                variables.globals.insert(symbol.name, (*global, ty.clone()));
            }
        }
        library.declared = Arc::new(functions_of(components.iter(), &linker.program));
        let concrete = components.iter().filter(|(_, component)| component.visibility != Visibility::Abstract);
        library.dynamic = Arc::new(functions_of(concrete, &linker.program));
        library.public =
            Arc::new(functions_of(components.iter().filter(|(_, it)| it.visibility.is_callable()), &linker.program));
        let mut expressions = Expressions { variables, ..Expressions::new(library) };
        expressions.decimal_formats = Arc::new(decimal_format::merge(modules)?);
        if package_role == PackageRole::Library {
            expressions.space = Some(Arc::new(strip_space::rules(modules)?));
        }
        for template in &templates {
            let offered = template.declaration.overrides.map(|index| &used[index].components);
            let modes = || modes.of_rule(template.declaration, offered);
            let rules = template.rules(modes, &mut linker.program, &mut expressions);
            linker.rules.extend(template.declaration.element.recover(rules)?.unwrap_or_default());
            expressions.variables.locals.clear();
        }
        Ok(Self {
            modules,
            package_role,
            used,
            components,
            own,
            originals,
            modes,
            expressions,
            globals,
            functions,
            templates,
        })
    }

    /// Lowers all the bodies, and gives the output definitions and the tests for elements.
    pub fn define(
        &mut self,
        rules: &Arc<Rules>,
        program: &mut Program,
        options: &CompileOptions<'_>,
    ) -> Result<(Arc<OutputDefinitions>, ElementTests)> {
        self.used.iter_mut().try_for_each(|used| stack::grow(|| used.define(rules, program, options).map(drop)))?;
        let (modules, originals) = (self.modules, &self.originals);
        let mut instructions = Instructions {
            expressions: std::mem::replace(&mut self.expressions, Expressions::new(Library::new(&options.functions))),
            rules: rules.clone(),
            modes: self.modes.ids.clone(),
            templates: self
                .routines(ComponentKind::Template)
                .map(|(name, routine, it)| (name, (routine, it.element)))
                .collect(),
            attribute_sets: self
                .routines(ComponentKind::AttributeSet)
                .map(|(name, routine, _)| (name, routine))
                .collect(),
            aliases: namespace_alias::merge(modules)?,
            namespace_lists: HashSet::new(),
            formats: Arc::new(output::merge(modules, options.modules)?),
            opening: if self.package_role == PackageRole::Library {
                Opening::OnDemand
            } else {
                output::opening(modules)
            },
            is_refocused: false,
            is_streamable: false,
            iteration: None,
            checks_assertions: options.checks_assertions,
        };
        global_variable::define(&self.globals, self.global_focus()?, originals, program, &mut instructions)?;
        function::define(&self.functions, self.package_role, originals, program, &mut instructions)?;
        instructions.expressions.library.exslt.clone().define(modules, program, |it| instructions.content(it))?;
        key::define(modules, program, &mut instructions)?;
        accumulator::define(modules, program, &mut instructions)?;
        attribute_set::define(modules, originals, program, &mut instructions)?;
        template::define(&self.templates, originals, program, &mut instructions)?;
        let own = self.own.iter().map(|&symbol| (symbol, &self.components[&symbol]));
        own.filter(|(_, component)| component.visibility == Visibility::Abstract)
            .try_for_each(|(symbol, component)| overriding::define_abstract(symbol, component, program))?;
        Ok((instructions.formats, instructions.expressions.element_tests))
    }

    /// Replaces each overridden component with its overrider, from the top package down, so that the topmost wins.
    pub fn bind(&self, program: &mut Program) -> Result<()> {
        for (symbol, original) in &self.originals {
            if let Some(component) = self.components.get(symbol) {
                original.override_with(&component.target, program);
            }
        }
        self.used.iter().try_for_each(|used| stack::grow(|| used.bind(program)))?;
        self.originals.values().try_for_each(|original| original.forbid_cycle(program))
    }

    /// Where a run of it can start.
    pub fn entry_points(&self, program: &Program) -> Result<EntryPoints> {
        if let Some((symbol, component)) = self.components.iter().find(|(_, it)| it.visibility == Visibility::Abstract)
        {
            let error = error!(XTSE3080, "{} is abstract, so the package cannot run", symbol.display(program.names()));
            return Err(error.at(&component.element.span));
        }
        let default_mode = self.modules.root.scope.default_mode;
        let mut modes = HashMap::from([(None, self.modes.id(None)), (default_mode, self.modes.id(default_mode))]);
        for (symbol, component) in &self.components {
            let is_open = match self.modes.implied.get(&symbol.name) {
                Some(mention) => mention.is(Kind::Template),
                None => component.visibility.is_callable(),
            };
            if let (Target::Mode(id), true) = (&component.target, is_open) {
                modes.insert(Some(symbol.name), *id);
            }
        }
        let templates = self.routines(ComponentKind::Template).filter(|(.., it)| it.visibility.is_callable());
        let mut required = Vec::new();
        self.add_required(&[], &mut required)?;
        Ok(EntryPoints {
            modes,
            default_mode,
            templates: templates.map(|(name, routine, _)| (name, routine)).collect(),
            functions: functions_of(self.components.iter().filter(|(_, it)| it.visibility.is_callable()), program),
            context_item: ContextItem::global(self.modules)?,
            required,
            eager: global_variable::eager(&self.globals),
        })
    }

    /// Adds the parameters that a run must be given, except those named in `overridden`.
    fn add_required(&self, overridden: &[NameCode], required: &mut Vec<global_variable::Required>) -> Result<()> {
        required
            .extend(global_variable::required(&self.globals)?.into_iter().filter(|it| !overridden.contains(&it.name)));
        let own =
            self.originals.keys().filter(|symbol| symbol.kind == ComponentKind::Variable).map(|symbol| symbol.name);
        let overridden: Vec<_> = own.chain(overridden.iter().copied()).collect();
        self.used.iter().try_for_each(|used| stack::grow(|| used.add_required(&overridden, required)))
    }

    /// Whether its global variables have a context item.
    fn global_focus(&self) -> Result<Presence> {
        match (self.package_role, ContextItem::global(self.modules)?.presence) {
            (PackageRole::TopLevel, presence) => Ok(presence),
            (PackageRole::Library, Presence::Required) => {
                Err(error!(XTTE0590, "a library package cannot require a global context item")
                    .at(&self.modules.root.span))
            }
            (PackageRole::Library, _) => Ok(Presence::Absent),
        }
    }

    fn routines(&self, kind: ComponentKind) -> impl Iterator<Item = (NameCode, RoutineId, &Component<'s>)> {
        let all = self.components.iter().filter(move |(symbol, _)| symbol.kind == kind);
        all.filter_map(|(symbol, component)| Some((symbol.name, component.target.routine()?, component)))
    }
}

/// What the names that a package declares stand for, after import precedence has chosen among them.
pub(super) struct Targets(HashMap<Symbol, Target>);

impl Targets {
    fn new() -> Self {
        Self(HashMap::new())
    }

    /// Makes the name that `declaration` gives stand for `target`.
    pub fn add(&mut self, declaration: &Element, target: Target) -> Result<()> {
        self.0.extend(Symbol::declared_by(declaration)?.map(|symbol| (symbol, target)));
        Ok(())
    }
}

/// The components that `modules` accepts from the packages that it uses, and those that it overrides.
fn accept_components<'s>(
    modules: &'s Modules,
    used: &[Package<'s>],
    program: &mut Program,
) -> Result<(Components<'s>, Originals<'s>)> {
    let (mut components, mut all_originals) = (Components::new(), Originals::new());
    if !used.is_empty() {
        overriding::forbid_homonyms(modules)?;
    }
    for (index, (usage, package)) in modules.uses.iter().zip(used).enumerate() {
        let originals = overriding::originals(modules, index, &package.components, program)?;
        for (symbol, component) in Selectors::read(usage.element.elements())?.accept(&package.components, &originals)? {
            if components.insert(symbol, component).is_some() {
                let error = error!(XTSE3050, "{} is accepted from two packages", symbol.display(program.names()));
                return Err(error.at(&usage.element.span));
            }
        }
        all_originals.extend(originals);
    }
    Ok((components, all_originals))
}

/// Adds the components that `modules` declares to those that it accepts, and lists them.
fn add_own<'s>(
    modules: &'s Modules,
    targets: Targets,
    modes: &Modes<'s>,
    components: &mut Components<'s>,
) -> Result<Vec<Symbol>> {
    let mut declared: HashMap<_, _> =
        modes.implied.iter().map(|(&name, &it)| (Symbol::mode(name), (it, None))).collect();
    for declaration in &modules.declarations {
        let element = &declaration.element;
        let implied = match declaration.static_value {
            Some(_) => Some(Visibility::Private),
            None => element.is(Kind::Param).then_some(Visibility::Public),
        };
        let mut visibility = implied.or(Visibility::given_by(element)?);
        let Some(symbol) = Symbol::declared_by(element)? else { continue };
        // A mode or an attribute set can have several declarations.
        if matches!(symbol.kind, ComponentKind::Mode | ComponentKind::AttributeSet) {
            visibility = visibility.or(declared.get(&symbol).and_then(|&(_, earlier)| earlier));
        }
        declared.insert(symbol, (element, visibility));
    }
    let (exposed, mut own) = (Selectors::read(modules.all(Kind::Expose).map(|it| &it.element))?, Vec::new());
    for (symbol, (element, visibility)) in declared {
        let mode = (symbol.kind == ComponentKind::Mode).then(|| Target::Mode(modes.id(Some(symbol.name))));
        let Some(target) = mode.or_else(|| targets.0.get(&symbol).cloned()) else { continue };
        let is_open =
            !modules.root.is(Kind::Package) && matches!(symbol.kind, ComponentKind::Mode | ComponentKind::Template);
        let default = if is_open { Visibility::Public } else { Visibility::Private };
        let visibility = exposed.expose(symbol, element, visibility)?.unwrap_or(default);
        if components.insert(symbol, Component { element, visibility, target }).is_some() {
            let label = symbol.display(element.names());
            return Err(error!(XTSE3050, "{label} is both declared here and accepted from a package").at(&element.span));
        }
        own.push(symbol);
    }
    exposed.check_names(components, W3cCode::XTSE3020)?;
    Ok(own)
}

fn functions_of<'c>(components: impl Iterator<Item = (&'c Symbol, &'c Component<'c>)>, program: &Program) -> Functions {
    let (mut functions, names) = (Functions::default(), program.names());
    for (symbol, component) in components {
        if let Target::Function(function) = &component.target {
            functions.add(names.uri_of(symbol.name), names.local_of(symbol.name), function.clone());
        }
    }
    functions
}
