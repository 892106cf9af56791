//! `fn:transform`: a stylesheet that is compiled and run inside another run, with its engine and its resolver.

mod saxon_configuration;
mod source;

use std::any::Any;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use kauri_eval::atomic::{Atomic, AtomicType, QName};
use kauri_eval::ir::Effects;
use kauri_eval::library::{
    Builtin, BuiltinTable, FromItem, FunctionDefinition, FunctionLibrary, Options, StandardLibrary,
};
use kauri_eval::namespaces::STANDARD_PREFIXES;
use kauri_eval::serialize::apply_parameter_map;
use kauri_eval::types::{FunctionType, ItemType, SequenceType};
use kauri_eval::{
    Argument, Arguments, Array, Context, Delivery, Error, ErrorCode, Function, Item, Map, NodeItem, Result, Run,
    Sequence, StaticContext, TextBuilder, W3cCode, bail, builtin, error, stack,
};
use kauri_tree::{NameCode, Text};
use kauri_xml::serialize::{Output, TextWriter};
use kauri_xml::uri;

use super::host::RunHost;
use super::result::{as_document, as_value};
use super::run::RunSettings;
use super::{Engine, ResultDocument};
use crate::function::system_property_value;
use crate::stylesheet::{Entry, InitialMode, InitialParameters};

/// How deep transformations may nest.
const MAX_NESTING: u32 = 200;

const MAP: SequenceType = SequenceType::one(ItemType::Map(None));

const FUNCTIONS: &[Builtin] =
    &[builtin!("fn:transform($options as map(*)) as map(*)", transform(options, site, cx))
        .effects(Effects::UNREPEATABLE)];

/// The standard functions, with the one that needs an XSLT processor.
pub(crate) struct CoreLibrary;

impl FunctionLibrary for CoreLibrary {
    fn find(&self, uri: &str, local: &str, arity: usize) -> Option<Arc<dyn FunctionDefinition>> {
        static TABLE: LazyLock<BuiltinTable> = LazyLock::new(|| BuiltinTable::new(&STANDARD_PREFIXES, &[FUNCTIONS]));
        StandardLibrary.find(uri, local, arity).or_else(|| TABLE.find(uri, local, arity))
    }
}

/// The form in which results are returned.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Format {
    Document,
    Serialized,
    Raw,
}

/// The runs whose results may hold functions, which can be called only while their runs exist.
#[derive(Default)]
struct KeptRuns(Mutex<Vec<Arc<Run>>>);

/// One call.
struct Request<'r> {
    options: Options<'r>,
    site: &'r StaticContext,
    cx: &'r Context<'r>,
    host: &'r RunHost,
}

fn transform(options: Options<'_>, site: &Arc<StaticContext>, cx: &Context<'_>) -> Result<Map> {
    let Some(host) = (cx.host()? as &dyn Any).downcast_ref::<RunHost>() else {
        bail!(FOXT0001, "there is no XSLT processor here")
    };
    if host.nesting >= MAX_NESTING {
        return Err(Error::new(ErrorCode::LIMIT, format!("calls of transform() nest more than {MAX_NESTING} deep")));
    }
    stack::grow_within(cx.budget(), || Request { options, site, cx, host }.run())
}

