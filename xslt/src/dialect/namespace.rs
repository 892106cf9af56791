//! The namespaces that libxslt gives to copies and to attributes, and the order of its namespace axis.

use std::cmp::Reverse;
use std::sync::Arc;

use kauri_eval::ir::{Callee, Effects, Expr, Facts, Op, Tail};
use kauri_eval::types::{ItemType, SequenceType};
use kauri_eval::{Code, Context, Destination, Emit, Flow, Item, Operator, Output, Span, W3cCode, stack};
use kauri_runtime::{ErrorKind, Result};
use kauri_tree::{Axis, Binding, Node, NodeKind, PrefixCode, Sink};

use super::number::before_conversion;
use crate::ir::{call, callee_of, fixed_text, operands};

const NAMESPACES: SequenceType = SequenceType::many(ItemType::kind(NodeKind::Namespace));

/// What `xsl:copy` gives an element: the namespaces that the original declares, and not those that it inherits.
pub(super) fn declared(span: &Span) -> Expr {
    call(Declared, [], span)
}

struct Declared;

impl Callee for Declared {
    fn name(&self) -> String {
        "the namespaces declared here".to_owned()
    }

    fn facts(&self, _: &[Expr]) -> Facts {
        Facts::of(NAMESPACES).with_effects(Effects::ITEM | Effects::NEW_NODES)
    }

    fn compile(self: Arc<Self>, _: Vec<Code>, _: Tail) -> Code {
        Code::forwarding(|cx: &Context<'_>, to| {
            let node = cx.node()?;
            if let Destination::Content(output) = to
                && node.document().tree().declares_namespaces()
                && node.kind()? == NodeKind::Element
            {
                copy_declared_namespaces(node, output)?;
            }
            Ok(())
        })
    }
}

/// Gives the open element of `output` the namespaces that `original` declares, as far as it can take them.
pub(crate) fn copy_declared_namespaces(original: Node<'_>, output: &mut Output<'_>) -> Result<()> {
    original.namespaces_declared()?.into_iter().try_for_each(|binding| try_declare(binding, output))
}

/// Whether `expr` gives namespace nodes in document order, which is not their order in libxml2.
pub(super) fn needs_ordering(expr: &Expr) -> bool {
    fn is_ordered(expr: &Expr) -> bool {
        callee_of::<Ordered>(&expr.op).is_some()
            || matches!(expr.op, Op::Sequence | Op::Filter | Op::Pick | Op::Coerce(_))
                && expr.operands.iter().any(|it| stack::grow(|| is_ordered(it)))
    }
    match expr.op {
        Op::Step(Axis::Namespace, _) => true,
        Op::Path | Op::DocumentOrder => expr.operands.last().is_some_and(is_ordered),
        _ => false,
    }
}

/// `nodes`, with the namespaces of each element in libxml2's order: `xml`, and then the others backwards.
pub(super) fn ordered(nodes: Expr) -> Expr {
    let span = nodes.span.clone();
    call(Ordered, [nodes], &span)
}

/// `[nodes]`
struct Ordered;

impl Callee for Ordered {
    fn name(&self) -> String {
        "namespaces in libxml2's order".to_owned()
    }

    fn facts(&self, operands: &[Expr]) -> Facts {
        Facts::of(operands[0].ty().clone())
    }

    fn compile(self: Arc<Self>, code: Vec<Code>, _: Tail) -> Code {
        let [nodes] = operands(code);
        Code::new(Ordering(nodes))
    }
}

struct Ordering(Code);

