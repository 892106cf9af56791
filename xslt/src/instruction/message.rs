//! `xsl:message` and `xsl:assert`.

use std::sync::Arc;

use kauri_eval::atomic::QName;
use kauri_eval::ir::{Callee, Effects, Expr, Facts, Op, Tail};
use kauri_eval::serialize::{Parameters, Serializer};
use kauri_eval::types::SequenceType;
use kauri_eval::{Code, Context, Error, ErrorCode, Item, Result, StaticContext, bail};
use kauri_parser::ast::Qualifier;
use kauri_tree::serialize::Method;
use kauri_tree::{NodeKind, Text};

use super::{Instructions, in_turn};
use crate::expression::{call, fixed_text, operands};
use crate::syntax::{Element, Kind};

impl Instructions<'_> {
    pub(super) fn message(&mut self, element: &Element) -> Result<Expr> {
        let terminate = self.expressions.optional_template(element, "terminate")?;
        let terminate = terminate.unwrap_or_else(|| Expr::string("no", &element.span));
        if fixed_text(&terminate).is_some() {
            element.flag("terminate")?;
        }
        self.report(element, terminate)
    }

    pub(super) fn assertion(&mut self, element: &Element) -> Result<Expr> {
        let span = &element.span;
        let holds = call(Holds, [self.expressions.required(element, "test")?], span);
        let check =
            Expr::new(Op::If, [holds, Expr::empty(span), self.report(element, Expr::string("yes", span))?], span);
        Ok(if self.checks_assertions { check } else { Expr::empty(span) })
    }

    fn report(&mut self, element: &Element, terminate: Expr) -> Result<Expr> {
        let span = &element.span;
        let mut content = Vec::from_iter(self.expressions.optional(element, "select")?);
        content.push(self.content(element)?);
        let document = call(Printable, [in_turn(content, span)], span).then(Op::Document(None));
        let message = Message { is_assertion: element.is(Kind::Assert), context: self.expressions.context(element) };
        Ok(call(message, [document, terminate, self.setting(element, "error-code", &[])?], span))
    }
}

/// `[document, terminate, error code]`
struct Message {
    is_assertion: bool,
    context: Arc<StaticContext>,
}

impl Callee for Message {
    fn name(&self) -> String {
        "message".to_owned()
    }

    fn facts(&self, _: &[Expr]) -> Facts {
        Facts::of(SequenceType::EMPTY).with_effects(Effects::SIDE_EFFECTS)
    }

    fn compile(self: Arc<Self>, code: Vec<Code>, _: Tail) -> Code {
        let [document, terminate, error_code] = operands(code);
        Code::single(move |cx| {
            let terminate = terminate.string(cx)?;
            let Some(terminates) = Element::truth(&terminate) else {
                bail!(XTDE0030, "the terminate attribute of xsl:message must be yes or no, not {terminate:?}");
            };
            let (document, text) = match document.item(cx) {
                // A mistake in a message must not end a run that would otherwise succeed.
                Err(error) if error.is_catchable() && !error.is("XTMM9000") => (None, error.to_string().into()),
                document => (document?, Text::default()),
            };
            let content = document.as_ref().and_then(Item::as_node);
            let text = content.map_or(Ok(text), |node| node.string_value())?;
            let name = self.error_name(&error_code.string(cx)?);
            let code = ErrorCode::new(&name.uri, &name.local);
            cx.run().host().message(kauri_eval::Message { text: &text, content, code: Some(&code) });
            if !terminates {
                return Ok(None);
            }
            let description = match text.trim_ascii() {
                "" if self.is_assertion => "an assertion failed",
                "" => "xsl:message ended the transformation",
                text => text,
            };
            Err(Error::raised(&name, description, document.clone().into()))
        })
    }
}

impl Message {
    /// The name that `text` gives, or the default one if it gives none.
    fn error_name(&self, text: &str) -> QName {
        let given = kauri_parser::parse_eqname(text.trim_ascii()).and_then(|name| {
            let prefix = if let Qualifier::Prefix(prefix) = &name.qualifier { prefix } else { "" };
            Some(QName::new(prefix, self.context.uri_of(&name, "").ok()?, &name.local))
        });
        let default = if self.is_assertion { "XTMM9001" } else { "XTMM9000" };
        given.unwrap_or_else(|| QName::new("err", ErrorCode::W3C_NAMESPACE, default))
    }
}

/// `[items]`: with a string in place of each item that a document cannot hold.
struct Printable;

impl Callee for Printable {
    fn name(&self) -> String {
        "printable".to_owned()
    }

    fn facts(&self, _: &[Expr]) -> Facts {
        Facts::of(SequenceType::ANY)
    }

    fn compile(self: Arc<Self>, code: Vec<Code>, _: Tail) -> Code {
        let [items] = operands(code);
        Code::streaming(move |cx, emit| items.each(cx, &mut |item| emit(printable(item, cx)?)))
    }
}

fn printable<'a>(item: Item<'a>, cx: &Context<'_>) -> Result<Item<'a>> {
    Ok(match &item {
        Item::Node(node) if matches!(node.get().kind()?, NodeKind::Attribute | NodeKind::Namespace) => {
            node.string_value()?.into()
        }
        Item::Node(_) | Item::Atomic(_) => item,
        _ => {
            let adaptive = Parameters { method: Some(Method::Adaptive), ..Parameters::default() };
            let mut serializer = Serializer::new(Vec::new(), &adaptive, cx.names())?;
            serializer.item(item)?;
            Text::copied(&String::from_utf8_lossy(&serializer.finish()?)).into()
        }
    })
}

/// `[test]`: false if it fails.
struct Holds;

impl Callee for Holds {
    fn name(&self) -> String {
        "assertion".to_owned()
    }

    fn facts(&self, _: &[Expr]) -> Facts {
        Facts::of(SequenceType::BOOLEAN)
    }

    fn compile(self: Arc<Self>, code: Vec<Code>, _: Tail) -> Code {
        let [test] = operands(code);
        Code::test(move |cx| {
            test.boolean(cx).or_else(|error| if error.is_catchable() { Ok(false) } else { Err(error) })
        })
    }
}
