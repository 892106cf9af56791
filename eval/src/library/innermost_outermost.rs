//! `fn:innermost` and `fn:outermost`, which hold one node at a time if theirs come in document order.

use std::sync::Arc;

use super::{Builtin, CallSite};
use crate::ir::{Callee, Expr, Facts, Op, Tail};
use crate::{Code, Context, Emit, Flow, Item, Result, builtin};

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin!("fn:innermost($nodes as node()*) as node()*", lowered | nodes, site | Ok(Keep::Innermost.of(nodes, site))),
    builtin!("fn:outermost($nodes as node()*) as node()*", lowered | nodes, site | Ok(Keep::Outermost.of(nodes, site))),
];

enum Keep {
    Innermost,
    Outermost,
}

impl Keep {
    fn of(self, arguments: Vec<Expr>, site: CallSite) -> Expr {
        let sorted = Expr::new(Op::DocumentOrder, arguments, site.span);
        sorted.then(Op::Call(Arc::new(self)))
    }
}

impl Callee for Keep {
    fn name(&self) -> String {
        String::from(if matches!(self, Self::Innermost) { "fn:innermost" } else { "fn:outermost" })
    }

    fn facts(&self, operands: &[Expr]) -> Facts {
        let mut facts = Facts::of(operands[0].ty().clone()).sorted();
        facts.order.peers = true;
        facts
    }

    fn needs_its_program(&self) -> bool {
        false
    }

    fn compile(self: Arc<Self>, operands: Vec<Code>, _: Tail) -> Code {
        Code::streaming(move |cx, emit| match *self {
            Self::Innermost => innermost(&operands[0], cx, emit),
            Self::Outermost => outermost(&operands[0], cx, emit),
        })
    }
}

fn innermost(nodes: &Code, cx: &Context, emit: &mut Emit) -> Flow {
    let mut pending = None;
    // If any node lies under another, the next one does.
    nodes.each(cx, &mut |node| match pending.replace(cx.keep(node.borrowed())) {
        Some(previous) if !contains(&previous, &node)? => emit(previous),
        _ => Ok(()),
    })?;
    pending.map_or(Ok(()), emit)
}

fn outermost(nodes: &Code, cx: &Context, emit: &mut Emit) -> Flow {
    let mut latest = None;
    nodes.each(cx, &mut |node| match &latest {
        Some(outer) if contains(outer, &node)? => Ok(()),
        _ => emit(latest.insert(cx.keep(node)).borrowed()),
    })
}

fn contains(outer: &Item, inner: &Item) -> Result<bool> {
    outer.as_node().zip(inner.as_node()).map_or(Ok(false), |(outer, inner)| Ok(outer.contains(inner)?))
}
