//! The namespaces that libxslt gives to copies and to attributes.

use std::sync::Arc;

use kauri_eval::ir::{Callee, Effects, Expr, Facts, Tail};
use kauri_eval::types::{ItemType, SequenceType};
use kauri_eval::{Code, Context, Destination, Output, Span, W3cCode};
use kauri_runtime::{ErrorKind, Result};
use kauri_tree::{Binding, Node, NodeKind, Sink};

use crate::ir::{call, fixed_text, operands};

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

/// Whether `nodes` can only be namespace nodes.
pub(super) fn are_namespaces(nodes: &Expr) -> bool {
    nodes.ty().is_subtype_of(&NAMESPACES)
}

/// An `xsl:copy-of` of namespace nodes, which leaves out those that the element cannot take.
pub(super) fn copied(nodes: Expr) -> Expr {
    let span = nodes.span.clone();
    call(CopyNamespaces, [nodes], &span)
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
