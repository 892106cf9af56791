//! From an input to a tree: its first bytes tell XML from a store, and whether either is compressed.

use std::borrow::{Borrow, Cow};
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use kauri_runtime::{Error, ErrorKind, TempFile, interrupt};
use kauri_store::{Builder, Store, StoreOptions};
use kauri_tree::{Document, Namebase, Sink, SpaceRules, Stripping};
use kauri_xml::compression::{self, Format};
use kauri_xml::{Access, ReadOptions, uri};

use super::first_tag::FirstTag;
use super::input::{Origin, absolute_base};
use super::monitor::{counted, counted_file};
use super::reading::{include_backend, strictly};
use super::{Engine, Input, Opened, Phase, ResourceKind};

type Result<T> = kauri_runtime::Result<T>;

/// How many bytes of a stream are copied between looks for a cancellation.
const COPIED_AT_ONCE: u64 = 256 << 10;

/// What a document is read for.
#[derive(Clone, Copy)]
pub(super) enum Purpose<'r> {
    /// Data, which loses the white space that the rules strip.
    Source(&'r SpaceRules),
    /// A stylesheet module, which keeps its line numbers and outside a sandbox is trusted to name any file.
    Module { xinclude: bool },
}

/// What an input turns out to be.
enum Content<'a> {
    Xml(Xml<'a>),
    Store(Store),
    Open(Document),
}

pub(super) enum Xml<'a> {
    Bytes(Box<dyn Read + 'a>),
    Text(Cow<'a, str>),
}

impl Xml<'_> {
    fn read<S: Sink + Send>(self, names: &Namebase, options: &ReadOptions, sink: S) -> Result<S> {
        match self {
            Self::Bytes(reader) => kauri_xml::load(reader, names, options, sink),
            Self::Text(text) => kauri_xml::load_str(&text, names, options, sink),
        }
    }
}

/// What can become a document of a store.
pub(super) enum Storable<'a> {
    Xml(Xml<'a>),
    Open(Document),
}

impl Storable<'_> {
    pub fn send(
        self,
        engine: &Engine,
        options: &ReadOptions,
        keeps_uri: bool,
        mut builder: Builder,
    ) -> Result<Builder> {
        match self {
            Self::Xml(xml) => {
                if let Some(uri) = options.base_uri.as_ref().filter(|_| keeps_uri) {
                    builder.set_base_uri(uri);
                    builder.set_document_uri(uri);
                }
                xml.read(&engine.0.names, options, builder)
            }
            Self::Open(document) => {
                if let Some(uri) = document.root().entity_base()?.filter(|_| keeps_uri) {
                    builder.set_base_uri(&uri);
                }
                document.root().replay(&mut builder).map(|()| builder)
            }
        }
    }
}

impl Engine {
    pub(super) fn load(&self, input: Input<'_>, purpose: Purpose<'_>) -> super::Result<Document> {
        let (origin, options) = self.prepare(input)?;
        let phase = if matches!(purpose, Purpose::Module { .. }) { Phase::Compiling } else { Phase::Loading };
        Ok(phase.during(Some(self), || self.tree_of(origin, options, purpose))?)
    }

    /// Whether `input` is well-formed as far as its first start tag. The rest is not read.
    pub(super) fn starts_document(&self, input: Input<'_>) -> bool {
        let Ok((origin, options)) = self.prepare(input) else { return false };
        let options = ReadOptions { warn: None, ..options };
        Phase::Loading.during(Some(self), || match self.identify(origin, &options) {
            Ok(Content::Xml(xml)) => {
                FirstTag::read(&self.0.names, |sink| xml.read(&self.0.names, &options, sink).map(drop)).is_ok()
            }
            other => other.is_ok(),
        })
    }

