//! One run of a stylesheet: where it starts, what it is given, and the form of its result.

use std::borrow::Cow;
use std::fmt;
use std::io::Write;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;

use kauri_eval::atomic::{Atomic, AtomicType, DateTime};
use kauri_eval::{Delivery, Run, Sequence, SequenceBuilder, StaticContext};
use kauri_runtime::interrupt;
use kauri_xml::serialize::Output;
use kauri_xml::uri;

use super::input::absolute_base;
use super::result::{as_document, as_value};
use super::run::{RunSettings, Runnable, arguments, name_code};
use super::store::OpenStore;
use super::strip::StrippedTrees;
use super::stylesheet::Shared;
use super::value::utf8;
use super::{Document, Engine, Error, Input, Item, Message, Opened, Phase, Resolver, Result, ResultDocument, Value};
use crate::output;
use crate::stylesheet::{Entry, InitialMode, InitialParameters};

/// One run of a [`Stylesheet`](super::Stylesheet).
///
/// It applies templates to its input, or with no input calls `xsl:initial-template`. Of [`Self::template`],
/// [`Self::mode`] and [`Self::function`], the last to be called counts. The name of a parameter, a template, a mode or
/// a function is written `local`, `Q{uri}local`, or with a prefix that the stylesheet's outermost element declares.
#[must_use = "nothing runs until the result is asked for"]
pub struct Transform<'a> {
    stylesheet: &'a Shared,
    input: Option<Input<'a>>,
    context: Option<Item>,
    start: Start,
    settings: RunSettings,
    output_params: Vec<(String, String)>,
    now: Option<String>,
}

#[derive(Debug, Default)]
struct Start {
    place: Option<Place>,
    /// The path of the source document, in the store that is the input.
    path_in_store: Option<String>,
    selection: Option<Value>,
    /// The documents of a store of many, which are the selection and have been stripped.
    stored: Option<Sequence<'static>>,
    plain_params: Vec<(String, Value)>,
    tunnel_params: Vec<(String, Value)>,
}

#[derive(Debug)]
enum Place {
    Template(String),
    Mode(String),
    Function(String, Vec<Value>),
}

impl<'a> Transform<'a> {
    pub(super) fn new(stylesheet: &'a Shared) -> Self {
        let (input, context, start, settings, output_params, now) = Default::default();
        Self { stylesheet, input, context, start, settings, output_params, now }
    }

    /// Sets the source document. It is the [context item](Self::context) and the [selection](Self::select), unless
    /// those are set.
    ///
    /// A [store](super::Store) is also the default collection, and `doc('a/b.xml')` looks in it first. With a store of
    /// many documents there is no context item, and the run starts at `xsl:initial-template` if the stylesheet has one.
    /// Otherwise templates are applied to each document. If the [base output URI](Self::base_output_uri) is that of a
    /// file, their results may then have only one outermost element.
    pub fn input(mut self, input: impl Into<Input<'a>>) -> Self {
        self.input = Some(input.into());
        self
    }

    /// Makes the source one document of the store that is the [input](Self::input). The store is still the default
    /// collection.
    pub fn path_in_store(mut self, path: impl Into<String>) -> Self {
        self.start.path_in_store = Some(path.into());
        self
    }

    /// Sets the context item of global variables, and of a template that is started by its name.
    pub fn context(mut self, item: impl Into<Item>) -> Self {
        self.context = Some(item.into());
        self
    }

    /// Sets the items that templates are applied to. With neither these nor an input, that is the context item.
    ///
    /// `xsl:strip-space` applies to the trees of these items, and to that of the context item.
    pub fn select(mut self, items: impl Into<Value>) -> Self {
        self.start.selection = Some(items.into());
        self
    }

    /// Sets a stylesheet parameter. One that the stylesheet does not declare is ignored, with a
    /// [warning](super::EngineBuilder::on_warning).
    pub fn param(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.settings.values.push((name.to_owned(), value.into()));
        self
    }

    /// Passes a parameter to the templates that the run starts at.
    pub fn template_param(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.start.plain_params.push((name.to_owned(), value.into()));
        self
    }

    /// Passes a tunnel parameter to the templates that the run starts at.
    pub fn tunnel_param(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.start.tunnel_params.push((name.to_owned(), value.into()));
        self
    }

    /// Starts by calling the named template.
    pub fn template(mut self, name: &str) -> Self {
        self.start.place = Some(Place::Template(name.to_owned()));
        self
    }

    /// Starts by applying templates in the named mode, or in `#default` or `#unnamed`.
    pub fn mode(mut self, name: &str) -> Self {
        self.start.place = Some(Place::Mode(name.to_owned()));
        self
    }

    /// Starts by calling a public function of the stylesheet.
    pub fn function(mut self, name: &str, arguments: impl IntoIterator<Item = Value>) -> Self {
        self.start.place = Some(Place::Function(name.to_owned(), arguments.into_iter().collect()));
        self
    }

