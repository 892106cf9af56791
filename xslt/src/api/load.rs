//! From an input to a tree: its first bytes tell XML from a store or an archive, and whether it is compressed.

use std::borrow::{Borrow, Cow};
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use kauri_runtime::{Error, ErrorKind, Hint, Setting, TempFile, interrupt};
use kauri_store::{Builder, Store, StoreOptions};
use kauri_tree::{Document, Namebase, Sink, SpaceRules, Stripping};
use kauri_xml::archive::{self, Archive, Member, Tally};
use kauri_xml::compression::{self, Format};
use kauri_xml::{Access, ReadOptions, uri};

use super::archive::{Documents, member_below};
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

/// What an input is, before any archive is looked into.
enum Identified<'a> {
    Content(Content<'a>),
    Archive(Packed<'a>),
    Member(Member),
}

/// An archive that has not been opened.
enum Packed<'a> {
    File(File),
    /// With the count of the bytes that it comes from, if it has been through a decompressor.
    Stream(Box<dyn Read + 'a>, Option<Tally>),
}

/// What an input holds.
enum Held<'a> {
    Content(Content<'a>),
    /// An archive of more than one document.
    Many(Archive),
}

pub(super) enum Xml<'a> {
    Bytes(Box<dyn Read + 'a>),
    Text(Cow<'a, str>),
}

impl Xml<'_> {
    fn read<S: Sink + Send>(self, names: &Namebase, options: &ReadOptions, sink: S) -> Result<S> {
        match self {
            html if options.is_html => html.read_html(names, options, sink),
            Self::Bytes(reader) => kauri_xml::load(reader, names, options, sink).map_err(|it| hint_html(it, options)),
            Self::Text(text) => kauri_xml::load_str(&text, names, options, sink),
        }
    }

    #[cfg(feature = "html")]
    fn read_html<S: Sink>(self, names: &Namebase, options: &ReadOptions, mut sink: S) -> Result<S> {
        match self {
            Self::Bytes(reader) => kauri_xml::html::read(reader, names, options, &mut sink),
            Self::Text(text) => kauri_xml::html::read_str(&text, names, options, &mut sink),
        }
        .map(|()| sink)
    }

    #[cfg(not(feature = "html"))]
    fn read_html<S: Sink>(self, _: &Namebase, options: &ReadOptions, _: S) -> Result<S> {
        let lack = Error::new(ErrorKind::Io(io::ErrorKind::Unsupported), "this build lacks the feature \"html\"");
        Err(in_input(lack, options))
    }
}

/// Suggests reading as HTML a file that is named so and is not XML, unless a program asked for it.
fn hint_html(error: Error, options: &ReadOptions) -> Error {
    let name = name_in(options).to_ascii_lowercase();
    let is_page = name.rsplit('.').take(2).any(|extension| matches!(extension, "html" | "htm"));
    let could_help = cfg!(feature = "html") && options.may_be_html && options.gives_hints;
    if could_help && is_page && error.kind() == ErrorKind::Malformed {
        return error.hinting([Hint::new(Setting::Html, "{} reads it as HTML")]);
    }
    error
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
        let mut options = ReadOptions { warn: None, ..options };
        Phase::Loading.during(Some(self), || match self.one(origin, &mut options) {
            Ok(Content::Xml(xml)) => {
                FirstTag::read(&self.0.names, |sink| xml.read(&self.0.names, &options, sink).map(drop)).is_ok()
            }
            other => other.is_ok(),
        })
    }

    /// Sends `sink` the events of XML that has been read before, with their places and without its warnings.
    pub(super) fn reread(&self, input: Input<'_>, sink: &mut (impl Sink + Send)) -> super::Result<()> {
        let (origin, options) = self.prepare(input)?;
        let options = ReadOptions { warn: None, locate: true, ..options };
        if let Identified::Content(Content::Xml(xml)) = self.identify(origin, &options)? {
            xml.read(&self.0.names, &options, sink)?;
        }
        Ok(())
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
        let (names, mut options) = (&self.0.names, ReadOptions { warn: None, skips_external_dtd: true, ..options });
        let FirstTag { stylesheet, .. } = match self.one(origin, &mut options)? {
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
            Identified::Content(Content::Store(store)) => Ok(store),
            _ => Err(in_input(Error::new(ErrorKind::Store, "the file is not a Kauri store"), &options).into()),
        }
    }

    /// The store that `input` is, if it is one.
    pub(super) fn store_at(&self, input: Input<'_>) -> super::Result<Option<Store>> {
        let (origin, options) = self.prepare(input)?;
        Ok(match self.identify(origin, &options)? {
            Identified::Content(Content::Store(store)) => Some(store),
            _ => None,
        })
    }

    /// A store as it is, or else a document without the white space that `space` strips.
    pub(super) fn load_any(&self, input: Input<'_>, space: &SpaceRules) -> super::Result<Opened> {
        let needs_one = input.needs_one;
        let (origin, mut options) = self.prepare(input)?;
        Phase::Loading.during(Some(self), || {
            let content = match self.look_into(origin, &mut options)? {
                Held::Content(content) => content,
                Held::Many(archive) if needs_one => return Err(Documents::too_many(&archive, options.is_html).into()),
                Held::Many(archive) => Content::Store(self.store_of(&archive, &options)?),
            };
            Ok(Opened::Document(super::Document(match content {
                Content::Xml(xml) => self.parse(xml, options, Purpose::Source(space))?,
                Content::Open(document) => space.view(document),
                Content::Store(store) => return Ok(Opened::Store(super::Store(store))),
            })))
        })
    }

    /// Opens an input that is to go into a store.
    pub(super) fn storable<'a>(&self, origin: Origin<'a>, options: &mut ReadOptions) -> super::Result<Storable<'a>> {
        match self.one(origin, options)? {
            Content::Xml(xml) => Ok(Storable::Xml(xml)),
            Content::Open(document) => Ok(Storable::Open(document)),
            Content::Store(_) => Err(super::Error::usage(format!("{} is a store already", name_in(options)))),
        }
    }

    /// Checks what the caller gave, and works out the input's name and base URI.
    pub(super) fn prepare<'a>(&self, input: Input<'a>) -> super::Result<(Origin<'a>, ReadOptions)> {
        let Input { origin, name, base_uri, encoding, media_type: _, is_html, needs_one, access, resolver } = input;
        let own = match &origin {
            Origin::Path(path) => ReadOptions::for_path(path)?,
            Origin::Document(document) => self.check_owns(document.tree().namebase()).map(|()| Default::default())?,
            Origin::Store(store) => self.check_owns(store.namebase()).map(|()| Default::default())?,
            Origin::Member(member) => ReadOptions::default().for_member(member),
            Origin::Reader(_) | Origin::Text(_) => ReadOptions::default(),
        };
        let base_uri = base_uri.as_deref().map(absolute_base).transpose()?;
        let (file, base_uri) = (name.or(own.file), base_uri.or(own.base_uri));
        let options = self.read_options(resolver.as_ref().unwrap_or(&self.0.resolver));
        let (own_archive, may_be_html) = (own.own_archive, !needs_one);
        Ok((origin, ReadOptions { file, base_uri, encoding, is_html, may_be_html, own_archive, access, ..options }))
    }

    fn tree_of(&self, origin: Origin<'_>, mut options: ReadOptions, purpose: Purpose<'_>) -> Result<Document> {
        let whole = match self.one(origin, &mut options)? {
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

    /// The content of an input that must not be an archive of many documents.
    fn one<'a>(&self, origin: Origin<'a>, options: &mut ReadOptions) -> Result<Content<'a>> {
        match self.look_into(origin, options)? {
            Held::Content(content) => Ok(content),
            Held::Many(archive) => Err(Documents::too_many(&archive, options.is_html)),
        }
    }

    /// If the input comes down to a member of an archive, `options` become those of that member.
    fn look_into<'a>(&self, origin: Origin<'a>, options: &mut ReadOptions) -> Result<Held<'a>> {
        let member = match self.identify(origin, options)? {
            Identified::Content(content) => return Ok(Held::Content(content)),
            Identified::Member(member) => member,
            Identified::Archive(packed) => {
                let opening = options.opening(name_in(options), options.base_uri.as_deref());
                let archive = match packed {
                    Packed::File(file) => Archive::in_file(file, &opening),
                    Packed::Stream(stream, packed) => Archive::in_stream(stream, packed, &opening),
                };
                match Documents::of(archive?, options.is_html)? {
                    Documents::One(member) => member,
                    Documents::Many(archive) => return Ok(Held::Many(archive)),
                }
            }
        };
        *options = options.for_member(&member);
        self.identify_member(&member, options).map(Held::Content).map_err(|error| in_input(error, options))
    }

    fn identify<'a>(&self, origin: Origin<'a>, options: &ReadOptions) -> Result<Identified<'a>> {
        match origin {
            Origin::Path(path) => self.identify_file(&path, options),
            Origin::Reader(reader) => {
                let mut reader = counted(reader);
                first_bytes(&mut reader).and_then(|first| self.identify_stream(first, reader, options))
            }
            Origin::Member(member) => self.identify_member(&member, options).map(Identified::Content),
            Origin::Text(text) => Ok(Identified::Content(Content::Xml(Xml::Text(text)))),
            Origin::Document(document) => Ok(Identified::Content(Content::Open(document))),
            Origin::Store(store) => Ok(Identified::Content(Content::Store(store))),
        }
        .map_err(|error| in_input(error, options))
    }

    fn identify_file<'a>(&self, path: &Path, options: &ReadOptions) -> Result<Identified<'a>> {
        let mut file = match File::open(path) {
            Err(cause)
                if cause.kind() == io::ErrorKind::NotADirectory
                    && let Some(member) = member_below(path, options) =>
            {
                return member.map(Identified::Member);
            }
            opened => opened.map_err(|cause| Error::io("cannot open the file", cause))?,
        };
        options.note_read(path);
        let mut first = first_bytes(&mut file)?;
        let is_regular = |file: &File| file.metadata().is_ok_and(|metadata| metadata.is_file());
        if Store::is_store(&first) && is_regular(&file) {
            return self.store_in(file, options).map(Identified::Content);
        }
        if Format::of(&first).is_none() && archive::Format::of(&mut first, &mut file)?.is_some() && is_regular(&file) {
            return Ok(Identified::Archive(Packed::File(file)));
        }
        let rest = counted_file(file, first.len());
        self.identify_stream(first, rest, options)
    }

    fn identify_member<'a>(&self, member: &Member, options: &ReadOptions) -> Result<Content<'a>> {
        let mut reader = counted(member.open()?);
        match self.identify_stream(first_bytes(&mut reader)?, reader, options)? {
            Identified::Content(content) => Ok(content),
            _ => {
                Err(Error::new(ErrorKind::Io(io::ErrorKind::Unsupported), "an archive within an archive is not opened"))
            }
        }
    }

    fn identify_stream<'a>(
        &self,
        first: Vec<u8>,
        rest: Box<dyn Read + 'a>,
        options: &ReadOptions,
    ) -> Result<Identified<'a>> {
        let (mut first, mut rest, packed) = match Format::of(&first) {
            Some(format) => {
                let packed = Tally::default();
                let whole = packed.counting(io::Cursor::new(first).chain(rest));
                let mut unpacked = format.unpack(whole, Some(&self.0.budget))?;
                (first_bytes(&mut unpacked)?, unpacked, Some(packed))
            }
            None => (first, rest, None),
        };
        let is_store = Store::is_store(&first);
        let is_archive = !is_store && archive::Format::of(&mut first, &mut rest)?.is_some();
        let mut whole = io::Cursor::new(first).chain(rest);
        if is_archive {
            return Ok(Identified::Archive(Packed::Stream(Box::new(whole), packed)));
        }
        if !is_store {
            return Ok(Identified::Content(Content::Xml(Xml::Bytes(Box::new(whole)))));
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
        self.store_in(copy, options).map(Identified::Content)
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

pub(super) fn name_in(options: &ReadOptions) -> &str {
    options.file.as_deref().or(options.base_uri.as_deref()).unwrap_or("the input")
}

fn in_input(error: Error, options: &ReadOptions) -> Error {
    error.in_file(name_in(options))
}
