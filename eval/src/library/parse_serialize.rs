//! `fn:parse-xml`, `fn:parse-xml-fragment` and `fn:serialize`.

use std::io::Write;
use std::sync::Arc;

use kauri_store::Builder;
use kauri_tree::{Document, Namebase, NodeKind, Text};
use kauri_xml::ReadOptions;
use kauri_xml::serialize::{Method, TextWriter};

use super::{Builtin, Stream};
use crate::ir::Effects;
use crate::serialize::{OUTPUT_NAMESPACE, Parameters, Serializer, apply_parameter_document, apply_parameter_map};
use crate::value::Options;
use crate::{Context, Error, Item, Result, StaticContext, W3cCode, bail, builtin};

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin!("fn:parse-xml($arg as xs:string?) as document-node(element(*))?", parse_xml(text, site, cx))
        .effects(Effects::NEW_NODES),
    builtin!("fn:parse-xml-fragment($arg as xs:string?) as document-node()?", parse_xml_fragment(text, site, cx))
        .effects(Effects::NEW_NODES),
    builtin!("fn:serialize($arg as item()*, $params as item()?) as xs:string", serialize(items, parameters))
        .optional(1),
];

fn parse_xml(text: Option<Text>, site: &Arc<StaticContext>, cx: &Context) -> Result<Option<Document>> {
    text.map(|text| parse(&text, kauri_xml::read_str, site, cx)).transpose()
}

fn parse_xml_fragment(text: Option<Text>, site: &Arc<StaticContext>, cx: &Context) -> Result<Option<Document>> {
    text.map(|text| parse(&text, kauri_xml::read_fragment_str, site, cx)).transpose()
}

fn parse(
    text: &str,
    read: fn(&str, &Namebase, &ReadOptions, &mut Builder) -> kauri_runtime::Result<()>,
    site: &StaticContext,
    cx: &Context,
) -> Result<Document> {
    // A DTD may read files, and give warnings.
    if text.contains("<!DOCTYPE") {
        cx.order_barrier()?;
    }
    let base_uri = site.base_uri.as_deref().map(str::to_owned);
    let options = ReadOptions { base_uri, budget: Some(cx.budget().clone()), ..cx.run().read_options() };
    let mut builder = tree_builder(site, cx);
    read(text, cx.names(), &options, &mut builder).map_err(|cause| {
        // The error is placed at the call, so its place in the string goes in the message.
        let place = cause.location().line_column.map(|at| format!(" at line {}, column {}", at.line, at.column));
        let message = format!("cannot parse the string as XML{}: {}", place.unwrap_or_default(), cause.message());
        Error::from(cause.unplaced().reworded(|_| message)).recoded(W3cCode::FODC0006)
    })?;
    Ok(builder.finish()?)
}

/// A builder for a tree that has the static base URI of the call.
pub(super) fn tree_builder(site: &StaticContext, cx: &Context) -> Builder {
    let mut builder = cx.tree_builder();
    if let Some(uri) = &site.base_uri {
        builder.share_base_uri(uri.clone());
    }
    builder
}

fn serialize(items: Stream, given: Option<Item>) -> Result<Text<'static>> {
    let parameters = parameters(given, items.cx)?;
    written_text(items.cx, |writer| {
        let mut serializer = Serializer::new(writer, &parameters, items.cx.names())?;
        items.for_each(|item| serializer.item(item))?;
        serializer.finish().map(drop)
    })
}

/// Collects, within the budget, the UTF-8 that `write` gives to a writer.
pub(super) fn written_text(cx: &Context, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<Text<'static>> {
    let mut text = cx.text_builder();
    write(&mut TextWriter(|piece| text.push(piece)))?;
    Ok(text.into())
}

fn parameters(given: Option<Item>, cx: &Context) -> Result<Parameters> {
    let mut parameters = Parameters {
        method: Some(Method::Xml),
        omit_xml_declaration: true,
        indent: Some(false),
        skips_encoding: true,
        ..Parameters::default()
    };
    let root = || (NodeKind::Element, cx.names().intern(OUTPUT_NAMESPACE, "serialization-parameters"));
    match given {
        None => {}
        Some(Item::Map(map)) => {
            parameters.html_version = Some(5.0);
            apply_parameter_map(&Options::new(Some(map), cx), &mut parameters)?;
        }
        Some(Item::Node(node)) if (node.get().kind()?, node.get().name()?.code) == root() => {
            apply_parameter_document(node.get(), &mut parameters)?;
        }
        Some(other) => bail!(
            XPTY0004,
            "serialize() takes its parameters from a map or an output:serialization-parameters element, not from {}",
            other.describe()
        ),
    }
    Ok(parameters)
}
