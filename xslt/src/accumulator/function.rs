//! `accumulator-before()` and `accumulator-after()`.

use std::sync::Arc;

use kauri_eval::ir::{Callee, Effects, Expr, Facts, Tail};
use kauri_eval::library::{CallSite, FunctionDefinition};
use kauri_eval::types::SequenceType;
use kauri_eval::{Code, Context, Result, Sequence, StaticContext, W3cCode, bail, error, stack};
use kauri_tree::{NameCode, Node, NodeKind};

use super::history::Event;
use super::state::{Provenance, TreeStates};
use super::{Accumulator, Accumulators, Phase};
use crate::ir::{call, fixed_text, operands};
use crate::syntax::resolve_name;

/// The definition of either function.
#[derive(Clone)]
pub(crate) struct Function(pub Arc<Accumulators>, pub Phase);

impl FunctionDefinition for Function {
    fn parameter(&self, _: usize) -> &SequenceType {
        const { &SequenceType::STRING }
    }

    fn result(&self) -> &SequenceType {
        const { &SequenceType::ANY }
    }

    fn call(&self, arguments: Vec<Expr>, site: CallSite<'_>) -> Result<Expr> {
        let fixed =
            fixed_text(&arguments[0]).and_then(|name| resolve_name(&name, "", site.context, W3cCode::XTDE3340).ok());
        let lookup = Lookup { accumulators: self.0.clone(), phase: self.1, context: site.context.clone(), fixed };
        Ok(call(lookup, arguments, site.span))
    }
}

/// `[name]`
struct Lookup {
    accumulators: Arc<Accumulators>,
    phase: Phase,
    context: Arc<StaticContext>,
    /// The name, if it is a constant.
    fixed: Option<NameCode>,
}

impl Callee for Lookup {
    fn name(&self) -> String {
        if self.phase == Phase::Start { "fn:accumulator-before" } else { "fn:accumulator-after" }.to_owned()
    }

    fn facts(&self, _: &[Expr]) -> Facts {
        Facts::of(SequenceType::ANY).with_effects(Effects::ITEM)
    }

    fn compile(self: Arc<Self>, code: Vec<Code>, _: Tail) -> Code {
        let [name] = operands(code);
        Code::stored(move |cx| {
            let name =
                self.fixed.map_or_else(|| resolve_name(&name.string(cx)?, "", &self.context, W3cCode::XTDE3340), Ok)?;
            let unknown = || error!(XTDE3340, "there is no accumulator named {}", cx.names().expanded(name));
            let accumulator = self.accumulators.get(&name).ok_or_else(unknown)?;
            let item = &cx.focus().map_err(|error| error.recoded(W3cCode::XTDE3350))?.item;
            match item.as_node() {
                Some(node) if !matches!(node.kind()?, NodeKind::Attribute | NodeKind::Namespace) => {
                    accumulator.value(node, self.phase, cx)
                }
                _ => bail!(XTTE3360, "an accumulator has no value at {}", item.describe()),
            }
        })
    }
}

impl Accumulator {
    fn value(&self, node: Node<'_>, phase: Phase, cx: &Context<'_>) -> Result<Sequence<'static>> {
        cx.order_barrier()?;
        let (states, document) = (cx.run().state::<TreeStates>(), node.document());
        match states.provenance(document) {
            Provenance::Copied(origin) => {
                stack::grow_within(cx.budget(), || self.value(origin.original_of(node, cx)?.node(), phase, cx))
            }
            Provenance::Restricted(names) if !names.contains(&self.name) => {
                let advice = "list it in use-accumulators where the document is read, or on the initial xsl:mode";
                bail!(
                    XTDE3362,
                    "the accumulator {} does not apply to this tree; {advice}",
                    cx.names().expanded(self.name)
                )
            }
            _ => states.pass(document, self.initial, cx.budget())?.value(self, document, Event::new(node, phase)?, cx),
        }
    }
}
