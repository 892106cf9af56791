//! What exists while a program runs: the run, the context of each evaluation, calls, and the output.

mod argument;
mod clock;
pub(crate) mod collection;
mod context;
mod documents;
mod explain;
mod function_call;
mod function_item;
mod host;
mod index_cache;
mod infinite_recursion;
mod invoke;
mod memo_table;
mod output;
pub mod parallel;
pub mod profile;
mod program;
pub(crate) mod result;
mod result_check;
mod thread;
mod tree_numbers;
mod unwind;
mod xslt_context;

use std::any::Any;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, Weak};
use std::time::Duration;

use kauri_runtime::Budget;
use kauri_store::{Builder, StoreOptions};
use kauri_tree::{Document, Namebase, SpaceRules};
use kauri_xml::ReadOptions;

use self::documents::Documents;
use self::result::WrittenUris;
use self::tree_numbers::TreeNumbers;
pub(crate) use self::unwind::Failure;
use crate::atomic::{DateTime, Timezone};
use crate::regex::{Regex, RegexCache, Syntax};
use crate::{GlobalId, Item, Result, Sequence, StaticContext, bail, stack};

pub use argument::{Argument, Arguments, Passed};
pub use context::{Context, Focus, Size};
pub(crate) use function_call::FunctionCall;
pub use function_item::FunctionBody;
pub use host::{Delivery, Host, Message, StoredCollection, TextResource};
pub use index_cache::IndexCache;
pub use invoke::{Destination, Frame, Invocation, RuleState};
pub use memo_table::Identity;
pub(crate) use memo_table::{MemoLookup, MemoTable, MemoValue, Site};
pub use output::Output;
pub(crate) use output::{Ending, Fork};
pub use program::Program;
pub(crate) use thread::Snapshot;
pub(crate) use xslt_context::{Captures, IterateState, XsltContext};

/// What a run is given.
pub struct RunOptions {
    /// The memory that it may use.
    pub budget: Budget,
    /// The outside world.
    pub host: Arc<dyn Host>,
    /// The context item of the main expression and of global variables.
    pub context_item: Option<Item<'static>>,
    /// The values of global parameters and external variables.
    pub arguments: Vec<Argument<'static>>,
    /// How temporary trees are stored.
    pub store: StoreOptions,
    /// How deep calls may nest, tail calls aside.
    pub max_depth: u32,
    /// How often a regular expression may go back while it looks for one match.
    pub max_backtracks: usize,
}

/// One execution of a [`Program`], with all that stays fixed during it.
pub struct Run {
    this: Weak<Self>,
    program: Arc<Program>,
    options: RunOptions,
    globals: Box<[GlobalValue]>,
    documents: Mutex<Documents>,
    now: OnceLock<Result<DateTime>>,
    memo_table: MemoTable,
    tree_numbers: TreeNumbers,
    barriers_passed: AtomicU64,
    speculated_nanoseconds: AtomicU64,
    states: boxcar::Vec<Box<dyn Any + Send + Sync>>,
}

#[derive(Default)]
struct GlobalValue {
    value: OnceLock<Sequence<'static>>,
    evaluating: AtomicBool,
}

impl Run {
    /// Starts a run. Nothing is evaluated yet.
    pub fn new(program: Arc<Program>, options: RunOptions) -> Arc<Self> {
        let globals = (0..program.global_count()).map(|_| GlobalValue::default()).collect();
        let source = options.context_item.as_ref().and_then(Item::as_node).map(|node| node.document());
        let documents = Mutex::new(Documents::new(source, &options.budget));
        Arc::new_cyclic(|this| Self {
            this: this.clone(),
            program,
            globals,
            documents,
            now: OnceLock::new(),
            memo_table: MemoTable::default(),
            tree_numbers: TreeNumbers::default(),
            barriers_passed: AtomicU64::new(0),
            speculated_nanoseconds: AtomicU64::new(0),
            states: boxcar::Vec::new(),
            options,
        })
    }

    /// A reference that does not keep the run alive, for a value that the run itself may hold.
    pub(crate) fn downgrade(&self) -> Weak<Self> {
        self.this.clone()
    }

