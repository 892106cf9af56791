//! Finding and opening external entities, and the other files that a document names. Every such read passes through
//! here.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};
use std::rc::Rc;

use kauri_runtime::{Allowed, Error, ErrorKind, Hint, Result};

use super::{Form, Input, Window};
use crate::archive::Member;
use crate::reader::{Access, ReadOptions, Supplied, Tier};
use crate::{compression, uri};

/// Why a URI that is not a file's cannot be read.
pub const NOT_FETCHED: &str = "it is not a local file, and nothing is fetched";

/// The identifiers of an external DTD subset, an entity or an included file.
#[derive(Clone)]
pub struct ExternalId {
    pub public: Option<String>,
    pub system: String,
    /// The URI of the file that gives them.
    pub base: Option<Rc<str>>,
    /// See [`Window::catalog_folder`].
    pub catalog_folder: Option<Rc<Path>>,
}

/// A file that is open, and of which nothing is decoded yet.
pub struct Found {
    pub bytes: Box<dyn Read>,
    pub encoding: Option<String>,
    pub window: Window,
}

impl Found {
    pub fn into_input(self, options: &ReadOptions) -> Input<'static> {
        Input::new(self.bytes, self.encoding.map_or(Form::Bytes, Form::Labelled), self.window, options)
    }
}

impl ExternalId {
    /// The system identifier made absolute, or as it stands if that cannot be done.
    pub fn uri(&self) -> String {
        uri::resolve(&self.system, self.base.as_deref().unwrap_or_default()).unwrap_or_else(|_| self.system.clone())
    }

    /// Opens the file as XML, if the options allow it. The error has no place.
    pub fn open(&self, options: &ReadOptions) -> Result<Input<'static>> {
        Ok(self.find(options)?.into_input(options))
    }

    /// Opens the file, if the options allow it. The error has no place.
    pub fn find(&self, options: &ReadOptions) -> Result<Found> {
        let unpack =
            |found: Found| Ok(Found { bytes: compression::unpacked(found.bytes, options.budget.as_ref())?, ..found });
        (self.search(options).and_then(unpack))
            .map_err(|cause| cause.unplaced().reworded(|cause| format!("cannot read \"{}\": {cause}", self.system)))
    }

    /// Asks the caller, the catalogs that were named, the disk, the system's catalogs, and last the search path.
    fn search(&self, options: &ReadOptions) -> Result<Found> {
        let uri = self.absolute();
        if let Some(found) = uri.as_deref().map_or(Ok(None), |uri| supplied(uri, options))? {
            return Ok(found);
        }
        let listed = |tier| {
            let catalogs = options.catalogs.as_ref()?;
            let uri = uri.as_deref().unwrap_or(&self.system);
            catalogs.entity(tier, self.public.as_deref(), &self.system, uri).map(|target| catalogued(&target, options))
        };
        listed(Tier::Named).unwrap_or_else(|| {
            let local = uri.as_deref().map_err(|cause| failed(io::ErrorKind::InvalidInput, cause));
            let searched = || Some(self.local(&options.on_search_path(&self.system)?, options));
            (local.and_then(|uri| self.local(uri, options)))
                .or_else(|error| listed(Tier::System).or_else(searched).unwrap_or(Err(error)))
        })
    }

    fn absolute(&self) -> Result<String, String> {
        let here = || uri::from_path(Path::new("./")).unwrap_or_default();
        let base = self.base.as_deref().map_or_else(here, str::to_owned);
        uri::resolve(&self.system, &base).map_err(|cause| cause.to_string())
    }

    fn local(&self, uri: &str, options: &ReadOptions) -> Result<Found> {
        if let Some(member) = options.beside(uri).filter(|_| options.access != Access::None) {
            return open_member(&member?, None);
        }
        let path = local_path(uri).map_err(|error| options.hint(error, &[Hint::CATALOG]))?;
        // Links are followed freely here, as a system's DTDs are full of them.
        let is_plain = !path.components().any(|part| part == Component::ParentDir);
        let catalog_folder = self.catalog_folder.clone().filter(|folder| is_plain && path.starts_with(folder));
        let path = if catalog_folder.is_some() { admit_catalogued(path, options) } else { admit(path, options) }?;
        open_file(uri, &path, catalog_folder, options).map_err(|error| match error.kind() {
            ErrorKind::Io(io::ErrorKind::NotFound) if uri::split_jar(uri).is_none() => {
                options.hint(error, &[Hint::CATALOG.or_first(&format!("put it at {}", path.display()))])
            }
            _ => error,
        })
    }
}

