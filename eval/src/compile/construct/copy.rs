//! `xsl:copy` and `xsl:copy-of`. Like the constructors, each builds a tree of its own only if asked for an item.

use std::sync::Arc;

use kauri_tree::{Declaration, Label, NameCode, Node, NodeKind, Sink};

use super::node::{build, fill};
use crate::compile::{Code, Operator};
use crate::value::base_uri;
use crate::{Context, Emit, Flow, Halt, Item, Output, Result, W3cCode};

/// A parentless copy of `original`, where `write` copies a document or an element with its attributes.
pub fn build_copy(
    cx: &Context<'_>,
    original: Node<'_>,
    write: impl FnOnce(&mut Output<'_>) -> Result<()>,
) -> Result<Item<'static>> {
    build_based(cx, original, None, |output| write(output).and_then(|()| has_base_attribute(original)))
}

/// Like [`build_copy`]. `write` says whether the copy has an `xml:base` attribute, which is then relative to `site`.
fn build_based(
    cx: &Context<'_>,
    original: Node<'_>,
    site: Option<&Arc<str>>,
    write: impl FnOnce(&mut Output<'_>) -> Result<bool>,
) -> Result<Item<'static>> {
    let kind = original.kind()?;
    build(cx, None, |builder| {
        let has_attribute = match kind {
            NodeKind::Element => fill(builder, cx, kind, write)?,
            NodeKind::Document => {
                for entity in original.document().tree().unparsed_entities() {
                    builder.declare(Declaration::UnparsedEntity(entity.clone()))?;
                }
                fill(builder, cx, kind, write).map(|_| false)?
            }
            NodeKind::ProcessingInstruction => original.replay(builder).map(|()| false)?,
            NodeKind::Text => return Ok(builder.text("").and_then(|()| original.replay(builder))?),
            _ => return Ok(original.replay(builder)?),
        };
        let base = match site {
            _ if !has_attribute => base_uri(original)?.map(|base| base.as_str().into()),
            Some(site) => Some(site.clone()),
            None => {
                let inherited = || original.parent()?.map_or(Ok(None), base_uri);
                original.entity_base()?.map_or_else(inherited, |base| Ok(Some(base)))?.map(|base| base.as_str().into())
            }
        };
        if let Some(base) = base {
            builder.share_base_uri(base);
        }
        Ok(())
    })
}

fn has_base_attribute(node: Node<'_>) -> Result<bool> {
    Ok(node.attribute(NameCode::XML_BASE)?.is_some())
}

/// See [`Op::Copy`](crate::ir::Op::Copy).
pub(crate) struct Shallow {
    pub content: Code,
    pub namespaces: bool,
    pub passes_on: bool,
    pub base_uri: Option<Arc<str>>,
}

impl Shallow {
    #[inline]
    fn original<'a>(cx: &Context<'a>) -> Result<&'a Item<'a>> {
        Ok(&cx.focus().map_err(|error| error.recoded(W3cCode::XTTE0945))?.item)
    }
}

impl Operator for Shallow {
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        let original = Self::original(cx)?;
        let Some(node) = original.as_node() else { return emit(original.borrowed()) };
        let write = |output: &mut Output<'_>| self.push(cx, output).map(|()| output.root_has_base());
        emit(build_based(cx, node, self.base_uri.as_ref(), write)?)
    }

    fn push(&self, cx: &Context<'_>, output: &mut Output<'_>) -> Result<()> {
        let original = Self::original(cx)?;
        let Some(node) = original.as_node() else { return output.item(original.borrowed()) };
        match node.label()? {
            Label { kind: NodeKind::Element, name } => {
                output.start_copy(node, name, self.namespaces)?;
                if !self.passes_on {
                    output.withhold_namespaces();
                }
                self.content.push(cx, output)?;
                Ok(output.end_element()?)
            }
            Label { kind: NodeKind::Document, .. } => output.document(|output| self.content.push(cx, output)),
            label => output.copy_leaf(node, label),
        }
    }
}

/// See [`Op::CopyOf`](crate::ir::Op::CopyOf).
pub(crate) struct Deep {
    pub input: Code,
    pub namespaces: bool,
    pub base_uri: Option<Arc<str>>,
}

impl Operator for Deep {
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        self.input.each(cx, &mut |item| match item.as_node() {
            Some(node) => emit(build_based(cx, node, self.base_uri.as_ref(), |output| {
                output.copy(node, self.namespaces)?;
                has_base_attribute(node)
            })?),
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
