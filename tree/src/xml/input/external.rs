//! Finding and opening the files that a document names. Every such read passes through here.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::{Form, Input, Window};
use crate::xml::{Access, ReadOptions};
use crate::{Allowed, Error, ErrorKind, Result, uri};

/// The identifiers of an external DTD subset or entity.
#[derive(Clone)]
pub struct ExternalId {
    pub public: Option<String>,
    pub system: String,
    /// The URI of the file that gives them.
    pub base: Option<Rc<str>>,
}

impl ExternalId {
    /// The system identifier made absolute, or as it stands if that cannot be done.
    pub fn uri(&self) -> String {
        uri::resolve(&self.system, self.base.as_deref().unwrap_or_default()).unwrap_or_else(|_| self.system.clone())
    }

    /// Opens the file, if the options allow it. The error has no place.
    pub fn open(&self, options: &ReadOptions) -> Result<Input<'static>> {
        let open = || {
            let (uri, path) = self.find(options)?;
            let file = File::open(&path)?;
            let window = Window::new(Some(path.display().to_string()), Some(uri.into()));
            Ok(Input::new(Box::new(file), Form::Bytes, window, options))
        };
        open().map_err(|cause: io::Error| {
            Error::new(ErrorKind::Io(cause.kind()), format!("cannot read \"{}\": {cause}", self.system))
        })
    }

    fn find(&self, options: &ReadOptions) -> io::Result<(String, PathBuf)> {
        let denied = |why: &str| io::Error::new(io::ErrorKind::PermissionDenied, why);
        let uri = match &self.base {
            Some(base) => uri::resolve(&self.system, base),
            None => uri::resolve(&self.system, &uri::from_path(Path::new("./"))?),
        };
        let uri = uri.map_err(|cause| io::Error::new(io::ErrorKind::InvalidInput, cause))?;
        let path = uri::to_path(&uri).ok_or_else(|| denied("it is not a local file, and nothing is fetched"))?;
        let path = admit(path, options).map_err(|why| denied(&format!("{why}; allow it with --allow-read")))?;
        let path = path.canonicalize()?;
        // Opening a pipe or a terminal could wait for ever.
        if !path.is_file() {
            return Err(denied("it is not a regular file"));
        }
        Ok((uri, path))
    }
}

/// The path to open, or why it is refused.
fn admit(path: PathBuf, options: &ReadOptions) -> Result<PathBuf, &'static str> {
    let by_default = match options.access {
        Access::AnyFile => return Ok(path),
        Access::None => Err("this document may not read other files"),
        Access::OwnFolder => own_folder(options)
            .ok_or("the document has no folder of its own")
            .and_then(|folder| Allowed::from_iter([folder]).admit(&path).ok_or("it is outside the document's folder")),
    };
    by_default.or_else(|why| options.allowed.admit(&path).ok_or(why))
}

fn own_folder(options: &ReadOptions) -> Option<PathBuf> {
    uri::to_path(&uri::resolve(".", options.base_uri.as_deref()?).ok()?)
}
