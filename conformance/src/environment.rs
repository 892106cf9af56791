//! The documents, resources and variables that the environment of a case supplies.

use std::cell::RefCell;
use std::collections::HashMap;
use std::io::Cursor;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use iri_string::types::{IriAbsoluteStr, IriReferenceStr};
use kauri::{Document, Engine, Input, Item, Resolver, ResourceKind, Value, XPathBuilder};
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

use crate::catalog::Element;
use crate::error::Result;

pub const ENGINE_MEMORY: u64 = 512 << 20;

/// Appended to the URI of a test set to make a distinct key for its inline content.
const INLINE_SUFFIX: &str = "?content";

/// The collations that the catalogs define as case-insensitive.
const CASE_INSENSITIVE: [&str; 2] =
    ["http://www.w3.org/2010/09/qt-fots-catalog/collation/caseblind", "http://www.w3.org/xslts/collation/caseblind"];

// The flags that make small cases use the code for large data.
#[derive(clap::Args)]
pub struct StorageFlags {
    /// Keep every tree in a file, in pages of a few nodes
    #[arg(long)]
    tiny_pages: bool,
    /// Makes every sequence, sort, group and index spill, however small
    #[arg(long)]
    spill: bool,
}

/// What the cases of one set share.
pub struct Session {
    pub engine: Engine,
    warned: Arc<AtomicBool>,
    /// The documents opened so far, by file and base URI.
    documents: RefCell<HashMap<(PathBuf, String), Document>>,
}

impl Session {
    /// `folder` is the checkout of the suite, which its cases may read.
    pub fn new(folder: &Path, storage: &StorageFlags) -> Result<Self> {
        let warned = Arc::<AtomicBool>::default();
        let flag = warned.clone();
        let mut builder = Engine::builder().memory(ENGINE_MEMORY).on_warning(move |_| flag.store(true, Relaxed));
        builder = builder.allow_read(folder).system_catalogs(false);
        for uri in CASE_INSENSITIVE {
            builder = builder.collation(uri, "http://www.w3.org/2013/collation/UCA?strength=secondary");
        }
        if storage.tiny_pages {
            builder = builder.tiny_pages_on_disk();
        }
        if storage.spill {
            builder = builder.spilling_at_once();
        }
        Ok(Self { engine: builder.build()?, warned, documents: RefCell::default() })
    }

    /// Whether the engine has warned of anything since this was last asked.
    pub fn take_warning(&self) -> bool {
        self.warned.swap(false, Relaxed)
    }

    fn open(&self, resource: &Resource, uri: &str) -> Result<Document> {
        let open = || self.engine.open(resource.input().base_uri(uri));
        let Content::File(file) = &resource.content else { return Ok(open()?) };
        let key = (file.clone(), uri.to_owned());
        if let Some(document) = self.documents.borrow().get(&key) {
            return Ok(document.clone());
        }
        let document = open()?;
        self.documents.borrow_mut().insert(key, document.clone());
        Ok(document)
    }
}

#[derive(Default)]
pub struct Environment {
    /// The context item, if it is not the source.
    pub context: Option<Item>,
    /// The URI of the principal source document.
    source: Option<String>,
    pub variables: Vec<(String, Value)>,
    pub resources: Arc<Resources>,
}

impl Environment {
    /// `declarations` are for the expressions in `parts`, and `base_uri` is for their relative URIs.
    pub fn new(
        session: &Session,
        parts: &[&Element],
        declarations: &XPathBuilder,
        base_uri: Option<&str>,
    ) -> Result<Self> {
        let mut loader = Loader { session, declarations, base_uri, resources: Resources::default() };
        let mut environment = Self::default();
        for part in parts {
            match (part.name.as_str(), part.get("role"), part.get("select")) {
                ("source", Some("."), Some(select)) if part.file().is_none() && part.child("content").is_none() => {
                    environment.context = loader.scope().evaluate(part, select)?.get(0)?;
                }
                ("source", Some("."), _) => environment.source = Some(loader.register(part)?),
                ("source", Some(role), _) if role.starts_with('$') => {
                    environment.variables.push((role[1..].to_owned(), loader.open(part)?.into()));
                }
                ("source" | "resource", ..) => _ = loader.register(part)?,
                ("collection", ..) => loader.collect(part)?,
                ("context-item", _, Some(select)) => {
                    environment.context = loader.scope().evaluate(part, select)?.get(0)?
                }
                ("param", ..) if part.flag("static") != Some(true) => {
                    let value = loader.scope().param(part)?;
                    environment.variables.push((part.expanded_name("name")?, value));
                }
                _ => {}
            }
        }
        Ok(Self { resources: Arc::new(loader.resources), ..environment })
    }

