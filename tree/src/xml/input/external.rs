//! Finding and opening the files that a document names. Every such read passes through here.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::{Form, Input, Window};
use crate::xml::{Access, ReadOptions};
use crate::{Error, ErrorKind, Result, uri};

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
        let folder = match options.access {
            Access::None => return Err(denied("this document may not read other files")),
            Access::AnyFile => None,
            Access::OwnFolder => {
                Some(own_folder(options).ok_or_else(|| denied("the document has no folder of its own")))
            }
        };
        let uri = match &self.base {
            Some(base) => uri::resolve(&self.system, base),
            None => uri::resolve(&self.system, &uri::from_path(Path::new("./"))?),
        };
        let uri = uri.map_err(|cause| io::Error::new(io::ErrorKind::InvalidInput, cause))?;
        let path = uri::to_path(&uri).ok_or_else(|| denied("it is not a local file, and nothing is fetched"))?;
        let folder = folder.transpose()?;
        let path = path.canonicalize()?;
        if folder.is_some_and(|folder| !path.starts_with(folder)) {
            return Err(denied("it is outside the document's folder"));
        }
        // Opening a pipe or a terminal could wait for ever.
        if !path.is_file() {
            return Err(denied("it is not a regular file"));
        }
        Ok((uri, path))
    }
}

fn own_folder(options: &ReadOptions) -> Option<PathBuf> {
    uri::to_path(&uri::resolve(".", options.base_uri.as_deref()?).ok()?)?.canonicalize().ok()
}