    /// Sets the URI of the principal result, which those of the others are relative to. By default it is absent.
    ///
    /// A relative one starts at the current folder, and so do the others if there is none.
    pub fn base_output_uri(mut self, uri: impl Into<String>) -> Self {
        self.settings.base_output_uri = Some(uri.into());
        self
    }

    /// Sets the [base output URI](Self::base_output_uri) to that of a file, or of a folder if `path` ends in a slash.
    pub fn base_output_path(self, path: impl AsRef<Path>) -> Self {
        self.base_output_uri(uri::reference_to(path.as_ref()))
    }

    /// Sets a serialization parameter of the principal result, such as `indent`, in the place of `xsl:output`'s.
    pub fn output_param(mut self, name: &str, value: &str) -> Self {
        self.output_params.push((name.to_owned(), value.to_owned()));
        self
    }

    /// Sets `current-dateTime()`, and with it the implicit time zone: `2024-11-28T09:00:00+01:00`.
    pub fn current_date_time(mut self, date_time: &str) -> Self {
        self.now = Some(date_time.to_owned());
        self
    }

    /// Runs under the limits and permissions of `engine`, which is [restricted](Engine::restrict) from the one that
    /// compiled the stylesheet.
    pub fn within(mut self, engine: &Engine) -> Self {
        self.settings.within = Some(engine.clone());
        self
    }

    /// Has `resolver` asked for whatever the run reads, in the place of the engine's.
    pub fn resolver(mut self, resolver: impl Resolver + 'static) -> Self {
        self.settings.resolver = Some(Arc::new(resolver));
        self
    }

    /// Has `handler` given each message. Without one, messages are dropped.
    pub fn on_message(mut self, handler: impl Fn(&Message<'_>) + Send + Sync + 'static) -> Self {
        self.settings.on_message = Some(Arc::new(handler));
        self
    }

    /// Has `handler` given each result but the principal one. Without one, making such a result is an error.
    ///
    /// To let the stylesheet write files, pass `|result| result.write_file()`.
    pub fn on_result_document(
        mut self,
        handler: impl Fn(ResultDocument<'_>) -> Result<()> + Send + Sync + 'static,
    ) -> Self {
        self.settings.on_result_document = Some(Arc::new(handler));
        self
    }

    /// Has `handler` given each result of an `exsl:document` with `append="yes"`, to add to the end of what its URI
    /// names. Without one, making such a result is an error.
    pub fn on_appended_result(
        mut self,
        handler: impl Fn(ResultDocument<'_>) -> Result<()> + Send + Sync + 'static,
    ) -> Self {
        self.settings.on_appended_result = Some(Arc::new(handler));
        self
    }

    /// Runs, and writes the result as it is produced, in the way that `xsl:output` says. `writer` needs no buffer.
    pub fn write_to(self, mut writer: impl Write) -> Result<Finished> {
        self.run(Delivery::Bytes(&mut writer))
    }

    /// Runs, and gives the result as `xsl:output` says, but always in UTF-8.
    pub fn into_string(self) -> Result<String> {
        let mut bytes = Vec::new();
        self.run(Delivery::Utf8(&mut bytes))?;
        Ok(utf8(bytes))
    }

    /// Runs, and gives the result as a tree, which another run can take as its input.
    pub fn into_document(self) -> Result<Document> {
        let base_uri = self.settings.base_output_uri.as_deref().map(absolute_base).transpose()?;
        as_document(&self.engine()?, base_uri.as_deref(), |delivery| self.run(delivery))
    }

    /// Runs, and gives the items of the result as they are, with no document built around them.
    pub fn into_value(self) -> Result<Value> {
        as_value(&self.engine()?, |delivery| self.run(delivery))
    }

    fn engine(&self) -> Result<Engine> {
        self.stylesheet.runnable.engine_for(&self.settings)
    }

    fn run(self, delivery: Delivery<'_>) -> Result<Finished> {
        let engine = &self.engine()?;
        let Self { stylesheet: Shared { compiled, runnable }, input, context, mut start, mut settings, .. } = self;
        let Runnable { context: names, space, .. } = runnable;
        let mut output = overridden(&compiled.output, &self.output_params, names)?;
        let now = self.now.as_deref().map(date_time).transpose()?;
        let input = input.map(|input| engine.load_any(Input { resolver: settings.resolver.clone(), ..input }, space));
        let (source, many) = match input.transpose()? {
            Some(Opened::Store(store)) if let Some(path) = &start.path_in_store => {
                let store = settings.store.insert(OpenStore::new(store.0)).stripped(space);
                let missing = || super::Error::usage(format!("the store has no document at {path:?}"));
                (Some(store.find(path, |member| member.document())?.ok_or_else(missing)?), None)
            }
            _ if start.path_in_store.is_some() => return Err(super::Error::usage("the input is not a store")),
            Some(Opened::Store(store)) => {
                let store = settings.store.insert(OpenStore::new(store.0)).stripped(space);
                if store.count() == 1 { (Some(store.document()?), None) } else { (None, Some(store)) }
            }
            Some(Opened::Document(document)) => (Some(document.0), None),
            None => (None, None),
        };
        let applies_templates = match start.place {
            None => !compiled.has_initial_template(engine.namebase()),
            Some(ref place) => matches!(place, Place::Mode(_)),
        };
        let many = many.filter(|_| applies_templates && start.selection.is_none());
        let is_to_file = settings.base_output_uri.as_ref().is_some_and(|uri| !uri.ends_with('/'));
        if many.is_some() && is_to_file {
            output.to_mut().joins_documents = true;
        }
        start.stored = many.map(|store| documents_of(&store, engine)).transpose()?;
        let mut trees = StrippedTrees::new(&runnable.space);
        source.iter().for_each(|tree| trees.note_stripped(tree));
        let source = source.map(|tree| Item::from(Document(tree)));
        let context = context.or_else(|| source.clone());
        start.selection = start.selection.or_else(|| source.or_else(|| context.clone()).map(Value::from));
        let entry = start.into_entry(engine, names, &mut trees)?;
        if let Some(node) = context.as_ref().and_then(|item| item.0.as_node()) {
            engine.check_owns(node.namebase())?;
        }
        let run = runnable.start(context.map_or(Ok(None), |item| trees.item(item.0))?, settings)?;
        now.into_iter().for_each(|now| run.fix_clock(now));
        Phase::Running
            .during(Some(engine), || compiled.run_with_output(&run, &entry, &output, delivery))
            .map_err(|error| engine.locate_node(error))?;
        // What asks only whether something works takes an interruption for a no.
        interrupt::check()?;
        Ok(Finished { _run: run })
    }
}

fn overridden<'o>(declared: &'o Output, params: &[(String, String)], names: &StaticContext) -> Result<Cow<'o, Output>> {
    let mut output = Cow::Borrowed(declared);
    for (name, value) in params {
        output::set(output.to_mut(), name, value, names)?;
    }
    Ok(output)
}

fn date_time(text: &str) -> Result<DateTime> {
    match Atomic::string(text.to_owned()).cast(AtomicType::DateTime, None) {
        Ok(Atomic::DateTime(value, _)) if value.timezone().is_some() => Ok(value),
        _ => Err(Error::usage(format!("{text:?} is not a date and time with a zone, such as 2024-11-28T09:00:00Z"))),
    }
}

fn documents_of(store: &kauri_store::Store, engine: &Engine) -> kauri_eval::Result<Sequence<'static>> {
    let mut documents = SequenceBuilder::new(&engine.0.budget);
    store.scan("", &mut |member| documents.push(member.document()?.root().into()).map(ControlFlow::Continue))?;
    documents.finish()
}

