//! Documents, collections and environment variables, which come from the host and then stay the same for the run.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use hashbrown::HashMap;
use kauri_store::Store;
use kauri_tree::{Document, NodeKind, Text};
use kauri_xml::uri::{self, UriError};

use super::Builtin;
use crate::atomic::{Atomic, trim_space};
use crate::ir::{Callee, Expr, Facts, Op, Order, Tail};
use crate::types::{ItemType, SequenceType};
use crate::{
    Code, Context, Emit, Error, ErrorCode, Flow, Host, Item, Result, Run, Sequence, Span, StaticContext,
    StoredCollection, builtin, error,
};

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin!("fn:doc($uri as xs:string?) as document-node()?", doc(uri, site, cx)),
    builtin!("fn:doc-available($uri as xs:string?) as xs:boolean", doc_available(uri, site, cx)),
    builtin!("fn:collection($arg as xs:string?) as item()*", streaming collection(uri, site, cx)).optional(1),
    builtin!("fn:uri-collection($arg as xs:string?) as xs:anyURI*", stored uri_collection(uri, site, cx)).optional(1),
    builtin!("fn:environment-variable($name as xs:string) as xs:string?", environment_variable(name, cx)),
    builtin!("fn:available-environment-variables() as xs:string*", streaming available_environment_variables(cx)),
];

/// Resolves `reference` against the static base URI. The error is `invalid` if it is no URI, and otherwise `FODC0002`.
pub fn absolute_uri(reference: &str, site: &StaticContext, invalid: &'static str) -> Result<String> {
    let reference = trim_space(reference);
    // A stylesheet that has no URI is known to the host by the empty one.
    if reference.is_empty() && site.base_uri.as_deref() == Some("") {
        return Ok(String::new());
    }
    uri::resolve(reference, site.base_uri.as_deref().unwrap_or_default()).map_err(|cause| match cause {
        UriError::Invalid(_) => Error::new(ErrorCode::w3c(invalid), cause.to_string()),
        UriError::RelativeBase(_) => error!(FODC0002, "there is no absolute base URI to resolve {reference:?} against"),
    })
}

/// The URI of a document: in the store that the run was given if that has one by this path, and otherwise as usual.
pub fn document_uri(reference: &str, site: &StaticContext, cx: &Context) -> Result<String> {
    cx.run().stored_document_uri(trim_space(reference)).map_or_else(|| absolute_uri(reference, site, "FODC0005"), Ok)
}

/// Whether something could be read. A failure of the engine's own is not an answer.
pub(super) fn is_available(outcome: Result<bool>) -> Result<bool> {
    outcome.or_else(|error| if error.is_fatal() { Err(error) } else { Ok(false) })
}

fn doc(reference: Option<Text>, site: &Arc<StaticContext>, cx: &Context) -> Result<Option<Document>> {
    reference.map(|reference| document_at(&document_uri(&reference, site, cx)?, site, cx)).transpose()
}

fn document_at(target: &str, site: &StaticContext, cx: &Context) -> Result<Document> {
    cx.document(uri::split_fragment(target).0, site)
        .map_err(|cause| cause.while_reading(format_args!("the document {target:?}"), "FODC0002"))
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
            members(target.as_deref(), cx)?.each(&mut |uri| emit(document_at(&uri.into_string()?, site, cx)?.into()))
        }
    }
}

/// The items that the host gives for a collection, if it does.
fn supplied(target: Option<&str>, cx: &Context) -> Result<Option<Sequence<'static>>> {
    cx.run().state::<Collections>().items.get_or_ask(target, cx, |host, uri| host.collection(uri))
}

fn store_for(stored: &dyn StoredCollection, site: &StaticContext, cx: &Context) -> Store {
    stored.store(cx.run().own_rules(site).map(|space| &**space))
}

/// A call whose result may be documents of a store.
pub(crate) enum CollectionCall {
    AllDocuments,
    /// One of `fn:collection`, from there.
    Function(Arc<StaticContext>),
}

impl CollectionCall {
    pub fn of(callee: &dyn Callee) -> Option<Self> {
        match &*callee.name() {
            ALL_DOCUMENTS => Some(Self::AllDocuments),
            "fn:collection" => callee.context().cloned().map(Self::Function),
            _ => None,
        }
    }

