//! `document()`, `stream-available()`, `unparsed-entity-uri()` and `unparsed-entity-public-id()`.

use std::cell::RefCell;
use std::sync::Arc;

use kauri_eval::atomic::Atomic;
use kauri_eval::ir::Effects;
use kauri_eval::library::{Builtin, Stream, base_uri, document_uri};
use kauri_eval::{
    Context, Error, NodeItem, Result, Sequence, SequenceBuilder, StaticContext, W3cCode, bail, builtin, error,
};
use kauri_runtime::ErrorKind;
use kauri_tree::{NodeKind, Text, UnparsedEntity};
use kauri_xml::{Pointer, PointerHost, uri};
use thread_local::ThreadLocal;

use crate::fragment;
use crate::xpointer::Pointers;

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin!("fn:document($uris as item()*, $base as node()) as node()*", stored document(uris, base, context))
        .optional(1)
        .sorted(),
    builtin!("fn:stream-available($uri as xs:string?) as xs:boolean", stream_available(uri, context, cx)),
    builtin!("fn:unparsed-entity-uri($name as xs:string, $doc as node()) as xs:anyURI", entity_uri(name, node, cx))
        .optional(1)
        .effects(Effects::ITEM),
    builtin!(
        "fn:unparsed-entity-public-id($name as xs:string, $doc as node()) as xs:string",
        public_id(name, node, cx)
    )
    .optional(1)
    .effects(Effects::ITEM),
];

fn document<'a>(
    references: Stream<'_, 'a>,
    base: Option<NodeItem<'a>>,
    context: &Arc<StaticContext>,
) -> Result<Sequence<'a>> {
    documents(references, base, context, Err)
}

/// The result of `document()`. A document that cannot be read is left out, unless `on_failure` returns the error.
pub(super) fn documents<'a>(
    references: Stream<'_, 'a>,
    base: Option<NodeItem<'a>>,
    context: &StaticContext,
    on_failure: impl Fn(Error) -> Result<()>,
) -> Result<Sequence<'a>> {
    let (cx, mut found) = (references.cx, references.cx.sequence_builder());
    references.for_each(|item| {
        let has_own_base = base.is_some() || item.as_node().is_some();
        let base = match base.as_ref().map(NodeItem::get).or(item.as_node()) {
            Some(node) => base_uri(node)?.map(Text::into_owned),
            // A stylesheet that has no URI is known to the host by the empty one.
            None => Some(Text::borrowed(context.base_uri.as_deref().unwrap_or_default())),
        };
        if !item.as_atomic().is_none_or(|value| matches!(value, Atomic::String(..))) {
            bail!(XPTY0004, "document() needs a URI, not {}", item.describe());
        }
        let reference = item.into_string()?;
        let stored = if has_own_base { None } else { cx.run().stored_document_uri(reference.trim_ascii()) };
        match fetch(stored.as_deref().unwrap_or(reference.trim_ascii()), base.as_deref(), context, cx, &mut found) {
            Ok(()) => Ok(()),
            Err(error) => on_failure(error),
        }
    })?;
    found.finish_in_document_order()
}

/// The reference that each thread resolved last, its base and the result. Stylesheets often call `document()` with one
/// URI in a loop.
#[derive(Default)]
struct LatestUri(ThreadLocal<RefCell<Option<[String; 3]>>>);

impl LatestUri {
    fn resolve(&self, reference: &str, base: &str) -> Result<String, uri::UriError> {
        match &mut *self.0.get_or_default().borrow_mut() {
            Some([own, own_base, target]) if own == reference && own_base == base => Ok(target.clone()),
            latest => {
                Ok(latest.insert([reference.to_owned(), base.to_owned(), uri::resolve(reference, base)?])[2].clone())
            }
        }
    }
}

/// Adds the document that `reference` names, or the nodes in it that its fragment does.
fn fetch(
    reference: &str,
    base: Option<&str>,
    site: &StaticContext,
    cx: &Context<'_>,
    found: &mut SequenceBuilder,
) -> Result<()> {
    let target = match base {
        Some("") if uri::split_fragment(reference).0.is_empty() => reference.to_owned(),
        None | Some("") if !uri::is_absolute(reference) => {
            bail!(XTDE1162, "there is no base URI to resolve {reference:?} against")
        }
        _ => (cx.run().state::<LatestUri>().resolve(reference, base.unwrap_or_default()))
            .map_err(|cause| error!(FODC0005, "cannot resolve {reference:?}: {cause}"))?,
    };
    let (file, fragment) = uri::split_fragment(&target);
    let mistaken = |cause: kauri_runtime::Error| match cause.kind() {
        ErrorKind::Malformed => error!(XTDE1160, "the fragment identifier of {reference:?} fails: {}", cause.message()),
        _ => cause.into(),
    };
    let pointer =
        fragment.filter(|id| !kauri_parser::is_ncname(id)).map(Pointer::in_uri).transpose().map_err(mistaken)?;
    let document = cx
        .document(file, site)
        .map_err(|cause| cause.while_reading(format_args!("the document {reference:?}"), W3cCode::FODC0002))?;
    match (fragment, pointer) {
        (None, _) => found.push(document.into()),
        (Some(id), None) => {
            fragment::element_with_id(document.root(), id, None)?.map_or(Ok(()), |it| found.push(it.into()))
        }
        (_, Some(pointer)) => {
            let budget = cx.run().budget();
            let (evaluator, mut room) =
                (Pointers(budget.clone()).evaluator(&document), budget.reservation("the nodes of an xpointer"));
            let nodes = pointer.select(&*evaluator, &mut room).map_err(mistaken)?;
            nodes.into_iter().try_for_each(|id| found.push(document.node(id).into()))
        }
    }
}

fn stream_available(reference: Option<Text<'_>>, context: &Arc<StaticContext>, cx: &Context<'_>) -> Result<bool> {
    let target = reference.and_then(|reference| document_uri(&reference, context, cx).ok());
    target.map_or(Ok(false), |target| Ok(cx.host()?.starts_document(uri::split_fragment(&target).0)))
}

pub(super) fn entity_uri(name: Text<'_>, node: Option<NodeItem<'_>>, cx: &Context<'_>) -> Result<Atomic<'static>> {
    Ok(Atomic::any_uri(
        entity(&name, node.as_ref(), cx, W3cCode::XTDE1370)?.map(|entity| entity.uri.clone()).unwrap_or_default(),
    ))
}

fn public_id(name: Text<'_>, node: Option<NodeItem<'_>>, cx: &Context<'_>) -> Result<String> {
    Ok(entity(&name, node.as_ref(), cx, W3cCode::XTDE1380)?
        .and_then(|entity| entity.public_id.clone())
        .unwrap_or_default())
}

/// The entity in the document of `node`, or else of the context node. Lacking a document is the error `code`.
fn entity<'n>(
    name: &str,
    node: Option<&'n NodeItem<'_>>,
    cx: &Context<'n>,
    code: W3cCode,
) -> Result<Option<&'n UnparsedEntity>> {
    let node = node.map_or_else(|| cx.node(), |node| Ok(node.get())).map_err(|error| error.recoded(code))?;
    if node.root().kind()? != NodeKind::Document {
        return Err(error!(XTDE1370, "a node that is not in a document has no unparsed entities").recoded(code));
    }
    Ok(node.document().tree().unparsed_entities().iter().find(|entity| entity.name == name))
}
