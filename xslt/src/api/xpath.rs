//! Compiled XPath expressions, and their evaluations.

use std::fmt;
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::sync::{Arc, OnceLock};

use kauri_eval::format::DecimalFormats;
use kauri_eval::ir::{Expr, Op, Variables};
use kauri_eval::lower::lower_expression;
use kauri_eval::types::SequenceType;
use kauri_eval::{Code, Context, Halt, Program, RoutineId, Span, StaticContext, error};
use kauri_runtime::interrupt;
use kauri_tree::NameCode;

use super::input::absolute_base;
use super::run::{RunSettings, Runnable, name_code};
use super::store::OpenStore;
use super::{Engine, Error, Function, Item, Message, OwnFunctions, Phase, Resolver, Result, Store, Value};
use crate::Dialect;
use crate::expression::{ElementTests, Missed};

/// The declarations that expressions are compiled with.
///
/// The prefixes `xs`, `fn`, `map`, `array`, `math` and `words` are declared from the start.
#[derive(Clone, Debug)]
#[must_use]
pub struct XPathBuilder {
    engine: Engine,
    namespaces: Vec<(String, String)>,
    variables: Vec<String>,
    functions: Vec<Function>,
    base_uri: Option<String>,
    compatible: bool,
    dialect: Dialect,
    collation: Option<String>,
    decimal_formats: Vec<DecimalFormat>,
}

#[derive(Clone, Debug)]
struct DecimalFormat {
    name: Option<String>,
    properties: Vec<(String, String)>,
}

impl XPathBuilder {
    pub(super) fn new(engine: &Engine) -> Self {
        Self {
            engine: engine.clone(),
            namespaces: vec![],
            variables: vec![],
            functions: vec![],
            base_uri: None,
            compatible: false,
            dialect: Dialect::Standard,
            collation: None,
            decimal_formats: vec![],
        }
    }

    /// Binds a prefix. The empty prefix gives the namespace of unprefixed element and type names.
    pub fn namespace(mut self, prefix: &str, uri: &str) -> Self {
        self.namespaces.push((prefix.to_owned(), uri.to_owned()));
        self
    }

    /// Declares a variable, which each [`Evaluation`] gives a value: `local`, `prefix:local` or `Q{uri}local`.
    pub fn variable(mut self, name: &str) -> Self {
        self.variables.push(name.to_owned());
        self
    }

    /// Lets expressions call `function`. It hides one given earlier that has its name and number of parameters.
    pub fn function(mut self, function: Function) -> Self {
        self.functions.push(function);
        self
    }

    /// Sets the static base URI, which by default is absent. A relative one starts at the current folder.
    pub fn base_uri(mut self, uri: impl Into<String>) -> Self {
        self.base_uri = Some(uri.into());
        self
    }

    /// Turns XPath 1.0 compatibility mode on or off. By default it is off.
    pub fn xpath1_compatible(mut self, compatible: bool) -> Self {
        self.compatible = compatible;
        self
    }

    /// Chooses whose results expressions give. By default, those of the specification.
    ///
    /// [`Dialect::Xsltproc`] is for stylesheets only, and no expression compiles in it.
    pub fn dialect(mut self, dialect: Dialect) -> Self {
        self.dialect = dialect;
        self
    }

    /// Sets the default collation, which otherwise compares codepoints.
    pub fn default_collation(mut self, uri: impl Into<String>) -> Self {
        self.collation = Some(uri.into());
        self
    }

