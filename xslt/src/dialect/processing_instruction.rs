//! Processing instructions as libxslt makes them: under any name, and with the white space that they start with.

use std::sync::Arc;

use kauri_eval::ir::{Callee, Effects, Expr, Facts, Op, Tail};
use kauri_eval::types::{ItemType, SequenceType};
use kauri_eval::{Code, Destination, bail};
use kauri_tree::{NodeKind, Sink};

use crate::ir::{call, operands, simple_content};

/// What `xsl:processing-instruction` makes of its content, which `is_absent` if the instruction is an empty element.
pub(crate) fn processing_instruction(content: Expr, target: Expr, is_absent: bool) -> Expr {
    let span = target.span.clone();
    if is_absent {
        return Expr::new(Op::ProcessingInstruction(None), [Expr::string("", &span), target], &span);
    }
    call(ProcessingInstruction, [simple_content(content, ""), target], &span)
}

/// `[value, target]`
struct ProcessingInstruction;

impl Callee for ProcessingInstruction {
    fn name(&self) -> String {
        "processing instruction, as it is written".to_owned()
    }

    fn facts(&self, _: &[Expr]) -> Facts {
        Facts::of(SequenceType::one(ItemType::kind(NodeKind::ProcessingInstruction))).with_effects(Effects::NEW_NODES)
    }

    fn compile(self: Arc<Self>, code: Vec<Code>, _: Tail) -> Code {
        let [value, target] = operands(code);
        Code::forwarding(move |cx, to| {
            let name = target.string(cx)?;
            if name.trim_ascii().is_empty() || name.contains("?>") {
                bail!(XTDE0890, "{name:?} cannot be the name of a processing instruction");
            }
            let name = cx.names().intern("", name.trim_ascii());
            cx.names().settle()?;
            let mut data = value.string(cx)?.replace("?>", "? >");
            // The serializer puts no space before data that starts with one.
            if data.is_empty() || data.starts_with(' ') {
                data.insert(0, ' ');
            }
            if let Destination::Content(output) = to {
                return Ok(output.processing_instruction(name, &data)?);
            }
            let mut builder = cx.tree_builder();
            builder.processing_instruction(name, &data)?;
            to.item(builder.finish()?.into())
        })
    }
}
