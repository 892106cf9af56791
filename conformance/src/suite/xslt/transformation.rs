//! Runs one case, once for each form in which its assertions want the results.

use std::cell::OnceCell;
use std::collections::HashMap;
use std::io;
use std::sync::{Arc, Mutex};

use kauri::{Item, ResultDocument, Stylesheet, Transform, Value};

use super::parts::find;
use crate::catalog::{Case, Element};
use crate::environment::{Environment, Scope, Session, file_uri, resolve};
use crate::error::Result;
use crate::judge::Outcome;

const INITIAL_TEMPLATE: &str = "xsl:initial-template";
const NO_SUCH_TEMPLATE: &str = "XTDE0040";

/// One thing that a case asks of a run.
enum Setting {
    Source,
    Context(Item),
    Select(Value),
    Template(String),
    Mode(String),
    Function(String, Vec<Value>),
    TemplateParam(String, Value),
    TunnelParam(String, Value),
}

impl Setting {
    fn is_entry_point(&self) -> bool {
        matches!(self, Self::Template(_) | Self::Mode(_) | Self::Function(..))
    }
}

pub struct Transformation<'a> {
    session: &'a Session,
    environment: &'a Environment,
    stylesheet: kauri::Result<Stylesheet>,
    settings: Vec<Setting>,
    output: Option<&'a Element>,
    base_output_uri: Option<String>,
    as_values: OnceCell<Results<Value>>,
    as_bytes: OnceCell<Results<Vec<u8>>>,
}

/// All that one run produced.
struct Results<T> {
    principal: kauri::Result<T>,
    secondary: HashMap<String, T>,
    messages: Vec<Value>,
}

impl<'a> Transformation<'a> {
    pub fn new(
        case: Case<'_>,
        parts: &[&'a Element],
        scope: &Scope<'a>,
        environment: &'a Environment,
        stylesheet: kauri::Result<Stylesheet>,
    ) -> Result<Self> {
        let mut settings = Vec::from_iter(environment.context.clone().map(Setting::Context));
        for part in parts {
            match (part.name.as_str(), part.get("select"), &stylesheet, environment.source()) {
                ("source", None, ..) if part.get("role") == Some(".") => settings.push(Setting::Source),
                ("source", Some(select), Ok(stylesheet), Some(source)) => {
                    let xpath = part.declare_prefixes(scope.declarations).compile(select)?;
                    settings.extend(xpath.evaluate().context(stylesheet.open(source)?).first()?.map(Setting::Context));
                }
                ("initial-template" | "initial-mode" | "initial-function", ..) => {
                    settings.extend(entry_point(part, scope)?)
                }
                ("posture-and-sweep", ..) => return Err("Kauri has no analysis of streamability".into()),
                _ => {}
            }
        }
        let output = find(parts, "output");
        let base_output_uri = match output.and_then(|output| output.get("file")) {
            Some("#absent") => None,
            Some(file) => Some(resolve(file, &file_uri(&case.set.origin)?)),
            None => {
                Some(resolve(&format!("results/{}.xml", case.element.require("name")?), &file_uri(&case.set.origin)?))
            }
        };
        let (session, as_values, as_bytes) = (scope.session, OnceCell::new(), OnceCell::new());
        Ok(Self { session, environment, stylesheet, settings, output, base_output_uri, as_values, as_bytes })
    }

    /// The principal result.
    pub fn outcome(&self) -> impl Outcome {
        OneResult { transformation: self, uri: None }
    }

    fn output_flag(&self, name: &str) -> Option<bool> {
        self.output?.flag(name)
    }

    fn values(&self) -> &Results<Value> {
        self.as_values.get_or_init(|| {
            if self.output_flag("tree") == Some(false) {
                self.run(|transform| transform.into_value(), |result| result.into_value())
            } else {
                self.run(|transform| Ok(transform.into_document()?.into()), |result| Ok(result.into_document()?.into()))
            }
        })
    }

    fn bytes(&self) -> &Results<Vec<u8>> {
        self.as_bytes.get_or_init(|| {
            self.run(|transform| written(|to| transform.write_to(to)), |result| written(|to| result.write_to(to)))
        })
    }

    fn run<T: Send + 'static>(
        &self,
        principal: fn(Transform<'_>) -> kauri::Result<T>,
        secondary: fn(ResultDocument<'_>) -> kauri::Result<T>,
    ) -> Results<T> {
        let (documents, messages) = (SharedList::default(), SharedList::default());
        let attempt = |transform: Transform<'_>| {
            let (documents, messages) = (documents.clone(), messages.clone());
            let transform = transform.on_message(move |message| messages.push(message.content().into()));
            principal(transform.on_result_document(move |result| {
                documents.push((result.uri().to_owned(), secondary(result)?));
                Ok(())
            }))
        };
        let principal = self.stylesheet.as_ref().map_err(Clone::clone).and_then(|stylesheet| {
            if self.settings.iter().any(Setting::is_entry_point) {
                return attempt(self.prepare(stylesheet));
            }
            // The catalog's default is this template, if the stylesheet has it.
            match attempt(self.prepare(stylesheet).template(INITIAL_TEMPLATE)) {
                Err(error) if error.code() == NO_SUCH_TEMPLATE => attempt(self.prepare(stylesheet)),
                result => result,
            }
        });
        Results { principal, secondary: documents.take().into_iter().collect(), messages: messages.take() }
    }

    fn prepare<'s>(&self, stylesheet: &'s Stylesheet) -> Transform<'s> {
        let Environment { resources, variables, .. } = self.environment;
        let transform = stylesheet.transform().resolver(resources.clone());
        let transform = self.base_output_uri.iter().fold(transform, Transform::base_output_uri);
        let transform = variables.iter().fold(transform, |it, (name, value)| it.param(name, value));
        self.settings.iter().fold(transform, |it, setting| match setting {
            Setting::Source => self.environment.source().into_iter().fold(it, Transform::input),
            Setting::Context(item) => it.context(item),
            Setting::Select(items) => it.select(items),
            Setting::Template(name) => it.template(name),
            Setting::Mode(name) => it.mode(name),
            Setting::Function(name, arguments) => it.function(name, arguments.clone()),
            Setting::TemplateParam(name, value) => it.template_param(name, value),
            Setting::TunnelParam(name, value) => it.tunnel_param(name, value),
        })
    }
}

