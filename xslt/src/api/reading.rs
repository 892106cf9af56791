//! The options of an engine that say how XML is read.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use kauri_runtime::{Budget, Warn};
use kauri_xml::{Catalogs, Limits, OnRead, PointerHost, ReadOptions, Supplied, uri};

use super::{Engine, EngineBuilder, Error, Resolver, ResourceKind, Result};
use crate::xpointer::Pointers;

/// What an [`EngineBuilder`] has been told.
#[derive(Clone, Default)]
pub(super) struct Reading {
    catalogs: Vec<PathBuf>,
    ignores_system_catalogs: bool,
    follows_libxml2: bool,
    search_path: Vec<PathBuf>,
    skips_external_dtd: bool,
    skips_default_attributes: bool,
    recover: bool,
    lenient: bool,
    fragments: bool,
    xinclude: bool,
    limits: Limits,
    on_read: Option<OnRead>,
}

impl EngineBuilder {
    /// Adds an OASIS XML catalog, which maps the identifiers of DTDs, entities, modules and documents to local files.
    ///
    /// These come in the order given, and before those in `XML_CATALOG_FILES` or, if that is not set,
    /// `/etc/xml/catalog`. Each is read when it is first needed.
    pub fn catalog(mut self, path: impl Into<PathBuf>) -> Self {
        self.reading.catalogs.push(path.into());
        self
    }

    /// Has `handler` told of each local file that is opened to be read, on any thread and perhaps more than once.
    ///
    /// Those are inputs, stores, modules, documents, texts, DTDs, entities, inclusions and catalogs.
    pub fn on_file_read(mut self, handler: impl Fn(&Path) + Send + Sync + 'static) -> Self {
        self.reading.on_read = Some(Arc::new(handler));
        self
    }

    /// Whether to use `XML_CATALOG_FILES` or `/etc/xml/catalog`. By default it is on.
    pub fn system_catalogs(mut self, on: bool) -> Self {
        self.reading.ignores_system_catalogs = !on;
        self
    }

    /// Whether to find and include files as libxml2 does. By default it is off.
    ///
    /// A file that exists then comes before any catalog, and entries for system and public identifiers before those for
    /// URIs. `xi:fallback` also makes up for a file that is not XML, and an inclusion that fails inside another is only
    /// a warning.
    pub fn libxml2_lookup(mut self, on: bool) -> Self {
        self.reading.follows_libxml2 = on;
        self
    }

    /// Adds a folder to look in for a DTD, an entity, an inclusion, a module or a document that is found nowhere else.
    ///
    /// Only the last segment of the URI counts. The folder is read on the same terms as any other.
    pub fn search_path(mut self, folder: impl Into<PathBuf>) -> Self {
        self.reading.search_path.push(folder.into());
        self
    }

    /// Whether to read the external DTD that a source document names. By default it is on.
    ///
    /// The internal subset always counts.
    pub fn external_dtd(mut self, on: bool) -> Self {
        self.reading.skips_external_dtd = !on;
        self
    }

    /// Whether the elements of source documents get default attributes from a DTD. By default it is on.
    ///
    /// Default namespace declarations always count.
    pub fn default_attributes(mut self, on: bool) -> Self {
        self.reading.skips_default_attributes = !on;
        self
    }

    /// Whether to mend source documents. By default it is off.
    ///
    /// It mends characters, references, tags and the DTD, and drops what stands outside the root element. For each kind
    /// of flaw in a file, a [warning](Self::on_warning) gives the count and the first places.
    ///
    /// A part could pass for the whole, so a cut-off document or a second root is mended only if warnings have a handler.
    /// That warning has the [code](Error::code) `truncated`.
    pub fn recover(mut self, on: bool) -> Self {
        self.reading.recover = on;
        self
    }

    /// Whether to read on, with a [warning](Self::on_warning), where libxml2 does by default. By default it is off.
    ///
    /// That is past a fault against namespaces, such as an undeclared prefix; a byte-order mark that contradicts the
    /// declared encoding; an entity that cannot be found; and NULs after the root. It applies to stylesheets too.
    pub fn lenient(mut self, on: bool) -> Self {
        self.reading.lenient = on;
        self
    }

