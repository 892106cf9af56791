//! `xsl:number`: finding the numbers, which are given or are the place of a node in its tree.

mod format;

use std::sync::Arc;

use format::Format;
use kauri_eval::atomic::AtomicType;
use kauri_eval::ir::{Callee, Effects, Expr, Facts, Local, NodeOrder, Op, Tail};
use kauri_eval::types::{Coercion, ItemType, SequenceType};
use kauri_eval::{Code, Result, Span, W3cCode, error};
use kauri_tree::{Axis, NodeTest};

use super::Instructions;
use crate::Dialect;
use crate::counting::cached_count;
use crate::ir::{call, context_item_or, fixed_text, operands};
use crate::pattern::{Pattern, either, filter};
use crate::syntax::Element;

impl Instructions<'_> {
    pub(super) fn number(&mut self, element: &Element) -> Result<Expr> {
        let (span, is_compatible) = (&element.span, element.scope.context.compatible);
        let numbers = match self.expressions.optional(element, "value")? {
            Some(_) if ["select", "level", "count", "from"].iter().any(|it| element.attribute(it).is_some()) => {
                return Err(error!(XTSE0975, "xsl:number with a value cannot have select, level, count or from"));
            }
            Some(value) if is_compatible => {
                let number = SequenceType::one(ItemType::Atomic(AtomicType::Double));
                element.scope.context.argument(value, number, || "the value of xsl:number".to_owned())
            }
            Some(value) => value.then(Op::Atomize),
            None => self.place_marker(element)?,
        };
        let operands = [
            numbers,
            self.setting(element, "format", &[])?,
            self.setting(element, "letter-value", &["alphabetic", "traditional"])?,
            self.setting(element, "grouping-separator", &[])?,
            self.setting(element, "grouping-size", &[])?,
            self.checked_setting(element, "lang", format::check_language)?,
            self.setting(element, "ordinal", &[])?,
            self.checked_setting(element, "start-at", |text| format::starts(text).map(drop))?,
        ];
        let is_fixed = operands[1..].iter().all(|setting| matches!(setting.op, Op::Constant(_)));
        Ok(call(Format { is_compatible, is_fixed, dialect: element.scope.dialect }, operands, span)
            .then(Op::Text { raw: false }))
    }

    /// A value template, which is checked now if it is a constant.
    fn checked_setting(&mut self, element: &Element, keyword: &str, check: fn(&str) -> Result<()>) -> Result<Expr> {
        let value = self.setting(element, keyword, &[])?;
        fixed_text(&value)
            .map_or(Ok(()), |text| check(&text))
            .map_err(|it| it.recoded(W3cCode::XTSE0020).at(&value.span))?;
        Ok(value)
    }

    /// The place marker: the numbers that say where the selected node is in its tree.
    fn place_marker(&mut self, element: &Element) -> Result<Expr> {
        let span = &element.span;
        let check = |code| Coercion::check(SequenceType::one(ItemType::NODE), code, "what xsl:number numbers");
        let node = match self.expressions.optional(element, "select")? {
            Some(selected) => selected.coerced(check(W3cCode::XTTE1000)),
            None => context_item_or(W3cCode::XTTE0990, span).coerced(check(W3cCode::XTTE0990)),
        };
        let (count, from) = (self.expressions.pattern(element, "count")?, self.expressions.pattern(element, "from")?);
        let locals = self.expressions.variables.locals.iter().map(|(_, local)| local.clone()).collect();
        let counting =
            Counting { count, from, numbered: Local::new("numbered"), locals, dialect: element.scope.dialect, span };
        let numbers = match element.token("level") {
            None | Some("single") => counting.by_level(Expr::first),
            Some("multiple") => counting.by_level(|nodes| nodes.then(Op::DocumentOrder)),
            // xsltproc writes a count of zero.
            Some("any") if element.scope.dialect == Dialect::Xsltproc => {
                Expr::new(Op::Sequence, [counting.at_any_level(), Expr::constant(0_i64, span)], span).first()
            }
            Some("any") => counting.at_any_level(),
            Some(_) => return Err(element.invalid("level", "single, multiple or any")),
        };
        Ok(Expr::new(Op::ForEach, [node, Expr::new(Op::Let(counting.numbered), [item(span), numbers], span)], span))
    }
}

fn item(span: &Span) -> Expr {
    Expr::leaf(Op::ContextItem, span)
}

/// Which nodes are counted, with the focus on the node that is numbered.
struct Counting<'s> {
    /// By default, the nodes of the same kind and name.
    count: Option<Pattern>,
    from: Option<Pattern>,
    numbered: Local,
    /// The variables that the patterns may read.
    locals: Vec<Local>,
    dialect: Dialect,
    span: &'s Span,
}

