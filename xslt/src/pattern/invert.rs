//! Turns a pattern, which reads as a path downward, into a test that looks upward from the node.
//!
//! `a/b[p]` becomes the test `b` and the conditions `p` and `parent::a`. A part that cannot be inverted is
//! evaluated as the expression that it is, from each ancestor, to see whether it selects the node.

use kauri_eval::ir::{Expr, Local, NodeOrder, Op};
use kauri_eval::lower::Lowering;
use kauri_eval::types::{ItemType, SequenceType};
use kauri_eval::{Result, Span, stack};
use kauri_parser::ast::{self, BinaryOp, Expr as Syntax, ExprId, KindTest};
use kauri_tree::{Axis, KindSet, NameTest, NodeKind, NodeTest};

use super::member::is_member_of;
use super::position::Siblings;
use super::{all, default_priority, either, filter, passes};
use crate::function::Library;

/// The nodes that pass a test and meet some conditions.
#[derive(Clone)]
struct Nodes {
    test: NodeTest,
    conditions: Vec<Expr>,
    /// A further condition, on the ancestors. If a node fails it, so do all the ancestors of that node.
    above: Option<Expr>,
}

impl Nodes {
    const ANY: Self = Self { test: NodeTest::ANY, conditions: Vec::new(), above: None };

    fn all_conditions(self) -> Vec<Expr> {
        self.conditions.into_iter().chain(self.above).collect()
    }

    /// The nodes of `self` that have one of `origins` on the axis `back`.
    fn reached_from(mut self, mut origins: Self, back: Axis, span: &Span) -> Self {
        match (back, origins.above.take()) {
            (Axis::Ancestor, None) => self.above = Some(origins.along(back, span).then(Op::Exists)),
            // Only the nearest is tried. To try each would take time exponential in the number of `//`.
            (Axis::Ancestor, Some(above)) => {
                let nearest = filter(origins.along(back, span), Expr::constant(1_i64, span));
                self.above = Some(filter(nearest, above).then(Op::Exists));
            }
            (_, above) => {
                self.conditions.push(origins.along(back, span).then(Op::Exists));
                self.above = above.map(|above| filter(Self::ANY.along(back, span), above).then(Op::Exists));
            }
        }
        self
    }

    /// The nodes of `self` that are on an axis from the context node.
    fn along(self, axis: Axis, span: &Span) -> Expr {
        let nodes = if axis == Axis::Parent {
            Expr::step(axis, self.test, span)
        } else {
            Expr::leaf(Op::Axis(axis, self.test), span)
        };
        all(self.all_conditions(), span).into_iter().fold(nodes, filter)
    }

    /// Whether the context node is among the nodes of `self`.
    fn into_condition(self, span: &Span) -> Expr {
        Expr::new(Op::And, [passes(self.test, span)].into_iter().chain(self.all_conditions()).collect::<Vec<_>>(), span)
    }
}

pub(super) struct Inverter<'l> {
    pub lowering: Lowering<'l>,
    pub library: &'l Library,
}

