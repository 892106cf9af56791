//! `xsl:context-item` and `xsl:global-context-item`.

use std::sync::Arc;

use kauri_eval::ir::{Callee, Effects, Expr, Facts, Op, Tail};
use kauri_eval::types::{Cardinality, Coercion, ItemType, SequenceType};
use kauri_eval::{Code, Context, Result, Span, W3cCode, error};

use crate::ir::{call, operands};
use crate::syntax::{Element, Kind, Modules};

/// The declared type of the context item, and whether there must be one.
#[derive(Clone, PartialEq)]
pub(super) struct ContextItem {
    pub presence: Presence,
    item: ItemType,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Presence {
    Required,
    Optional,
    Absent,
}

impl ContextItem {
    const ANY: Self = Self { presence: Presence::Optional, item: ItemType::Any };

    fn read(element: &Element) -> Result<Self> {
        let presence = match element.token("use") {
            Some("required") => Presence::Required,
            None | Some("optional") => Presence::Optional,
            Some("absent") => Presence::Absent,
            Some(_) => return Err(element.invalid("use", "required, optional or absent")),
        };
        let item = match element.declared_type()? {
            None => ItemType::Any,
            Some(_) if presence == Presence::Absent => {
                let error = error!(XTSE3088, "a context item that is absent cannot have a type").at(&element.span);
                return Err(if element.is(Kind::ContextItem) { error } else { error.recoded(W3cCode::XTSE3089) });
            }
            Some(ty) if ty.cardinality == Cardinality::ONE => ty.item,
            Some(_) => return Err(element.invalid("as", "the type of one item")),
        };
        Ok(Self { presence, item })
    }

    /// What `template` declares.
    pub fn of_template(template: &Element) -> Result<Self> {
        let Some(element) = template.children_of(Kind::ContextItem).next() else { return Ok(Self::ANY) };
        let own = Self::read(element)?;
        if own.presence == Presence::Absent && template.attribute("name").is_none() {
            return Err(element.invalid("use", "required in a template with no name"));
        }
        Ok(own)
    }

    /// What a package declares of the global context item.
    pub fn global(modules: &Modules) -> Result<Self> {
        let mut agreed = None;
        for element in modules.all(Kind::GlobalContextItem).map(|declaration| &declaration.element) {
            let own = Self::read(element)?;
            if *agreed.get_or_insert_with(|| own.clone()) != own {
                return Err(
                    error!(XTSE3087, "two modules ask different things of the global context item").at(&element.span)
                );
            }
        }
        Ok(agreed.unwrap_or(Self::ANY))
    }

    /// `body`, after a check of the context item of a template.
    pub fn around(self, body: Expr, span: &Span) -> Expr {
        match self.presence {
            Presence::Absent => unfocused(body),
            _ if self == Self::ANY => body,
            _ => Expr::new(Op::Sequence, [call(self, [], span), body], span),
        }
    }

    /// Checks the context item of `cx`. Lacking one that is required is the error `missing`.
    pub fn check(&self, cx: &Context<'_>, missing: W3cCode) -> Result<()> {
        match cx.optional_focus() {
            None if self.presence == Presence::Required => {
                Err(error!(XTTE3090, "a context item is required, and there is none").recoded(missing))
            }
            Some(focus) if !self.item.matches(&focus.item)? => {
                let wanted =
                    Coercion::check(SequenceType::one(self.item.clone()), W3cCode::XTTE0590, "the context item");
                Err(wanted.mismatch(&focus.item.describe(), cx.names()))
            }
            _ => Ok(()),
        }
    }
}

impl Callee for ContextItem {
    fn name(&self) -> String {
        "xsl:context-item".to_owned()
    }

    fn facts(&self, _: &[Expr]) -> Facts {
        Facts::of(SequenceType::EMPTY).with_effects(Effects::ITEM | Effects::SIDE_EFFECTS)
    }

    fn compile(self: Arc<Self>, _: Vec<Code>, _: Tail) -> Code {
        Code::single(move |cx| self.check(cx, W3cCode::XTTE3090).map(|()| None))
    }
}

/// `body`, evaluated with no focus.
pub(super) fn unfocused(body: Expr) -> Expr {
    let span = body.span.clone();
    if body.facts.effects.intersects(Effects::FOCUS) { call(Unfocused, [body], &span) } else { body }
}

/// `[body]`
struct Unfocused;

impl Callee for Unfocused {
    fn name(&self) -> String {
        "with no focus".to_owned()
    }

    fn facts(&self, operands: &[Expr]) -> Facts {
        Facts::of(operands[0].ty().clone())
    }

    fn compile(self: Arc<Self>, code: Vec<Code>, _: Tail) -> Code {
        let [body] = operands(code);
        Code::forwarding(move |cx, to| to.receive(&body, &cx.unfocused()))
    }
}
