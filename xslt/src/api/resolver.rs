//! How an embedder decides what programs see of the outside world.

use std::sync::Arc;

use super::{Input, Result, Value};

/// Supplies what stylesheets and expressions ask for by URI, and their environment variables.
///
/// Each method may answer `None`, which leaves the request to Kauri: it reads local files, and never a network. To
/// refuse a request, return an error, such as one made from an [`io::Error`](std::io::Error). Every URI is absolute
/// and has no fragment. A resolver is asked before the catalogs, and again for the URI that a catalog gives. A running
/// stylesheet is given its own modules as they were when it was compiled.
///
/// ```
/// use kauri::{Engine, Input, Resolver, ResourceKind};
///
/// struct Prices;
///
/// impl Resolver for Prices {
///     fn resource(&self, uri: &str, _: ResourceKind) -> kauri::Result<Option<Input<'static>>> {
///         Ok((uri == "urn:prices").then(|| Input::text("<price>12</price>")))
///     }
/// }
///
/// let engine = Engine::builder().resolver(Prices).build()?;
/// let price: i64 = engine.xpath("doc('urn:prices')/price")?.evaluate().into_value()?.try_into()?;
/// assert_eq!(price, 12);
/// # Ok::<(), kauri::Error>(())
/// ```
#[allow(unused_variables, reason = "the names are documentation")]
pub trait Resolver: Send + Sync {
    /// The resource at `uri`, which is also its base URI unless the input sets another.
    fn resource(&self, uri: &str, kind: ResourceKind) -> Result<Option<Input<'static>>> {
        Ok(None)
    }

    /// What `fn:collection` gives for `uri`, or with no URI the default collection.
    ///
    /// `None` stands for the documents that `fn:uri-collection` lists, each read when it is needed.
    fn collection(&self, uri: Option<&str>) -> Result<Option<Value>> {
        Ok(None)
    }

    /// The absolute URIs that `fn:uri-collection` gives for `uri`, or with no URI those of the default collection.
    ///
    /// `None` stands for the files of the folder that `uri` names.
    fn uri_collection(&self, uri: Option<&str>) -> Result<Option<Vec<String>>> {
        Ok(None)
    }

    /// The names and values that `fn:environment-variable` sees. `None` stands for those of the process.
    fn environment_variables(&self) -> Option<Vec<(String, String)>> {
        None
    }
}

/// What a resource is wanted for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ResourceKind {
    /// A source document, for `fn:doc`, `fn:document` or a collection.
    Document,
    /// Text, for `fn:unparsed-text` or `fn:json-doc`.
    Text,
    /// A stylesheet module, for `xsl:include` or `xsl:import`.
    Module,
    /// What XML itself names: a DTD, an external entity, or the file of an `xi:include`. It must be text or bytes.
    Entity,
}

impl<R: Resolver + ?Sized> Resolver for Arc<R> {
    fn resource(&self, uri: &str, kind: ResourceKind) -> Result<Option<Input<'static>>> {
        R::resource(self, uri, kind)
    }

    fn collection(&self, uri: Option<&str>) -> Result<Option<Value>> {
        R::collection(self, uri)
    }

    fn uri_collection(&self, uri: Option<&str>) -> Result<Option<Vec<String>>> {
        R::uri_collection(self, uri)
    }

    fn environment_variables(&self) -> Option<Vec<(String, String)>> {
        R::environment_variables(self)
    }
}

/// Leaves every request to Kauri.
pub(super) struct LocalFiles;

impl Resolver for LocalFiles {}
