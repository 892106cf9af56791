//! What the caller decides about a read.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use kauri_runtime::{Allowed, Budget, Error, ErrorKind, Hint, Result, Setting, Warn};

use super::{Catalogs, PointerHost};
use crate::archive::{Archive, ArchiveCache};
use crate::uri;

/// A function that is asked first for each file that a document names, by its absolute URI.
pub type Supply = Arc<dyn Fn(&str) -> Result<Option<Supplied>> + Send + Sync>;

/// A function that is told of each local file that is opened.
pub type OnRead = Arc<dyn Fn(&Path) + Send + Sync>;

/// A file that the caller supplies.
pub struct Supplied {
    /// Its content.
    pub bytes: Box<dyn Read>,
    /// The encoding of the bytes, if that is known from outside.
    pub encoding: Option<String>,
    /// What references in it are resolved against.
    pub uri: String,
}

/// How to read a document.
#[derive(Clone, Default)]
pub struct ReadOptions {
    /// What errors call the input. Without it they use the base URI.
    pub file: Option<String>,
    /// The absolute URI of the input, which system identifiers are resolved against.
    pub base_uri: Option<String>,
    /// The encoding of the input's bytes, if that is known from outside. It overrides the XML declaration.
    pub encoding: Option<String>,
    /// Whether the input is HTML. The functions that read XML do not look at it.
    pub is_html: bool,
    /// Whether the caller could have asked for HTML, so that an error may suggest it.
    pub may_be_html: bool,
    /// Whether to call [`Sink::locate`](kauri_tree::Sink::locate) for each element and attribute.
    pub locate: bool,
    /// Which other files the DTD and entities may come from.
    pub access: Access,
    /// Further places that the DTD and entities may come from.
    pub allowed: Allowed,
    /// The catalogs that map identifiers to files. Unless `access` is none, the folder of a file that a catalog leads
    /// to may be read.
    pub catalogs: Option<Arc<Catalogs>>,
    /// Folders that may hold a file which is found nowhere else, under the last segment of its URI.
    pub search_path: Arc<[PathBuf]>,
    /// The archives that are open.
    pub archives: ArchiveCache,
    /// The archive that the input is a member of. It stands for the document's own folder.
    pub own_archive: Option<Archive>,
    /// The caller's own source of the files that a document names.
    pub supply: Option<Supply>,
    /// What is told of each local file that is opened.
    pub on_read: Option<OnRead>,
    /// Whether to repair what is not well-formed, with a warning for each kind of flaw. Input that is cut off is
    /// repaired only if warnings have a handler.
    pub recover: bool,
    /// Whether to go on, with a warning, where libxml2 does without being asked to recover.
    pub lenient: bool,
    /// Whether the input may have any number of root elements, each with its own declarations.
    pub fragments: bool,
    /// If given, `xi:include` elements are replaced with what they name. It serves their pointers.
    pub xinclude: Option<Arc<dyn PointerHost>>,
    /// Whether XInclude goes on where libxml2 does.
    pub follows_libxml2: bool,
    /// Whether to leave the external subset of the DTD unread.
    pub skips_external_dtd: bool,
    /// Whether to ignore the DTD's defaults for attributes, other than namespace declarations.
    pub skips_default_attributes: bool,
    /// Whether errors hint at the options for reading, which apply only to source documents.
    pub gives_hints: bool,
    /// Whether to keep the white space in elements that the DTD says hold only elements. The data model drops it.
    pub keep_ignorable_space: bool,
    /// Where warnings go.
    pub warn: Option<Warn>,
    /// The most that a document may ask for.
    pub limits: Limits,
    /// What the reader's buffers and tables reserve from.
    pub budget: Option<Budget>,
}

impl ReadOptions {
    /// The defaults, with the name and base URI of the file at `path`.
    pub fn for_path(path: &Path) -> Result<Self> {
        let file = path.display().to_string();
        let base_uri = uri::from_path(path).map_err(|cause| Error::io("cannot find the file", cause).in_file(&file))?;
        Ok(Self { file: Some(file), base_uri: Some(base_uri), ..Self::default() })
    }

    /// The URI of the first file on the search path that has the name which `uri` ends in.
    pub fn on_search_path(&self, uri: &str) -> Option<String> {
        let name = uri.rsplit('/').next()?;
        let mut candidates = self.search_path.iter().filter_map(|folder| {
            let candidate = format!("{}/{name}", uri::from_path(folder).ok()?.trim_end_matches('/'));
            uri::to_path(&candidate).filter(|path| path.is_file())
        });
        uri::from_path(&candidates.next()?).ok()
    }

    /// Reports that the file at `path` has been opened.
    pub fn note_read(&self, path: &Path) {
        self.on_read.iter().for_each(|report| report(path));
    }

    pub(crate) fn hint(&self, error: Error, hints: &[Hint]) -> Error {
        if self.gives_hints { error.hinting(hints.to_vec()) } else { error }
    }

    /// Fails if `what` have added too many bytes for the size of the input. The error has no place.
    #[inline]
    pub(crate) fn check_expansion(&self, what: &str, added: u64, input: u64) -> Result<()> {
        let Limits { expansion_ratio: ratio, expansion_allowance: allowance, .. } = self.limits;
        if added <= input.saturating_mul(ratio).max(allowance) {
            return Ok(());
        }
        let cause = format!("{what} expand to more than the limit of {ratio} times the size of the input");
        Err(self.hint(Error::new(ErrorKind::Limit, cause), &[Hint::new(Setting::MaxExpansion, "{} raises it")]))
    }

    pub(crate) fn warn(&self, warning: &Error) {
        if let Some(warn) = &self.warn {
            warn(warning);
        }
    }
}

/// The files that a document's DTD and external entities may be read from. A network is never used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Access {
    /// No file.
    None,
    /// Files under the folder of the base URI, once links are followed.
    #[default]
    OwnFolder,
    /// Any local file.
    AnyFile,
}

/// Bounds on what must be held whole, and on how much work a small input can cause.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// How deep elements may nest. Two million by default.
    pub element_depth: usize,
    /// How deep entity references may nest, and inclusions. 40 by default; each level takes some of the call stack.
    pub entity_depth: usize,
    /// The most bytes in a tag, a comment, a processing instruction or the DTD. 256 MiB by default.
    /// It is checked between reads, so markup may pass it by up to one buffer.
    pub markup_bytes: usize,
    /// How many bytes entities and default attributes may add for each byte of input. 100 by default.
    pub expansion_ratio: u64,
    /// How many bytes they may add however small the input is. 8 MiB by default.
    pub expansion_allowance: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            element_depth: 2_000_000,
            entity_depth: 40,
            markup_bytes: 256 << 20,
            expansion_ratio: 100,
            expansion_allowance: 8 << 20,
        }
    }
}
