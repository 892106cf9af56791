//! Node constructors. Each writes straight into its parent, and builds a tree of its own only if asked for an item.

use std::sync::Arc;

use kauri_runtime::Reservation;
use kauri_store::Builder;
use kauri_tree::{Binding, Name, NameCode, NodeKind, Sink, XML_NAMESPACE, XMLNS_NAMESPACE};

use super::name::NameSource;
use crate::atomic::{is_space, trim_space};
use crate::compile::{Code, Operator};
use crate::{Context, Emit, Flow, Item, Output, Result, bail};

/// The root of a new tree that `write` fills.
pub(crate) fn build(
    cx: &Context<'_>,
    base_uri: Option<&Arc<str>>,
    write: impl FnOnce(&mut Builder) -> Result<()>,
) -> Result<Item<'static>> {
    let mut builder = cx.tree_builder();
    if let Some(uri) = base_uri {
        builder.share_base_uri(uri.clone());
    }
    write(&mut builder)?;
    Ok(builder.finish()?.into())
}

/// Gives `builder` a document or an element that `write` makes as content.
pub(crate) fn fill<T>(
    builder: &mut Builder,
    cx: &Context<'_>,
    kind: NodeKind,
    write: impl FnOnce(&mut Output<'_>) -> Result<T>,
) -> Result<T> {
    if kind == NodeKind::Element {
        return write(&mut Output::new(builder, cx.names()));
    }
    builder.start_document()?;
    let outcome = write(&mut Output::new(builder, cx.names()))?;
    builder.end_document()?;
    Ok(outcome)
}

/// A constructor of a document or an element.
struct Container<F> {
    kind: NodeKind,
    base_uri: Option<Arc<str>>,
    write: F,
}

impl<F: Fn(&Context<'_>, &mut Output<'_>) -> Result<()> + Send + Sync + 'static> Operator for Container<F> {
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        self.item(cx)?.map_or(Ok(()), emit)
    }

    fn item<'a>(&self, cx: &Context<'a>) -> Result<Option<Item<'a>>> {
        let write = |builder: &mut Builder| fill(builder, cx, self.kind, |output| (self.write)(cx, output));
        build(cx, self.base_uri.as_ref(), write).map(Some)
    }

    fn push(&self, cx: &Context<'_>, output: &mut Output<'_>) -> Result<()> {
        (self.write)(cx, output)
    }
}

pub(crate) fn document(base_uri: Option<Arc<str>>, content: Code) -> Code {
    let write = move |cx: &Context<'_>, output: &mut Output<'_>| output.document(|output| content.push(cx, output));
    Code::new(Container { kind: NodeKind::Document, base_uri, write })
}

/// The parts of an [`Op::Element`](crate::ir::Op::Element).
pub(crate) struct Element {
    pub name: NameSource,
    pub namespaces: Arc<[Binding]>,
    pub passes_on: bool,
    pub content: Code,
}

pub(crate) fn element(base_uri: Option<Arc<str>>, element: Element) -> Code {
    let write = move |cx: &Context<'_>, output: &mut Output<'_>| {
        output.start_element_with(element.name.get(cx)?, &element.namespaces)?;
        if !element.passes_on {
            output.withhold_namespaces();
        }
        element.content.push(cx, output)?;
        Ok(output.end_element()?)
    };
    Code::new(Container { kind: NodeKind::Element, base_uri, write })
}

/// A constructor of a node with no children, and its base URI.
struct Leaf<F>(F, Option<Arc<str>>);

