//! A stylesheet as it is written: its modules read, stripped, held to the grammar and put in order of precedence.

pub(crate) mod association;
pub(crate) mod check;
mod element;
mod grammar;
mod import_precedence;
mod scope;

pub(crate) use crate::loader::{Declaration, Modules, Precedence};
pub(crate) use element::{Attribute, Child, Element, RESERVED_NAMESPACES, Role};
pub(crate) use grammar::Kind;
pub(crate) use import_precedence::Settings;
pub(crate) use scope::Scope;

/// The namespace of XSLT's own elements.
pub(crate) const XSLT_NAMESPACE: &str = "http://www.w3.org/1999/XSL/Transform";
