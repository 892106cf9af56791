//! A stylesheet as it is written: its modules read, stripped, held to the grammar and put in order of precedence.

pub(crate) mod association;
mod check;
mod element;
mod grammar;
mod module;
mod package;
mod read;
mod scope;
mod statics;
mod version;

pub(crate) use element::{Attribute, Child, Element, RESERVED_NAMESPACES, Role};
pub(crate) use grammar::Kind;
pub(crate) use module::{Declaration, Modules, Precedence};
pub(crate) use package::find_package;
pub(crate) use scope::Scope;

/// The namespace of XSLT's own elements.
pub(crate) const XSLT_NAMESPACE: &str = "http://www.w3.org/1999/XSL/Transform";
