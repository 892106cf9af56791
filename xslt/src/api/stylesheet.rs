//! Compiled stylesheets, and the options that they are compiled with.

use std::cmp::Reverse;
use std::fmt;
use std::sync::Arc;

use kauri_eval::{Arguments, Program, StaticContext};
use kauri_runtime::interrupt;
use kauri_tree::{NameTest, PrefixCode, Space, SpaceRules};

use super::host::ModuleHost;
use super::run::{RunSettings, Runnable, arguments};
use super::{Cost, Document, Engine, Function, Input, OwnFunctions, Phase, Resolver, Result, Transform, Value};
use crate::Dialect;
use crate::loader::CompileOptions;
use crate::stylesheet::Compiled;
use crate::syntax::XSLT_NAMESPACE;

/// What a stylesheet is compiled with.
#[must_use]
pub struct StylesheetBuilder<'a> {
    engine: Engine,
    static_params: Vec<(String, Value)>,
    packages: Vec<Input<'a>>,
    functions: Vec<Function>,
    resolver: Arc<dyn Resolver>,
    checks_assertions: Option<bool>,
    strip_space: StripSpace,
    is_profiled: bool,
    dialect: Dialect,
    xinclude: bool,
}

impl<'a> StylesheetBuilder<'a> {
    pub(super) fn new(engine: &Engine) -> Self {
        let (engine, resolver) = (engine.clone(), engine.0.resolver.clone());
        Self {
            dialect: Dialect::Standard,
            engine,
            static_params: vec![],
            packages: vec![],
            functions: vec![],
            resolver,
            checks_assertions: None,
            strip_space: StripSpace::Ignorable,
            xinclude: false,
            is_profiled: false,
        }
    }

    /// Sets a parameter that is declared `static`: `local` or `Q{uri}local`. Any other is ignored, with a
    /// [warning](super::EngineBuilder::on_warning) if the stylesheet has no parameter of that name at all.
    pub fn static_param(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.static_params.push((name.to_owned(), value.into()));
        self
    }

    /// Offers a library package to `xsl:use-package`, under the name and version that it gives itself.
    pub fn package(mut self, input: impl Into<Input<'a>>) -> Self {
        self.packages.push(input.into());
        self
    }

    /// Lets the stylesheet call `function`. So can its packages, and the stylesheets that it runs with `fn:transform`.
    ///
    /// It hides one of EXSLT, or one given earlier, that has its name and number of parameters.
    pub fn function(mut self, function: Function) -> Self {
        self.functions.push(function);
        self
    }

    /// Has `resolver` asked for whatever the compiler reads, in the place of the engine's.
    pub fn resolver(mut self, resolver: impl Resolver + 'static) -> Self {
        self.resolver = Arc::new(resolver);
        self
    }

    /// Turns `xsl:assert` on or off. By default it is on, except in [`Dialect::Saxon`].
    pub fn check_assertions(mut self, check: bool) -> Self {
        self.checks_assertions = Some(check);
        self
    }

    /// Chooses which white space source documents lose, apart from what `xsl:strip-space` removes.
    pub fn strip_space(mut self, which: StripSpace) -> Self {
        self.strip_space = which;
        self
    }

    /// Chooses whose results the stylesheet gives. By default, those of the specification.
    pub fn dialect(mut self, dialect: Dialect) -> Self {
        self.dialect = dialect;
        self
    }

    /// Whether to replace each `xi:include` in the stylesheet's modules with what it names. By default it is off.
    pub fn xinclude(mut self, on: bool) -> Self {
        self.xinclude = on;
        self
    }

    /// Turns the [profile](Stylesheet::profile) on or off. By default it is off.
    ///
    /// With it, each call reads the clock twice, and a run keeps its loops on one thread.
    pub fn profile(mut self, profile: bool) -> Self {
        self.is_profiled = profile;
        self
    }

    /// Compiles a stylesheet or a package, with the modules that it includes and imports.
    pub fn compile(self, input: impl Into<Input<'a>>) -> Result<Stylesheet> {
        let (engine, is_profiled) = (self.engine.clone(), self.is_profiled);
        let stylesheet = Phase::Compiling.during(Some(&engine), || self.read_and_compile(input.into()))?;
        if is_profiled {
            stylesheet.0.runnable.program.start_profile();
        }
        Ok(stylesheet)
    }

