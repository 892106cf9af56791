//! The grammar's longer actions: expanding abbreviations, and the checks that no rule expresses.

use std::sync::Arc;

use crate::ast::{
    Axis, BinaryOp, Expr, ExprId, ExprTable, FunctionType, ItemType, KindTest, Name, NodeTest, Occurrence, Qualifier,
    SequenceType, Signature, Step,
};
use crate::error::{ErrorCode, ParseError, quote};
use crate::names::{WHITE_SPACE, is_ncname};
use crate::span::Span;
use crate::token::PlainKind;

/// What the automaton returns. The [`Goal`](crate::token::Goal) that it is given decides which.
pub(crate) enum Parsed {
    Expression(ExprId),
    Type(SequenceType),
    Signature(Signature),
}

/// `$variable in value` or `$variable := value`.
pub(super) struct Binding {
    pub(super) start: usize,
    pub(super) variable: Name,
    pub(super) value: ExprId,
}

/// `/` or `//`.
pub(super) struct Separator {
    pub(super) span: Span,
    pub(super) double: bool,
}

/// What follows `=>`.
pub(super) enum Callee {
    Static(Name),
    Dynamic(ExprId),
}

impl ExprTable {
    pub(super) fn binary(&mut self, left: ExprId, op: BinaryOp, right: ExprId) -> ExprId {
        self.add(self.span(left).start, Expr::Binary { op, left, right }, self.span(right).end)
    }

    /// Makes an expression of each binding, with the later ones in its body. The first spans from the keyword.
    pub(super) fn nest(
        &mut self,
        keyword_start: usize,
        bindings: Vec<Binding>,
        body: ExprId,
        bind: impl Fn(Name, ExprId, ExprId) -> Expr,
    ) -> ExprId {
        let end = self.span(body).end;
        bindings.into_iter().enumerate().rfold(body, |body, (index, binding)| {
            let start = if index == 0 { keyword_start } else { binding.start };
            self.add(start, bind(binding.variable, binding.value, body), end)
        })
    }

    pub(super) fn rooted_path(&mut self, separator: Separator, right: ExprId) -> ExprId {
        let root = self.add(separator.span.start, Expr::Root, separator.span.end);
        self.path(root, separator, right)
    }

    pub(super) fn path(&mut self, mut left: ExprId, separator: Separator, right: ExprId) -> ExprId {
        let start = self.span(left).start;
        if separator.double {
            let descendants = Expr::Step(step(Axis::DescendantOrSelf, NodeTest::Kind(KindTest::Any)));
            let right = self.add(separator.span.start, descendants, separator.span.end);
            left = self.add(start, Expr::Path { left, right }, separator.span.end);
        }
        self.add(start, Expr::Path { left, right }, self.span(right).end)
    }
}

pub(super) fn arrow(first: ExprId, callee: Callee, mut arguments: Vec<Option<ExprId>>) -> Expr {
    arguments.insert(0, Some(first));
    match callee {
        Callee::Static(name) => Expr::Call { name, arguments },
        Callee::Dynamic(function) => Expr::DynamicCall { function, arguments },
    }
}

pub(super) fn step(axis: Axis, test: NodeTest) -> Step {
    Step { axis, test, predicates: Vec::new(), default_axis: false }
}

pub(super) fn abbreviated_step(test: NodeTest) -> Step {
    let axis = match test {
        NodeTest::Kind(KindTest::Attribute(_) | KindTest::SchemaAttribute(_)) => Axis::Attribute,
        NodeTest::Kind(KindTest::Namespace) => Axis::Namespace,
        _ => Axis::Child,
    };
    Step { default_axis: true, ..step(axis, test) }
}

pub(super) fn plain_kind_test(keyword: PlainKind) -> KindTest {
    match keyword {
        PlainKind::Node => KindTest::Any,
        PlainKind::Text => KindTest::Text,
        PlainKind::Comment => KindTest::Comment,
        PlainKind::Namespace => KindTest::Namespace,
    }
}

/// The value of a string literal that stands, with its quotes, at the offset `start`.
pub(super) fn string(literal: &str, start: usize) -> Result<String, ParseError> {
    // The other control characters are left alone, since XML 1.1 allows them.
    if let Some((offset, found)) = literal.match_indices(['\0', '\u{FFFE}', '\u{FFFF}']).next() {
        let span = Span::new(start + offset, start + offset + found.len());
        return Err(ParseError::syntax(span, "this string contains a character that XML does not allow"));
    }
    let content = &literal[1..literal.len() - 1];
    Ok(if literal.starts_with('"') { content.replace("\"\"", "\"") } else { content.replace("''", "'") })
}

pub(super) fn ncname(name: Name) -> Result<String, ParseError> {
    if name.qualifier != Qualifier::None {
        let message = format!("expected a name with no prefix or namespace, found {}", quote(&name.to_string()));
        return Err(ParseError::syntax(name.span, message));
    }
    Ok(name.local)
}

pub(super) fn quoted_target(literal: &str, span: Span) -> Result<String, ParseError> {
    let target = literal.trim_matches(WHITE_SPACE);
    if !is_ncname(target) {
        let message = format!("{} cannot be the name of a processing instruction", quote(target));
        return Err(ParseError::new(ErrorCode::XPTY0004, span, message));
    }
    Ok(target.to_owned())
}

/// Builds `function(head) as function(head) as ... last`, where a `last` of `None` is the empty sequence. Each
/// indicator goes to the innermost item type that has none yet.
pub(super) fn sequence_type(
    heads: Vec<Vec<SequenceType>>,
    last: Option<ItemType>,
    indicators: Vec<(Occurrence, Span)>,
) -> Result<SequenceType, ParseError> {
    let mut indicators = indicators.into_iter();
    let mut with_indicator = |item| {
        SequenceType::Items(Arc::new(item), indicators.next().map_or(Occurrence::One, |(occurrence, _)| occurrence))
    };
    let mut ty = last.map_or(SequenceType::Empty, &mut with_indicator);
    for params in heads.into_iter().rev() {
        ty = with_indicator(ItemType::Function(Some(FunctionType { params, result: ty })));
    }
    let Some((_, surplus)) = indicators.next() else { return Ok(ty) };
    let message = match ty {
        SequenceType::Empty => "`empty-sequence()` takes no occurrence indicator",
        SequenceType::Items(..) => "this type already has an occurrence indicator",
    };
    Err(ParseError::syntax(surplus, message))
}

/// Narrows a sequence type to the item type that is written the same way.
pub(crate) fn item_type(ty: SequenceType, span: Span) -> Result<ItemType, ParseError> {
    let found = match ty {
        SequenceType::Items(item, Occurrence::One) => return Ok(Arc::unwrap_or_clone(item)),
        SequenceType::Items(..) => "a type with an occurrence indicator",
        SequenceType::Empty => "`empty-sequence()`",
    };
    Err(ParseError::syntax(span, format!("expected the type of one item, found {found}")))
}