/// What an `initial-template`, an `initial-mode` or an `initial-function` asks for.
fn entry_point(initial: &Element, scope: &Scope<'_>) -> Result<Vec<Setting>> {
    let name = initial.get("name").map(|_| initial.expanded_name("name")).transpose()?;
    let mut settings = vec![match initial.name.as_str() {
        "initial-template" => Setting::Template(name.unwrap_or_else(|| INITIAL_TEMPLATE.to_owned())),
        "initial-mode" => Setting::Mode(name.unwrap_or_else(|| "#default".to_owned())),
        _ => {
            let arguments = initial.all("param").map(|param| scope.param(param)).collect::<Result<_>>()?;
            return Ok(vec![Setting::Function(name.ok_or("the initial function has no name")?, arguments)]);
        }
    }];
    settings.extend(initial.get("select").map(|it| scope.evaluate(initial, it)).transpose()?.map(Setting::Select));
    for param in initial.all("param") {
        let setting = if param.flag("tunnel") == Some(true) { Setting::TunnelParam } else { Setting::TemplateParam };
        settings.push(setting(param.expanded_name("name")?, scope.param(param)?));
    }
    Ok(settings)
}

fn written<T>(write: impl FnOnce(&mut Vec<u8>) -> kauri::Result<T>) -> kauri::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    write(&mut bytes)?;
    Ok(bytes)
}

/// A list that a handler adds to. Clones share it.
struct SharedList<T>(Arc<Mutex<Vec<T>>>);

impl<T> SharedList<T> {
    fn push(&self, item: T) {
        self.0.lock().expect("a panic ends the worker").push(item);
    }

    fn take(&self) -> Vec<T> {
        std::mem::take(&mut self.0.lock().expect("a panic ends the worker"))
    }
}

impl<T> Default for SharedList<T> {
    fn default() -> Self {
        Self(Arc::default())
    }
}

impl<T> Clone for SharedList<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

/// The result document at a URI, or the principal result if there is no URI.
struct OneResult<'t> {
    transformation: &'t Transformation<'t>,
    uri: Option<String>,
}

impl OneResult<'_> {
    fn find_in<T: Clone>(&self, results: &Results<T>) -> kauri::Result<T> {
        let Some(uri) = &self.uri else { return results.principal.clone() };
        results.secondary.get(uri).cloned().ok_or_else(|| {
            let missing =
                || io::Error::other(format!("no result among {:?} is {uri}", results.secondary.keys())).into();
            results.principal.as_ref().err().cloned().unwrap_or_else(missing)
        })
    }
}

impl Outcome for OneResult<'_> {
    fn value(&self) -> kauri::Result<Value> {
        self.find_in(self.transformation.values())
    }

    fn error(&self) -> Option<kauri::Error> {
        match self.transformation.output_flag("serialize") {
            Some(true) => self.transformation.bytes().principal.as_ref().err().cloned(),
            _ => self.transformation.values().principal.as_ref().err().cloned(),
        }
    }

    fn serialized(&self) -> kauri::Result<Vec<u8>> {
        self.find_in(self.transformation.bytes())
    }

    fn messages(&self) -> Vec<Value> {
        self.transformation.values().messages.clone()
    }

    fn result_document(&self, uri: &str) -> Option<Box<dyn Outcome + '_>> {
        let base = self.transformation.base_output_uri.as_deref().unwrap_or_default();
        let uri = Some(resolve(uri, base)).filter(|uri| uri != base);
        Some(Box::new(Self { transformation: self.transformation, uri }))
    }

    fn has_warned(&self) -> bool {
        self.transformation.session.take_warning()
    }
}
