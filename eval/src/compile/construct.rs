//! Node constructors. Each writes straight into its parent, and builds a tree of its own only if asked for an item.

use std::sync::Arc;

use kauri_tree::{Binding, Builder, Label, Node, NodeKind, Sink, Text};

use super::name::NameSource;
use super::{Code, Emit, Flow, Halt, Operator};
use crate::atomic::{is_space, trim_space};
use crate::{Context, Item, Output, Result, bail};

/// The root of a new tree that `write` fills.
fn build(
    cx: &Context<'_>,
    base_uri: Option<&Arc<str>>,
    write: impl FnOnce(&mut Builder) -> Result<()>,
) -> Result<Item<'static>> {
    let mut builder = cx.run().tree_builder();
    if let Some(uri) = base_uri {
        builder.share_base_uri(uri.clone());
    }
    write(&mut builder)?;
    Ok(builder.finish()?.into())
}

/// A new document or element that `write` makes as content.
fn build_container(
    cx: &Context<'_>,
    kind: NodeKind,
    base_uri: Option<&Arc<str>>,
    write: impl FnOnce(&mut Output<'_>) -> Result<()>,
) -> Result<Item<'static>> {
    build(cx, base_uri, |builder| {
        if kind == NodeKind::Element {
            return write(&mut Output::new(builder, cx.names()));
        }
        builder.start_document()?;
        write(&mut Output::new(builder, cx.names()))?;
        Ok(builder.end_document()?)
    })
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
        build_container(cx, self.kind, self.base_uri.as_ref(), |output| (self.write)(cx, output)).map(Some)
    }

    fn push(&self, cx: &Context<'_>, output: &mut Output<'_>) -> Result<()> {
        (self.write)(cx, output)
    }
}

pub(super) fn document(base_uri: Option<Arc<str>>, content: Code) -> Code {
    let write = move |cx: &Context<'_>, output: &mut Output<'_>| output.document(|output| content.push(cx, output));
    Code::new(Container { kind: NodeKind::Document, base_uri, write })
}

pub(super) fn element(name: NameSource, namespaces: Arc<[Binding]>, base_uri: Option<Arc<str>>, content: Code) -> Code {
    let write = move |cx: &Context<'_>, output: &mut Output<'_>| {
        output.start_element_with(name.get(cx)?, &namespaces)?;
        content.push(cx, output)?;
        Ok(output.end_element()?)
    };
    Code::new(Container { kind: NodeKind::Element, base_uri, write })
}

/// A constructor of a node with no children.
struct Leaf<F>(F);

fn leaf(write: impl Fn(&Context<'_>, &mut dyn Sink) -> Result<()> + Send + Sync + 'static) -> Code {
    Code::new(Leaf(write))
}

impl<F: Fn(&Context<'_>, &mut dyn Sink) -> Result<()> + Send + Sync + 'static> Operator for Leaf<F> {
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        emit(build(cx, None, |builder| self.0(cx, builder))?)
    }

    fn push(&self, cx: &Context<'_>, output: &mut Output<'_>) -> Result<()> {
        self.0(cx, output)
    }
}

pub(super) fn comment(value: Code) -> Code {
    leaf(move |cx, sink| {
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

pub(super) fn processing_instruction(value: Code, target: Code) -> Code {
    leaf(move |cx, sink| {
        let target = target.string(cx)?.narrow(trim_space);
        if !kauri_parser::is_ncname(&target) || target.eq_ignore_ascii_case("xml") {
            bail!(XTDE0890, "{target:?} cannot be the name of a processing instruction");
        }
        let target = cx.names().intern("", &target);
        cx.names().settle()?;
        Ok(sink.processing_instruction(target, &value.string(cx)?.trim_start_matches(is_space).replace("?>", "? >"))?)
    })
}

pub(super) fn text(value: Code, raw: bool) -> Code {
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
        // Even an empty text node parts two atomic values.
        output.text("")?;
        self.value.write_string(cx, &mut |piece| if self.raw { output.raw_text(piece) } else { output.text(piece) })
    }
}

pub(super) fn attribute(name: NameSource, value: Code) -> Code {
    Code::new(Attribute { name, value })
}

struct Attribute {
    name: NameSource,
    value: Code,
}

impl Operator for Attribute {
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        emit(build(cx, None, |builder| Ok(builder.attribute(self.name.get(cx)?, &self.value.string(cx)?)?))?)
    }

    fn push(&self, cx: &Context<'_>, output: &mut Output<'_>) -> Result<()> {
        output.attribute_with(self.name.get(cx)?, |value| {
            self.value.write_string(cx, &mut |piece| {
                value.push_str(piece);
                Ok(())
            })
        })
    }
}

/// A parentless copy of `original`, where `write` copies a document or an element.
pub fn build_copy(
    cx: &Context<'_>,
    original: Node<'_>,
    write: impl FnOnce(&mut Output<'_>) -> Result<()>,
) -> Result<Item<'static>> {
    let kind = original.kind()?;
    if !kind.is_container() {
        return build(cx, None, |builder| match kind {
            NodeKind::Text => Ok(builder.text("").and_then(|()| original.replay(builder))?),
            _ => Ok(original.replay(builder)?),
        });
    }
    let base_uri = original.root().entity_base()?.as_ref().map(Text::as_str).map(Arc::from);
    let entities = if kind == NodeKind::Document { original.document().tree().unparsed_entities() } else { &[] };
    build_container(cx, kind, base_uri.as_ref(), |output| {
        entities.iter().try_for_each(|entity| output.declare_entity(entity))?;
        write(output)
    })
}

pub(super) fn copy(content: Code, namespaces: bool) -> Code {
    Code::new(ShallowCopy { content, namespaces })
}

struct ShallowCopy {
    content: Code,
    namespaces: bool,
}

impl ShallowCopy {
    #[inline]
    fn original<'a>(cx: &Context<'a>) -> Result<&'a Item<'a>> {
        Ok(&cx.focus().map_err(|error| error.recoded("XTTE0945"))?.item)
    }
}

impl Operator for ShallowCopy {
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        let original = Self::original(cx)?;
        let Some(node) = original.as_node() else { return emit(original.borrowed()) };
        emit(build_copy(cx, node, |output| self.push(cx, output))?)
    }

    fn push(&self, cx: &Context<'_>, output: &mut Output<'_>) -> Result<()> {
        let original = Self::original(cx)?;
        let Some(node) = original.as_node() else { return output.item(original.borrowed()) };
        match node.label()? {
            Label { kind: NodeKind::Element, name } => {
                output.start_copy(node, name, self.namespaces)?;
                self.content.push(cx, output)?;
                Ok(output.end_element()?)
            }
            Label { kind: NodeKind::Document, .. } => output.document(|output| self.content.push(cx, output)),
            label => output.copy_leaf(node, label),
        }
    }
}

pub(super) fn copy_of(input: Code, namespaces: bool) -> Code {
    Code::new(DeepCopy { input, namespaces })
}

struct DeepCopy {
    input: Code,
    namespaces: bool,
}

impl Operator for DeepCopy {
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        self.input.each(cx, &mut |item| match item.as_node() {
            Some(node) => emit(build_copy(cx, node, |output| output.copy(node, self.namespaces))?),
            None => emit(item),
        })
    }

    fn push(&self, cx: &Context<'_>, output: &mut Output<'_>) -> Result<()> {
        Halt::absorb(self.input.each(cx, &mut |item| match item.as_node() {
            Some(node) => Ok(output.copy(node, self.namespaces)?),
            None => Ok(output.item(item)?),
        }))
    }
}
