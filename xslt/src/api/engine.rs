//! The engine: the memory budget and the names that all its documents and programs share.

use std::collections::HashMap;
use std::fmt;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;

use kauri_eval::collation::{Collation, CollationAliases};
use kauri_eval::regex::MOST_BACKTRACKS;
use kauri_parser::MAX_NESTING;
use kauri_runtime::{Budget, Warn};
use kauri_store::{Backing, StoreOptions};
use kauri_tree::{Namebase, SpaceRules};
use kauri_xml::ReadOptions;

use super::load::Purpose;
use super::permissions::{Grants, Permissions};
use super::reading::Reading;
use super::resolver::LocalFiles;
use super::tree::EngineId;
use super::{
    Document, Error, Input, Opened, Phase, Resolver, Result, Store, Stylesheet, StylesheetBuilder, XPath, XPathBuilder,
    memory,
};

const DEFAULT_MAX_DEPTH: u32 = 50_000;

type WarningHandler = Arc<dyn Fn(&Error) + Send + Sync>;

/// Opens documents and compiles programs, all within one memory budget.
///
/// A process needs only one. Clones are the same engine, and it can be shared between threads. A document or a value
/// that holds nodes can be used only with programs of the engine that made it, or of one [within it](Self::restrict).
#[derive(Clone)]
pub struct Engine(pub(super) Arc<Shared>);

#[derive(Clone)]
pub(super) struct Shared {
    pub id: EngineId,
    pub names: Namebase,
    pub budget: Budget,
    pub store: StoreOptions,
    pub max_depth: u32,
    pub max_nesting: usize,
    pub max_backtracks: usize,
    /// What the options say of source documents.
    pub sources: ReadOptions,
    pub warn: Option<WarningHandler>,
    pub resolver: Arc<dyn Resolver>,
    pub permissions: Permissions,
    pub collation_aliases: CollationAliases,
}

impl Engine {
    /// An engine with the default options.
    pub fn new() -> Self {
        Self::builder().assemble(HashMap::new())
    }

    /// The default options, to be changed.
    pub fn builder() -> EngineBuilder {
        EngineBuilder {
            memory: None,
            threads: None,
            spills_at_once: false,
            on_freed: None,
            temp_dir: None,
            temp_disk: None,
            max_depth: DEFAULT_MAX_DEPTH,
            max_nesting: MAX_NESTING,
            max_backtracks: MOST_BACKTRACKS,
            reading: Reading::default(),
            warn: None,
            resolver: Arc::new(LocalFiles),
            grants: Grants::default(),
            collations: Vec::new(),
            store: StoreOptions::default(),
        }
    }

    /// Compiles a stylesheet, with the modules that it includes and imports.
    pub fn stylesheet<'a>(&self, input: impl Into<Input<'a>>) -> Result<Stylesheet> {
        self.stylesheet_builder().compile(input)
    }

    /// Starts the options for a stylesheet that needs more than [`Self::stylesheet`] gives.
    pub fn stylesheet_builder<'a>(&self) -> StylesheetBuilder<'a> {
        StylesheetBuilder::new(self)
    }

    /// Compiles an expression that has no variables, and no prefixes but `xs`, `fn`, `map`, `array`, `math` and `words`.
    pub fn xpath(&self, expression: &str) -> Result<XPath> {
        self.xpath_builder().compile(expression)
    }

    /// Starts the declarations for expressions that need more than [`Self::xpath`] gives.
    pub fn xpath_builder(&self) -> XPathBuilder {
        XPathBuilder::new(self)
    }

    /// Reads XML or opens a store of one document. XML that is too large for the budget goes to a temporary file.
    pub fn open<'a>(&self, input: impl Into<Input<'a>>) -> Result<Document> {
        self.load(input.into(), Purpose::Source(&SpaceRules::default())).map(Document)
    }

    /// Reads XML or opens a store, and says which it was. Unlike [`Self::open`], it takes a store of many documents.
    pub fn open_any<'a>(&self, input: impl Into<Input<'a>>) -> Result<Opened> {
        self.load_any(input.into(), &SpaceRules::default())
    }

    /// Opens a store. Unlike [`Self::open`], it refuses XML.
    pub fn open_store<'a>(&self, input: impl Into<Input<'a>>) -> Result<Store> {
        Phase::Loading.during(Some(self), || self.load_store(input.into())).map(Store)
    }

    pub(super) fn namebase(&self) -> &Namebase {
        &self.0.names
    }

    pub(super) fn warn(&self, warning: &Error) {
        if let Some(handler) = &self.0.warn {
            handler(warning);
        }
    }

    pub(super) fn check_owns(&self, names: &Namebase) -> Result<()> {
        if !self.0.names.is(names) {
            return Err(Error::usage("the document belongs to another engine; open it with the engine that runs it"));
        }
        Ok(())
    }
}