    /// Declares a format for `fn:format-number`, or with no name changes the default one.
    ///
    /// The properties are the attributes of `xsl:decimal-format`, such as `("decimal-separator", ",")`.
    pub fn decimal_format<'p>(
        mut self,
        name: Option<&str>,
        properties: impl IntoIterator<Item = (&'p str, &'p str)>,
    ) -> Self {
        let properties = properties.into_iter().map(|(name, value)| (name.to_owned(), value.to_owned())).collect();
        self.decimal_formats.push(DecimalFormat { name: name.map(str::to_owned), properties });
        self
    }

    /// Compiles an expression.
    pub fn compile(&self, expression: &str) -> Result<XPath> {
        Phase::Compiling.during(None, || self.lower(expression, false))
    }

    fn lower(&self, expression: &str, starts_from_store: bool) -> Result<XPath> {
        let functions = OwnFunctions::new(&self.functions, &self.engine)?;
        let (context, source) = (Arc::new(self.static_context(&functions)?), Span::of_text(expression));
        let (mut program, mut scope) =
            (Program::new(&context.names), Variables { starts_from_store, ..Variables::default() });
        let mut variables = Vec::new();
        for name in &self.variables {
            let (code, global) = (name_code(name, &context)?, program.declare_global(format!("${name}")));
            program.define_global(global, Expr::new(Op::Argument(code), [Expr::empty(&source)], &source));
            scope.globals.insert(code, (global, SequenceType::ANY));
            variables.push(code);
        }
        let body = lower_expression(&source, &context, &mut scope)?;
        let is_string = body.ty().is_subtype_of(&SequenceType::STRING);
        let mut element_tests = ElementTests::default();
        element_tests.add_all(&body, &context.names);
        let main = program.add_query("expression".to_owned(), body);
        context.names.settle()?;
        let (engine, program) = (self.engine.clone(), Arc::new(program));
        let runnable = Runnable { functions, ..Runnable::new(&engine, program, context) };
        let (declarations, for_many) = (self.clone(), OnceLock::new());
        Ok(XPath(Arc::new(Shared {
            runnable,
            main,
            is_string,
            element_tests,
            variables,
            declarations,
            source,
            for_many,
        })))
    }

    fn static_context(&self, functions: &OwnFunctions) -> Result<StaticContext> {
        let mut context = StaticContext::with_standard_prefixes(self.engine.namebase());
        context.functions = Arc::new(functions.clone());
        for (prefix, uri) in &self.namespaces {
            if prefix.is_empty() {
                context.default_element_namespace = context.names.intern_uri(uri);
            } else if !kauri_parser::is_ncname(prefix) {
                return Err(Error::usage(format!("{prefix:?} cannot be a namespace prefix")));
            }
            context.declare(prefix, uri);
        }
        context.base_uri = self.base_uri.as_deref().map(absolute_base).transpose()?.map(Into::into);
        if self.dialect == Dialect::Xsltproc {
            return Err(Error::usage("the dialect of xsltproc is for stylesheets only"));
        }
        context.compatible = self.compatible;
        context.imitates_saxon = self.dialect == Dialect::Saxon;
        context.grammar = context.grammar.nested_to(self.engine.0.max_nesting);
        context.collation_aliases = self.engine.0.collation_aliases.clone();
        if let Some(uri) = &self.collation {
            context.collation = context.collation_named(uri)?;
        }
        context.decimal_formats = Arc::new(self.decimal_formats(&context)?);
        Ok(context)
    }

    fn decimal_formats(&self, context: &StaticContext) -> Result<DecimalFormats> {
        let mut formats = DecimalFormats::default();
        for DecimalFormat { name, properties } in &self.decimal_formats {
            let format = match name {
                Some(name) => formats.named.entry(name_code(name, context)?).or_default(),
                None => &mut formats.default,
            };
            properties.iter().try_for_each(|(property, value)| format.set(property, value))?;
            format.check_distinct()?;
        }
        Ok(formats)
    }
}

/// A compiled expression. Clones share it, and any number of threads can evaluate it at once.
#[derive(Clone)]
pub struct XPath(Arc<Shared>);

struct Shared {
    runnable: Runnable,
    main: RoutineId,
    /// Whether the result is always one string.
    is_string: bool,
    element_tests: ElementTests,
    variables: Vec<NameCode>,
    declarations: XPathBuilder,
    source: Span,
    /// The same expression with paths that start from every document of a store, once that is needed.
    for_many: OnceLock<XPath>,
}

impl XPath {
    /// Prepares an evaluation.
    pub fn evaluate(&self) -> Evaluation {
        Evaluation { xpath: self.0.clone(), context: None, fault: None, settings: RunSettings::default() }
    }