impl Operator for Ordering {
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        let owner = |node: Node<'_>| (node.document().id(), node.id().position());
        let release = |held: &mut Vec<Item<'static>>, emit: &mut Emit<'_>| {
            held.sort_by_key(|item| item.as_node().map(|node| Reverse(node.id())));
            held.drain(..).try_for_each(emit)
        };
        // The namespaces of one element, but for `xml`.
        let mut held: Vec<Item<'static>> = Vec::new();
        self.0.each(cx, &mut |item| {
            let namespace = item.as_node().filter(|node| node.id().namespace_index().is_some());
            if held.first().and_then(Item::as_node).is_some_and(|first| namespace.map(owner) != Some(owner(first))) {
                release(&mut held, emit)?;
            }
            if namespace.map(Node::binding).transpose()?.is_none_or(|binding| binding.prefix == PrefixCode::XML) {
                return emit(item);
            }
            held.push(item.into_owned());
            Ok(())
        })?;
        release(&mut held, emit)
    }
}

/// Whether `nodes` can only be namespace nodes.
pub(super) fn are_namespaces(nodes: &Expr) -> bool {
    nodes.ty().is_subtype_of(&NAMESPACES)
}

/// An `xsl:copy-of` of namespace nodes, which leaves out those that the element cannot take.
pub(super) fn copied(nodes: Expr) -> Expr {
    let span = nodes.span.clone();
    call(CopyNamespaces, [nodes], &span)
}

/// The `body` of a loop over namespace nodes, in which a copy of the context node is [`copied`].
pub(super) fn copying_each(body: Expr) -> Expr {
    let is_context = |expr: &Expr| matches!(before_conversion(expr).op, Op::ContextItem);
    match body.op {
        Op::Copy { .. } => copied(Expr::leaf(Op::ContextItem, &body.span)),
        Op::CopyOf { .. } if is_context(&body.operands[0]) => copied(Expr::leaf(Op::ContextItem, &body.span)),
        Op::If | Op::Sequence | Op::Let(_) => {
            let parts = body.operands.into_vec().into_iter().map(|part| stack::grow(|| copying_each(part)));
            Expr::new(body.op, parts.collect::<Vec<_>>(), &body.span)
        }
        _ => body,
    }
}

/// `[namespace nodes]`
struct CopyNamespaces;

impl Callee for CopyNamespaces {
    fn name(&self) -> String {
        "copy the namespaces that fit".to_owned()
    }

    fn facts(&self, _: &[Expr]) -> Facts {
        Facts::of(NAMESPACES).with_effects(Effects::NEW_NODES)
    }

    fn compile(self: Arc<Self>, code: Vec<Code>, _: Tail) -> Code {
        let [nodes] = operands(code);
        Code::forwarding(move |cx, to| {
            nodes.each(cx, &mut |item| match (item.as_node(), &mut *to) {
                (Some(node), Destination::Content(output)) => Ok(try_declare(node.binding()?, output)?),
                _ => to.item(item),
            })
        })
    }
}

/// Declares a namespace, unless there is no element or it clashes with one that the element has.
fn try_declare(binding: Binding, output: &mut Output<'_>) -> Result<()> {
    match output.namespace(binding) {
        Err(error) if matches!(error.kind(), ErrorKind::Rule(code) if code != W3cCode::XTDE0410) => Ok(()),
        outcome => outcome,
    }
}

/// The name of an attribute that is given a namespace, with libxslt's prefix if it has none.
pub(crate) fn prefixed(name: Expr) -> Expr {
    let span = name.span.clone();
    fixed_text(&name).map(|it| Expr::string(&with_prefix(&it), &span)).unwrap_or_else(|| call(Prefixed, [name], &span))
}

fn with_prefix(name: &str) -> String {
    if name.contains(':') { name.to_owned() } else { format!("ns_1:{name}") }
}

/// `[name]`
struct Prefixed;

impl Callee for Prefixed {
    fn name(&self) -> String {
        "with a prefix".to_owned()
    }

    fn facts(&self, _: &[Expr]) -> Facts {
        Facts::of(SequenceType::STRING)
    }

    fn compile(self: Arc<Self>, code: Vec<Code>, _: Tail) -> Code {
        let [name] = operands(code);
        Code::single(move |cx| Ok(Some(kauri_tree::Text::from(with_prefix(&name.string(cx)?)).into())))
    }
}
