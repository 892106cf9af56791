//! Where a document or a stylesheet comes from.

use std::borrow::Cow;
use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use kauri_xml::archive::Member;
use kauri_xml::{Access, uri};

use super::{Document, Error, Resolver, Result, Store};

/// A document yet to be read, or one that is open. XML and stores are told apart by their content, and
/// so is compression with gzip, bzip2, xz or zstd.
///
/// With the feature `archives`, so are zip and tar. An archive of one [document](super::Archive::documents) is that
/// document, and one of many is read as a store of them. A path may go on into an archive: `a.docx/word/document.xml`.
///
/// A [`Path`], a [`Document`] or a [`Store`] converts to one. A string does not, since it could be either a path or XML.
#[must_use]
pub struct Input<'a> {
    pub(super) origin: Origin<'a>,
    pub(super) name: Option<String>,
    pub(super) base_uri: Option<String>,
    pub(super) encoding: Option<String>,
    pub(super) media_type: Option<String>,
    pub(super) is_html: bool,
    /// Whether an archive of many documents is refused before they are read.
    pub(super) needs_one: bool,
    /// What its DTD and entities may read, unless it is a stylesheet module.
    pub(super) access: Access,
    /// What is asked for its DTD and entities, if not the engine's resolver.
    pub(super) resolver: Option<Arc<dyn Resolver>>,
}

pub(super) enum Origin<'a> {
    Path(PathBuf),
    Reader(Box<dyn Read + Send + 'a>),
    Text(Cow<'a, str>),
    Member(Member),
    Document(kauri_tree::Document),
    Store(kauri_store::Store),
}

/// An origin that any thread can open.
#[derive(Clone)]
pub(super) enum SharedOrigin {
    Path(PathBuf),
    Member(Member),
}

impl Origin<'_> {
    /// This origin, if it is a regular file or a member of an archive, and has at most so many bytes.
    pub fn shared_up_to(&self, bytes: u64) -> Option<SharedOrigin> {
        match self {
            Self::Path(path) if path.metadata().is_ok_and(|it| it.is_file() && it.len() <= bytes) => {
                Some(SharedOrigin::Path(path.clone()))
            }
            Self::Member(member) if member.size() <= bytes => Some(SharedOrigin::Member(member.clone())),
            _ => None,
        }
    }
}

impl From<SharedOrigin> for Origin<'_> {
    fn from(shared: SharedOrigin) -> Self {
        match shared {
            SharedOrigin::Path(path) => Self::Path(path),
            SharedOrigin::Member(member) => Self::Member(member),
        }
    }
}

impl<'a> Input<'a> {
    /// The file, or the named pipe, at `path`.
    pub fn path(path: impl Into<PathBuf>) -> Self {
        Self::of(Origin::Path(path.into()))
    }

    /// What `reader` gives. It needs no buffer.
    pub fn reader(reader: impl Read + Send + 'a) -> Self {
        Self::of(Origin::Reader(Box::new(reader)))
    }

    /// XML in a string, borrowed or owned, whatever encoding it declares.
    pub fn text(xml: impl Into<Cow<'a, str>>) -> Self {
        Self::of(Origin::Text(xml.into()))
    }

    /// Sets what errors call the input.
    pub fn name(mut self, name: impl Into<String>) -> Self {
        self.name = Some(name.into());
        self
    }

    /// Sets the URI that references in the XML are resolved against. A relative one starts at the current folder.
    ///
    /// By default a file has its own URI, and a reader or a string has none. A source document may read its DTD and
    /// entities from under the folder of this URI. An open document keeps the URI that it has.
    pub fn base_uri(mut self, uri: impl Into<String>) -> Self {
        self.base_uri = Some(uri.into());
        self
    }

    /// Names the encoding of the bytes, as an HTTP header would. It overrides any that the XML or the program gives.
    pub fn encoding(mut self, label: impl Into<String>) -> Self {
        self.encoding = Some(label.into());
        self
    }

    /// Whether to read the input as HTML, as a browser would. By default it is off. It needs the feature `html`.
    ///
    /// The elements are in no namespace, so `//p` finds the paragraphs.
    pub fn html(mut self, on: bool) -> Self {
        self.is_html = on;
        self
    }

    /// Sets the media type. If it is one of XML's, `fn:unparsed-text` finds the encoding as an XML parser would.
    pub fn media_type(mut self, media_type: impl Into<String>) -> Self {
        self.media_type = Some(media_type.into());
        self
    }

    /// Its bytes, and their encoding if that is known.
    pub(super) fn into_bytes(self) -> kauri_runtime::Result<(Box<dyn Read + 'a>, Option<String>)> {
        let unreadable = |cause| kauri_runtime::Error::io("cannot open the file", cause);
        Ok(match self.origin {
            Origin::Path(path) => (Box::new(File::open(path).map_err(unreadable)?), self.encoding),
            Origin::Member(member) => (member.open()?, self.encoding),
            Origin::Reader(reader) => (reader, self.encoding),
            Origin::Text(Cow::Borrowed(text)) => (Box::new(text.as_bytes()), Some("UTF-8".to_owned())),
            Origin::Text(Cow::Owned(text)) => (Box::new(io::Cursor::new(text)), Some("UTF-8".to_owned())),
            Origin::Document(_) | Origin::Store(_) => {
                return Err(unreadable(io::Error::other("the resolver gave a tree, and not text")));
            }
        })
    }

    pub(super) fn member(member: Member) -> Self {
        let (name, uri) = (member.name(), member.uri());
        Self::of(Origin::Member(member)).name(name).base_uri(uri)
    }

    fn of(origin: Origin<'a>) -> Self {
        Self {
            origin,
            name: None,
            base_uri: None,
            encoding: None,
            media_type: None,
            is_html: false,
            needs_one: false,
            access: Access::OwnFolder,
            resolver: None,
        }
    }
}

/// Makes a base URI that the caller gave absolute.
pub(super) fn absolute_base(reference: &str) -> Result<String> {
    if uri::is_absolute(reference) {
        return Ok(reference.to_owned());
    }
    let folder = format!("{}/", uri::from_path(&std::env::current_dir()?)?.trim_end_matches('/'));
    uri::resolve(reference, &folder).map_err(|_| Error::usage(format!("{reference:?} is not a URI")))
}

impl From<&Path> for Input<'_> {
    fn from(path: &Path) -> Self {
        Self::path(path)
    }
}

impl From<&PathBuf> for Input<'_> {
    fn from(path: &PathBuf) -> Self {
        Self::path(path)
    }
}

impl From<PathBuf> for Input<'_> {
    fn from(path: PathBuf) -> Self {
        Self::path(path)
    }
}

impl From<Document> for Input<'_> {
    fn from(document: Document) -> Self {
        Self::of(Origin::Document(document.0))
    }
}

impl From<&Document> for Input<'_> {
    fn from(document: &Document) -> Self {
        document.clone().into()
    }
}

impl From<&Store> for Input<'_> {
    fn from(store: &Store) -> Self {
        Self::of(Origin::Store(store.0.clone()))
    }
}

impl fmt::Debug for Input<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.origin {
            Origin::Path(path) => write!(f, "Input({path:?})"),
            Origin::Member(member) => write!(f, "Input({:?})", member.name()),
            Origin::Reader(_) => f.write_str("Input(a reader)"),
            Origin::Text(xml) => write!(f, "Input({} bytes of XML)", xml.len()),
            Origin::Document(document) => write!(f, "Input({document:?})"),
            Origin::Store(store) => write!(f, "Input({:?})", store.uri()),
        }
    }
}
