//! The names, namespaces, URIs and language of a node.

use kauri_tree::{Binding, Name, NameCode, Node, NodeKind, Text};

use super::{Builtin, Implied::ContextItem};
use crate::atomic::{Atomic, QName};
use crate::value::base_uri;
use crate::{Emit, Flow, NodeItem, Result, builtin};

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin!("fn:name($arg as node()?) as xs:string", name(node)).implying(ContextItem),
    builtin!("fn:local-name($arg as node()?) as xs:string", local_name(node)).implying(ContextItem),
    builtin!("fn:namespace-uri($arg as node()?) as xs:anyURI", namespace_uri(node)).implying(ContextItem),
    builtin!("fn:node-name($arg as node()?) as xs:QName?", node_name(node)).implying(ContextItem),
    builtin!("fn:nilled($arg as node()?) as xs:boolean?", nilled(node)).implying(ContextItem),
    builtin!("fn:base-uri($arg as node()?) as xs:anyURI?", optional_base_uri(node)).implying(ContextItem),
    builtin!("fn:document-uri($arg as node()?) as xs:anyURI?", document_uri(node)).implying(ContextItem),
    builtin!("fn:lang($testlang as xs:string?, $node as node()) as xs:boolean", lang(wanted, node))
        .implying(ContextItem),
    builtin!("fn:in-scope-prefixes($element as element()) as xs:string*", streaming in_scope_prefixes(element)),
    builtin!(
        "fn:namespace-uri-for-prefix($prefix as xs:string?, $element as element()) as xs:anyURI?",
        namespace_uri_for_prefix(prefix, element)
    ),
];

fn name(node: Option<NodeItem>) -> Result<Text> {
    node.map_or(Ok(Text::EMPTY), |node| node.read(|node| Ok(node.namebase().lexical(node.name()?))))
}

fn local_name(node: Option<NodeItem>) -> Result<Text> {
    node.map_or(Ok(Text::EMPTY), |node| node.read(|node| Ok(node.namebase().local_of(node.name()?.code).into())))
}

fn namespace_uri(node: Option<NodeItem>) -> Result<Atomic> {
    let Some(node) = node else { return Ok(Atomic::any_uri("")) };
    node.read(|node| Ok(node.namebase().uri_of(node.name()?.code).into())).map(Atomic::any_uri)
}

fn node_name(node: Option<NodeItem>) -> Result<Option<Atomic<'static>>> {
    let Some(node) = &node else { return Ok(None) };
    let (Name { code, prefix }, names) = (node.get().name()?, node.get().namebase());
    let qname = || QName::new(names.prefix(prefix), names.uri_of(code), names.local_of(code)).into();
    Ok((code != NameCode::NONE).then(qname))
}

/// Only a schema can make an element nilled.
fn nilled(node: Option<NodeItem>) -> Result<Option<bool>> {
    let Some(node) = node else { return Ok(None) };
    Ok((node.get().kind()? == NodeKind::Element).then_some(false))
}

fn optional_base_uri(node: Option<NodeItem>) -> Result<Option<Atomic<'static>>> {
    let Some(node) = node else { return Ok(None) };
    Ok(base_uri(node.get())?.map(|base| Atomic::any_uri(base.into_owned())))
}

fn document_uri(node: Option<NodeItem>) -> Result<Option<Atomic<'static>>> {
    let Some(node) = &node else { return Ok(None) };
    let is_document = node.get().kind()? == NodeKind::Document;
    let uri = node.get().document().tree().document_uri().filter(|_| is_document);
    Ok(uri.map(|uri| Atomic::any_uri(Text::copied(uri))))
}

fn lang(wanted: Text, node: NodeItem) -> Result<bool> {
    let mut next = Some(node.get());
    while let Some(node) = next {
        if let Some(language) = node.attribute(NameCode::XML_LANG)? {
            let mut rest = language.chars().flat_map(char::to_lowercase);
            let is_prefix = wanted.chars().flat_map(char::to_lowercase).all(|c| rest.next() == Some(c));
            return Ok(is_prefix && matches!(rest.next(), None | Some('-')));
        }
        next = node.parent()?;
    }
    Ok(false)
}

fn in_scope_prefixes(element: NodeItem, emit: &mut Emit) -> Flow {
    let names = element.get().namebase();
    bindings(element.get())?.try_for_each(|binding| emit(Text::borrowed(names.prefix(binding.prefix)).into()))
}

pub(super) fn namespace_uri_for_prefix(prefix: Text, element: NodeItem) -> Result<Option<Atomic<'static>>> {
    let names = element.get().namebase();
    let binding = bindings(element.get())?.find(|binding| prefix == names.prefix(binding.prefix));
    Ok(binding.map(|binding| Atomic::any_uri(Text::copied(names.uri(binding.uri)))))
}

fn bindings(element: Node) -> Result<impl Iterator<Item = Binding>> {
    Ok([Binding::XML].into_iter().chain(element.namespaces_in_scope()?))
}