impl Counting<'_> {
    /// The position among its counted siblings of each counted ancestor that `choose` picks from the nearest first.
    fn by_level(&self, choose: impl FnOnce(Expr) -> Expr) -> Expr {
        let span = self.span;
        let mut levels = self.counted(Axis::AncestorOrSelf);
        if let Some(from) = &self.from {
            let start = Local::new("from");
            let is_not = |order| {
                let operands = [item(span), Expr::leaf(Op::Local(start.clone()), span)];
                Expr::new(Op::NodeComparison(order), operands, span).then(Op::Not)
            };
            let is_inside = match self.dialect {
                Dialect::Standard | Dialect::Saxon => is_not(NodeOrder::Before),
                // XSLT 1.0 does not count the node that `from` matches.
                Dialect::Xsltproc => Expr::new(Op::And, [is_not(NodeOrder::Before), is_not(NodeOrder::Same)], span),
            };
            levels =
                Expr::new(Op::Let(start), [from.along(Axis::AncestorOrSelf).first(), filter(levels, is_inside)], span);
        }
        let siblings = Expr::new(Op::Sequence, [item(span), self.counted(Axis::PrecedingSibling)], span);
        Expr::new(Op::ForEach, [choose(levels), cached_count(siblings, &self.locals)], span)
    }

    /// How many counted nodes there are from the last match of `from` up to here, unless there are none.
    fn at_any_level(&self) -> Expr {
        let span = self.span;
        let counted = self.count.as_ref().map_or(NodeTest::ANY, Pattern::test);
        let test = self.from.as_ref().map_or(counted, |from| either(counted, from.test()));
        let when = |condition, value| Expr::new(Op::If, [condition, value, Expr::empty(span)], span);
        let mut marks = vec![when(self.is_counted(test), item(span))];
        marks.extend(self.from.as_ref().map(|from| when(from.condition(test), Expr::string("from", span))));
        let marks = Expr::new(
            Op::ForEach,
            [call(PrecedingAndAncestors(test), [], span), Expr::new(Op::Sequence, marks, span)],
            span,
        );
        filter(cached_count(marks, &self.locals), item(span).then(Op::Boolean))
    }

    /// The counted nodes on an axis, nearest first.
    fn counted(&self, axis: Axis) -> Expr {
        match &self.count {
            Some(count) => count.along(axis),
            None => filter(Expr::leaf(Op::Axis(axis, NodeTest::ANY), self.span), self.is_counted(NodeTest::ANY)),
        }
    }

    /// Whether the context node, which passes `known`, is counted.
    fn is_counted(&self, known: NodeTest) -> Expr {
        let alike = || call(SameKindAndName, [Expr::leaf(Op::Local(self.numbered.clone()), self.span)], self.span);
        self.count.as_ref().map_or_else(alike, |count| count.condition(known))
    }
}

/// `[node]`: whether the context node has the same kind and name.
struct SameKindAndName;

impl Callee for SameKindAndName {
    fn name(&self) -> String {
        "has the kind and name of".to_owned()
    }

    fn facts(&self, _: &[Expr]) -> Facts {
        Facts::of(SequenceType::BOOLEAN).with_effects(Effects::ITEM)
    }

    fn compile(self: Arc<Self>, code: Vec<Code>, _: Tail) -> Code {
        let [model] = operands(code);
        Code::test(move |cx| {
            let (own, model) = (cx.node()?.label()?, model.item(cx)?);
            let model = model.as_ref().and_then(|item| item.as_node()).map(|node| node.label()).transpose()?;
            Ok(model.is_some_and(|model| (model.kind, model.name.code) == (own.kind, own.name.code)))
        })
    }
}

/// The nodes on the axes `preceding` and `ancestor-or-self` that pass a test, nearest first.
struct PrecedingAndAncestors(NodeTest);

impl Callee for PrecedingAndAncestors {
    fn name(&self) -> String {
        "backwards from here".to_owned()
    }

    fn facts(&self, _: &[Expr]) -> Facts {
        Facts::of(SequenceType::many(ItemType::node(self.0))).with_effects(Effects::ITEM)
    }

    fn compile(self: Arc<Self>, _: Vec<Code>, _: Tail) -> Code {
        Code::streaming(move |cx, emit| {
            let origin = cx.node()?;
            let mut ancestors = origin.axis(Axis::AncestorOrSelf, &self.0);
            let mut next_ancestor = ancestors.next().transpose()?;
            let mut preceding = origin.axis(Axis::Preceding, &self.0);
            loop {
                let node = preceding.next().transpose()?;
                while let Some(ancestor) = next_ancestor.filter(|&ancestor| Some(ancestor) > node) {
                    emit(ancestor.into())?;
                    next_ancestor = ancestors.next().transpose()?;
                }
                let Some(node) = node else { return Ok(()) };
                emit(node.into())?;
            }
        })
    }
}