    /// The principal source, as an input that has not been parsed.
    pub fn source(&self) -> Option<Input<'static>> {
        self.source.as_ref().map(|uri| self.resources.by_uri[uri].input().base_uri(uri.trim_end_matches(INLINE_SUFFIX)))
    }

    /// The principal source, as a parsed document that other cases may share.
    pub fn open_source(&self, session: &Session) -> Result<Option<Document>> {
        self.source.as_ref().map(|uri| session.open(&self.resources.by_uri[uri], uri)).transpose()
    }
}

/// What the expressions in a catalog can see.
pub struct Scope<'a> {
    pub session: &'a Session,
    pub declarations: &'a XPathBuilder,
    pub resources: Arc<Resources>,
}

impl Scope<'_> {
    pub fn param(&self, param: &Element) -> Result<Value> {
        match (param.get("select"), param.get("source")) {
            (Some(select), _) => self.evaluate(param, select),
            (None, Some(file)) => Ok(self.session.engine.open(param.origin.with_file_name(file))?.into()),
            (None, None) => Err("a parameter has no value".into()),
        }
    }

    pub fn evaluate(&self, element: &Element, expression: &str) -> Result<Value> {
        let xpath = element.declare_prefixes(self.declarations).compile(expression)?;
        Ok(xpath.evaluate().resolver(self.resources.clone()).into_value()?)
    }
}

struct Loader<'a> {
    session: &'a Session,
    declarations: &'a XPathBuilder,
    base_uri: Option<&'a str>,
    resources: Resources,
}

impl Loader<'_> {
    /// Makes a source or a resource available, and gives its URI.
    fn register(&mut self, part: &Element) -> Result<String> {
        let uri = match part.get("uri") {
            Some(uri) => self.absolute(uri, part)?,
            None => file_uri(&part.file().unwrap_or_else(|| part.origin.to_path_buf()))?,
        };
        let resource = Resource::of(part)?;
        // Inline content has the base URI of its test set, but must not be served for that URI.
        let key = if part.get("uri").or(part.get("file")).is_some() { uri } else { format!("{uri}{INLINE_SUFFIX}") };
        self.resources.by_uri.insert(key.clone(), resource);
        Ok(key)
    }

    /// Opens a source. From then on, its URI resolves to this same document.
    fn open(&mut self, source: &Element) -> Result<Document> {
        let uri = self.register(source)?;
        let resource = self.resources.by_uri.get_mut(&uri).expect("it has just been registered");
        let document = self.session.open(resource, &uri)?;
        Ok(resource.document.insert(document).clone())
    }

    fn collect(&mut self, collection: &Element) -> Result<()> {
        // A collection of files alone is given as URIs, so that Kauri reads them as it reads the files of a folder.
        let (mut items, mut uris) = (collection.child("query").map(|_| Vec::<Item>::new()), Vec::new());
        for member in &collection.children {
            match (member.name.as_str(), &mut items) {
                ("query", Some(items)) => {
                    items.extend(self.scope().evaluate(member, &member.text)?.iter().collect::<Result<Vec<_>, _>>()?);
                    uris.extend(member.get("uri").map(str::to_owned));
                }
                (_, Some(items)) => {
                    uris.push(self.register(member)?);
                    items.push(self.open(member)?.into());
                }
                (_, None) => uris.push(self.register(member)?),
            }
        }
        let uri = collection.get("uri").filter(|uri| !uri.is_empty()).map(|uri| self.absolute(uri, collection));
        let items = items.map(Value::from_iter);
        self.resources.collections.insert(uri.transpose()?, Collection { items, uris });
        Ok(())
    }

    fn scope(&self) -> Scope<'_> {
        Scope { session: self.session, declarations: self.declarations, resources: Arc::new(self.resources.clone()) }
    }

    fn absolute(&self, uri: &str, part: &Element) -> Result<String> {
        Ok(resolve(uri, &self.base_uri.map_or_else(|| file_uri(&part.origin), |base| Ok(base.to_owned()))?))
    }
}