    /// Whether a source document may be a series of records with no single root. By default it is off.
    ///
    /// The records become children of the document node.
    pub fn fragments(mut self, on: bool) -> Self {
        self.reading.fragments = on;
        self
    }

    /// Whether to replace each `xi:include` in a source document with what it names. By default it is off.
    ///
    /// A document may include the files that it may read as entities.
    pub fn xinclude(mut self, on: bool) -> Self {
        self.reading.xinclude = on;
        self
    }

    /// Sets how many bytes entities, default attributes and repeated inclusions may add for each byte of input.
    ///
    /// The default is 100. They may add 8 MiB however small the input is.
    pub fn max_expansion(mut self, ratio: u64) -> Self {
        self.reading.limits.expansion_ratio = ratio;
        self
    }

    /// Sets how deep the elements of a document may nest. The default is two million.
    pub fn max_element_depth(mut self, depth: usize) -> Self {
        self.reading.limits.element_depth = depth;
        self
    }
}

impl Reading {
    pub fn check(&self) -> Result<()> {
        let absent = self.catalogs.iter().find(|path| !path.exists());
        absent.map_or(Ok(()), |path| Err(Error::usage(format!("there is no catalog {}", path.display()))))
    }

    pub fn into_options(self, budget: &Budget, warn: Option<Warn>) -> ReadOptions {
        let Self { catalogs, ignores_system_catalogs, recover, fragments, xinclude, limits, .. } = self;
        let catalogs = Catalogs::new(catalogs.iter().map(|path| uri::reference_to(path)).collect(), warn.clone());
        let catalogs = catalogs.reporting_to(self.on_read.clone());
        let catalogs = catalogs.following_libxml2(self.follows_libxml2);
        let catalogs = Some(Arc::new(if ignores_system_catalogs { catalogs } else { catalogs.with_environment() }));
        ReadOptions {
            catalogs,
            follows_libxml2: self.follows_libxml2,
            on_read: self.on_read,
            search_path: self.search_path.into(),
            skips_external_dtd: self.skips_external_dtd,
            skips_default_attributes: self.skips_default_attributes,
            recover,
            lenient: self.lenient,
            fragments,
            xinclude: xinclude.then(|| include_backend(budget)),
            budget: Some(budget.clone()),
            limits,
            warn,
            gives_hints: true,
            ..ReadOptions::default()
        }
    }
}

impl Engine {
    /// How to read a source document, whose DTD and entities `resolver` is asked for.
    pub(super) fn read_options(&self, resolver: &Arc<dyn Resolver>) -> ReadOptions {
        let resolver = resolver.clone();
        ReadOptions { supply: Some(Arc::new(move |uri| supply(&*resolver, uri))), ..self.0.sources.clone() }
    }
}

/// What serves the pointers of `xi:include`.
pub(super) fn include_backend(budget: &Budget) -> Arc<dyn PointerHost> {
    Arc::new(Pointers(budget.clone()))
}

/// The options for XML that is not a source document, such as a module, which is taken just as it is written.
pub(super) fn strictly(options: ReadOptions) -> ReadOptions {
    ReadOptions {
        is_html: false,
        recover: false,
        fragments: false,
        xinclude: None,
        skips_external_dtd: false,
        skips_default_attributes: false,
        gives_hints: false,
        ..options
    }
}

fn supply(resolver: &dyn Resolver, uri: &str) -> kauri_runtime::Result<Option<Supplied>> {
    let refusal = |error: Error| error.into_read_failure(io::ErrorKind::Other);
    let Some(mut input) = resolver.resource(uri, ResourceKind::Entity).map_err(refusal)? else { return Ok(None) };
    let uri = input.base_uri.take().unwrap_or_else(|| uri.to_owned());
    input.into_bytes().map(|(bytes, encoding)| Some(Supplied { bytes, encoding, uri }))
}
