//! `xsl:result-document`, and the temporary output state in which it is an error.

use std::borrow::Cow;
use std::sync::Arc;

use kauri_eval::ir::{Callee, Effects, Expr, Facts, Tail};
use kauri_eval::serialize::Parameters;
use kauri_eval::types::SequenceType;
use kauri_eval::{Code, Context, Emit, Flow, Item, Opening, Operator, Result, Sequence, StaticContext, W3cCode, error};
use kauri_xml::uri;

use super::Instructions;
use crate::ir::{call, fixed_text, operands};
use crate::output;
use crate::output::{CharacterMap, OutputDefinitions};
use crate::syntax::{Element, resolve_name};

impl Instructions<'_> {
    pub(super) fn result_document(&mut self, element: &Element) -> Result<Expr> {
        let (mut code, mut settings) = (vec![self.content(element)?], Vec::new());
        for keyword in ["href", "format", "parameter-document"] {
            let value = self.expressions.optional_template(element, keyword)?;
            code.push(value.unwrap_or_else(|| Expr::empty(&element.span)));
        }
        for (keyword, text) in output::parameter_attributes(element) {
            let value = self.expressions.template(element, text)?;
            if let Some(text) = fixed_text(&value) {
                output::set_fixed(&mut Parameters::default(), element, keyword, &text)?;
            }
            settings.push(keyword.into());
            code.push(value);
        }
        let (formats, context) = (self.formats.clone(), self.expressions.context(element));
        let characters = formats.character_maps.used_by(element)?;
        Ok(call(ResultDocument { formats, context, settings, characters }, code, &element.span))
    }

    /// `value`, evaluated in temporary output state. The state is set only if `value` may make a result document.
    pub(super) fn temporary(&self, value: Expr) -> Expr {
        let span = value.span.clone();
        let may_write = value.facts.effects.contains(Effects::SIDE_EFFECTS | Effects::FRAME);
        if may_write && self.opening == Opening::OnDemand { call(Temporary, [value], &span) } else { value }
    }
}

/// `[content, href, format, parameter-document, setting...]`, where an attribute that is absent is empty.
struct ResultDocument {
    formats: Arc<OutputDefinitions>,
    context: Arc<StaticContext>,
    /// The attribute that each setting is the value of.
    settings: Vec<Box<str>>,
    characters: CharacterMap,
}

impl Callee for ResultDocument {
    fn name(&self) -> String {
        "result document".to_owned()
    }

    fn facts(&self, _: &[Expr]) -> Facts {
        Facts::of(SequenceType::EMPTY).with_effects(Effects::SIDE_EFFECTS | Effects::FRAME)
    }

    fn compile(self: Arc<Self>, mut code: Vec<Code>, _: Tail) -> Code {
        let settings = code.split_off(code.len() - self.settings.len());
        let [content, href, format, document] = operands(code);
        Code::single(move |cx| {
            let mut parameters = Cow::Borrowed(self.definition(&format, cx)?);
            for (keyword, value) in self.settings.iter().zip(&settings) {
                output::set(parameters.to_mut(), keyword, &value.string(cx)?, &self.context)
                    .map_err(|error| error.recoded(W3cCode::XTDE0030))?;
            }
            if !self.characters.is_empty() {
                parameters.to_mut().character_map.extend(self.characters.clone());
            }
            if let Some(href) = document.item(cx)? {
                let read = |uri: &str| cx.document(uri, &self.context);
                output::read_parameters(parameters.to_mut(), &href.into_string()?, &self.context, cx.host()?, read)?;
            }
            let uri = result_uri(href.string(cx)?.trim_ascii(), cx.run().base_output_uri())?;
            cx.result_document(uri.as_deref(), &parameters, &|cx, to| to.receive(&content, cx))?;
            Ok(None)
        })
    }
}

impl ResultDocument {
    fn definition(&self, format: &Code, cx: &Context<'_>) -> Result<&Parameters> {
        let Some(format) = format.item(cx)? else { return Ok(&self.formats.unnamed) };
        let format = format.into_string()?;
        let definition = self.formats.named.get(&resolve_name(&format, "", &self.context, W3cCode::XTDE1460)?);
        definition.ok_or_else(|| error!(XTDE1460, "there is no xsl:output named {format}"))
    }
}

/// The absolute URI for `href`, or none for the principal result. With no base output URI, the current folder serves.
pub(super) fn result_uri(href: &str, base: Option<&str>) -> Result<Option<String>> {
    if href.is_empty() {
        return Ok(None);
    }
    let base = match base {
        Some(base) => Cow::Borrowed(base),
        None => uri::from_path("./".as_ref()).unwrap_or_default().into(),
    };
    let uri =
        uri::resolve(href, &base).map_err(|cause| error!(XTDE0030, "cannot resolve the href of a result: {cause}"));
    uri.map(Some)
}

/// `[value]`
struct Temporary;

impl Callee for Temporary {
    fn name(&self) -> String {
        "in temporary output state".to_owned()
    }

    fn facts(&self, operands: &[Expr]) -> Facts {
        operands[0].facts.clone()
    }

    fn compile(self: Arc<Self>, code: Vec<Code>, _: Tail) -> Code {
        let [value] = operands(code);
        Code::new(InTemporaryState(value))
    }
}

struct InTemporaryState(Code);

impl Operator for InTemporaryState {
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        cx.temporarily(|inner| self.0.each(inner, emit))
    }

    fn item<'a>(&self, cx: &Context<'a>) -> Result<Option<Item<'a>>> {
        cx.temporarily(|inner| Ok(self.0.item(inner)?.map(Item::into_owned)))
    }

    fn sequence<'a>(&self, cx: &Context<'a>) -> Result<Sequence<'a>> {
        cx.temporarily(|inner| self.0.sequence(inner).map(Sequence::into_owned))
    }
}
