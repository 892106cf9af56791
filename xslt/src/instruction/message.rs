//! `xsl:message` and `xsl:assert`.

use std::sync::Arc;

use kauri_eval::atomic::QName;
use kauri_eval::ir::{Callee, Effects, Expr, Facts, Op, Tail};
use kauri_eval::serialize::{Parameters, Serializer};
use kauri_eval::types::SequenceType;
use kauri_eval::{Code, Context, Error, ErrorCode, Item, Result, StaticContext, W3cCode};
use kauri_parser::ast::Qualifier;
use kauri_tree::{Axis, Node, NodeKind, NodeTest, Text};
use kauri_xml::serialize::{Method, TextWriter};

use super::Instructions;
use crate::Dialect;
use crate::ir::{call, concatenated, operands};
use crate::syntax::{Element, Kind};

impl Instructions<'_> {
    pub(super) fn message(&mut self, element: &Element) -> Result<Expr> {
        let terminate = self.boolean_template(element, "terminate")?;
        self.report(element, terminate)
    }

    pub(super) fn assertion(&mut self, element: &Element) -> Result<Expr> {
        let span = &element.span;
        let holds = call(AssertionTest, [self.expressions.required(element, "test")?], span);
        let check =
            Expr::new(Op::If, [holds, Expr::empty(span), self.report(element, Expr::constant(true, span))?], span);
        Ok(if self.checks_assertions { check } else { Expr::empty(span) })
    }

    fn report(&mut self, element: &Element, terminate: Expr) -> Result<Expr> {
        let span = &element.span;
        let mut content = Vec::from_iter(self.expressions.optional(element, "select")?);
        content.push(self.content(element)?);
        let document = call(Printable, [concatenated(content, span)], span).then(Op::Document(None));
        let message = Message {
            is_assertion: element.is(Kind::Assert),
            survives_errors: element.scope.dialect != Dialect::Xsltproc,
            context: self.expressions.context(element),
        };
        Ok(call(message, [document, terminate, self.setting(element, "error-code", &[])?], span))
    }
}

/// `[document, terminate, error code]`
struct Message {
    is_assertion: bool,
    survives_errors: bool,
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
            let terminates = terminate.boolean(cx)?;
            let (document, text) = match document.item(cx) {
                // A mistake in a message must not end a run that would otherwise succeed.
                Err(error) if self.survives_errors && error.is_catchable() && !error.is(W3cCode::XTMM9000) => {
                    (None, error.to_string().into())
                }
                document => (document?, Text::default()),
            };
            let content = document.as_ref().and_then(Item::as_node);
            let text = content.map_or(Ok(text), |document| text_of(document, cx))?;
            let name = self.error_name(&error_code.string(cx)?);
            let code = ErrorCode::new(&name.uri, &name.local);
            cx.host()?.message(kauri_eval::Message { text: &text, content, code: Some(&code) });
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
        let default = if self.is_assertion { W3cCode::XTMM9001 } else { W3cCode::XTMM9000 };
        given.unwrap_or_else(|| QName::new("err", ErrorCode::W3C_NAMESPACE, default.as_str()))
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
        _ => serialized(item, Method::Adaptive, cx)?.into(),
    })
}

/// A message as people read it: as XML if it holds an element, and otherwise with nothing escaped.
fn text_of<'a>(document: Node<'a>, cx: &Context<'_>) -> Result<Text<'a>> {
    match document.first(Axis::Child, &NodeTest::of(NodeKind::Element))? {
        Some(_) => serialized(document.into(), Method::Xml, cx),
        None => Ok(document.string_value()?),
    }
}

fn serialized(item: Item<'_>, method: Method, cx: &Context<'_>) -> Result<Text<'static>> {
    let parameters =
        Parameters { method: Some(method), omit_xml_declaration: true, skips_encoding: true, ..Parameters::default() };
    let mut text = cx.text_builder();
    let mut serializer = Serializer::new(TextWriter(|piece: &str| text.push(piece)), &parameters, cx.names())?;
    serializer.item(item)?;
    serializer.finish()?;
    Ok(text.into())
}

/// `[test]`: the test, or false if it raises an error.
struct AssertionTest;

impl Callee for AssertionTest {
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
