//! Finding nodes by ID and by reference, through an index that is built when a tree is first asked.

use std::sync::Arc;

use kauri_parser::is_ncname;
use kauri_tree::{Axis, IdRole, Node, NodeKind, NodeTest};

use super::{Builtin, Implied::ContextItem, Stream};
use crate::atomic::{is_space, trim_space};
use crate::index::{NodeIndex, NodeIndexBuilder};
use crate::{Context, IndexCache, Item, NodeItem, Result, Sequence, bail, builtin};

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin!("fn:id($arg as xs:string*, $node as node()) as element()*", stored id(lists, node))
        .implying(ContextItem)
        .sorted(),
    // It differs only for an element that is itself an ID, which needs a schema.
    builtin!("fn:element-with-id($arg as xs:string*, $node as node()) as element()*", stored id(lists, node))
        .implying(ContextItem)
        .sorted(),
    builtin!("fn:idref($arg as xs:string*, $node as node()) as node()*", stored idref(ids, node))
        .implying(ContextItem)
        .sorted(),
];

fn id(lists: Stream, node: NodeItem) -> Result<Sequence<'static>> {
    let (document, index) = (node.get().document(), index(Target::Elements, node.get(), lists.cx)?);
    let mut elements = lists.cx.sequence_builder();
    lists.for_each(|list| {
        for id in list.into_string()?.split(is_space) {
            // Of several elements with one ID, the first counts.
            if let Some(element) = index.get(id.as_bytes())?.next() {
                elements.push(document.node(element?).into())?;
            }
        }
        Ok(())
    })?;
    elements.finish_in_document_order()
}

fn idref(ids: Stream, node: NodeItem) -> Result<Sequence<'static>> {
    let (document, index) = (node.get().document(), index(Target::References, node.get(), ids.cx)?);
    let mut references = ids.cx.sequence_builder();
    ids.for_each(|id| {
        let mut found = index.get(trim_space(&id.into_string()?).as_bytes())?;
        found.try_for_each(|reference| references.push(document.node(reference?).into()))
    })?;
    references.finish_in_document_order()
}

/// What an index finds for an ID.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Target {
    /// The elements that have it.
    Elements,
    /// The attributes that refer to it.
    References,
}

fn index(target: Target, node: Node, cx: &Context) -> Result<Arc<NodeIndex>> {
    let cache = cx.run().state::<IndexCache<Target>>();
    cache.get_or_build(node.document(), target, cx, |index| fill(index, target, node.root()))
}

fn fill(index: &mut NodeIndexBuilder, target: Target, root: Node) -> Result<()> {
    if root.kind()? != NodeKind::Document {
        bail!(FODC0001, "IDs belong to documents, but the root of this tree is {}", Item::from(root).describe());
    }
    let mut insert = |id: &str, node: Node| if is_ncname(id) { index.insert(id.as_bytes(), node.id()) } else { Ok(()) };
    for element in root.axis(Axis::Descendant, &NodeTest::of(NodeKind::Element)) {
        let element = element?;
        for attribute in element.axis(Axis::Attribute, &NodeTest::ANY) {
            let attribute = attribute?;
            match (target, attribute.id_role()?) {
                (Target::Elements, Some(IdRole::Id)) => insert(trim_space(&attribute.string_value()?), element)?,
                (Target::References, Some(IdRole::Reference)) => {
                    attribute.string_value()?.split(is_space).try_for_each(|id| insert(id, attribute))?;
                }
                _ => {}
            }
        }
    }
    Ok(())
}
