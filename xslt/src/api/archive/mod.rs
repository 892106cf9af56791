//! zip and tar archives as inputs and as collections.

mod documents;
mod uris;

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::sync::Arc;

use kauri_xml::archive::{self, Format};
use kauri_xml::{Access, ReadOptions};

pub(super) use self::documents::{Documents, documents_in};
pub(super) use self::uris::member_below;
use super::input::Origin;
use super::load::name_in;
use super::monitor::counted;
use super::{Engine, Input, Phase, Resolver, Result};

/// The most of a stream that is held while its format is found. A block of bzip2 must be read whole.
const MOST_SNIFFED: u64 = 2 << 20;

/// An open zip or tar archive, from [`Engine::open_archive`]. Clones are the same archive.
#[derive(Clone)]
pub struct Archive {
    inner: archive::Archive,
    encoding: Option<String>,
    is_html: bool,
    access: Access,
    resolver: Option<Arc<dyn Resolver>>,
}

/// A file in an [`Archive`]. It converts to an [`Input`], with the options of the input that the archive came from.
#[derive(Clone)]
pub struct ArchiveMember {
    inner: archive::Member,
    archive: Archive,
}

impl Engine {
    /// Opens `input` if it is a zip or tar archive, compressed or not. If it is not, it can still be read.
    ///
    /// This is for choosing among the members, since an archive is an [`Input`] as it stands. It needs the feature
    /// `archives`.
    ///
    /// ```no_run
    /// let engine = kauri::Engine::new();
    /// if let Some(archive) = engine.open_archive(&mut kauri::Input::path("orders.zip"))? {
    ///     for member in archive.documents()? {
    ///         println!("{}", engine.open(member?)?.root().string()?);
    ///     }
    /// }
    /// # Ok::<(), kauri::Error>(())
    /// ```
    pub fn open_archive(&self, input: &mut Input<'_>) -> Result<Option<Archive>> {
        // A file that cannot be opened or read is left for whoever reads the input to report.
        if let Origin::Path(path) = &input.origin
            && path.metadata().is_ok_and(|it| !it.is_file() && !it.is_dir())
            && let Ok(pipe) = File::open(path)
        {
            let own = ReadOptions::for_path(path)?;
            (input.name, input.base_uri) = (input.name.take().or(own.file), input.base_uri.take().or(own.base_uri));
            input.origin = Origin::Reader(Box::new(pipe));
        }
        let is_archive = |bytes: &mut dyn Read| matches!(Format::within(bytes, &self.0.budget), Ok(Some(_)));
        let inner = Phase::Loading.during(Some(self), || match &mut input.origin {
            Origin::Path(path) if File::open(&path).is_ok_and(|mut file| is_archive(&mut file)) => {
                self.0.sources.archive_at(path).map(Some)
            }
            Origin::Reader(reader) => {
                let mut recording = Recording { reader: reader.take(MOST_SNIFFED), bytes: Vec::new() };
                let (found, taken) = (is_archive(&mut recording), io::Cursor::new(recording.bytes));
                let rest = std::mem::replace(reader, Box::new(io::empty()));
                *reader = Box::new(taken.chain(rest));
                let named =
                    ReadOptions { file: input.name.clone(), base_uri: input.base_uri.clone(), ..Default::default() };
                let opening = self.0.sources.opening(name_in(&named), named.base_uri.as_deref());
                found.then(|| archive::Archive::in_stream(counted(Box::new(reader)), None, &opening)).transpose()
            }
            _ => Ok(None),
        })?;
        let Input { encoding, is_html, access, resolver, .. } = input;
        let (encoding, resolver) = (encoding.clone(), resolver.clone());
        Ok(inner.map(|inner| Archive { inner, encoding, is_html: *is_html, access: *access, resolver }))
    }
}

/// A reader that keeps a copy of what it gives.
struct Recording<R> {
    reader: R,
    bytes: Vec<u8>,
}

impl<R: Read> Read for Recording<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.reader.read(buffer).inspect(|&count| self.bytes.extend(&buffer[..count]))
    }
}

impl Archive {
    /// All its files, in the order of their paths.
    pub fn members(&self) -> Result<impl Iterator<Item = Result<ArchiveMember>>> {
        Ok(self.inner.members("")?.map(|member| Ok(self.wrap(member?))))
    }

    /// The members that are read when the archive is an input, in the order of their paths.
    ///
    /// They are those named `*.xml`, or `*.html`, `*.htm` and `*.xhtml` if the input was [HTML](Input::html). In an
    /// EPUB, and in an archive with no such name, they are those that start with markup.
    pub fn documents(&self) -> Result<impl Iterator<Item = Result<ArchiveMember>>> {
        Ok(documents_in(&self.inner, "", self.is_html)?.map(|member| Ok(self.wrap(member?))))
    }

    /// The file at `path`, if there is one.
    pub fn member(&self, path: &str) -> Result<Option<ArchiveMember>> {
        Ok(self.inner.find(path)?.map(|member| self.wrap(member)))
    }

    fn wrap(&self, inner: archive::Member) -> ArchiveMember {
        ArchiveMember { inner, archive: self.clone() }
    }
}

impl ArchiveMember {
    /// Its path from the top of the archive: names between single slashes, none of which is `.` or `..`.
    pub fn path(&self) -> &str {
        self.inner.path()
    }

    /// How many bytes it has once it is unpacked.
    pub fn size(&self) -> u64 {
        self.inner.size()
    }
}

impl From<ArchiveMember> for Input<'_> {
    fn from(ArchiveMember { inner, archive }: ArchiveMember) -> Self {
        let Archive { encoding, is_html, access, resolver, .. } = archive;
        Self { encoding, is_html, access, resolver, ..Self::member(inner) }
    }
}

impl fmt::Debug for Archive {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Archive({:?})", self.inner.name())
    }
}

impl fmt::Debug for ArchiveMember {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "ArchiveMember({:?})", self.inner.name())
    }
}
