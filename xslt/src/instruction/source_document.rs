//! `xsl:source-document`. Its document is not the one that `doc()` shares, so it is freed as soon as nothing needs it.

use std::sync::Arc;

use kauri_eval::ir::{Callee, Effects, Expr, Facts, Op, Tail};
use kauri_eval::library::document_uri;
use kauri_eval::types::{ItemType, SequenceType};
use kauri_eval::{Code, Item, Result, StaticContext, W3cCode, bail, error};
use kauri_xml::uri;

use super::Instructions;
use crate::accumulator::Applicable;
use crate::fragment;
use crate::ir::{call, operands};
use crate::syntax::Element;

impl Instructions<'_> {
    pub(super) fn source_document(&mut self, element: &Element) -> Result<Expr> {
        let href = self.expressions.template(element, element.required("href")?)?;
        let outer = self.is_streamable;
        self.is_streamable |= element.boolean("streamable")? == Some(true);
        let operands = [self.read_source(element, href)?, self.refocused(|this| this.content(element))?];
        self.is_streamable = outer;
        Ok(Expr::new(Op::ForEach, operands, &element.span))
    }

    /// The document at the string `href`, read afresh, with the accumulators that `element` lists.
    pub(super) fn read_source(&self, element: &Element, href: Expr) -> Result<Expr> {
        let accumulators = Applicable::listed_by(element, &self.expressions.library.accumulators)?;
        Ok(call(Read { context: self.expressions.context(element), accumulators }, [href], &element.span))
    }
}

/// `[href]`
struct Read {
    context: Arc<StaticContext>,
    accumulators: Applicable,
}

impl Callee for Read {
    fn name(&self) -> String {
        "read a source document".to_owned()
    }

    fn facts(&self, _: &[Expr]) -> Facts {
        Facts::of(SequenceType::one(ItemType::NODE)).with_effects(Effects::NEW_NODES)
    }

    fn compile(self: Arc<Self>, code: Vec<Code>, _: Tail) -> Code {
        let [href] = operands(code);
        Code::single(move |cx| {
            let href = href.string(cx)?;
            if href.contains('\\') {
                bail!(FODC0005, "{href:?} is not a URI; write / between folders");
            }
            let target = document_uri(&href, &self.context, cx)?;
            let (file, id) = uri::split_fragment(&target);
            let document = cx.host()?.document(file).map_err(|error| error.while_reading(file, W3cCode::FODC0002))?;
            self.accumulators.restrict(&document, cx)?;
            let Some(id) = id else { return Ok(Some(document.into())) };
            let element = fragment::element_with_id(document.root(), id, None)?;
            let element = element.ok_or_else(|| error!(FODC0002, "{file} has no element with the ID {id:?}"))?;
            Ok(Some(Item::from(element).into_owned()))
        })
    }
}
