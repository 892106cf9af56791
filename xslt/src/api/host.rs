//! The outside world: a resolver with local files behind it, and a handler for messages.

use std::ffi::OsString;
use std::sync::{Arc, Mutex, PoisonError};
use std::{fmt, io};

use hashbrown::HashMap;
use kauri_eval::library::base_uri;
use kauri_eval::{Delivery, Error, ErrorCode, Host, Result, Sequence, StoredCollection, TextResource, bail};
use kauri_runtime::{Hint, interrupt};
use kauri_tree::{Document, SpaceRules};
use kauri_xml::{Access, ReadOptions, Tier, uri};

use super::load::Purpose;
use super::reading::strictly;
use super::result::ResultHandler;
use super::store::Stores;
use super::{Engine, Input, Item, Opened, OwnFunctions, Resolver, ResourceKind, ResultDocument, folder};

/// What `xsl:message` or `fn:trace` reports. It displays as its text.
#[derive(Debug)]
pub struct Message<'a>(kauri_eval::Message<'a>);

impl Message<'_> {
    /// The document node that `xsl:message` built, or the text of `fn:trace` as a string.
    pub fn content(&self) -> Item {
        self.0.content.map_or_else(|| self.0.text.into(), |node| Item(kauri_eval::Item::from(node).into_owned()))
    }

    /// The local name of the `error-code` of `xsl:message`, which by default is `XTMM9000`. A trace has none.
    pub fn code(&self) -> Option<&str> {
        self.0.code.map(ErrorCode::local)
    }

    /// The namespace of the [code](Self::code).
    pub fn code_namespace(&self) -> Option<&str> {
        self.0.code.map(ErrorCode::namespace)
    }
}

impl fmt::Display for Message<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.text)
    }
}