/// Resolves the URIs that an environment declares.
#[derive(Clone, Default)]
pub struct Resources {
    by_uri: HashMap<String, Resource>,
    /// The default collection has no URI.
    collections: HashMap<Option<String>, Collection>,
}

#[derive(Clone)]
struct Collection {
    items: Option<Value>,
    uris: Vec<String>,
}

#[derive(Clone)]
struct Resource {
    content: Content,
    encoding: Option<String>,
    media_type: Option<String>,
    /// The parsed document, if the case also has it as a variable or in a collection.
    document: Option<Document>,
}

#[derive(Clone)]
enum Content {
    File(PathBuf),
    Inline(String),
}

impl Resource {
    fn of(part: &Element) -> Result<Self> {
        let (content, encoding) = match (part.file(), part.child("content")) {
            (Some(file), _) => (Content::File(file), part.get("encoding")),
            (None, Some(content)) => (Content::Inline(content.text.clone()), Some("UTF-8")),
            (None, None) => return Err(format!("<{}> has no content", part.name).into()),
        };
        let (encoding, media_type) = (encoding.map(str::to_owned), part.get("media-type").map(str::to_owned));
        Ok(Self { content, encoding, media_type, document: None })
    }

    fn input(&self) -> Input<'static> {
        let input = match &self.content {
            Content::File(file) => Input::path(file),
            Content::Inline(text) => Input::reader(Cursor::new(text.clone())),
        };
        let input = self.encoding.iter().fold(input, Input::encoding);
        self.media_type.iter().fold(input, Input::media_type)
    }
}

impl Resolver for Resources {
    fn resource(&self, uri: &str, kind: ResourceKind) -> kauri::Result<Option<Input<'static>>> {
        Ok(self.by_uri.get(uri).map(|resource| match &resource.document {
            Some(document) if kind == ResourceKind::Document => document.into(),
            _ => resource.input(),
        }))
    }

    fn collection(&self, uri: Option<&str>) -> kauri::Result<Option<Value>> {
        Ok(self.collections.get(&uri.map(str::to_owned)).and_then(|collection| collection.items.clone()))
    }

    fn uri_collection(&self, uri: Option<&str>) -> kauri::Result<Option<Vec<String>>> {
        Ok(self.collections.get(&uri.map(str::to_owned)).map(|collection| collection.uris.clone()))
    }

    /// The variables that QT3 asks a driver to set, and none from the machine.
    fn environment_variables(&self) -> Option<Vec<(String, String)>> {
        let variables = [("QTTEST", "42"), ("QTTEST2", "other"), ("QTTESTEMPTY", "")];
        Some(variables.into_iter().map(|(name, value)| (name.to_owned(), value.to_owned())).collect())
    }
}

/// The URI of an absolute path.
pub fn file_uri(path: &Path) -> Result<String> {
    const ESCAPED: &AsciiSet = &CONTROLS.add(b' ').add(b'#').add(b'%').add(b'?').add(b'[').add(b']');
    let path = path.to_str().ok_or("the path of the suite is not Unicode")?;
    Ok(resolve(&utf8_percent_encode(path, ESCAPED).to_string(), "file:///"))
}

/// Makes a reference absolute. An invalid one is left as it is, since some cases use one on purpose.
pub fn resolve(reference: &str, base: &str) -> String {
    match (IriReferenceStr::new(reference), IriAbsoluteStr::new(base)) {
        (Ok(reference), Ok(base)) => reference.resolve_against(base).to_string(),
        _ => reference.to_owned(),
    }
}
