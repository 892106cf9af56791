//! The functions of EXSLT's common module.

use std::sync::Arc;

use kauri_eval::atomic::Atomic;
use kauri_eval::ir::{Callee, Effects, Expr, Facts, Op, Tail};
use kauri_eval::library::{Builtin, CallSite};
use kauri_eval::types::{ItemType, SequenceType};
use kauri_eval::{Code, Context, Item, Result, Sequence, builtin};
use kauri_tree::{Axis, Node, NodeKind, NodeTest, Sink, Text};

use crate::ir::{call, operands};

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin!("exsl:node-set($object as item()*) as node()*", stored node_set(value, cx)).inferring(node_set_facts),
    builtin!("exsl:object-type($object as item()*) as xs:string", lowered object_type),
];

fn node_set_facts(arguments: &[Expr]) -> Facts {
    let nodes = SequenceType::many(ItemType::NODE);
    match arguments {
        [value] if value.ty().is_subtype_of(&nodes) => value.facts.clone(),
        _ => Facts::of(nodes).with_effects(Effects::NEW_NODES),
    }
}

/// A temporary tree is a node already. Any other item becomes a text node.
fn node_set<'a>(value: Sequence<'a>, cx: &Context<'a>) -> Result<Sequence<'a>> {
    if SequenceType::many(ItemType::NODE).matches(&value)? {
        return Ok(value);
    }
    cx.collect(|emit| {
        value.each(&mut |item| match item {
            Item::Node(_) => emit(item),
            other => emit(text_node(&other.into_string()?, cx)?),
        })
    })
}

/// A text node in a document of its own. A document cannot hold empty text, so for that it returns the document.
pub(super) fn text_node(text: &str, cx: &Context<'_>) -> Result<Item<'static>> {
    let mut tree = cx.tree_builder();
    tree.start_document()?;
    tree.text(text)?;
    tree.end_document()?;
    let document = tree.finish()?;
    Ok(Item::from(document.root().first(Axis::Child, &NodeTest::ANY)?.unwrap_or(document.root())).into_owned())
}

fn object_type(arguments: Vec<Expr>, site: CallSite<'_>) -> Result<Expr> {
    // In XSLT 1.0 no operator and no built-in function gives a result tree fragment.
    let may_be_fragment = matches!(arguments[0].op, Op::Local(_) | Op::Global(..) | Op::Invoke { .. });
    Ok(call(ObjectType { may_be_fragment: may_be_fragment && site.context.compatible }, arguments, site.span))
}

/// `[object]`
struct ObjectType {
    may_be_fragment: bool,
}

impl Callee for ObjectType {
    fn name(&self) -> String {
        "exsl:object-type".to_owned()
    }

    fn facts(&self, _: &[Expr]) -> Facts {
        Facts::of(SequenceType::STRING)
    }

    fn compile(self: Arc<Self>, arguments: Vec<Code>, _: Tail) -> Code {
        let [object] = operands(arguments);
        Code::single(move |cx| {
            let name = match object.item(cx)? {
                Some(Item::Node(node)) if self.may_be_fragment && is_temporary_tree(node.get(), cx)? => "RTF",
                None | Some(Item::Node(_)) => "node-set",
                Some(Item::Atomic(Atomic::String(..))) => "string",
                Some(Item::Atomic(Atomic::Boolean(_))) => "boolean",
                Some(Item::Atomic(value)) if value.is_numeric() => "number",
                Some(_) => "external",
            };
            Ok(Some(Text::borrowed(name).into()))
        })
    }
}

fn is_temporary_tree(node: Node<'_>, cx: &Context<'_>) -> Result<bool> {
    let is_source = cx.run().enter(|global| global.node().is_ok_and(|source| source.document() == node.document()));
    Ok(node.kind()? == NodeKind::Document && node.document().tree().document_uri().is_none() && !is_source)
}