    fn read_and_compile(self, input: Input<'a>) -> Result<Stylesheet> {
        let Self { engine, static_params, packages, functions, resolver, dialect, xinclude, strip_space, .. } = self;
        let checks_assertions = self.checks_assertions.unwrap_or(dialect != Dialect::Saxon);
        let mut host = ModuleHost::new(engine.clone(), resolver.clone());
        host.xinclude = xinclude;
        let module = host.load(input)?;
        let compilation = Compilation {
            dialect,
            static_params: arguments(static_params, &name_context(&engine), &engine)?,
            packages: packages.into_iter().map(|input| Ok(host.load(input)?)).collect::<Result<_>>()?,
            functions: OwnFunctions::new(&functions, &engine)?,
            settings: RunSettings { resolver: Some(resolver), ..RunSettings::default() },
            base_uri: None,
            warns: engine.0.warn.is_some() && dialect != Dialect::Xsltproc,
            checks_assertions,
        };
        let mut shared = compilation.compile(&engine, host, |options| Compiled::new(module.root(), options))?;
        strip_space.apply(&mut shared.runnable.space);
        Ok(Stylesheet(Arc::new(shared)))
    }
}

/// Which text nodes that hold only white space are dropped from source documents, whatever the stylesheet says.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum StripSpace {
    /// None.
    None,
    /// Those in an element that a DTD allows only elements in. [`Dialect::Xsltproc`] keeps even those.
    #[default]
    Ignorable,
    /// All, except where `xml:space="preserve"` is in force.
    All,
}

impl StripSpace {
    fn apply(self, rules: &mut SpaceRules) {
        match self {
            Self::None => rules.keeps_ignorable = true,
            Self::Ignorable => {}
            Self::All => *rules = SpaceRules::new(vec![(NameTest::Any, Space::Strip)]),
        }
    }
}

/// The prefixes that a caller may use in names.
fn name_context(engine: &Engine) -> StaticContext {
    let mut context = StaticContext::new(engine.namebase());
    context.declare("xsl", XSLT_NAMESPACE);
    context
}

/// The options of one compilation, once they are read and checked.
pub(super) struct Compilation {
    pub static_params: Arguments<'static>,
    pub packages: Arc<[kauri_tree::Document]>,
    pub functions: OwnFunctions,
    /// What static expressions see of the outside world.
    pub settings: RunSettings,
    pub base_uri: Option<String>,
    pub warns: bool,
    pub checks_assertions: bool,
    pub dialect: Dialect,
}

impl Compilation {
    pub fn compile(
        self,
        engine: &Engine,
        host: ModuleHost,
        compile: impl FnOnce(&CompileOptions<'_>) -> kauri_eval::Result<Compiled>,
    ) -> kauri_eval::Result<Shared> {
        let Self { static_params, packages, functions, settings, base_uri, warns, checks_assertions, dialect } = self;
        let empty = Runnable::new(engine, Arc::new(Program::new(engine.namebase())), Arc::new(name_context(engine)));
        let statics = Runnable { packages: packages.clone(), functions: functions.clone(), ..empty };
        let (run, collation_aliases) = (statics.start(None, settings)?, engine.0.collation_aliases.clone());
        let compiled = compile(&CompileOptions {
            dialect,
            modules: &host,
            run,
            base_uri,
            warns,
            errors: Default::default(),
            static_params,
            packages,
            functions: Arc::new(functions),
            collation_aliases,
            max_nesting: engine.0.max_nesting,
            checks_assertions,
        })?;
        interrupt::check()?;
        let (program, space) = (compiled.program.clone(), compiled.space.clone());
        let (mut context, names) = (name_context(engine), engine.namebase());
        context.imitates_saxon = dialect == Dialect::Saxon;
        for binding in compiled.namespaces.iter().filter(|binding| binding.prefix != PrefixCode::NONE) {
            context.declare(names.prefix(binding.prefix), names.uri(binding.uri));
        }
        let (context, modules) = (Arc::new(context), Arc::new(host.into_loaded()));
        Ok(Shared { compiled, runnable: Runnable { program, context, space, modules, ..statics } })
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

    /// Whether it has a public `xsl:initial-template`, which is where a run with no source document starts.
    pub fn has_initial_template(&self) -> bool {
        self.0.compiled.has_initial_template(self.0.runnable.engine.namebase())
    }

    /// Opens a document as a run would, without the white space that `xsl:strip-space` removes.
    ///
    /// Nodes from it keep their identity when they are given to [`Transform::context`] or [`Transform::select`].
    pub fn open<'a>(&self, input: impl Into<Input<'a>>) -> Result<Document> {
        self.0.runnable.open(input.into()).map(Document)
    }

    /// The `media-type` that its unnamed `xsl:output` declares.
    pub fn media_type(&self) -> Option<&str> {
        self.0.compiled.output.media_type.as_deref()
    }

    /// What its parts have cost in all runs so far, most costly first. Empty unless it was compiled with a
    /// [profile](StylesheetBuilder::profile).
    ///
    /// Calls that Kauri has no need to make are not counted, such as those of an empty template.
    pub fn profile(&self) -> Vec<Cost> {
        let mut costs: Vec<_> = self.0.runnable.program.costs().map(Cost::new).collect();
        costs.sort_by_key(|cost| Reverse(cost.time()));
        costs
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