    /// The stylesheet that a document names for itself in an `xml-stylesheet` processing instruction, if it does.
    ///
    /// Only the prolog is read. The answer is a URI for [`Self::locate`], absolute if the document has a base URI. For
    /// an embedded stylesheet it is `#` and the ID, and [`Self::stylesheet`] finds that one when given the document.
    ///
    /// ```
    /// let xml = r#"<?xml-stylesheet type="text/xsl" href="page.xsl"?><news/>"#;
    /// let named = kauri::Engine::new().associated_stylesheet(kauri::Input::text(xml).base_uri("file:///site/"))?;
    /// assert_eq!(named.as_deref(), Some("file:///site/page.xsl"));
    /// # Ok::<(), kauri::Error>(())
    /// ```
    pub fn associated_stylesheet<'a>(&self, input: impl Into<Input<'a>>) -> super::Result<Option<String>> {
        let (origin, options) = self.prepare(input.into())?;
        let (names, options) = (&self.0.names, ReadOptions { warn: None, skips_external_dtd: true, ..options });
        let FirstTag { stylesheet, .. } = match self.identify(origin, &options)? {
            Content::Xml(xml) => FirstTag::read(names, |sink| xml.read(names, &options, sink).map(drop)),
            Content::Store(store) => FirstTag::read(names, |sink| store.document()?.root().replay(sink)),
            Content::Open(document) => FirstTag::read(names, |sink| document.root().replay(sink)),
        }?;
        Ok(stylesheet.map(|href| match options.base_uri.filter(|_| !href.starts_with('#')) {
            Some(base) => uri::resolve(&href, &base).unwrap_or(href),
            None => href,
        }))
    }

    /// The input that a program would get by asking for `uri`: from the resolver, through a catalog, or a local file.
    ///
    /// A relative URI starts at the current folder. Nothing is fetched, so any other must be mapped or supplied.
    pub fn locate(&self, uri: &str, kind: ResourceKind) -> super::Result<Input<'static>> {
        Ok(self.find(&self.0.resolver, &absolute_base(uri)?, kind)?)
    }

    pub(super) fn load_store(&self, input: Input<'_>) -> super::Result<Store> {
        let (origin, options) = self.prepare(input)?;
        match self.identify(origin, &options)? {
            Content::Store(store) => Ok(store),
            _ => Err(in_input(Error::new(ErrorKind::Store, "the file is not a Kauri store"), &options).into()),
        }
    }

    /// The store that `input` is, if it is one.
    pub(super) fn store_at(&self, input: Input<'_>) -> super::Result<Option<Store>> {
        let (origin, options) = self.prepare(input)?;
        Ok(if let Content::Store(store) = self.identify(origin, &options)? { Some(store) } else { None })
    }

    /// A store as it is, or else a document without the white space that `space` strips.
    pub(super) fn load_any(&self, input: Input<'_>, space: &SpaceRules) -> super::Result<Opened> {
        let (origin, options) = self.prepare(input)?;
        Phase::Loading.during(Some(self), || {
            Ok(Opened::Document(super::Document(match self.identify(origin, &options)? {
                Content::Xml(xml) => self.parse(xml, options, Purpose::Source(space))?,
                Content::Open(document) => space.view(document),
                Content::Store(store) => return Ok(Opened::Store(super::Store(store))),
            })))
        })
    }

    /// Opens an input that is to go into a store.
    pub(super) fn storable<'a>(&self, origin: Origin<'a>, options: &ReadOptions) -> super::Result<Storable<'a>> {
        match self.identify(origin, options)? {
            Content::Xml(xml) => Ok(Storable::Xml(xml)),
            Content::Open(document) => Ok(Storable::Open(document)),
            Content::Store(_) => Err(super::Error::usage(format!("{} is a store already", name_in(options)))),
        }
    }

    /// Checks what the caller gave, and works out the input's name and base URI.
    pub(super) fn prepare<'a>(&self, input: Input<'a>) -> super::Result<(Origin<'a>, ReadOptions)> {
        let Input { origin, name, base_uri, encoding, media_type: _, access, resolver } = input;
        let own = match &origin {
            Origin::Path(path) => ReadOptions::for_path(path)?,
            Origin::Document(document) => self.check_owns(document.tree().namebase()).map(|()| Default::default())?,
            Origin::Store(store) => self.check_owns(store.namebase()).map(|()| Default::default())?,
            Origin::Reader(_) | Origin::Text(_) => ReadOptions::default(),
        };
        let base_uri = base_uri.as_deref().map(absolute_base).transpose()?;
        let (file, base_uri) = (name.or(own.file), base_uri.or(own.base_uri));
        let options = self.read_options(resolver.as_ref().unwrap_or(&self.0.resolver));
        Ok((origin, ReadOptions { file, base_uri, encoding, access, ..options }))
    }

    fn tree_of(&self, origin: Origin<'_>, options: ReadOptions, purpose: Purpose<'_>) -> Result<Document> {
        let whole = match self.identify(origin, &options)? {
            Content::Xml(xml) => return self.parse(xml, options, purpose),
            Content::Store(store) => store.document()?,
            Content::Open(document) => document,
        };
        Ok(match purpose {
            Purpose::Source(space) => space.view(whole),
            Purpose::Module { .. } => whole,
        })
    }

    fn parse(&self, xml: Xml<'_>, mut options: ReadOptions, purpose: Purpose<'_>) -> Result<Document> {
        options = match purpose {
            Purpose::Module { xinclude } => {
                let access = self.0.permissions.confine(Access::AnyFile);
                let xinclude = xinclude.then(|| include_backend(&self.0.budget));
                ReadOptions { locate: true, keep_ignorable_space: true, access, xinclude, ..strictly(options) }
            }
            Purpose::Source(space) => ReadOptions { keep_ignorable_space: space.keeps_ignorable, ..options },
        };
        let (names, store) = (&self.0.names, StoreOptions { line_numbers: options.locate, ..self.0.store });
        let mut builder = Builder::new(names, &self.0.budget, &store);
        if let Some(uri) = &options.base_uri {
            builder.set_base_uri(uri);
            builder.set_document_uri(uri);
        }
        let builder = match purpose {
            Purpose::Source(space) if !space.strips_nothing() => {
                xml.read(names, &options, Stripping::new(builder, space, names))?.into_inner()
            }
            _ => xml.read(names, &options, builder)?,
        };
        builder.finish()
    }

    fn identify<'a>(&self, origin: Origin<'a>, options: &ReadOptions) -> Result<Content<'a>> {
        match origin {
            Origin::Path(path) => self.identify_file(&path, options),
            Origin::Reader(reader) => {
                let mut reader = counted(reader);
                first_bytes(&mut reader).and_then(|first| self.identify_stream(first, reader, options))
            }
            Origin::Text(text) => Ok(Content::Xml(Xml::Text(text))),
            Origin::Document(document) => Ok(Content::Open(document)),
            Origin::Store(store) => Ok(Content::Store(store)),
        }
        .map_err(|error| in_input(error, options))
    }

    fn identify_file<'a>(&self, path: &Path, options: &ReadOptions) -> Result<Content<'a>> {
        let mut file = File::open(path).map_err(|cause| Error::io("cannot open the file", cause))?;
        let first = first_bytes(&mut file)?;
        if Store::is_store(&first) && file.metadata().is_ok_and(|metadata| metadata.is_file()) {
            return self.store_in(file, options);
        }
        let rest = counted_file(file, first.len());
        self.identify_stream(first, rest, options)
    }

    fn identify_stream<'a>(
        &self,
        first: Vec<u8>,
        rest: Box<dyn Read + 'a>,
        options: &ReadOptions,
    ) -> Result<Content<'a>> {
        let (first, rest) = match Format::of(&first) {
            Some(format) => {
                let mut unpacked = format.unpack(io::Cursor::new(first).chain(rest), Some(&self.0.budget))?;
                (first_bytes(&mut unpacked)?, unpacked)
            }
            None => (first, rest),
        };
        let is_store = Store::is_store(&first);
        let mut whole = io::Cursor::new(first).chain(rest);
        if !is_store {
            return Ok(Content::Xml(Xml::Bytes(Box::new(whole))));
        }
        // A store is read out of order, which a stream cannot be.
        let failed = |cause: io::Error| Error::io("cannot copy the store to a temporary file", cause);
        let (copy, mut piece, mut len) = (TempFile::new(self.0.budget.folder())?, Vec::new(), 0);
        while Read::take(&mut whole, COPIED_AT_ONCE).read_to_end(&mut piece).map_err(failed)? > 0 {
            interrupt::check()?;
            copy.write_at(&piece, len)?;
            len += piece.len() as u64;
            piece.clear();
        }
        self.store_in(copy, options)
    }

    fn store_in<'a>(
        &self,
        file: impl Borrow<File> + Send + Sync + 'static,
        options: &ReadOptions,
    ) -> Result<Content<'a>> {
        let store = Store::from_file(
            file,
            name_in(options),
            options.base_uri.clone(),
            &self.0.names,
            &self.0.budget,
            &self.0.store,
        )?;
        Ok(Content::Store(store))
    }
}

fn first_bytes(reader: &mut dyn Read) -> Result<Vec<u8>> {
    compression::first_bytes(reader, Store::MAGIC_LEN.max(compression::MAGIC_LEN))
}

fn name_in(options: &ReadOptions) -> &str {
    options.file.as_deref().or(options.base_uri.as_deref()).unwrap_or("the input")
}

fn in_input(error: Error, options: &ReadOptions) -> Error {
    error.in_file(name_in(options))
}