    /// The name of an element in the tree of `node` that the expression misses for want of a default namespace.
    ///
    /// That is the commonest reason for an empty result. The element has no prefix, the expression looks for its local
    /// name in no namespace, and the tree has no such element.
    ///
    /// ```
    /// let engine = kauri::Engine::new();
    /// let feed = engine.open(kauri::Input::text("<feed xmlns='urn:atom'><entry/></feed>"))?;
    /// let missed = engine.xpath("//entry")?.missed_element(&feed.root())?;
    /// assert!(missed.is_some_and(|name| name.namespace() == "urn:atom"));
    /// # Ok::<(), kauri::Error>(())
    /// ```
    pub fn missed_element(&self, node: &super::Node) -> Result<Option<super::QName>> {
        let root = node.0.node().root();
        let names = root.namebase();
        self.0.runnable.engine.check_owns(names)?;
        let name = |it: Missed<'_>| Ok(Some(it.name));
        let name = self.0.element_tests.first_missed(root, |_| true, name)?;
        name.map(|name| super::QName::new(names.uri_of(name), names.local_of(name))).transpose()
    }

    /// The plan that the expression runs by, for people to read. Its form may change in any release.
    pub fn explain(&self) -> String {
        self.0.runnable.program.explain()
    }
}

impl fmt::Debug for XPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("XPath").finish_non_exhaustive()
    }
}

/// One evaluation of an [`XPath`].
///
/// Ask it for [all the items](Self::into_value) or the [first](Self::first), or go through them as they are found, with
/// [`Self::for_each`] or as an [iterator](super::Items):
///
/// ```
/// let squares = kauri::Engine::new().xpath("(1 to 1000000000000) ! (. * .)")?;
/// let first: Vec<u64> = squares.evaluate().into_iter().take(3).map(|item| item?.try_into()).collect::<Result<_, _>>()?;
/// assert_eq!(first, [1, 4, 9]);
/// # Ok::<(), kauri::Error>(())
/// ```
#[must_use = "nothing runs until the result is asked for"]
pub struct Evaluation {
    xpath: Arc<Shared>,
    context: Option<Item>,
    /// What went wrong while it was prepared.
    fault: Option<Error>,
    settings: RunSettings,
}

impl Evaluation {
    /// Sets the context item, such as a [`Document`](super::Document) or a node that was found earlier.
    pub fn context(mut self, item: impl Into<Item>) -> Self {
        self.context = Some(item.into());
        self
    }

    /// Runs over a store, which is then the default collection, and where `doc('a/b.xml')` looks first.
    ///
    /// Its document is the context item if it has one. Otherwise `.`, `/` and a relative path start from every
    /// document, so `count(//x)` is one total.
    pub fn store(mut self, store: &Store) -> Self {
        self.fault = self.start_from(store).err();
        self.settings.store = Some(OpenStore::new(store.0.clone()));
        self
    }

    fn start_from(&mut self, store: &Store) -> Result<()> {
        let Shared { runnable, declarations, source, for_many, .. } = &*self.xpath;
        runnable.engine.check_owns(store.0.namebase())?;
        if store.count() == 1 {
            self.context = Some(store.document()?.into());
            return Ok(());
        }
        let compile = || declarations.lower(source.text(), true).map(|xpath| for_many.get_or_init(|| xpath));
        self.xpath = for_many.get().map_or_else(compile, Ok)?.0.clone();
        Ok(())
    }

    /// Gives a variable its value. Every declared variable needs one, and any other is ignored.
    pub fn variable(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.settings.values.push((name.to_owned(), value.into()));
        self
    }

    /// Runs under the limits and permissions of `engine`, which is [restricted](Engine::restrict) from the one that
    /// compiled the expression.
    pub fn within(mut self, engine: &Engine) -> Self {
        self.settings.within = Some(engine.clone());
        self
    }

    /// Has `resolver` asked for whatever the run reads, in the place of the engine's.
    pub fn resolver(mut self, resolver: impl Resolver + 'static) -> Self {
        self.settings.resolver = Some(Arc::new(resolver));
        self
    }