impl Request<'_> {
    fn run(&self) -> Result<Map> {
        self.check_processor()?;
        let formats = [("document", Format::Document), ("serialized", Format::Serialized), ("raw", Format::Raw)];
        let format = self.options.choice("delivery-format", &formats);
        let format = format.map_err(|it| if it.is(W3cCode::FOJS0005) { it.recoded(W3cCode::FOXT0002) } else { it })?;
        let (stylesheet, base_output_uri) = (self.stylesheet()?, self.uri("base-output-uri")?);
        let (compiled, engine) = (&stylesheet.compiled, &self.host.engine);
        let declared = if compiled.output.build_tree == Some(false) { Format::Raw } else { Format::Document };
        let (principal_format, format) = (format.unwrap_or(declared), format.unwrap_or(Format::Document));

        let source = self.options.item::<NodeItem>("source-node", SequenceType::one(ItemType::NODE))?;
        let source = source.map(|node| {
            Item::from(compiled.space.view(node.get().document().clone()).node(node.get().id())).into_owned()
        });
        let root = source.as_ref().and_then(Item::as_node).map(|node| Item::from(node.root()).into_owned());
        let context = self.options.item("global-context-item", SequenceType::one(ItemType::Any))?.or(root);
        let entry = self.entry(source)?;

        let secondary = Arc::new(Mutex::new(Vec::new()));
        let results = secondary.clone();
        let take = move |result: ResultDocument<'_>| {
            let produce = |delivery: Delivery<'_>| Ok((result.produce)(delivery)?);
            let value = deliver(format, result.engine, Some(result.uri), produce)?;
            results.lock().unwrap_or_else(PoisonError::into_inner).push((result.uri.to_owned(), value));
            Ok(())
        };
        let settings = RunSettings {
            arguments: self.arguments("stylesheet-params")?,
            on_result_document: Some(Arc::new(take)),
            base_output_uri: base_output_uri.clone(),
            ..self.given()?
        };
        let run = stylesheet.runnable.start(context, settings)?;
        let output = self.output(&compiled.output)?;
        let produce = |delivery: Delivery<'_>| compiled.run_with_output(&run, &entry, &output, delivery);
        let principal = deliver(principal_format, engine, base_output_uri.as_deref(), produce)?;

        let mut results = std::mem::take(&mut *secondary.lock().unwrap_or_else(PoisonError::into_inner));
        // A run that makes only secondary results has no principal one.
        if results.is_empty() || !is_blank(&principal, principal_format)? {
            results.insert(0, (base_output_uri.unwrap_or_else(|| "output".to_owned()), principal));
        }
        let is_plain = |item: Result<Item<'_>>| matches!(item, Ok(Item::Node(_) | Item::Atomic(_)));
        if !results.iter().all(|(_, value)| value.iter().all(is_plain)) {
            self.cx.run().state::<KeptRuns>().0.lock().unwrap_or_else(PoisonError::into_inner).push(run);
        }
        self.post_process(results)
    }

    /// Fails if what is asked of the processor is not true of this one.
    fn check_processor(&self) -> Result<()> {
        let decimal = SequenceType::one(ItemType::Atomic(AtomicType::Decimal));
        if let Some(version) = self.options.item::<Atomic>("xslt-version", decimal)?.filter(|it| it.number() > 3.0) {
            bail!(FOXT0001, "there is no processor for XSLT {version}");
        }
        for Argument { name, value } in self.arguments("requested-properties")? {
            let wanted = match value.as_single() {
                Some(Item::Atomic(Atomic::Boolean(truth))) => Text::borrowed(if *truth { "yes" } else { "no" }),
                Some(Item::Atomic(value)) => value.to_text(),
                _ => bail!(XPTY0004, "a requested property must be one atomic value, but is {}", value.describe()),
            };
            let (uri, local) = (self.cx.names().uri_of(name), self.cx.names().local_of(name));
            if let Some(own) = system_property_value(uri, local).filter(|&own| local != "version" && wanted != own) {
                bail!(FOXT0001, "the property xsl:{local} of this processor is {own:?}, not {wanted:?}");
            }
        }
        Ok(())
    }

    fn entry(&self, source: Option<Item<'static>>) -> Result<Entry> {
        self.at_most_one(&["initial-function", "initial-template", "initial-mode"])?;
        self.at_most_one(&["source-node", "initial-match-selection"])?;
        let arguments = self.options.item::<Array>("function-params", SequenceType::one(ItemType::Array(None)))?;
        if let Some(name) = self.name("initial-function")? {
            let Some(arguments) = arguments else {
                bail!(FOXT0002, "the option initial-function needs function-params")
            };
            return Ok(Entry::Function { name, arguments: arguments.iter().cloned().collect() });
        }
        let parameters =
            InitialParameters { plain: self.arguments("template-params")?, tunnel: self.arguments("tunnel-params")? };
        let selection = self.options.get("initial-match-selection", SequenceType::ANY)?.or(source.map(Sequence::from));
        Ok(match (self.name("initial-template")?, self.name("initial-mode")?) {
            (None, mode) if mode.is_some() || selection.is_some() => {
                Entry::Apply { mode: mode.map_or(InitialMode::Default, InitialMode::Named), selection, parameters }
            }
            (name, _) => Entry::Template { name, parameters },
        })
    }

    /// What the stylesheet sees of the outside world.
    fn given(&self) -> Result<RunSettings> {
        let wants = |name| Ok::<_, Error>(self.options.item(name, SequenceType::BOOLEAN)? != Some(false));
        let (messages, traces) = (wants("enable-messages")?, wants("enable-trace")?);
        let on_message = self.host.on_message.clone().map(|handler| -> super::host::MessageHandler {
            Arc::new(move |message| {
                let is_wanted = if message.code().is_some() { messages } else { traces };
                if is_wanted {
                    handler(message);
                }
            })
        });
        let (resolver, nesting) = (Some(self.host.resolver.clone()), self.host.nesting + 1);
        Ok(RunSettings { on_message, resolver, nesting, ..RunSettings::default() })
    }

    /// The serialization parameters of the principal result.
    fn output(&self, declared: &Output) -> Result<Output> {
        let mut output = declared.clone();
        let map = self.options.item::<Map>("serialization-params", MAP)?;
        for (name, _) in map.iter().flat_map(Map::iter).filter(|(_, value)| value.is_empty()) {
            output.reset(&name.to_text());
        }
        apply_parameter_map(&Options::new(map, self.cx), &mut output)?;
        Ok(output)
    }

    fn post_process(&self, results: Vec<(String, Sequence<'static>)>) -> Result<Map> {
        let ty = FunctionType { parameters: vec![SequenceType::STRING, SequenceType::ANY], result: SequenceType::ANY };
        let ty = SequenceType::one(ItemType::Function(Some(Arc::new(ty))));
        let (function, mut map) = (self.options.item::<Function>("post-process", ty)?, Map::new());
        for (uri, mut value) in results {
            let key = Atomic::string(uri);
            if let Some(function) = &function {
                value = function.call(self.cx, &[Item::from(key.clone()).into(), value])?;
            }
            map.put(key, value, self.cx.budget())?;
        }
        Ok(map)
    }

    /// The one of `names` that is given, if any is.
    fn at_most_one(&self, names: &[&'static str]) -> Result<Option<&'static str>> {
        let mut settings = names.iter().copied().filter(|name| self.options.has(name));
        match (settings.next(), settings.next()) {
            (Some(one), Some(other)) => bail!(FOXT0002, "the options {one} and {other} cannot both be given"),
            (only, _) => Ok(only),
        }
    }

    fn text(&self, option: &str) -> Result<Option<Text<'static>>> {
        self.options.item(option, SequenceType::STRING)
    }

    /// An option that is a URI, made absolute.
    fn uri(&self, option: &str) -> Result<Option<String>> {
        let resolve = |text: Text<'_>| {
            uri::resolve(text.trim_ascii(), self.site.base_uri.as_deref().unwrap_or_default())
                .map_err(|cause| error!(FOXT0002, "cannot resolve the {option} {text:?}: {cause}"))
        };
        self.text(option)?.map(resolve).transpose()
    }

    fn name(&self, option: &str) -> Result<Option<NameCode>> {
        let name = self.options.item::<Arc<QName>>(option, SequenceType::one(ItemType::Atomic(AtomicType::QName)))?;
        Ok(name.map(|name| self.cx.names().intern(&name.uri, &name.local)))
    }

    /// An option that maps names to values.
    fn arguments(&self, option: &str) -> Result<Arguments<'static>> {
        let argument = |(key, value): (&Atomic<'static>, &Sequence<'static>)| {
            let Some(name) = <Arc<QName>>::from_item(key.clone().into()) else {
                bail!(FOXT0002, "the keys of the option {option} must be QNames, but one is {}", key.describe())
            };
            Ok(Argument { name: self.cx.names().intern(&name.uri, &name.local), value: value.clone() })
        };
        self.options.item::<Map>(option, MAP)?.iter().flat_map(Map::iter).map(argument).collect()
    }
}