pub(super) type MessageHandler = Arc<dyn Fn(&Message<'_>) + Send + Sync>;

/// The modules of a stylesheet by base URI, which is empty for one that has none.
///
/// `document('')` finds them here, since a string or a pipe cannot be read again and a file may have changed.
pub(super) type ModuleTrees = HashMap<String, Document>;

/// Gives the compiler the modules of a stylesheet, and keeps them.
pub(super) struct ModuleHost {
    engine: Engine,
    resolver: Arc<dyn Resolver>,
    pub xinclude: bool,
    loaded: Mutex<ModuleTrees>,
}

impl ModuleHost {
    pub fn new(engine: Engine, resolver: Arc<dyn Resolver>) -> Self {
        Self { engine, resolver, xinclude: false, loaded: Mutex::default() }
    }

    pub fn load(&self, input: Input<'_>) -> Result<Document> {
        let purpose = Purpose::Module { xinclude: self.xinclude };
        let module = self.engine.load(Input { resolver: Some(self.resolver.clone()), ..input }, purpose)?;
        let uri = base_uri(module.root())?.map(|base| uri::split_fragment(&base).0.to_owned()).unwrap_or_default();
        self.loaded.lock().unwrap_or_else(PoisonError::into_inner).entry(uri).or_insert_with(|| module.clone());
        Ok(module)
    }

    pub fn into_loaded(self) -> ModuleTrees {
        self.loaded.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Host for ModuleHost {
    fn document(&self, uri: &str) -> Result<Document> {
        self.load(self.engine.find(&self.resolver, uri, ResourceKind::Module)?)
    }

    fn warn(&self, warning: Error) {
        self.engine.warn(&warning.into());
    }
}

/// Serves a running program.
pub(super) struct RunHost {
    pub engine: Engine,
    pub space: SpaceRules,
    pub modules: Arc<ModuleTrees>,
    pub packages: Arc<[Document]>,
    pub functions: OwnFunctions,
    pub stores: Stores,
    pub nesting: u32,
    pub imitates_saxon: bool,
    pub resolver: Arc<dyn Resolver>,
    pub on_message: Option<MessageHandler>,
    pub on_result_document: Option<ResultHandler>,
    pub on_appended_result: Option<ResultHandler>,
    pub base_output_uri: Option<String>,
}

impl Host for RunHost {
    fn document(&self, uri: &str) -> Result<Document> {
        self.stripped_document(uri, &self.space)
    }

    fn stripped_document(&self, uri: &str, space: &SpaceRules) -> Result<Document> {
        if let Some(module) = self.modules.get(uri) {
            return Ok(space.view(module.clone()));
        }
        if let Some(known) = self.stores.known(uri).filter(|known| !is_in_local_archive(uri) || known.is_document()) {
            return known.document(space);
        }
        let input = Input { needs_one: true, ..self.engine.find(&self.resolver, uri, ResourceKind::Document)? };
        match self.engine.load_any(input, space) {
            Ok(Opened::Document(document)) => Ok(document.0),
            Ok(Opened::Store(store)) => self.stores.lone_document(store.0, space),
            Err(error) if error.io_kind() == Some(io::ErrorKind::NotADirectory) => {
                self.stores.open(uri, &self.engine)?.ok_or(error)?.document(space)
            }
            Err(error) => Err(error.into()),
        }
    }

    fn starts_document(&self, uri: &str) -> bool {
        let input = self.engine.find(&self.resolver, uri, ResourceKind::Document);
        input.is_ok_and(|input| self.engine.starts_document(input))
            || self.stores.open(uri, &self.engine).is_ok_and(|it| it.is_some_and(|it| it.document(&self.space).is_ok()))
    }

    fn strips_nothing(&self) -> bool {
        self.space.strips_nothing()
    }

    fn read_options(&self) -> ReadOptions {
        let access = self.engine.0.permissions.confine(Access::OwnFolder);
        strictly(ReadOptions { access, ..self.engine.read_options(&self.resolver) })
    }

    fn text(&self, uri: &str) -> Result<TextResource> {
        let mut input = self.engine.find(&self.resolver, uri, ResourceKind::Text)?;
        if let super::input::Origin::Path(path) = &input.origin {
            self.engine.0.sources.note_read(path);
        }
        let (media_type, (bytes, encoding)) = (input.media_type.take(), input.into_bytes()?);
        Ok(TextResource { bytes, encoding, media_type })
    }

    fn collection(&self, uri: Option<&str>) -> Result<Option<Sequence<'static>>> {
        if uri.is_none() && self.stores.own().is_some() {
            return Ok(None);
        }
        Ok(self.resolver.collection(uri)?.map(|value| value.into_items_of(&self.engine)).transpose()?)
    }

    fn stored_collection(&self, uri: Option<&str>) -> Result<Option<Arc<dyn StoredCollection>>> {
        let path = match uri {
            Some(uri) if is_in_local_archive(uri) => None,
            Some(uri) => match self.stores.open(uri, &self.engine) {
                Ok(None) => None,
                _ if self.resolver.uri_collection(Some(uri))?.is_some() => None,
                opened => opened?,
            },
            None => self.stores.own(),
        };
        path.map(|path| path.into_collection(&self.space)).transpose()
    }

    fn stored_document_uri(&self, reference: &str) -> Option<String> {
        self.stores.own_at(reference).filter(|(path, _)| path.is_document()).map(|(_, uri)| uri)
    }

    fn stored_collection_uri(&self, reference: &str, otherwise: Option<&str>) -> Option<String> {
        let (path, uri) = self.stores.own_at(reference)?;
        let is_elsewhere = |other: &str| {
            let file = uri::to_path(other).map(|path| self.engine.0.permissions.to_read(path));
            file.is_none_or(|file| file.is_ok_and(|file| file.exists()))
                || !matches!(self.stores.open(other, &self.engine), Ok(None))
        };
        (path.has_any() || !otherwise.is_some_and(is_elsewhere)).then_some(uri)
    }

    fn uri_collection(&self, uri: Option<&str>, visit: &mut dyn FnMut(String) -> Result<()>) -> Result<()> {
        if let Some(own) = self.stores.own().filter(|_| uri.is_none()) {
            return own.for_each_uri(visit);
        }
        match (self.resolver.uri_collection(uri)?, uri) {
            (Some(members), _) => members.into_iter().try_for_each(visit),
            (None, Some(uri)) if self.engine.for_each_in_archive(uri, self.imitates_saxon, visit)? => Ok(()),
            (None, Some(uri)) if let Some(path) = self.stores.open(uri, &self.engine)? => path.for_each_uri(visit),
            (None, Some(uri)) => {
                let usual_names = folder::usual_names(self.imitates_saxon);
                folder::for_each_member(uri, usual_names, &self.engine.0.permissions, &self.engine.0.budget, visit)
            }
            (None, None) => bail!(FODC0002, "there is no default collection"),
        }
    }

    fn environment_variables(&self) -> Vec<(String, String)> {
        self.resolver.environment_variables().unwrap_or_else(|| {
            let text = |text: OsString| text.into_string().ok();
            let all = std::env::vars_os().filter_map(|(name, value)| text(name).zip(text(value)));
            all.filter(|(name, _)| self.engine.0.permissions.shows_variable(name)).collect()
        })
    }

    fn message(&self, message: kauri_eval::Message<'_>) {
        if let Some(handler) = &self.on_message {
            handler(&Message(message));
        }
    }

    fn warn(&self, warning: Error) {
        self.engine.warn(&warning.into());
    }

    fn base_output_uri(&self) -> Option<&str> {
        self.base_output_uri.as_deref()
    }

    fn result_document(&self, uri: &str, produce: &mut dyn FnMut(Delivery<'_>) -> Result<()>) -> Result<()> {
        let Some(handler) = &self.on_result_document else {
            return Err(super::Error::usage(format!("the run has no handler for the result document {uri}")).into());
        };
        self.hand_over(handler, uri, produce)
    }

    fn appended_result(&self, uri: &str, produce: &mut dyn FnMut(Delivery<'_>) -> Result<()>) -> Result<()> {
        let Some(handler) = &self.on_appended_result else {
            let message = format!("this run cannot append to {uri}; write all of the file from one instruction");
            return Err(Error::new(ErrorCode::UNSUPPORTED, message));
        };
        self.hand_over(handler, uri, produce)
    }
}

impl RunHost {
    fn hand_over(
        &self,
        handler: &ResultHandler,
        uri: &str,
        produce: &mut dyn FnMut(Delivery<'_>) -> Result<()>,
    ) -> Result<()> {
        // The stylesheet's own error goes on as it is, whatever the handler makes of it.
        let mut failure = None;
        let produce = &mut |delivery: Delivery<'_>| {
            produce(delivery).map_err(|error| failure.insert(error).clone())?;
            Ok(interrupt::check()?)
        };
        let handled = handler(ResultDocument { engine: &self.engine, uri, produce });
        failure.map_or_else(|| Ok(handled?), Err)
    }
}

/// An archive that is the input of a run is open as a store, but that has only its documents and not all its members.
fn is_in_local_archive(uri: &str) -> bool {
    uri::split_jar(uri).is_some() && uri::to_file(uri).is_some()
}

impl Engine {
    /// What a program gets when it asks for `uri`: what the resolver has for it or for what a catalog maps it to, or
    /// else the local file if that is allowed.
    pub(super) fn find(&self, resolver: &Arc<dyn Resolver>, uri: &str, kind: ResourceKind) -> Result<Input<'static>> {
        let permissions = &self.0.permissions;
        let mut supplied = resolver.resource(uri, kind)?;
        let mapped = supplied.is_none().then(|| self.catalogued(uri)).flatten();
        if let Some(mapped) = &mapped {
            supplied = resolver.resource(mapped, kind)?;
        }
        let uri = mapped.as_deref().unwrap_or(uri);
        let mut input = match supplied {
            Some(input) => input,
            None if let Some(member) = self.member_at(uri)? => Input::member(member),
            None => {
                let not_local = || Error::new(ErrorCode::IO, "only local files can be read").hinting(Hint::CATALOG);
                Input::path(permissions.to_read(uri::to_path(uri).ok_or_else(not_local)?)?)
            }
        };
        (input.access, input.resolver) = (permissions.confine(input.access), Some(resolver.clone()));
        Ok(if input.base_uri.is_some() { input } else { input.base_uri(uri) })
    }

    fn catalogued(&self, uri: &str) -> Option<String> {
        let catalogs = self.0.sources.catalogs.as_ref()?;
        // A file that the sandbox denies counts as absent, so that the outcome does not tell whether it is there.
        let is_absent =
            || !uri::to_file(uri).is_some_and(|path| self.0.permissions.to_read(path).is_ok_and(|it| it.exists()));
        let elsewhere = || catalogs.resource(Tier::System, uri).or_else(|| self.0.sources.on_search_path(uri));
        catalogs.resource(Tier::Named, uri).or_else(|| is_absent().then(elsewhere)?)
    }
}