    /// Has `handler` given what `fn:trace` reports. Without one, that is dropped.
    pub fn on_message(mut self, handler: impl Fn(&Message<'_>) + Send + Sync + 'static) -> Self {
        self.settings.on_message = Some(Arc::new(handler));
        self
    }

    /// Gives `visit` each item as it is found. If `visit` breaks off, no more is computed and its value is returned.
    pub fn for_each<B>(self, mut visit: impl FnMut(Item) -> ControlFlow<B>) -> Result<Option<B>> {
        let mut stopped_with = None;
        self.run(|code, cx| {
            Halt::absorb(code.each(cx, &mut |item| {
                stopped_with = visit(Item(item.into_owned())).break_value();
                if stopped_with.is_some() { Err(Halt::Stop) } else { Ok(()) }
            }))
        })?;
        Ok(stopped_with)
    }

    /// Writes each item as it is found, as [`Item::write_to`] does, and calls `end_item` after each.
    ///
    /// A result that is one string, such as that of `string(/)`, is written in pieces and may be larger than memory.
    pub fn write_each<W: Write>(
        self,
        writer: &mut W,
        mut end_item: impl FnMut(&mut W) -> io::Result<()>,
    ) -> Result<()> {
        if self.xpath.is_string {
            self.write_string(writer)?;
            return Ok(end_item(writer)?);
        }
        let mut write = |item: Item| item.write_to(&mut *writer).and_then(|()| Ok(end_item(writer)?));
        self.for_each(|item| write(item).map_or_else(ControlFlow::Break, ControlFlow::Continue))?.map_or(Ok(()), Err)
    }

    fn write_string(self, writer: &mut dyn Write) -> Result<()> {
        /// So much is held back, so that nothing is written of a short string that fails.
        const HELD: usize = 64 << 10;
        let (mut held, mut failure) = (String::new(), None);
        let outcome = self.run(|code, cx| {
            code.write_string(cx, &mut |piece| {
                if held.len() + piece.len() <= HELD {
                    held.push_str(piece);
                    return Ok(());
                }
                let written =
                    [&std::mem::take(&mut held), piece].iter().try_for_each(|it| writer.write_all(it.as_bytes()));
                written.map_err(|cause| {
                    // Only to end the run. The caller gets the writer's own error.
                    kauri_runtime::Error::io("cannot write the result", failure.insert(cause).kind().into())
                })
            })
        });
        failure.map_or(outcome, |cause| Err(cause.into()))?;
        Ok(writer.write_all(held.as_bytes())?)
    }

    /// The first item, computing no other.
    pub fn first(self) -> Result<Option<Item>> {
        self.for_each(ControlFlow::Break)
    }

    /// All the items. They count against the engine's memory until the value is dropped.
    pub fn into_value(self) -> Result<Value> {
        let engine = self.xpath.runnable.engine_for(&self.settings)?;
        Ok(Value::computed_by(&engine, self.run(|code, cx| Ok(code.sequence(cx)?.into_owned()))?))
    }

    fn run<T>(self, body: impl FnOnce(&Code, &Context<'_>) -> kauri_eval::Result<T>) -> Result<T> {
        self.fault.map_or(Ok(()), Err)?;
        let Shared { runnable, main, variables, .. } = &*self.xpath;
        let engine = runnable.engine_for(&self.settings)?;
        let run = runnable.start(self.context.map(|item| item.0), self.settings)?;
        let evaluate = |cx: &Context<'_>| match variables.iter().find(|&&name| cx.frame().argument(name).is_none()) {
            Some(&name) => Err(error!(XPDY0002, "the variable ${} was given no value", cx.names().expanded(name))),
            None => body(run.program().code(*main), cx),
        };
        let result =
            Phase::Running.during(Some(&engine), || run.enter(evaluate)).map_err(|error| engine.locate_node(error))?;
        interrupt::check()?;
        Ok(result)
    }
}

impl fmt::Debug for Evaluation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Evaluation").field("context", &self.context).finish_non_exhaustive()
    }
}