impl Inverter<'_> {
    /// The test and the conditions of a whole pattern that is not a union.
    pub fn alternative(&mut self, id: ExprId) -> Result<(Option<NodeTest>, Vec<Expr>)> {
        let Some(predicates) = default_priority::predicates_on_item(self.lowering.ast, id) else {
            return self.invert(id, None).map(|nodes| (Some(nodes.test), nodes.all_conditions()));
        };
        let holds =
            |id| Ok(filter(Expr::leaf(Op::ContextItem, &self.span(id)), self.lowering.expr(id)?).then(Op::Exists));
        Ok((None, predicates.into_iter().map(holds).collect::<Result<_>>()?))
    }

    fn span(&self, id: ExprId) -> Span {
        self.lowering.source.part(self.lowering.ast.span(id).range())
    }

    /// The nodes that `id` selects from any of `origins`, or from anywhere.
    fn invert(&mut self, id: ExprId, origins: Option<Nodes>) -> Result<Nodes> {
        stack::grow(|| self.invert_here(id, origins)).map_err(|error| error.at(&self.span(id)))
    }

    fn invert_here(&mut self, id: ExprId, origins: Option<Nodes>) -> Result<Nodes> {
        let (ast, span) = (self.lowering.ast, self.span(id));
        match ast[id] {
            Syntax::Root if origins.is_none() => Ok(Nodes { test: NodeTest::of(NodeKind::Document), ..Nodes::ANY }),
            Syntax::Parenthesized(inner) => self.invert(inner, origins),
            Syntax::Step(ref step) => self.step(id, step, origins),
            Syntax::Path { left, right } => {
                // In `a//b`, one walk up from `b` does for both steps.
                if let Syntax::Path { left: start, right: middle } = ast[left]
                    && is_any_descendant(&ast[middle])
                    && self.is_one_level(right)
                {
                    let nodes = self.invert(right, None)?;
                    return Ok(nodes.reached_from(self.invert(start, origins)?, Axis::Ancestor, &span));
                }
                let origins = self.invert(left, origins)?;
                self.invert(right, Some(origins))
            }
            Syntax::Filter { base, predicate } => {
                let predicate = self.lowering.expr(predicate)?;
                if predicate.is_positional() {
                    return self.by_definition(id, origins);
                }
                let mut nodes = self.invert(base, origins)?;
                nodes.conditions.push(predicate);
                Ok(nodes)
            }
            Syntax::Binary { op: BinaryOp::Union, left, right } if origins.is_none() || self.is_one_level(id) => {
                let sides = [self.invert(left, None)?, self.invert(right, None)?];
                let test = either(sides[0].test, sides[1].test);
                let any = Expr::new(Op::Or, sides.map(|side| side.into_condition(&span)), &span);
                let parent = origins.map(|origins| origins.along(Axis::Parent, &span).then(Op::Exists));
                Ok(Nodes { test, conditions: [any].into_iter().chain(parent).collect(), above: None })
            }
            // Both sides must start from one origin. That needs no check if it can only be the parent, or if the right
            // side does not depend on it.
            Syntax::Binary { op, left, right }
                if self.is_one_level(id) || origins.is_none() && self.is_rooted(right) =>
            {
                let (mut nodes, other) = (self.invert(left, origins)?, self.invert(right, None)?.into_condition(&span));
                nodes.conditions.push(if op == BinaryOp::Except { other.then(Op::Not) } else { other });
                Ok(nodes)
            }
            _ => self.by_definition(id, origins),
        }
    }

    fn step(&mut self, id: ExprId, step: &ast::Step, origins: Option<Nodes>) -> Result<Nodes> {
        let span = self.span(id);
        let (axis, ty) = self.lowering.context.axis_and_type(step)?;
        let is_document = step.default_axis && origins.is_none() && ty.test.kinds == KindSet::of(NodeKind::Document);
        let (back, kinds) = match axis {
            _ if is_document => (Axis::Parent, KindSet::ALL),
            Axis::Child => (Axis::Parent, KindSet::CHILDREN),
            Axis::Attribute | Axis::Namespace => (Axis::Parent, KindSet::of(axis.principal_kind())),
            Axis::Descendant => (Axis::Ancestor, KindSet::CHILDREN),
            Axis::DescendantOrSelf => (Axis::AncestorOrSelf, KindSet::ALL),
            _ => (Axis::Itself, KindSet::ALL),
        };
        let test = NodeTest { kinds: ty.test.kinds.intersection(kinds), ..ty.test };
        let mut conditions = Vec::new();
        if ty.document_element.is_some() {
            let fits = Op::InstanceOf(SequenceType::one(ItemType::Node(ty)));
            conditions.push(Expr::leaf(Op::ContextItem, &span).then(fits));
        }

        let predicates = step.predicates.iter().map(|&id| self.lowering.expr(id)).collect::<Result<Vec<_>>>()?;
        let mut siblings = (axis == Axis::Child).then(|| Siblings::new(test, self.library.current()));
        for predicate in &predicates {
            let condition = if predicate.is_positional() {
                siblings.take().and_then(|siblings| siblings.condition(predicate, &self.lowering))
            } else {
                siblings.iter_mut().for_each(|siblings| siblings.keep(predicate.clone()));
                Some(predicate.clone())
            };
            let Some(condition) = condition else {
                let is_first = origins.is_none() && back == Axis::Parent;
                let mut selected = selects(origins.unwrap_or(Nodes::ANY).along(back, &span), self.lowering.expr(id)?);
                if is_first {
                    // The first step also matches a node that has no parent, as the only one of its kind.
                    let alone = predicates.iter().cloned().fold(Expr::leaf(Op::ContextItem, &span), filter);
                    let parent = Nodes::ANY.along(Axis::Parent, &span);
                    selected = Expr::new(Op::If, [parent, selected, alone.then(Op::Exists)], &span);
                }
                conditions.push(selected);
                return Ok(Nodes { test, conditions, above: None });
            };
            conditions.push(condition);
        }

        match origins {
            None if back == Axis::Parent => {}
            None if back == Axis::Ancestor => conditions.push(Nodes::ANY.along(Axis::Parent, &span).then(Op::Exists)),
            // A pattern starts from the root or a descendant, so it reaches no other attribute along these axes.
            None => conditions.push(is_root_or_child(&span)),
            Some(origins) if back == Axis::AncestorOrSelf => {
                let reach = [Axis::AncestorOrSelf, Axis::Itself].map(|axis| origins.clone().along(axis, &span));
                let [above, itself] = reach.map(|nodes| nodes.then(Op::Exists));
                conditions.push(Expr::new(Op::If, [is_root_or_child(&span), above, itself], &span));
            }
            Some(origins) => return Ok(Nodes { test, conditions, above: None }.reached_from(origins, back, &span)),
        }
        Ok(Nodes { test, conditions, above: None })
    }

    fn by_definition(&mut self, id: ExprId, origins: Option<Nodes>) -> Result<Nodes> {
        let (selection, span) = (self.lowering.expr(id)?, self.span(id));
        let test = if let ItemType::Node(ty) = selection.ty().item { ty.test } else { NodeTest::ANY };
        let reads_local = self.lowering.variables.locals.iter().any(|(_, local)| selection.mentions(local));
        let is_stable = !reads_local && !selection.mentions(self.library.current());
        let condition = match origins {
            None if self.is_rooted(id) && is_stable => is_member_of(selection),
            None if self.is_rooted(id) => selects(Expr::leaf(Op::ContextItem, &span), selection),
            Some(origins) => selects(origins.along(Axis::AncestorOrSelf, &span), selection),
            None => {
                let below = selects(Nodes::ANY.along(Axis::AncestorOrSelf, &span), selection);
                let parent = Nodes::ANY.along(Axis::Parent, &span);
                let root = filter(Nodes::ANY.along(Axis::AncestorOrSelf, &span), parent.then(Op::Not));
                Expr::new(Op::Or, [below, selects(root, self.starting_at_top(id)?)], &span)
            }
        };
        Ok(Nodes { test, conditions: vec![condition], above: None })
    }

    /// What `id` selects if its first step also takes the context node, which has no parent, for a child or attribute.
    fn starting_at_top(&mut self, id: ExprId) -> Result<Expr> {
        let (ast, span) = (self.lowering.ast, self.span(id));
        stack::grow(|| match ast[id] {
            Syntax::Parenthesized(inner) => self.starting_at_top(inner),
            Syntax::Step(ref step) if self.is_one_level(id) => {
                let top = self.step(id, step, None)?.into_condition(&span);
                Ok(Expr::new(
                    Op::Sequence,
                    [filter(Expr::leaf(Op::ContextItem, &span), top), self.lowering.expr(id)?],
                    &span,
                ))
            }
            Syntax::Path { left, right } => {
                Ok(Expr::new(Op::Path, [self.starting_at_top(left)?, self.lowering.expr(right)?], &span))
            }
            Syntax::Filter { base, predicate } => {
                Ok(filter(self.starting_at_top(base)?, self.lowering.expr(predicate)?))
            }
            Syntax::Binary { op, left, right } => {
                let sides = [self.starting_at_top(left)?, self.starting_at_top(right)?];
                Ok(match op {
                    BinaryOp::Union => Expr::new(Op::Sequence, sides, &span).then(Op::DocumentOrder),
                    BinaryOp::Except => Expr::new(Op::Except, sides.map(|side| side.then(Op::DocumentOrder)), &span),
                    _ => Expr::new(Op::Intersect, sides.map(|side| side.then(Op::DocumentOrder)), &span),
                })
            }
            _ => self.lowering.expr(id),
        })
    }

    /// Whether `id` selects only children, attributes and namespace nodes.
    fn is_one_level(&self, id: ExprId) -> bool {
        stack::grow(|| match self.lowering.ast[id] {
            Syntax::Step(ref step) => {
                matches!(step.axis, ast::Axis::Child | ast::Axis::Attribute | ast::Axis::Namespace)
            }
            Syntax::Parenthesized(inner) | Syntax::Filter { base: inner, .. } => self.is_one_level(inner),
            Syntax::Binary { left, right, .. } => self.is_one_level(right) && self.is_one_level(left),
            _ => false,
        })
    }

    /// Whether `id` selects the same from every node of a tree.
    fn is_rooted(&self, id: ExprId) -> bool {
        stack::grow(|| match self.lowering.ast[id] {
            Syntax::Step(_) => false,
            Syntax::Parenthesized(start) | Syntax::Filter { base: start, .. } | Syntax::Path { left: start, .. } => {
                self.is_rooted(start)
            }
            Syntax::Binary { left, right, .. } => self.is_rooted(right) && self.is_rooted(left),
            _ => true,
        })
    }
}