    /// Calls `body` in the outermost context: the global focus, and the run's arguments.
    ///
    /// From inside the run, call [`Context::order_barrier`] first.
    pub fn enter<T>(&self, body: impl FnOnce(&Context<'_>) -> T) -> T {
        let focus = self.options.context_item.as_ref().map(|item| Focus::only(item.borrowed()));
        let frame = Frame::outermost(&self.options.arguments);
        body(&Context::new(&self.thread_context(), focus.as_ref(), &frame))
    }

    /// The program.
    #[inline]
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// The namebase of the program and of every tree in the run.
    #[inline]
    pub fn names(&self) -> &Namebase {
        self.program.names()
    }

    /// The memory budget.
    #[inline]
    pub fn budget(&self) -> &Budget {
        &self.options.budget
    }

    /// The URI of the principal result.
    pub fn base_output_uri(&self) -> Option<&str> {
        self.options.host.base_output_uri()
    }

    /// The URI that `reference` has in the store that the run was given, if that has such a document.
    pub fn stored_document_uri(&self, reference: &str) -> Option<String> {
        self.options.host.stored_document_uri(reference)
    }

    /// The URI of a collection in the run's store. `otherwise` is the URI that the reference would have with no store.
    pub(crate) fn stored_collection_uri(&self, reference: &str, otherwise: Option<&str>) -> Option<String> {
        self.options.host.stored_collection_uri(reference, otherwise)
    }

    /// The rules for white space of documents that are read from `site`, if they are not the host's.
    pub(crate) fn own_rules<'s>(&self, site: &'s StaticContext) -> Option<&'s Arc<SpaceRules>> {
        site.space.as_ref().filter(|space| !(space.strips_nothing() && self.options.host.strips_nothing()))
    }

    /// How to read XML that the program holds as a string.
    pub(crate) fn read_options(&self) -> ReadOptions {
        self.options.host.read_options()
    }

    /// The names and values of the environment variables.
    pub(crate) fn environment_variables(&self) -> Vec<(String, String)> {
        self.options.host.environment_variables()
    }

    /// How much of the run's work other threads have done.
    pub(crate) fn speculated_time(&self) -> Duration {
        Duration::from_nanos(self.speculated_nanoseconds.load(Relaxed))
    }

    pub(crate) fn note_speculated(&self, time: Duration) {
        self.speculated_nanoseconds.fetch_add(time.as_nanos() as u64, Relaxed);
    }

    /// A regular expression, which is compiled only if the run has not used it lately.
    pub fn regex(&self, pattern: &str, flags: &str) -> Result<Regex> {
        self.regex_in(Syntax::XPath, pattern, flags)
    }

    /// A regular expression in `syntax`, which is compiled only if the run has not used it lately.
    pub fn regex_in(&self, syntax: Syntax, pattern: &str, flags: &str) -> Result<Regex> {
        self.state::<RegexCache>().get(syntax, pattern, flags, self.options.max_backtracks, self.budget())
    }

    /// Sets the current date and time, and with it the implicit time zone, unless the run has read either.
    pub fn fix_clock(&self, now: DateTime) {
        self.now.get_or_init(|| Ok(now));
    }

    /// The current date and time: the instant at which the run first needed it or its time zone.
    pub fn now(&self) -> Result<DateTime> {
        self.now.get_or_init(clock::now).clone()
    }

    /// The implicit time zone.
    #[inline]
    pub fn timezone(&self) -> Timezone {
        self.now.get_or_init(clock::now).as_ref().ok().and_then(|now| now.timezone()).unwrap_or_default()
    }

    /// A builder for a tree.
    #[inline]
    pub(crate) fn tree_builder(&self) -> Builder {
        Builder::new(self.names(), self.budget(), &self.options.store)
    }

    /// The value of a global variable, if it has been evaluated.
    #[inline]
    pub(crate) fn evaluated_global(&self, id: GlobalId) -> Option<&Sequence<'static>> {
        self.globals[id.index()].value.get()
    }

    #[cold]
    fn evaluate_global(&self, id: GlobalId) -> Result<&Sequence<'static>> {
        let global = &self.globals[id.index()];
        if let Some(value) = global.value.get() {
            return Ok(value);
        }
        if global.evaluating.swap(true, Relaxed) {
            bail!(XTDE0640, "{} is defined in terms of itself", self.program.global_name(id));
        }
        let evaluate = || self.enter(|cx| self.program.global_code(id).sequence(cx).map(Sequence::into_owned));
        let mut value = stack::grow_within(self.budget(), evaluate);
        global.evaluating.store(false, Relaxed);
        if let Err(error) = &mut value {
            self.enter(|cx| error.trace_mut().leave(self.program.global_name(id), cx.call_point()));
        }
        value.map(|value| global.value.get_or_init(|| value)).map_err(crate::Error::uncatchable)
    }

    fn documents(&self) -> MutexGuard<'_, Documents> {
        self.documents.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether the document at an absolute URI has been read, under that URI or another of its file.
    pub(crate) fn has_read(&self, uri: &str) -> bool {
        self.documents().has_read(uri)
    }

    /// The run's one value of type `T`: where a [`Callee`](crate::ir::Callee) keeps its indexes and caches.
    pub fn state<T: Any + Default + Send + Sync>(&self) -> &T {
        loop {
            // If two threads add one at once, both then find the first.
            if let Some(state) = self.states.iter().find_map(|(_, state)| state.downcast_ref()) {
                return state;
            }
            self.states.push(Box::new(T::default()));
        }
    }
}

impl<'a> Context<'a> {
    /// The value of a global variable, which is evaluated when it is first asked for.
    #[inline]
    pub fn global(&self, id: GlobalId) -> Result<&'a Sequence<'static>> {
        let evaluate = || self.order_barrier().and_then(|()| self.run().evaluate_global(id));
        self.run().globals[id.index()].value.get().map_or_else(evaluate, Ok)
    }

    /// The document at an absolute URI, as it is read from `site`. Asking again gives the same nodes.
    pub fn document(&self, uri: &str, site: &StaticContext) -> Result<Document> {
        let (run, host) = (self.run(), &self.run().options.host);
        let own_rules = run.own_rules(site);
        let key = (uri, own_rules.map(|space| Arc::as_ptr(space).addr()));
        if let Some(document) = run.documents().get(key)? {
            return Ok(document);
        }
        self.order_barrier()?;
        if let Some(document) = run.documents().get(key)? {
            return Ok(document);
        }
        run.state::<WrittenUris>().check_unwritten(uri)?;
        // No lock is held here: a worker that was blocked on it could not release its memory for the load.
        let document = match own_rules {
            Some(space) => host.stripped_document(uri, space)?,
            None => host.document(uri)?,
        };
        let mut documents = run.documents();
        if let Some(earlier) = documents.get(key)? {
            return Ok(earlier);
        }
        documents.insert(key, &document)?;
        Ok(document)
    }
}
