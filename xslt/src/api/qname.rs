//! Qualified names.

use std::fmt;
use std::sync::Arc;

use kauri_eval::atomic::{self, Atomic};

use super::adopted::check_binding;
use super::{Error, Item, Result};

/// The name of a [`Node`](super::Node), or an `xs:QName`. It belongs to no engine.
///
/// Two names are equal if their namespaces and local names are, whatever their prefixes. It is displayed as XML writes
/// it, with its prefix.
///
/// ```
/// let name = kauri::QName::new("urn:shop", "s:order")?;
/// assert_eq!((name.namespace(), name.prefix(), name.local_name()), ("urn:shop", "s", "order"));
/// assert_eq!(name, kauri::QName::new("urn:shop", "order")?);
/// assert_eq!(name.to_string(), "s:order");
/// # Ok::<(), kauri::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct QName(pub(super) Arc<atomic::QName>);

impl QName {
    /// The name `local` or `prefix:local` in `namespace`, or in none if that is empty.
    ///
    /// Fails if XML allows no such name.
    pub fn new(namespace: &str, name: &str) -> Result<Self> {
        let invalid = || Error::usage(format!("{name:?} is not an XML name"));
        let (prefix, local) = atomic::QName::split(name).ok_or_else(invalid)?;
        check_binding(prefix, namespace)?;
        Ok(Self::of_parts(prefix, namespace, local))
    }

    pub(super) fn of_parts(prefix: &str, namespace: &str, local: &str) -> Self {
        Self(Arc::new(atomic::QName::new(prefix, namespace, local)))
    }

    /// The namespace URI, which is empty if it is in no namespace.
    pub fn namespace(&self) -> &str {
        &self.0.uri
    }

    /// The name without its prefix.
    pub fn local_name(&self) -> &str {
        &self.0.local
    }

    /// The prefix, which is empty if it has none.
    pub fn prefix(&self) -> &str {
        &self.0.prefix
    }
}

impl fmt::Display for QName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0.to_string())
    }
}

impl fmt::Debug for QName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "QName({:?}, {:?})", self.namespace(), self.to_string())
    }
}

impl From<QName> for Item {
    /// An `xs:QName`.
    fn from(name: QName) -> Self {
        Self(Atomic::QName(name.0, atomic::AtomicType::QName).into())
    }
}

impl From<&QName> for Item {
    /// An `xs:QName`.
    fn from(name: &QName) -> Self {
        name.clone().into()
    }
}

impl TryFrom<Item> for QName {
    type Error = Error;

    fn try_from(item: Item) -> Result<Self> {
        item.as_qname().ok_or_else(|| item.type_error("an xs:QName"))
    }
}
