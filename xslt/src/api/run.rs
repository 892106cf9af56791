//! What a transform and an evaluation have in common: named values, a message handler, and the start of the run.

use std::sync::Arc;

use kauri_eval::{Argument, Arguments, Program, Run, RunOptions, StaticContext};
use kauri_tree::{Document, NameCode, SpaceRules};

use super::host::{MessageHandler, ModuleTrees, RunHost};
use super::input::absolute_base;
use super::load::Purpose;
use super::ownership::each_namebase;
use super::result::ResultHandler;
use super::store::{OpenStore, Stores};
use super::{Engine, Error, Input, OwnFunctions, Resolver, Result, Value};

/// What the caller has given for one run.
#[derive(Default)]
pub(super) struct RunSettings {
    /// The engine whose limits and permissions apply, if not the one that compiled the program.
    pub within: Option<Engine>,
    pub values: Vec<(String, Value)>,
    /// More of the same, whose names are resolved already.
    pub arguments: Arguments<'static>,
    pub on_message: Option<MessageHandler>,
    pub on_result_document: Option<ResultHandler>,
    pub on_appended_result: Option<ResultHandler>,
    pub base_output_uri: Option<String>,
    pub resolver: Option<Arc<dyn Resolver>>,
    /// The default collection, where relative references to documents are looked for first.
    pub store: Option<Arc<OpenStore>>,
    /// How many calls of `fn:transform` the run is inside.
    pub nesting: u32,
}

/// A compiled program, with what its runs need from compile time.
pub(super) struct Runnable {
    pub engine: Engine,
    pub program: Arc<Program>,
    /// The prefixes that the caller may use in names.
    pub context: Arc<StaticContext>,
    pub space: SpaceRules,
    pub modules: Arc<ModuleTrees>,
    /// The packages that it was offered, which `fn:transform` can use too.
    pub packages: Arc<[Document]>,
    /// The embedder's functions, which `fn:transform` passes on too.
    pub functions: OwnFunctions,
}

impl Runnable {
    /// A program that strips no white space, and has no modules, packages or functions of the embedder's.
    pub fn new(engine: &Engine, program: Arc<Program>, context: Arc<StaticContext>) -> Self {
        let (space, modules, packages, functions) = Default::default();
        Self { engine: engine.clone(), program, context, space, modules, packages, functions }
    }

    pub fn open(&self, input: Input<'_>) -> Result<Document> {
        self.engine.load(input, Purpose::Source(&self.space))
    }

    /// The engine that a run with these options is within.
    pub fn engine_for(&self, settings: &RunSettings) -> Result<Engine> {
        let engine = settings.within.as_ref().unwrap_or(&self.engine);
        if !engine.0.budget.is_within(&self.engine.0.budget) {
            return Err(Error::usage(
                "a program runs only within the engine that compiled it, or one restricted from that",
            ));
        }
        Ok(engine.clone())
    }

    pub fn start(&self, context_item: Option<kauri_eval::Item<'static>>, settings: RunSettings) -> Result<Arc<Run>> {
        let Self { program, context, space, modules, packages, functions, .. } = self;
        let engine = &self.engine_for(&settings)?;
        each_namebase(&context_item.clone().into(), |names| engine.check_owns(names))?;
        let mut arguments = arguments(settings.values, context, engine)?;
        arguments.extend(settings.arguments);
        let resolver = settings.resolver.unwrap_or_else(|| engine.0.resolver.clone());
        let host = RunHost {
            engine: engine.clone(),
            space: space.clone(),
            modules: modules.clone(),
            packages: packages.clone(),
            functions: functions.clone(),
            stores: Stores::new(settings.store),
            nesting: settings.nesting,
            imitates_saxon: context.imitates_saxon,
            resolver,
            on_message: settings.on_message,
            on_result_document: settings.on_result_document,
            on_appended_result: settings.on_appended_result,
            base_output_uri: settings.base_output_uri.as_deref().map(absolute_base).transpose()?,
        };
        let options = RunOptions {
            budget: engine.0.budget.clone(),
            host: Arc::new(host),
            context_item,
            arguments,
            store: engine.0.store.clone(),
            max_depth: engine.0.max_depth,
            max_backtracks: engine.0.max_backtracks,
        };
        Ok(Run::new(program.clone(), options))
    }
}

pub(super) fn arguments(
    values: Vec<(String, Value)>,
    context: &StaticContext,
    engine: &Engine,
) -> Result<Arguments<'static>> {
    // A lookup finds the first of a name, and the last that was given must win.
    (values.into_iter().rev())
        .map(|(name, value)| Ok(Argument { name: name_code(&name, context)?, value: value.into_items_of(engine)? }))
        .collect()
}

/// The code of a name that the caller gave as `local`, `prefix:local` or `Q{uri}local`.
pub(super) fn name_code(name: &str, context: &StaticContext) -> Result<NameCode> {
    let code = kauri_parser::parse_eqname(name).and_then(|name| context.code_of(&name, "").ok());
    code.ok_or_else(|| {
        Error::usage(format!("{name:?} is not a name, or has an unknown prefix; write local or Q{{namespace}}local"))
    })
}
