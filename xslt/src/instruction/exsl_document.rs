//! `exsl:document`.
//!
//! Unlike `xsl:result-document` it takes nothing from `xsl:output`, can run while a variable is evaluated, and can
//! write over what it wrote before, or append to it.

use std::sync::Arc;

use kauri_eval::ir::{Callee, Effects, Expr, Facts, Tail};
use kauri_eval::serialize::Parameters;
use kauri_eval::types::SequenceType;
use kauri_eval::{Code, Result, StaticContext, W3cCode, bail};

use super::Instructions;
use super::result_document::result_uri;
use crate::ir::{call, simple_content};
use crate::output;
use crate::syntax::Element;

const SETTINGS: [&str; 10] = [
    "method",
    "version",
    "encoding",
    "omit-xml-declaration",
    "standalone",
    "doctype-public",
    "doctype-system",
    "cdata-section-elements",
    "indent",
    "media-type",
];

impl Instructions<'_> {
    pub(super) fn exsl_document(&mut self, element: &Element) -> Result<Expr> {
        let mut operands = vec![self.content(element)?, self.document_href(element)?];
        for keyword in ["append"].into_iter().chain(SETTINGS) {
            let value = self.expressions.optional_template(element, keyword)?;
            operands.push(value.unwrap_or_else(|| Expr::empty(&element.span)));
        }
        let defaults = output::completed(Parameters::default(), &element.scope);
        Ok(call(ExslDocument { defaults, context: self.expressions.context(element) }, operands, &element.span))
    }

    /// `saxon:output` also takes `file`, and `redirect:write` takes that or an expression in `select`.
    fn document_href(&mut self, element: &Element) -> Result<Expr> {
        let local = element.names().local_of(element.name.code);
        if local == "write"
            && let Some(select) = self.expressions.optional(element, "select")?
        {
            return Ok(simple_content(select.first(), ""));
        }
        match element.attribute("file").filter(|_| local != "document").map_or_else(|| element.required("href"), Ok) {
            Ok(href) => self.expressions.template(element, href),
            Err(missing) => element.scope.dialect.deferred(missing, &element.span),
        }
    }
}

/// `[content, href, append, setting...]`, where an empty setting is an absent one.
struct ExslDocument {
    defaults: Parameters,
    context: Arc<StaticContext>,
}

impl Callee for ExslDocument {
    fn name(&self) -> String {
        "exsl:document".to_owned()
    }

    fn facts(&self, _: &[Expr]) -> Facts {
        Facts::of(SequenceType::EMPTY).with_effects(Effects::SIDE_EFFECTS | Effects::FRAME)
    }

    fn compile(self: Arc<Self>, code: Vec<Code>, _: Tail) -> Code {
        Code::single(move |cx| {
            let [content, href, append, settings @ ..] = &code[..] else { unreachable!("it has all its operands") };
            let appends = matches!(append.string(cx)?.trim_ascii(), "yes" | "true");
            let mut parameters = self.defaults.clone();
            for (keyword, value) in SETTINGS.into_iter().zip(settings) {
                let value = value.string(cx)?;
                if !value.is_empty() {
                    output::set(&mut parameters, keyword, &value, &self.context)
                        .map_err(|it| it.recoded(W3cCode::XTDE0030))?;
                }
            }
            parameters.omit_xml_declaration |= appends;
            let Some(uri) = result_uri(&reference(href.string(cx)?.trim_ascii()), cx.output_uri())? else {
                bail!(XTDE0030, "the href of exsl:document is empty")
            };
            cx.side_result(&uri, appends, &parameters, &|cx, to| to.receive(content, cx))?;
            Ok(None)
        })
    }
}

/// The URI reference that `href` stands for. As in libxslt, `C#.txt` and `Foo::Bar.3` are the names of files.
fn reference(href: &str) -> String {
    match href.contains("://") || href.starts_with("file:/") {
        true => href.to_owned(),
        false => href.replace('#', "%23").replace('?', "%3F").replace(':', "%3A"),
    }
}