/// What `produce` delivers, in `format`.
fn deliver(
    format: Format,
    engine: &Engine,
    uri: Option<&str>,
    produce: impl FnOnce(Delivery<'_>) -> Result<()>,
) -> Result<Sequence<'static>> {
    // The stylesheet's own error goes on as it is, with its value.
    let mut failure = None;
    let produce = |delivery: Delivery<'_>| produce(delivery).map_err(|error| failure.insert(error).clone().into());
    let value = match format {
        Format::Document => as_document(engine, uri, produce).map(|document| Item::from(document.0).into()),
        Format::Raw => as_value(engine, produce).and_then(|value| value.into_items_of(engine)),
        Format::Serialized => {
            let mut text = TextBuilder::new(&engine.0.budget);
            produce(Delivery::Utf8(&mut TextWriter(|piece| text.push(piece))))
                .map(|()| Item::from(Text::from(text)).into())
        }
    };
    failure.map_or_else(|| Ok(value?), Err)
}

/// Whether a result has no content.
fn is_blank(result: &Sequence<'_>, format: Format) -> Result<bool> {
    Ok(match result.as_single().filter(|_| format != Format::Raw) {
        Some(Item::Node(document)) => {
            document.get().first(kauri_tree::Axis::Child, &kauri_tree::NodeTest::ANY)?.is_none()
        }
        Some(Item::Atomic(text)) => {
            let text = text.to_text();
            let declaration = text.strip_prefix("<?xml ").and_then(|rest| rest.split_once("?>"));
            declaration.map_or(&*text, |(_, rest)| rest).trim_ascii().is_empty()
        }
        _ => result.is_empty(),
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_signature_parses() {
        super::BuiltinTable::new(&super::STANDARD_PREFIXES, &[super::FUNCTIONS]).check_signatures();
    }
}
