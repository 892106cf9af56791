//! `xsl:message`.

use std::sync::Arc;

use kauri_eval::ir::{Callee, Effects, Expr, Facts, Op, Tail};
use kauri_eval::types::SequenceType;
use kauri_eval::{Code, ErrorCode, Item, Result, bail};
use kauri_tree::Text;

use super::{Instructions, in_turn};
use crate::expression::{call, fixed_text, operands};
use crate::syntax::Element;

impl Instructions<'_> {
    pub(super) fn message(&mut self, element: &Element) -> Result<Expr> {
        let span = &element.span;
        let terminate = self.expressions.optional_template(element, "terminate")?;
        let terminate = terminate.unwrap_or_else(|| Expr::string("no", span));
        if fixed_text(&terminate).is_some() {
            element.flag("terminate")?;
        }
        let mut content = Vec::from_iter(self.expressions.optional(element, "select")?.map(|it| it.then(Op::Atomize)));
        content.push(self.content(element)?);
        Ok(call(Message, [in_turn(content, span).then(Op::Document(None)), terminate], span))
    }
}

/// `[document, terminate]`
struct Message;

impl Callee for Message {
    fn name(&self) -> String {
        "message".to_owned()
    }

    fn facts(&self, _: &[Expr]) -> Facts {
        Facts::of(SequenceType::EMPTY).with_effects(Effects::SIDE_EFFECTS)
    }

    fn compile(self: Arc<Self>, code: Vec<Code>, _: Tail) -> Code {
        let [document, terminate] = operands(code);
        Code::single(move |cx| {
            let terminate = terminate.string(cx)?;
            let Some(terminates) = Element::truth(&terminate) else {
                bail!(XTDE0030, "the terminate attribute of xsl:message must be yes or no, not {terminate:?}");
            };
            let (document, text) = match document.item(cx) {
                // A mistake in a message must not end a run that would otherwise succeed.
                Err(error) if !(error.is_fatal() || error.is("XTMM9000")) => (None, error.to_string().into()),
                document => (document?, Text::default()),
            };
            let content = document.as_ref().and_then(Item::as_node);
            let text = content.map_or(Ok(text), |node| node.string_value())?;
            let code = ErrorCode::new(ErrorCode::W3C_NAMESPACE, "XTMM9000");
            cx.run().host().message(kauri_eval::Message { text: &text, content, code: Some(&code) });
            if terminates {
                bail!(XTMM9000, "xsl:message ended the transformation: {}", text.trim_ascii());
            }
            Ok(None)
        })
    }
}
