//! Documents, collections and environment variables, which come from the host and then stay the same for the run.

use std::sync::{Arc, OnceLock};

use kauri_tree::{Document, Text};
use kauri_xml::uri;

use super::Builtin;
use super::collection_member::MemberReader;
use crate::atomic::trim_space;
use crate::run::collection::{absolute_uri, collection_uri, members, store_for, stored, supplied};
use crate::{Context, Emit, Flow, Item, Result, Run, Sequence, StaticContext, W3cCode, builtin};

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin!("fn:doc($uri as xs:string?) as document-node()?", doc(uri, site, cx)),
    builtin!("fn:doc-available($uri as xs:string?) as xs:boolean", doc_available(uri, site, cx)),
    builtin!("fn:collection($arg as xs:string?) as item()*", streaming collection(uri, site, cx)).optional(1),
    builtin!("fn:uri-collection($arg as xs:string?) as xs:anyURI*", stored uri_collection(uri, site, cx)).optional(1),
    builtin!("fn:environment-variable($name as xs:string) as xs:string?", environment_variable(name, cx)),
    builtin!("fn:available-environment-variables() as xs:string*", streaming available_environment_variables(cx)),
];

/// The URI of a document: in the store that the run was given if that has one by this path, and otherwise as usual.
pub fn document_uri(reference: &str, site: &StaticContext, cx: &Context) -> Result<String> {
    cx.run()
        .stored_document_uri(trim_space(reference))
        .map_or_else(|| absolute_uri(reference, site, W3cCode::FODC0005), Ok)
}

/// Whether something could be read. A fatal error is passed on rather than taken as "no".
pub(super) fn is_available(outcome: Result<bool>) -> Result<bool> {
    outcome.or_else(|error| if error.is_fatal() { Err(error) } else { Ok(false) })
}

fn doc(reference: Option<Text>, site: &Arc<StaticContext>, cx: &Context) -> Result<Option<Document>> {
    reference.map(|reference| document_at(&document_uri(&reference, site, cx)?, site, cx)).transpose()
}

pub(super) fn document_at(target: &str, site: &StaticContext, cx: &Context) -> Result<Document> {
    cx.document(uri::split_fragment(target).0, site)
        .map_err(|cause| cause.while_reading(format_args!("the document {target:?}"), W3cCode::FODC0002))
}

fn doc_available(reference: Option<Text>, site: &Arc<StaticContext>, cx: &Context) -> Result<bool> {
    is_available(doc(reference, site, cx).map(|document| document.is_some()))
}

fn collection(reference: Option<Text>, site: &Arc<StaticContext>, cx: &Context, emit: &mut Emit) -> Flow {
    let target = collection_uri(reference, site, cx)?;
    match supplied(target.as_deref(), cx)? {
        Some(items) => items.each(emit),
        None if let Some(stored) = stored(target.as_deref(), cx)? => {
            stored.each(&store_for(&*stored, site, cx), None, &mut |document| emit(document.root().into()))
        }
        None => {
            let reader = MemberReader::of(target.as_deref())?;
            members(target.as_deref(), cx)?.each(&mut |uri| match reader.read(&uri.into_string()?, site, cx)? {
                Some(member) => emit(member),
                None => Ok(()),
            })
        }
    }
}

fn uri_collection(reference: Option<Text>, site: &Arc<StaticContext>, cx: &Context) -> Result<Sequence<'static>> {
    members(collection_uri(reference, site, cx)?.as_deref(), cx)
}

#[derive(Default)]
struct Environment(OnceLock<Vec<(String, String)>>);

fn environment(run: &Run) -> &[(String, String)] {
    run.state::<Environment>().0.get_or_init(|| run.environment_variables())
}

fn environment_variable<'a>(wanted: Text, cx: &Context<'a>) -> Option<Text<'a>> {
    environment(cx.run()).iter().find(|(name, _)| wanted == name.as_str()).map(|(_, value)| Text::borrowed(value))
}

fn available_environment_variables(cx: &Context, emit: &mut Emit) -> Flow {
    environment(cx.run()).iter().try_for_each(|(name, _)| emit(Item::from(Text::borrowed(name))))
}
