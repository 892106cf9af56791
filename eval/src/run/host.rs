//! The host: the trait through which a run reads documents and reports messages and results.

use std::any::Any;
use std::io::{Read, Write};
use std::sync::Arc;

use kauri_store::{Candidates, Store};
use kauri_tree::{Document, Node, Sink, SpaceRules};
use kauri_xml::ReadOptions;

use crate::{Error, ErrorCode, Flow, Item, Result, Sequence, bail};

/// Some documents of a store. They are the same nodes each time, so the run need not keep them.
pub trait StoredCollection: Send + Sync {
    /// The store, under the given rules for white space or the host's.
    fn store(&self, space: Option<&SpaceRules>) -> Store;

    /// What the path of each of the documents starts with.
    fn prefix(&self) -> &str;

    /// Gives `visit` those documents of [`Self::store`] in document order, or only those that are `among` some.
    fn each(&self, store: &Store, among: Option<&Candidates>, visit: &mut dyn FnMut(Document) -> Flow) -> Flow;
}

/// All that a run reads or writes beside its context item and its result.
///
/// Every URI that it is given is absolute and has no fragment. By default it has only documents.
pub trait Host: Any + Send + Sync {
    /// Reads a document, in the run's namebase.
    fn document(&self, uri: &str) -> Result<Document>;

    /// Whether there is a document that is well-formed at least as far as its first start tag.
    fn starts_document(&self, uri: &str) -> bool {
        self.document(uri).is_ok()
    }

    /// Reads a document, stripping white space by `space` instead of by the host's own rules.
    fn stripped_document(&self, uri: &str, space: &SpaceRules) -> Result<Document> {
        Ok(space.view(self.document(uri)?))
    }

    /// Whether [`Self::document`] keeps all white space.
    fn strips_nothing(&self) -> bool {
        true
    }

    /// How to read XML that the program holds as a string.
    fn read_options(&self) -> ReadOptions {
        ReadOptions::default()
    }

    /// Opens a resource that is to be read as text.
    fn text(&self, uri: &str) -> Result<TextResource> {
        bail!(FOUT1170, "there is no text at {uri}")
    }

    /// The items of a collection, or `None` if they are the documents that [`Self::uri_collection`] lists.
    fn collection(&self, _uri: Option<&str>) -> Result<Option<Sequence<'static>>> {
        Ok(None)
    }

    /// The documents that [`Self::uri_collection`] lists, if they are in a store.
    fn stored_collection(&self, _uri: Option<&str>) -> Result<Option<Arc<dyn StoredCollection>>> {
        Ok(None)
    }

    /// The URI of the document that a relative reference names in the store that the run was given, if there is one.
    fn stored_document_uri(&self, _reference: &str) -> Option<String> {
        None
    }

    /// The URI of the collection that a relative reference names in the run's store. `None` if the store has no such
    /// collection, and the one at `otherwise` is meant.
    fn stored_collection_uri(&self, _reference: &str, _otherwise: Option<&str>) -> Option<String> {
        None
    }

    /// Gives `visit` the URI of each member of a collection. With no URI, those of the default collection.
    fn uri_collection(&self, _uri: Option<&str>, _visit: &mut dyn FnMut(String) -> Result<()>) -> Result<()> {
        bail!(FODC0002, "there are no collections")
    }

    /// The names and values of the environment variables.
    fn environment_variables(&self) -> Vec<(String, String)> {
        Vec::new()
    }

    /// Reports a message of the program to whoever runs it.
    fn message(&self, _message: Message<'_>) {}

    /// Reports a fault that does not stop the work.
    fn warn(&self, _warning: Error) {}

    /// The URI of the principal result.
    fn base_output_uri(&self) -> Option<&str> {
        None
    }

    /// Takes a secondary result, by calling `produce` at most once. An error of `produce` is returned as it is.
    fn result_document(&self, uri: &str, _produce: &mut dyn FnMut(Delivery<'_>) -> Result<()>) -> Result<()> {
        Err(Error::new(ErrorCode::IO, format!("there is nowhere to put the result document {uri}")))
    }

    /// Takes a result that goes after what is at `uri` already, on the terms of [`Self::result_document`].
    fn appended_result(&self, uri: &str, _produce: &mut dyn FnMut(Delivery<'_>) -> Result<()>) -> Result<()> {
        Err(Error::new(ErrorCode::IO, format!("there is no way to append to {uri}")))
    }
}

/// What a program reports.
#[derive(Clone, Copy, Debug)]
pub struct Message<'a> {
    /// The message as text.
    pub text: &'a str,
    /// The document that `xsl:message` built.
    pub content: Option<Node<'a>>,
    /// The `error-code` of `xsl:message`.
    pub code: Option<&'a ErrorCode>,
}

/// The form in which a result is wanted, and where it goes.
pub enum Delivery<'a> {
    /// Serialized as the program says.
    Bytes(&'a mut dyn Write),
    /// Serialized as the program says, but in UTF-8 with no byte order mark.
    Utf8(&'a mut dyn Write),
    /// As the events of one document, from its start to its end.
    Tree(&'a mut dyn Sink),
    /// As its items.
    Items(&'a mut dyn FnMut(Item<'static>) -> Result<()>),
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
