//! Patterns. Each becomes a node test, which chooses a bucket or an index, and a condition for whatever is left.

mod default_priority;
mod invert;
mod member;
mod position;

use std::sync::Arc;

use invert::Inverter;
use kauri_eval::ir::{Callee, Expr, Facts, Op, Tail};
use kauri_eval::lower::Lowering;
use kauri_eval::types::{ItemType, SequenceType};
use kauri_eval::{Code, ErrorCode, Result, Span, W3cCode};
use kauri_parser::ast::{self, Ast, BinaryOp, ExprId};
use kauri_tree::{Axis, KindSet, NameTest, NodeKind, NodeTest};

use crate::function::{Library, in_pattern};
use crate::ir::{call, operands};

/// A lowered pattern.
pub(crate) struct Pattern {
    /// The branches of its outermost union.
    pub alternatives: Vec<Alternative>,
    span: Span,
}

/// A pattern that is not a union.
pub(crate) struct Alternative {
    /// A test that every matching node passes. None for a pattern such as `.[p]`, which may match any item.
    pub test: Option<NodeTest>,
    /// What must also be true with the focus on the item. It raises no errors. None if the test is enough.
    pub condition: Option<Expr>,
    /// The default priority.
    pub priority: f64,
}

impl Pattern {
    pub fn lower(lowering: Lowering<'_>, library: &Library) -> Result<Self> {
        let (ast, span) = (lowering.ast, lowering.source.clone());
        let mut inverter = Inverter { lowering, library };
        let lower = |id| {
            let (test, conditions) = inverter.alternative(id)?;
            let guard = |condition| call(FalseOnError, [library.bind_current(condition)], &span);
            let conditions = conditions.into_iter().map(in_pattern).collect::<Result<_>>()?;
            Ok(Alternative {
                test,
                condition: all(conditions, &span).map(guard),
                priority: default_priority::of(ast, id),
            })
        };
        Ok(Self { alternatives: branches(ast).into_iter().map(lower).collect::<Result<_>>()?, span })
    }

    /// A pattern that matches what either does.
    pub fn or(mut self, other: Self) -> Self {
        self.alternatives.extend(other.alternatives);
        self
    }

    /// A test that every matching node passes.
    pub fn test(&self) -> NodeTest {
        self.alternatives.iter().map(|it| it.test.unwrap_or(NodeTest::ANY)).reduce(either).unwrap_or(NodeTest::ANY)
    }

    /// Whether the context node matches, given that it passes `known`.
    pub fn condition(&self, known: NodeTest) -> Expr {
        let matches = |alternative: &Alternative| {
            let test = alternative.test.filter(|&test| test != known).map(|test| passes(test, &self.span));
            all(test.into_iter().chain(alternative.condition.clone()).collect(), &self.span)
                .unwrap_or_else(|| Expr::constant(true, &self.span))
        };
        match &self.alternatives[..] {
            [only] => matches(only),
            several => Expr::new(Op::Or, several.iter().map(matches).collect::<Vec<_>>(), &self.span),
        }
    }

    /// The matching nodes on an axis from the context node, nearest first.
    pub fn along(&self, axis: Axis) -> Expr {
        self.among(Expr::leaf(Op::Axis(axis, self.test()), &self.span))
    }

    /// The matching nodes of a part of a tree, in document order.
    ///
    /// `scan` gives the nodes of the part that pass a test, but not their attributes or namespace nodes.
    pub fn within(&self, scan: impl Fn(NodeTest, &Span) -> Expr) -> Expr {
        let (test, span) = (self.test(), &self.span);
        let owned = |axis| scan(NodeTest::of(NodeKind::Element), span).then(Op::Step(axis, test));
        let mut parts = Vec::new();
        if test.kinds.intersection(KindSet::CHILDREN.union(KindSet::CONTAINERS)) != KindSet::NONE {
            parts.push(scan(test, span));
        }
        // `node()` on its own means children, so a test that allows everything comes from a pattern such as `$nodes`.
        parts.extend(
            [Axis::Attribute, Axis::Namespace]
                .into_iter()
                .filter(|it| test.kinds.contains(it.principal_kind()))
                .map(owned),
        );
        self.among(if parts.len() == 1 {
            parts.remove(0)
        } else {
            Expr::new(Op::Sequence, parts, span).then(Op::DocumentOrder)
        })
    }

    /// Those of `nodes` that match. They all pass [`Self::test`].
    fn among(&self, nodes: Expr) -> Expr {
        let condition = self.condition(self.test());
        if condition.as_constant().is_some() { nodes } else { filter(nodes, condition) }
    }
}

/// The operands of the outermost union, in order.
fn branches(ast: &Ast) -> Vec<ExprId> {
    let (mut branches, mut pending) = (Vec::new(), vec![ast.root()]);
    while let Some(id) = pending.pop() {
        match ast[id] {
            ast::Expr::Binary { op: BinaryOp::Union, left, right } => pending.extend([right, left]),
            ast::Expr::Parenthesized(inner) => pending.push(inner),
            _ => branches.push(id),
        }
    }
    branches
}

/// A test that passes whatever passes either.
pub(crate) fn either(one: NodeTest, other: NodeTest) -> NodeTest {
    NodeTest {
        kinds: one.kinds.union(other.kinds),
        name: if one.name == other.name { one.name } else { NameTest::Any },
    }
}

/// Whether the context item is a node that passes `test`.
pub(crate) fn passes(test: NodeTest, span: &Span) -> Expr {
    Expr::leaf(Op::ContextItem, span).then(Op::InstanceOf(SequenceType::one(ItemType::node(test))))
}

/// `input[predicate]`
pub(crate) fn filter(input: Expr, predicate: Expr) -> Expr {
    let span = predicate.span.clone();
    Expr::new(Op::Filter, [input, predicate], &span)
}

/// Whether all of `conditions` are true, or none if there are none.
fn all(mut conditions: Vec<Expr>, span: &Span) -> Option<Expr> {
    if conditions.len() < 2 { conditions.pop() } else { Some(Expr::new(Op::And, conditions, span)) }
}

/// `[condition]`: false if it raises an error, since an error in a pattern only means that the item does not match.
struct FalseOnError;

impl Callee for FalseOnError {
    fn name(&self) -> String {
        "false on error".to_owned()
    }

    fn facts(&self, _: &[Expr]) -> Facts {
        Facts::of(SequenceType::BOOLEAN)
    }

    fn compile(self: Arc<Self>, code: Vec<Code>, _: Tail) -> Code {
        let [condition] = operands(code);
        Code::test(move |cx| match condition.boolean(cx) {
            // A failed read or a circular definition says nothing about the item.
            Err(error) if !(error.is_fatal() || *error.code() == ErrorCode::IO || error.is(W3cCode::XTDE0640)) => {
                Ok(false)
            }
            outcome => outcome,
        })
    }
}