/// What the XML reader reports its warnings to.
fn reader_warnings(handler: WarningHandler) -> Warn {
    Arc::new(move |warning| handler(&warning.clone().into()))
}

impl Default for Engine {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Engine").finish_non_exhaustive()
    }
}

/// The options of an [`Engine`].
#[derive(Clone)]
#[must_use]
pub struct EngineBuilder {
    memory: Option<u64>,
    threads: Option<NonZeroUsize>,
    spills_at_once: bool,
    on_freed: Option<fn()>,
    temp_dir: Option<PathBuf>,
    temp_disk: Option<u64>,
    max_depth: u32,
    max_nesting: usize,
    max_backtracks: usize,
    pub(super) reading: Reading,
    warn: Option<WarningHandler>,
    resolver: Arc<dyn Resolver>,
    grants: Grants,
    collations: Vec<(String, String)>,
    store: StoreOptions,
}

impl EngineBuilder {
    /// Bounds the peak resident size, mapped pages included, of a process that does nothing else.
    ///
    /// The default is 512 MiB, or half of a container's limit if that is less. The least is 64 MiB.
    pub fn memory(mut self, bytes: u64) -> Self {
        self.memory = Some(bytes);
        self
    }

    /// Sets the most threads that the engine keeps busy with one job. The default is the number of processors.
    ///
    /// Results do not depend on it. Jobs that run at once share the threads beyond their own, and a small memory limit
    /// allows fewer: four at 64 MiB.
    pub fn threads(mut self, threads: NonZeroUsize) -> Self {
        self.threads = Some(threads);
        self
    }

    /// Has `release` called when the engine has freed much memory and is about to take more.
    ///
    /// An allocator that keeps freed memory resident can be told there to give it back, as by `malloc_trim`.
    pub fn on_memory_freed(mut self, release: fn()) -> Self {
        self.on_freed = Some(release);
        self
    }

    /// Sets the folder for what does not fit in memory. The default is the system's temporary folder.
    pub fn temp_dir(mut self, folder: impl Into<PathBuf>) -> Self {
        self.temp_dir = Some(folder.into());
        self
    }

    /// Sets the most bytes that temporary files may take at once. By default only the disk limits them.
    pub fn temp_disk(mut self, bytes: u64) -> Self {
        self.temp_disk = Some(bytes);
        self
    }

    /// Sets how deep calls may nest. The default is 50,000, and tail calls do not count.
    pub fn max_depth(mut self, depth: usize) -> Self {
        self.max_depth = depth.try_into().unwrap_or(u32::MAX);
        self
    }

    /// Sets how deep the brackets of an expression may nest. The default is 2,000.
    pub fn max_nesting(mut self, depth: usize) -> Self {
        self.max_nesting = depth;
        self
    }

    /// Sets how often a regular expression may go back in the search for one match. The default is ten million.
    ///
    /// Only one with a back-reference or a huge count ever does.
    pub fn max_backtracks(mut self, steps: usize) -> Self {
        self.max_backtracks = steps;
        self
    }

    /// Has `handler` told of faults that do not stop the work, such as a DTD that cannot be found.
    ///
    /// It is also told of likely mistakes in a stylesheet, once for each that is compiled. Their [codes](Error::code)
    /// are `missed-namespace`, `unknown-param`, `empty-mode`, and `XTDE0540` for ambiguous rules.
    pub fn on_warning(mut self, handler: impl Fn(&Error) + Send + Sync + 'static) -> Self {
        self.warn = Some(Arc::new(handler));
        self
    }

    /// Has `resolver` asked first for whatever a program reads. A run can be given another in its place.
    pub fn resolver(mut self, resolver: impl Resolver + 'static) -> Self {
        self.resolver = Arc::new(resolver);
        self
    }

    /// Whether to deny programs every file and environment variable but those that are allowed by name.
    ///
    /// By default it is off. The inputs that you give are still read, and so is whatever a [`Resolver`] supplies. A
    /// refusal is the same whether or not the file exists. To bound a program's time as well, use a
    /// [`Cancellation`](super::Cancellation).
    ///
    /// ```
    /// let engine = kauri::Engine::builder().sandbox(true).allow_read("src").build()?;
    /// let paths = engine.xpath_builder().base_uri("./");
    /// let readable = paths.compile("('src/lib.rs', 'Cargo.toml')[unparsed-text-available(.)]")?;
    /// assert_eq!(String::try_from(readable.evaluate().into_value()?)?, "src/lib.rs");
    /// # Ok::<(), kauri::Error>(())
    /// ```
    pub fn sandbox(mut self, on: bool) -> Self {
        self.grants.is_sandbox = on;
        self
    }