fn leaf(
    base_uri: Option<Arc<str>>,
    write: impl Fn(&Context<'_>, &mut dyn Sink) -> Result<()> + Send + Sync + 'static,
) -> Code {
    Code::new(Leaf(write, base_uri))
}

impl<F: Fn(&Context<'_>, &mut dyn Sink) -> Result<()> + Send + Sync + 'static> Operator for Leaf<F> {
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        emit(build(cx, self.1.as_ref(), |builder| self.0(cx, builder))?)
    }

    fn push(&self, cx: &Context<'_>, output: &mut Output<'_>) -> Result<()> {
        self.0(cx, output)
    }
}

pub(crate) fn comment(value: Code) -> Code {
    leaf(None, move |cx, sink| {
        let mut text = value.string(cx)?;
        while text.contains("--") {
            text = text.replace("--", "- -").into();
        }
        if text.ends_with('-') {
            text.push_str(" ");
        }
        Ok(sink.comment(&text)?)
    })
}

pub(crate) fn processing_instruction(value: Code, target: Code, base_uri: Option<Arc<str>>) -> Code {
    leaf(base_uri, move |cx, sink| {
        let target = target.string(cx)?.narrow(trim_space);
        if !kauri_parser::is_ncname(&target) || target.eq_ignore_ascii_case("xml") {
            bail!(XTDE0890, "{target:?} cannot be the name of a processing instruction");
        }
        let target = cx.names().intern("", &target);
        cx.names().settle()?;
        Ok(sink.processing_instruction(target, &value.string(cx)?.trim_start_matches(is_space).replace("?>", "? >"))?)
    })
}

pub(crate) fn namespace(uri: Code, prefix: Code) -> Code {
    leaf(None, move |cx, sink| {
        let (prefix, uri) = (prefix.string(cx)?.narrow(trim_space), uri.string(cx)?);
        if prefix == "xmlns" || !(prefix.is_empty() || kauri_parser::is_ncname(&prefix)) {
            bail!(XTDE0920, "{prefix:?} cannot be the prefix of a namespace");
        }
        match &*uri {
            "" => bail!(XTDE0930, "the namespace for the prefix {prefix:?} is the empty string"),
            XMLNS_NAMESPACE => bail!(XTDE0905, "no prefix can be bound to {uri:?}"),
            _ if (prefix == "xml") != (uri == XML_NAMESPACE) => {
                bail!(XTDE0925, "the prefix {prefix:?} cannot be bound to {uri:?}: xml and its namespace go together")
            }
            _ => {}
        }
        let binding = Binding { prefix: cx.names().intern_prefix(&prefix), uri: cx.names().intern_uri(&uri) };
        cx.names().settle()?;
        Ok(sink.namespace(binding)?)
    })
}

pub(crate) fn text(value: Code, raw: bool) -> Code {
    Code::new(TextNode { value, raw })
}

struct TextNode {
    value: Code,
    raw: bool,
}

impl Operator for TextNode {
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        emit(build(cx, None, |builder| {
            builder.text("")?;
            self.value.write_string(cx, &mut |piece| builder.text(piece))
        })?)
    }

    fn push(&self, cx: &Context<'_>, output: &mut Output<'_>) -> Result<()> {
        // Even an empty text node keeps two atomic values from being adjacent.
        output.text("")?;
        self.value.write_string(cx, &mut |piece| if self.raw { output.raw_text(piece) } else { output.text(piece) })
    }
}

pub(crate) fn attribute(name: NameSource, value: Code) -> Code {
    Code::new(Attribute { name, value })
}

struct Attribute {
    name: NameSource,
    value: Code,
}

impl Attribute {
    fn send(&self, name: Name, cx: &Context<'_>, sink: &mut dyn Sink) -> Result<()> {
        let mut value = self.value.string(cx)?;
        if name.code == NameCode::XML_ID {
            value = value.split(is_space).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ").into();
        }
        Ok(sink.attribute(name, &value)?)
    }
}

impl Operator for Attribute {
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        emit(build(cx, None, |builder| self.send(self.name.get(cx)?, cx, builder))?)
    }

    fn push(&self, cx: &Context<'_>, output: &mut Output<'_>) -> Result<()> {
        let name = self.name.get(cx)?;
        if name.code == NameCode::XML_ID {
            return self.send(name, cx, output);
        }
        output.attribute_with(name, |value| {
            let mut room = None;
            self.value.write_string(cx, &mut |piece| {
                let len = value.len() + piece.len();
                if len > Reservation::SHORT_STRING {
                    room.get_or_insert_with(|| cx.budget().reservation("a start tag")).ensure_string(len)?;
                }
                value.push_str(piece);
                Ok(())
            })
        })
    }
}
