//! Making qualified names and taking them apart: Functions and Operators 3.1, section 10.

use std::sync::Arc;

use kauri_tree::Text;

use super::Builtin;
use super::accessor::namespace_uri_for_prefix;
use crate::atomic::{Atomic, AtomicType, QName};
use crate::{NodeItem, Result, bail, builtin, error};

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin!("fn:QName($paramURI as xs:string?, $paramQName as xs:string) as xs:QName", qname(uri, lexical)),
    builtin!(
        "fn:resolve-QName($qname as xs:string?, $element as element()) as xs:QName?",
        resolve_qname(lexical, element)
    ),
    builtin!("fn:prefix-from-QName($arg as xs:QName?) as xs:NCName?", prefix(name)),
    builtin!("fn:local-name-from-QName($arg as xs:QName?) as xs:NCName?", local_name(name)),
    builtin!("fn:namespace-uri-from-QName($arg as xs:QName?) as xs:anyURI?", namespace_uri(name)),
];

fn split(lexical: &str) -> Result<(&str, &str)> {
    QName::split(lexical).ok_or_else(|| error!(FOCA0002, "{lexical:?} is not a valid QName"))
}

fn qname(uri: Text, lexical: Text) -> Result<Atomic<'static>> {
    let (prefix, local) = split(&lexical)?;
    if uri.is_empty() && !prefix.is_empty() {
        bail!(FOCA0002, "{lexical} has a prefix, so it needs a namespace");
    }
    Ok(QName::new(prefix, &uri, local).into())
}

fn resolve_qname(lexical: Option<Text>, element: NodeItem) -> Result<Option<Atomic<'static>>> {
    let Some(lexical) = lexical else { return Ok(None) };
    let (prefix, local) = split(&lexical)?;
    let uri = match namespace_uri_for_prefix(prefix.into(), element)? {
        Some(uri) => uri.into_text(),
        None if prefix.is_empty() => Text::EMPTY,
        None => bail!(FONS0004, "the prefix of {lexical} is not bound to a namespace on the element"),
    };
    Ok(Some(QName::new(prefix, &uri, local).into()))
}

fn prefix(name: Option<Arc<QName>>) -> Option<Atomic<'static>> {
    name.filter(|name| !name.prefix.is_empty()).map(|name| Atomic::String(name.prefix.clone(), AtomicType::NcName))
}

fn local_name(name: Option<Arc<QName>>) -> Option<Atomic<'static>> {
    Some(Atomic::String(name?.local.clone(), AtomicType::NcName))
}

fn namespace_uri(name: Option<Arc<QName>>) -> Option<Atomic<'static>> {
    Some(Atomic::any_uri(name?.uri.clone()))
}