    /// Lets DTDs, external entities and programs in the [sandbox](Self::sandbox) read a file, or all under a folder.
    ///
    /// A symbolic link is judged by where it leads.
    pub fn allow_read(mut self, path: impl Into<PathBuf>) -> Self {
        self.grants.readable.push(path.into());
        self
    }

    /// Lets result documents in the [sandbox](Self::sandbox) go to a file, or anywhere under a folder.
    pub fn allow_write(mut self, path: impl Into<PathBuf>) -> Self {
        self.grants.writable.push(path.into());
        self
    }

    /// Lets programs in the [sandbox](Self::sandbox) see an environment variable.
    pub fn allow_env(mut self, name: impl Into<String>) -> Self {
        self.grants.variables.push(name.into());
        self
    }

    /// Makes `uri` another name for a standard collation, for programs that were written for another processor.
    ///
    /// `http://www.w3.org/2013/collation/UCA?lang=de;strength=secondary` is an example of a standard one.
    pub fn collation(mut self, uri: &str, standard_uri: &str) -> Self {
        self.collations.push((uri.to_owned(), standard_uri.to_owned()));
        self
    }

    /// For tests: keeps every tree in a file, in pages of a few nodes.
    #[doc(hidden)]
    pub fn tiny_pages_on_disk(mut self) -> Self {
        (self.store.tiny_pages, self.store.backing) = (true, Backing::Cached);
        self
    }

    /// For tests: makes everything that can spill do so, however small it is.
    #[doc(hidden)]
    pub fn spilling_at_once(mut self) -> Self {
        self.spills_at_once = true;
        self
    }

    /// Makes the engine. Fails if the memory is below the least, or a folder, catalog or collation does not exist.
    pub fn build(self) -> Result<Engine> {
        if let Some(bytes) = self.memory.filter(|&bytes| bytes < memory::LEAST) {
            let least = memory::LEAST >> 20;
            return Err(Error::usage(format!("the memory limit must be at least {least}M, but is {bytes} bytes")));
        }
        if let Some(folder) = self.temp_dir.as_ref().filter(|folder| !folder.is_dir()) {
            return Err(Error::usage(format!("there is no folder {} for temporary files", folder.display())));
        }
        self.reading.check()?;
        let aliases = self.collations.iter().map(|(uri, standard)| Ok((uri.clone(), Collation::from_uri(standard)?)));
        let aliases = aliases.collect::<Result<_>>()?;
        Ok(self.assemble(aliases))
    }

    fn assemble(self, collation_aliases: HashMap<String, Collation>) -> Engine {
        let Self { memory: limit, spills_at_once, temp_dir, max_depth, warn, resolver, store, .. } = self;
        let bytes = memory::budget_under(limit.unwrap_or_else(memory::default_limit));
        let budget = Budget::with_temp_dir(bytes, temp_dir.unwrap_or_else(std::env::temp_dir));
        let budget = if spills_at_once { budget.spilling_at_once() } else { budget };
        if let Some(threads) = self.threads {
            budget.threads().set_limit(threads);
        }
        if let Some(bytes) = self.temp_disk {
            budget.folder().set_limit(bytes);
        }
        if let Some(release) = self.on_freed {
            budget.on_freed(release);
        }
        if let Some(warn) = warn.clone() {
            budget.folder().warn_to(reader_warnings(warn));
        }
        let names = Namebase::charged_to(budget.reservation("the table of names"));
        let permissions = Permissions::from(self.grants);
        let sources = ReadOptions {
            allowed: permissions.readable.clone(),
            ..self.reading.into_options(&budget, warn.clone().map(reader_warnings))
        };
        Engine(Arc::new(Shared {
            id: EngineId::next(),
            sources,
            max_nesting: self.max_nesting,
            max_backtracks: self.max_backtracks,
            names,
            budget,
            store,
            max_depth,
            warn,
            resolver,
            permissions,
            collation_aliases: collation_aliases.into(),
        }))
    }
}

impl fmt::Debug for EngineBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("EngineBuilder")
            .field("memory", &self.memory)
            .field("threads", &self.threads)
            .field("temp_dir", &self.temp_dir)
            .field("max_depth", &self.max_depth)
            .finish_non_exhaustive()
    }
}