/// Whether `expr` is the step that `//` stands for.
fn is_any_descendant(expr: &Syntax) -> bool {
    matches!(expr, Syntax::Step(step) if step.axis == ast::Axis::DescendantOrSelf
        && step.test == ast::NodeTest::Kind(KindTest::Any)
        && step.predicates.is_empty())
}

fn is_root_or_child(span: &Span) -> Expr {
    let is_child = passes(NodeTest { kinds: KindSet::CHILDREN, name: NameTest::Any }, span);
    Expr::new(Op::Or, [is_child, Nodes::ANY.along(Axis::Parent, span).then(Op::Not)], span)
}

/// Whether `selection`, from any of `origins`, gives the context node.
fn selects(origins: Expr, selection: Expr) -> Expr {
    let (span, candidate) = (selection.span.clone(), Local::new("candidate"));
    let item = || Expr::leaf(Op::ContextItem, &span);
    let operands = [item(), Expr::leaf(Op::Local(candidate.clone()), &span)];
    let is_candidate = Expr::new(Op::NodeComparison(NodeOrder::Same), operands, &span);
    let nodes = filter(Expr::new(Op::ForEach, [origins, selection], &span), passes(NodeTest::ANY, &span));
    Expr::new(Op::Let(candidate), [item(), filter(nodes, is_candidate).then(Op::Exists)], &span)
}
