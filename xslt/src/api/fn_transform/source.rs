//! The stylesheet that a call of `fn:transform` names. The last few that a run has compiled are kept.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError};

use kauri_eval::types::{ItemType, SequenceType};
use kauri_eval::{Error, NodeItem, Result, Span, W3cCode, bail};
use kauri_tree::{NodeId, Text, TreeId};

use super::Request;
use crate::Dialect;
use crate::api::host::ModuleHost;
use crate::api::stylesheet::{Compilation, Shared};
use crate::api::{Input, ResourceKind};
use crate::loader::{CompileOptions, find_package};
use crate::stylesheet::Compiled;

const MOST_KEPT: usize = 16;

const SOURCES: [&str; 7] = [
    "stylesheet-location",
    "stylesheet-node",
    "stylesheet-text",
    "package-location",
    "package-node",
    "package-text",
    "package-name",
];

#[derive(PartialEq)]
enum Source {
    Location(String),
    Node(TreeId, NodeId),
    Text(Text<'static>),
    Package { name: Text<'static>, versions: Option<Text<'static>> },
}

/// All that decides what a compilation with no static parameters gives.
#[derive(PartialEq)]
struct Key {
    source: Source,
    base_uri: Option<String>,
    checks_assertions: bool,
}

#[derive(Default)]
struct Kept(Mutex<VecDeque<(Key, Arc<Shared>)>>);

impl Request<'_> {
    pub(super) fn stylesheet(&self) -> Result<Arc<Shared>> {
        let Some(option) = self.at_most_one(&SOURCES)? else {
            bail!(FOXT0002, "transform() needs one of the options {}", SOURCES.join(", "))
        };
        let (mut node, base_uri) = (None, self.uri("stylesheet-base-uri")?);
        let source = match option.rsplit_once('-').map(|(_, form)| form) {
            Some("location") => Source::Location(self.uri(option)?.unwrap_or_default()),
            Some("text") => Source::Text(self.text(option)?.unwrap_or_default()),
            Some("name") => Source::Package {
                name: self.text(option)?.unwrap_or_default(),
                versions: self.text("package-version")?,
            },
            _ => {
                node = self.options.item::<NodeItem>(option, SequenceType::one(ItemType::NODE))?;
                let Some(node) = node.as_ref().map(NodeItem::get) else { bail!(FOXT0002, "{option} is empty") };
                Source::Node(node.document().id(), node.id())
            }
        };
        let key = Key { source, base_uri, checks_assertions: self.options.is_set("enable-assertions")? };
        let (mut static_params, configured) = (self.arguments("static-params")?, self.configured_packages()?);
        static_params.extend(configured.static_params);
        let is_kept = static_params.is_empty()
            && configured.packages.is_empty()
            && self.options.item("cache", SequenceType::BOOLEAN)? != Some(false);
        let kept = || self.cx.run().state::<Kept>().0.lock().unwrap_or_else(PoisonError::into_inner);
        if is_kept && let Some((_, stylesheet)) = kept().iter().find(|(own, _)| *own == key) {
            return Ok(stylesheet.clone());
        }

        let compilation = Compilation {
            dialect: if self.site.imitates_saxon { Dialect::Saxon } else { Dialect::Standard },
            // Each run compiles it anew, so a warning could not be given only once.
            warns: false,
            static_params,
            packages: self.host.packages.iter().cloned().chain(configured.packages).collect(),
            functions: self.host.functions.clone(),
            settings: self.given()?,
            base_uri: key.base_uri.clone(),
            checks_assertions: key.checks_assertions,
        };
        let stylesheet = Arc::new(self.compile(compilation, &key, node)?);
        if is_kept {
            let mut kept = kept();
            kept.truncate(MOST_KEPT - 1);
            kept.push_front((key, stylesheet.clone()));
        }
        Ok(stylesheet)
    }

    fn compile(&self, compilation: Compilation, key: &Key, node: Option<NodeItem<'_>>) -> Result<Shared> {
        let host = ModuleHost::new(self.host.engine.clone(), self.host.resolver.clone());
        let document = match &key.source {
            Source::Location(uri) => {
                Some(self.host.engine.find(&self.host.resolver, uri, ResourceKind::Module).and_then(|it| host.load(it)))
            }
            Source::Text(text) => Some(host.load(match &key.base_uri {
                Some(uri) => Input::text(text.as_str()).base_uri(uri),
                None => Input::text(text.as_str()),
            })),
            Source::Node(..) | Source::Package { .. } => None,
        };
        let unreadable = |cause: Error| cause.while_reading(format_args!("the stylesheet"), W3cCode::FOXT0002);
        let document = document.transpose().map_err(unreadable)?;
        let compile = |options: &CompileOptions<'_>| match (&key.source, &document, &node) {
            (Source::Package { name, versions }, ..) => {
                let versions = versions.as_deref().map(Span::of_text);
                let package =
                    find_package(name, versions.as_ref(), options).map_err(|it| it.recoded(W3cCode::FOXT0002))?;
                Compiled::new(package.root(), options)
            }
            (_, Some(document), _) => Compiled::new(document.root(), options),
            (.., Some(node)) => Compiled::new(node.get(), options),
            _ => unreachable!("a source is a package, a document or a node"),
        };
        compilation.compile(&self.host.engine, host, compile)
    }
}
