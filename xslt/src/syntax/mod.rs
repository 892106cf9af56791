//! A stylesheet as it is written: its elements and declarations, and the grammar that they must follow.

pub(crate) mod association;
pub(crate) mod check;
mod declaration;
mod element;
mod errors;
mod extension;
mod grammar;
mod import_precedence;
mod scope;

pub(crate) use declaration::{Declaration, Modules, Use};
pub(crate) use element::{Attribute, Child, Element, RESERVED_NAMESPACES, Role};
pub(crate) use errors::StaticErrors;
pub(crate) use extension::{EXSLT_COMMON, Extension, SAXON_6, XT};
pub(crate) use grammar::Kind;
pub(crate) use import_precedence::{HighestPrecedence, Precedence};
pub(crate) use scope::{Scope, resolve_name};

/// The namespace of XSLT's own elements.
pub(crate) const XSLT_NAMESPACE: &str = "http://www.w3.org/1999/XSL/Transform";
