//! The forms in which a result can be had, and the results that `xsl:result-document` adds to the principal one.

use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;
use std::{fmt, fs, io};

use kauri_eval::{Delivery, SequenceBuilder};
use kauri_runtime::{ErrorKind, PendingFile};
use kauri_store::Builder;
use kauri_xml::uri;

use super::{Document, Engine, Result, Value};

pub(super) type ResultHandler = Arc<dyn Fn(ResultDocument<'_>) -> Result<()> + Send + Sync>;

/// A result that `xsl:result-document` is about to make. It is computed when it is asked for, and otherwise never.
pub struct ResultDocument<'a> {
    pub(super) engine: &'a Engine,
    pub(super) uri: &'a str,
    pub(super) produce: &'a mut dyn FnMut(Delivery<'_>) -> Result<()>,
}

impl ResultDocument<'_> {
    /// Its `href`, resolved against the [base output URI](super::Transform::base_output_uri).
    pub fn uri(&self) -> &str {
        self.uri
    }

    /// The local file that its URI names. Fails if it names none, or one that the sandbox denies.
    pub fn path(&self) -> Result<PathBuf> {
        let refusal = |cause| kauri_runtime::Error::new(ErrorKind::Io(io::ErrorKind::Other), cause);
        let path = match uri::to_path(self.uri) {
            None => Err(refusal("it is not a local file")),
            // What comes before the mark is the name of another file.
            Some(_) if self.uri.contains(['#', '?']) => {
                Err(refusal("a file has no fragment or query; write %23 for # and %3F for ?"))
            }
            Some(path) => self.engine.0.permissions.to_write(path),
        };
        Ok(path.map_err(|error| error.reworded(|cause| format!("cannot write {}: {cause}", self.uri)))?)
    }

    /// Writes it as it is produced, in the way that the stylesheet says. `writer` needs no buffer.
    pub fn write_to(self, mut writer: impl Write) -> Result<()> {
        (self.produce)(Delivery::Bytes(&mut writer))
    }

    /// Writes it to the local file that its URI names, making any folder that is missing.
    ///
    /// It is written beside that file and renamed once it is whole, so a failure leaves the old file as it was. A
    /// device or a pipe is written directly.
    pub fn write_file(self) -> Result<()> {
        let named = self.path()?;
        let explain = |cause| kauri_runtime::Error::io(format_args!("cannot write {}", named.display()), cause);
        named.parent().map_or(Ok(()), fs::create_dir_all).map_err(explain)?;
        let (file, replacement) = PendingFile::for_output(&named).map_err(explain)?;
        self.write_to(file)?;
        Ok(replacement.map_or(Ok(()), |(pending, path)| pending.persist(&path)).map_err(explain)?)
    }

    /// Gives it as a tree.
    pub fn into_document(self) -> Result<Document> {
        as_document(self.engine, Some(self.uri), self.produce)
    }

    /// Gives its items as they are, with no document built around them.
    pub fn into_value(self) -> Result<Value> {
        as_value(self.engine, self.produce)
    }
}

impl fmt::Debug for ResultDocument<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ResultDocument").field("uri", &self.uri).finish_non_exhaustive()
    }
}

pub(super) fn as_document<T>(
    engine: &Engine,
    base_uri: Option<&str>,
    produce: impl FnOnce(Delivery<'_>) -> Result<T>,
) -> Result<Document> {
    let mut builder = Builder::new(&engine.0.names, &engine.0.budget, &engine.0.store);
    if let Some(uri) = base_uri {
        builder.set_base_uri(uri);
    }
    produce(Delivery::Tree(&mut builder))?;
    Ok(Document(builder.finish()?))
}

pub(super) fn as_value<T>(engine: &Engine, produce: impl FnOnce(Delivery<'_>) -> Result<T>) -> Result<Value> {
    let mut items = SequenceBuilder::new(&engine.0.budget);
    produce(Delivery::Items(&mut |item| items.push(item)))?;
    Ok(Value::computed_by(engine, items.finish()?))
}
