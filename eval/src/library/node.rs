//! `fn:root`, `fn:has-children`, `fn:generate-id` and `fn:path`.

use std::sync::Arc;

use kauri_tree::{Axis, Label, Node, NodeKind, NodeTest, Text};

use super::{Builtin, Implied::ContextItem};
use crate::namespaces::FN_NAMESPACE;
use crate::{Context, NodeItem, Result, StaticContext, builtin};

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin!("fn:root($arg as node()?) as node()?", root(node)).implying(ContextItem),
    builtin!("fn:has-children($node as node()?) as xs:boolean", has_children(node)).implying(ContextItem),
    builtin!("fn:generate-id($arg as node()?) as xs:string", generate_id(node, site, cx)).implying(ContextItem),
    builtin!("fn:path($arg as node()?) as xs:string?", path(node)).implying(ContextItem),
];

fn root(node: Option<NodeItem>) -> Result<Option<NodeItem>> {
    node.map_or(Ok(None), |node| node.go(|node| Ok(Some(node.root()))))
}

fn has_children(node: Option<NodeItem>) -> Result<bool> {
    node.map_or(Ok(false), |node| Ok(node.get().first(Axis::Child, &NodeTest::ANY)?.is_some()))
}

fn generate_id(node: Option<NodeItem>, site: &Arc<StaticContext>, cx: &Context) -> Result<Text<'static>> {
    let mut id = Text::EMPTY;
    let mut push = |letter, number: u64| {
        id.push_str(letter);
        id.push_str(itoa::Buffer::new().format(number));
    };
    if let Some(node) = node.as_ref().map(NodeItem::get) {
        push("d", cx.tree_number(node.document().id())?);
        push(if site.imitates_saxon { "e" } else { "n" }, node.id().position().0);
        if let Some(index) = node.id().namespace_index() {
            push("s", index as u64);
        }
    }
    Ok(id)
}

fn path(node: Option<NodeItem>) -> Result<Option<String>> {
    let Some(mut node) = node.as_ref().map(NodeItem::get) else { return Ok(None) };
    let mut steps = Vec::new();
    while let Some(parent) = node.parent()? {
        steps.push(step_to(node)?);
        node = parent;
    }
    steps.push(match node.kind()? {
        NodeKind::Document if steps.is_empty() => "/".to_owned(),
        NodeKind::Document => String::new(),
        _ => format!("Q{{{FN_NAMESPACE}}}root()"),
    });
    steps.reverse();
    Ok(Some(steps.join("/")))
}

/// The step that selects `node`, and only it, from its parent.
fn step_to(node: Node) -> Result<String> {
    let Label { kind, name } = node.label()?;
    let (uri, local) = (node.namebase().uri_of(name.code), node.namebase().local_of(name.code));
    let position = |test| node.count(Axis::PrecedingSibling, &test).map(|before| before + 1);
    Ok(match kind {
        NodeKind::Element => format!("Q{{{uri}}}{local}[{}]", position(NodeTest::named(kind, name.code))?),
        NodeKind::Attribute if uri.is_empty() => format!("@{local}"),
        NodeKind::Attribute => format!("@Q{{{uri}}}{local}"),
        NodeKind::Namespace if local.is_empty() => format!("namespace::*[Q{{{FN_NAMESPACE}}}local-name()=\"\"]"),
        NodeKind::Namespace => format!("namespace::{local}"),
        NodeKind::ProcessingInstruction => {
            format!("processing-instruction({local})[{}]", position(NodeTest::named(kind, name.code))?)
        }
        _ => format!("{}()[{}]", kind.test_name(), position(NodeTest::of(kind))?),
    })
}
