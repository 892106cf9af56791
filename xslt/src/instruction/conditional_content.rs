//! `xsl:where-populated`, `xsl:on-empty` and `xsl:on-non-empty`.

use std::sync::Arc;

use kauri_eval::ir::{Callee, Expr, Facts, Tail};
use kauri_eval::types::SequenceType;
use kauri_eval::{Code, Context, Destination, Flow, Result, Sequence, Span, error};

use super::Instructions;
use crate::ir::{call, operands};
use crate::syntax::{Child, Element, Kind};

impl Instructions<'_> {
    pub(super) fn where_populated(&mut self, element: &Element) -> Result<Expr> {
        Ok(call(WherePopulated, [self.content(element)?], &element.span))
    }
}

/// `[content]`
struct WherePopulated;

impl Callee for WherePopulated {
    fn name(&self) -> String {
        "where populated".to_owned()
    }

    fn facts(&self, operands: &[Expr]) -> Facts {
        let content = operands[0].ty();
        Facts::of(SequenceType { item: content.item.clone(), cardinality: content.cardinality.filtered() })
    }

    fn compile(self: Arc<Self>, code: Vec<Code>, _: Tail) -> Code {
        let [content] = operands(code);
        Code::forwarding(move |cx, to| match to {
            Destination::Content(output) => Ok(output.where_populated(|output| content.push(cx, output))?),
            Destination::Items(emit) => {
                content.each(cx, &mut |item| if item.is_deemed_empty()? { Ok(()) } else { emit(item) })
            }
        })
    }
}

/// The condition on which an instruction of a sequence constructor is evaluated.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Part {
    Ordinary,
    OnEmpty,
    OnNonEmpty,
}

impl Part {
    pub fn of(child: &Child) -> Self {
        match child.as_element() {
            Some(element) if element.is(Kind::OnEmpty) => Self::OnEmpty,
            Some(element) if element.is(Kind::OnNonEmpty) => Self::OnNonEmpty,
            _ => Self::Ordinary,
        }
    }
}

/// Fails if an `xsl:on-empty` is not the last of `children`.
pub(super) fn check_order(children: &[Child]) -> Result<()> {
    let is_fallback = |child: &Child| child.as_element().is_some_and(|it| it.is(Kind::Fallback));
    let mut earlier = children.iter().rev().filter(|child| !is_fallback(child)).skip(1).filter_map(Child::as_element);
    earlier.find(|element| element.is(Kind::OnEmpty)).map_or(Ok(()), |element| {
        Err(error!(XTSE0010, "{element} must be the last instruction among its siblings").at(&element.span))
    })
}

/// A sequence constructor of `instructions`, which are these `parts`.
pub(super) fn constructor(parts: Vec<Part>, instructions: Vec<Expr>, span: &Span) -> Expr {
    call(Constructor(parts), instructions, span)
}

/// `[instruction...]`
struct Constructor(Vec<Part>);

impl Callee for Constructor {
    fn name(&self) -> String {
        "conditional content".to_owned()
    }

    fn facts(&self, _: &[Expr]) -> Facts {
        Facts::of(SequenceType::ANY)
    }

    fn compile(self: Arc<Self>, code: Vec<Code>, _: Tail) -> Code {
        let mut parts: Vec<_> = self.0.iter().copied().zip(code).collect();
        let on_empty = parts.pop_if(|(part, _)| *part == Part::OnEmpty).map(|(_, code)| code);
        let ordinary = parts.iter().take_while(|(part, _)| *part == Part::Ordinary).count();
        let has_header = parts[ordinary..].iter().any(|(part, _)| *part == Part::Ordinary);
        Code::forwarding(move |cx, to| match (&mut *to, &on_empty) {
            (Destination::Content(output), Some(on_empty)) if !has_header => {
                let (body, footers) = parts.split_at(ordinary);
                if output.unless_vacuous(|output| body.iter().try_for_each(|(_, code)| code.push(cx, output)))? {
                    return footers.iter().try_for_each(|(_, code)| to.receive(code, cx));
                }
                to.receive(on_empty, cx)
            }
            _ => by_items(&parts, on_empty.as_ref(), cx, to),
        })
    }
}

/// Evaluates conditional content item by item, holding vacuous items back until the first that is not.
fn by_items(parts: &[(Part, Code)], on_empty: Option<&Code>, cx: &Context<'_>, to: &mut Destination<'_, '_>) -> Flow {
    // Each pending `xsl:on-non-empty`, after the vacuous items that come before it.
    let mut waiting: Vec<(Sequence<'_>, &Code)> = Vec::new();
    let mut vacuous = Some(cx.sequence_builder());
    for (part, code) in parts {
        match (&mut vacuous, part) {
            (None, _) => to.receive(code, cx)?,
            (Some(items), Part::OnNonEmpty) => {
                waiting.push((std::mem::replace(items, cx.sequence_builder()).finish()?, code));
            }
            (Some(_), _) => code.each(cx, &mut |item| {
                if let Some(items) = &mut vacuous
                    && item.is_vacuous()?
                {
                    return Ok(items.push(item)?);
                }
                if let Some(items) = vacuous.take() {
                    for (before, header) in waiting.drain(..) {
                        before.each(&mut |item| to.item(item))?;
                        to.receive(header, cx)?;
                    }
                    items.finish()?.each(&mut |item| to.item(item))?;
                }
                to.item(item)
            })?,
        }
    }
    match (vacuous, on_empty) {
        (None, _) => Ok(()),
        (Some(_), Some(on_empty)) => to.receive(on_empty, cx),
        (Some(last), None) => {
            let mut runs = waiting.into_iter().map(|(before, _)| before).chain([last.finish()?]);
            runs.try_for_each(|items| items.each(&mut |item| to.item(item)))
        }
    }
}