impl Start {
    fn into_entry(self, engine: &Engine, context: &StaticContext, trees: &mut StrippedTrees<'_>) -> Result<Entry> {
        let selection = self.selection.map(|items| items.into_items_of(engine)).transpose()?;
        let selection = selection.map(|items| trees.items(items, &engine.0.budget)).transpose()?;
        let selection = self.stored.or(selection);
        let parameters = InitialParameters {
            plain: arguments(self.plain_params, context, engine)?,
            tunnel: arguments(self.tunnel_params, context, engine)?,
        };
        Ok(match self.place {
            None if selection.is_some() => Entry::Apply { mode: InitialMode::Default, selection, parameters },
            None => Entry::Template { name: None, parameters },
            Some(Place::Template(name)) => Entry::Template { name: Some(name_code(&name, context)?), parameters },
            Some(Place::Mode(name)) => {
                let mode = match name.as_str() {
                    "#default" => InitialMode::Default,
                    "#unnamed" => InitialMode::Unnamed,
                    name => InitialMode::Named(name_code(name, context)?),
                };
                Entry::Apply { mode, selection, parameters }
            }
            Some(Place::Function(name, values)) => Entry::Function {
                name: name_code(&name, context)?,
                arguments: values.into_iter().map(|value| value.into_items_of(engine)).collect::<Result<_>>()?,
            },
        })
    }
}

impl fmt::Debug for Transform<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Transform").field("input", &self.input).field("start", &self.start).finish_non_exhaustive()
    }
}

/// A transform that has ended. Dropping it frees the trees and indexes that the run built.
///
/// A program that is about to exit can [`forget`](std::mem::forget) it to save that time. No file is left behind.
pub struct Finished {
    _run: Arc<Run>,
}

impl fmt::Debug for Finished {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Finished").finish_non_exhaustive()
    }
}
