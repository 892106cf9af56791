//! Compiled stylesheets, and the options that they are compiled with.

use std::fmt;
use std::sync::Arc;

use kauri_eval::{Program, StaticContext};
use kauri_tree::SpaceRules;

use super::host::ModuleHost;
use super::run::{Given, Runnable, arguments};
use super::{Document, Engine, Input, Resolver, Result, Transform, Value};
use crate::stylesheet::{CompileOptions, Compiled};
use crate::syntax::XSLT_NAMESPACE;

/// What a stylesheet is compiled with.
#[must_use]
pub struct StylesheetBuilder<'a> {
    engine: Engine,
    static_params: Vec<(String, Value)>,
    packages: Vec<Input<'a>>,
    resolver: Arc<dyn Resolver>,
    checks_assertions: bool,
}

impl<'a> StylesheetBuilder<'a> {
    pub(super) fn new(engine: &Engine) -> Self {
        let (engine, resolver) = (engine.clone(), engine.0.resolver.clone());
        Self { engine, static_params: vec![], packages: vec![], resolver, checks_assertions: true }
    }

    /// Sets a parameter that is declared `static`: `local` or `Q{uri}local`. Any other is ignored.
    pub fn static_param(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.static_params.push((name.to_owned(), value.into()));
        self
    }

    /// Offers a library package to `xsl:use-package`, under the name and version that it gives itself.
    pub fn package(mut self, input: impl Into<Input<'a>>) -> Self {
        self.packages.push(input.into());
        self
    }

    /// Has `resolver` asked for whatever the compiler reads, in the place of the engine's.
    pub fn resolver(mut self, resolver: impl Resolver + 'static) -> Self {
        self.resolver = Arc::new(resolver);
        self
    }

    /// Turns `xsl:assert` on or off. By default it is off.
    pub fn check_assertions(mut self, check: bool) -> Self {
        self.checks_assertions = check;
        self
    }

    /// Compiles a stylesheet or a package, with the modules that it includes and imports.
    pub fn compile(self, input: impl Into<Input<'a>>) -> Result<Stylesheet> {
        let Self { engine, static_params, packages, resolver, checks_assertions } = self;
        let mut context = StaticContext::new(engine.namebase());
        context.declare("xsl", XSLT_NAMESPACE);
        let (context, program) = (Arc::new(context), Arc::new(Program::new(engine.namebase())));
        let (space, modules) = (SpaceRules::default(), Arc::default());
        let statics = Runnable { engine: engine.clone(), program, context, space, modules };
        let run = statics.start(None, Given { resolver: Some(resolver.clone()), ..Given::default() })?;
        let host = ModuleHost::new(engine.clone(), resolver);
        let module = host.load(input.into())?;
        let options = CompileOptions {
            modules: &host,
            run,
            static_params: arguments(static_params, &statics.context, &engine)?,
            packages: packages.into_iter().map(|input| Ok(host.load(input)?)).collect::<Result<_>>()?,
            collation_aliases: engine.0.collation_aliases.clone(),
            checks_assertions,
        };
        let compiled = Compiled::new(module.root(), &options)?;
        let (program, space) = (compiled.program.clone(), compiled.space.clone());
        let runnable = Runnable { program, space, modules: Arc::new(host.into_loaded()), ..statics };
        Ok(Stylesheet(Arc::new(Shared { compiled, runnable })))
    }
}

impl fmt::Debug for StylesheetBuilder<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StylesheetBuilder")
            .field("static_params", &self.static_params)
            .field("packages", &self.packages)
            .finish_non_exhaustive()
    }
}

/// A compiled stylesheet. Clones share it, and any number of threads can run it at once.
#[derive(Clone)]
pub struct Stylesheet(Arc<Shared>);

pub(super) struct Shared {
    pub compiled: Compiled,
    pub runnable: Runnable,
}

impl Stylesheet {
    /// Prepares a run.
    pub fn transform(&self) -> Transform<'_> {
        Transform::new(&self.0)
    }

    /// Opens a document as a run would, without the white space that `xsl:strip-space` removes.
    ///
    /// It is for choosing the nodes to give to [`Transform::context`] or [`Transform::select`].
    pub fn open<'a>(&self, input: impl Into<Input<'a>>) -> Result<Document> {
        self.0.runnable.open(input.into()).map(Document)
    }

    /// The plan that the stylesheet runs by, for people to read. Its form may change in any release.
    pub fn explain(&self) -> String {
        self.0.compiled.explain()
    }
}

impl fmt::Debug for Stylesheet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stylesheet").finish_non_exhaustive()
    }
}
