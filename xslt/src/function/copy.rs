//! `copy-of()` and `snapshot()`, whose copies keep the accumulator values of their originals.

use std::sync::Arc;

use kauri_eval::ir::{Callee, Effects, Expr, Facts, Op, Tail};
use kauri_eval::library::{CallSite, FunctionDefinition};
use kauri_eval::types::{ItemType, SequenceType};
use kauri_eval::{Code, Context, Destination, Item, Output, Result, build_copy};
use kauri_tree::{Axis, Node, NodeKind, NodeTest, Sink};

use crate::accumulator::{Accumulators, link};
use crate::ir::{call, operands};

/// How much of a node's tree is copied.
#[derive(Clone, Copy)]
pub(super) enum Extent {
    /// The node and all under it: `copy-of()`.
    Subtree,
    /// Its ancestors and their attributes too: `snapshot()`.
    WithAncestors,
}

/// The definition of either function.
pub(super) struct Function(pub Arc<Accumulators>, pub Extent);

impl FunctionDefinition for Function {
    fn parameter(&self, _: usize) -> &SequenceType {
        const { &SequenceType::ANY }
    }

    fn result(&self) -> &SequenceType {
        const { &SequenceType::ANY }
    }

    fn call(&self, mut arguments: Vec<Expr>, site: CallSite<'_>) -> Result<Expr> {
        let item = || Expr::leaf(Op::ContextItem, site.span);
        let copy = match self.1 {
            Extent::Subtree => item().then(Op::CopyOf { namespaces: true, base_uri: None }),
            Extent::WithAncestors => call(Snapshot, [], site.span),
        };
        Ok(copy_each(arguments.pop().unwrap_or_else(item), copy, &self.0))
    }
}

/// A copy of each item of `input`, with its accumulator values. `copy` copies the context item.
pub(crate) fn copy_each(input: Expr, copy: Expr, accumulators: &Accumulators) -> Expr {
    let span = copy.span.clone();
    let copy = if accumulators.is_empty() { copy } else { call(Linked, [copy], &span) };
    Expr::new(Op::ForEach, [input, copy], &span)
}

/// `[copy]`: the copy of the context item, linked to it.
struct Linked;

impl Callee for Linked {
    fn name(&self) -> String {
        "with accumulators".to_owned()
    }

    fn facts(&self, operands: &[Expr]) -> Facts {
        Facts::of(operands[0].ty().clone()).with_effects(Effects::ITEM)
    }

    fn compile(self: Arc<Self>, code: Vec<Code>, _: Tail) -> Code {
        let [copy] = operands(code);
        Code::forwarding(move |cx, to| {
            let (Destination::Items(emit), Some(original)) = (&mut *to, cx.focus()?.item.as_node()) else {
                return to.receive(&copy, cx);
            };
            copy.each(cx, &mut |item| {
                item.as_node().map_or(Ok(()), |copy| link(copy, original, cx))?;
                emit(item)
            })
        })
    }
}

/// The snapshot of the context item.
struct Snapshot;

impl Callee for Snapshot {
    fn name(&self) -> String {
        "fn:snapshot".to_owned()
    }

    fn facts(&self, _: &[Expr]) -> Facts {
        Facts::of(SequenceType::one(ItemType::Any)).with_effects(Effects::ITEM | Effects::NEW_NODES)
    }

    fn compile(self: Arc<Self>, _: Vec<Code>, _: Tail) -> Code {
        Code::single(|cx| {
            let item = &cx.focus()?.item;
            Ok(Some(item.as_node().map_or(Ok(item.borrowed()), |node| snapshot(node, cx))?))
        })
    }
}

fn snapshot(node: Node<'_>, cx: &Context<'_>) -> Result<Item<'static>> {
    let ancestors = cx.collect(|emit| node.axis(Axis::Ancestor, &NodeTest::ANY).try_for_each(|it| emit(it?.into())))?;
    let label = node.label()?;
    let is_child = !matches!(label.kind, NodeKind::Attribute | NodeKind::Namespace);
    let root = build_copy(cx, node.root(), |output| {
        let mut open = 0;
        for ancestor in ancestors.iter().rev() {
            if let Some(element) = ancestor?.as_node()
                && element.kind()? == NodeKind::Element
            {
                start_with_attributes(element, output)?;
                open += 1;
            }
        }
        if is_child {
            output.copy(node, true)?;
        }
        Ok((0..open).try_for_each(|_| output.end_element())?)
    })?;

    let Some(mut copy) = root.as_node() else { return Ok(root) };
    for depth in 1..=ancestors.len() {
        let (axis, test) = match label.kind {
            NodeKind::Attribute if depth == ancestors.len() => {
                (Axis::Attribute, NodeTest::named(label.kind, label.name.code))
            }
            NodeKind::Namespace if depth == ancestors.len() => {
                (Axis::Namespace, NodeTest::named(label.kind, label.name.code))
            }
            _ => (Axis::Child, NodeTest::ANY),
        };
        copy = copy.first(axis, &test)?.unwrap_or(copy);
    }
    Ok(Item::from(copy).into_owned())
}

fn start_with_attributes(element: Node<'_>, output: &mut Output<'_>) -> Result<()> {
    output.start_copy(element, element.name()?, true)?;
    Ok(element.axis(Axis::Attribute, &NodeTest::ANY).try_for_each(|attribute| attribute?.replay(output))?)
}
