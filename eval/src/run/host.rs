//! The outside world.

use std::io::Read;

use kauri_tree::Document;

use crate::{Result, Sequence, bail};

/// All that a run reads or writes beside its context item and its result.
///
/// Every URI that it is given is absolute and has no fragment. By default it has only documents.
pub trait Host: Send + Sync {
    /// Reads a document, in the run's namebase.
    fn document(&self, uri: &str) -> Result<Document>;

    /// Opens a resource that is to be read as text.
    fn text(&self, uri: &str) -> Result<TextResource> {
        bail!(FOUT1170, "there is no text at {uri}")
    }

    /// The items of a collection, or `None` if they are the documents that [`Self::uri_collection`] lists.
    fn collection(&self, _uri: Option<&str>) -> Result<Option<Sequence<'static>>> {
        Ok(None)
    }

    /// The URIs of a collection's members. With no URI, those of the default collection.
    fn uri_collection(&self, _uri: Option<&str>) -> Result<Vec<String>> {
        bail!(FODC0002, "there are no collections")
    }

    /// The names and values of the environment variables.
    fn environment_variables(&self) -> Vec<(String, String)> {
        Vec::new()
    }

    /// Reports a message of the program to whoever runs it.
    fn message(&self, text: &str);
}

/// Bytes to be read as text, and what is known of them from outside.
pub struct TextResource {
    /// The bytes.
    pub bytes: Box<dyn Read>,
    /// The name of their encoding.
    pub encoding: Option<String>,
    /// Their media type, such as `text/xml`.
    pub media_type: Option<String>,
}