/// The path to open, unless it is refused.
fn admit(path: PathBuf, options: &ReadOptions) -> Result<PathBuf> {
    let by_default = match options.access {
        Access::AnyFile => return Ok(path),
        Access::None => Err("this document may not read other files"),
        Access::OwnFolder => own_folder(options)
            .ok_or("the document has no folder of its own")
            .and_then(|folder| Allowed::from_iter([folder]).admit(&path).ok_or("it is outside the document's folder")),
    };
    by_default.or_else(|why| options.allowed.admit(&path).ok_or_else(|| denied(why).hinting([Hint::ALLOW_READ])))
}

fn admit_catalogued(path: PathBuf, options: &ReadOptions) -> Result<PathBuf> {
    if options.access == Access::None { admit(path, options) } else { Ok(path) }
}

fn supplied(uri: &str, options: &ReadOptions) -> Result<Option<Found>> {
    let Some(supply) = &options.supply else { return Ok(None) };
    Ok(supply(uri)?.map(|Supplied { bytes, encoding, uri }| Found {
        bytes,
        encoding,
        window: Window::new(Some(uri.clone()), Some(uri.into())),
    }))
}

/// Opens what a catalog leads to.
fn catalogued(uri: &str, options: &ReadOptions) -> Result<Found> {
    let open = || {
        let path = admit_catalogued(local_path(uri)?, options)?;
        open_file(uri, &path, path.parent().map(Rc::from), options)
    };
    supplied(uri, options)
        .and_then(|found| found.map_or_else(open, Ok))
        .map_err(|cause| cause.reworded(|cause| format!("a catalog maps it to {uri}: {cause}")))
}

fn local_path(uri: &str) -> Result<PathBuf> {
    uri::to_file(uri).ok_or_else(|| denied(NOT_FETCHED))
}

fn open_file(uri: &str, path: &Path, catalog_folder: Option<Rc<Path>>, options: &ReadOptions) -> Result<Found> {
    if let Some((_, within)) = uri::split_jar(uri) {
        return open_member(&options.archive_at(path)?.member(&within)?, catalog_folder);
    }
    // Opening a pipe or a terminal could wait for ever.
    if path.metadata().is_ok_and(|metadata| !metadata.is_file()) {
        return Err(denied("it is not a regular file"));
    }
    let file = File::open(path).map_err(|cause| failed(cause.kind(), cause))?;
    options.note_read(path);
    let mut window = Window::new(Some(path.display().to_string()), Some(uri.into()));
    window.catalog_folder = catalog_folder;
    Ok(Found { bytes: Box::new(file), encoding: None, window })
}

fn open_member(member: &Member, catalog_folder: Option<Rc<Path>>) -> Result<Found> {
    let mut window = Window::new(Some(member.name()), Some(member.uri().into()));
    window.catalog_folder = catalog_folder;
    Ok(Found { bytes: member.open()?, encoding: None, window })
}

fn own_folder(options: &ReadOptions) -> Option<PathBuf> {
    uri::to_path(&uri::resolve(".", options.base_uri.as_deref()?).ok()?)
}

fn denied(why: &str) -> Error {
    failed(io::ErrorKind::PermissionDenied, why)
}

fn failed(kind: io::ErrorKind, why: impl ToString) -> Error {
    Error::new(ErrorKind::Io(kind), why.to_string())
}