    /// The documents that the call gives for `reference`, and their store, if they are in one.
    pub fn stored(&self, reference: Option<Text>, cx: &Context) -> Result<Option<(Arc<dyn StoredCollection>, Store)>> {
        let Self::Function(site) = self else { return Ok(stored(None, cx)?.map(|all| (all.clone(), all.store(None)))) };
        let target = collection_uri(reference, site, cx)?;
        if supplied(target.as_deref(), cx)?.is_some() {
            return Ok(None);
        }
        Ok(stored(target.as_deref(), cx)?.map(|some| (some.clone(), store_for(&*some, site, cx))))
    }
}

fn uri_collection(reference: Option<Text>, site: &Arc<StaticContext>, cx: &Context) -> Result<Sequence<'static>> {
    members(collection_uri(reference, site, cx)?.as_deref(), cx)
}

fn collection_uri(reference: Option<Text>, site: &StaticContext, cx: &Context) -> Result<Option<String>> {
    let Some(reference) = reference else { return Ok(None) };
    let usual = absolute_uri(&reference, site, "FODC0004");
    let target = cx.run().stored_collection_uri(trim_space(&reference), usual.as_deref().ok()).map_or(usual, Ok)?;
    Ok(Some(uri::split_fragment(&target).0.to_owned()))
}

fn stored(target: Option<&str>, cx: &Context) -> Result<Option<Arc<dyn StoredCollection>>> {
    cx.run().state::<Collections>().stored.get_or_ask(target, cx, |host, target| host.stored_collection(target))
}

/// The documents of the store that the run was given. Unlike `collection()`, they are known to be in document order.
pub(crate) fn all_documents(span: &Span) -> Expr {
    Expr::leaf(Op::Call(Arc::new(AllDocuments)), span)
}

struct AllDocuments;

const ALL_DOCUMENTS: &str = "each document of the store";

impl Callee for AllDocuments {
    fn name(&self) -> String {
        ALL_DOCUMENTS.to_owned()
    }

    fn facts(&self, _: &[Expr]) -> Facts {
        let documents = Facts::of(SequenceType::many(ItemType::kind(NodeKind::Document)));
        Facts { order: Order { sorted: true, peers: true, ..Order::UNKNOWN }, ..documents }
    }

    fn compile(self: Arc<Self>, _: Vec<Code>, _: Tail) -> Code {
        Code::streaming(|cx, emit| {
            let Some(all) = stored(None, cx)? else { return Ok(()) };
            all.each(&all.store(None), None, &mut |document| emit(document.root().into()))
        })
    }
}

fn members(target: Option<&str>, cx: &Context) -> Result<Sequence<'static>> {
    cx.run().state::<Collections>().uris.get_or_ask(target, cx, |host, target| {
        let mut uris = cx.sequence_builder();
        host.uri_collection(target, &mut |uri| uris.push(Atomic::any_uri(uri).into()))?;
        uris.finish()
    })
}

#[derive(Default)]
struct Collections {
    items: Answers<Option<Sequence<'static>>>,
    stored: Answers<Option<Arc<dyn StoredCollection>>>,
    uris: Answers<Sequence<'static>>,
}

/// What the host has said of each collection.
#[derive(Default)]
struct Answers<T>(Mutex<HashMap<Option<String>, T>>);

impl<T: Clone> Answers<T> {
    fn get_or_ask(
        &self,
        uri: Option<&str>,
        cx: &Context,
        ask: impl FnOnce(&dyn Host, Option<&str>) -> Result<T>,
    ) -> Result<T> {
        let (answers, key) = (|| self.0.lock().unwrap_or_else(PoisonError::into_inner), uri.map(str::to_owned));
        if let Some(answer) = answers().get(&key) {
            return Ok(answer.clone());
        }
        let (host, mut answers) = (cx.host()?, answers());
        if let Some(answer) = answers.get(&key) {
            return Ok(answer.clone());
        }
        let answer = ask(host, uri).map_err(|error| {
            if error.is("FODC0004") || error.is_fatal() { error } else { error.recoded("FODC0002") }
        })?;
        Ok(answers.entry(key).or_insert(answer).clone())
    }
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
