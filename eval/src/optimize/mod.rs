//! Rewrites of the IR.
//!
//! One walk carries what is known of the focus and the variables down to the leaves, and rebuilds each expression on
//! the way back up through [`simplify`]. A rewrite builds its result the same way, so rewrites compose.

mod logic;
mod path;
mod predicate;
mod reuse;
mod store_index;
mod string;
mod tail_call;
mod text_only_tree;

use std::sync::Arc;

use crate::atomic::{Atomic, AtomicType};
use crate::ir::{Effects, Expr, Facts, Grouping, Local, Op, Order, Reach};
use crate::types::{Cardinality, Coercion, ItemType, SequenceType};
use crate::{Item, Span, stack};

pub(crate) use reuse::{Runs, mark_reuse};
pub(crate) use store_index::Reader;

/// Rewrites `expr`. The result and any error stay the same, except that an error may vanish where the spec allows.
pub(crate) fn optimize(expr: Expr) -> Expr {
    Optimizer { locals: Vec::new() }.visit(expr, &ItemType::Any)
}

/// Optimises the closure that defines a named function, and marks its tail calls.
pub(crate) fn optimize_function(closure: Expr) -> Expr {
    map_operands(optimize(closure), |_, body| tail_call::mark(body, None))
}

struct Optimizer {
    /// What to put where each variable in scope is read: a constant, or the variable with its facts.
    locals: Vec<(Local, Expr)>,
}

impl Optimizer {
    fn visit(&mut self, mut expr: Expr, focus: &ItemType) -> Expr {
        match &expr.op {
            Op::ContextItem => {
                expr.facts.ty.item = focus.clone();
                expr
            }
            Op::Local(local) => match self.locals.iter().rfind(|(bound, _)| bound == local) {
                Some((_, known)) => Expr { span: expr.span, ..known.clone() },
                None => expr,
            },
            Op::Let(_) => stack::grow(|| self.rebuild(text_only_tree::binding(expr), focus)),
            _ => stack::grow(|| self.rebuild(expr, focus)),
        }
    }

    fn rebuild(&mut self, Expr { op, operands, span, .. }: Expr, focus: &ItemType) -> Expr {
        let mut done: Vec<Expr> = Vec::with_capacity(operands.len());
        for (index, operand) in operands.into_vec().into_iter().enumerate() {
            let outer = self.locals.len();
            let bound = op.binds(index).iter().enumerate();
            self.locals.extend(bound.map(|(index, local)| (local.clone(), reading(local, index, &op, &done, &span))));
            let focus = match &op {
                Op::Closure(_) => &ItemType::Any,
                Op::Merge(_) if op.refocuses(index) => &ItemType::Any,
                _ if op.refocuses(index) => &done[0].ty().item,
                _ => focus,
            };
            let operand = self.visit(operand, focus);
            self.locals.truncate(outer);
            done.push(operand);
        }
        simplify(op, done, &span)
    }
}

/// What replaces a reference to `local`, the `index`th variable of `binder`. `done` has the operands optimised so far.
fn reading(local: &Local, index: usize, binder: &Op, done: &[Expr], span: &Span) -> Expr {
    let of_type = |ty: SequenceType| Facts::of(ty).normalized();
    let facts = match binder {
        Op::Closure(closure) => of_type(closure.ty.parameters[index].clone()),
        Op::For(_) => of_type(SequenceType::one(done[0].ty().item.clone())),
        Op::Group(_) if index == 0 => {
            let members = SequenceType { item: done[0].ty().item.clone(), cardinality: Cardinality::SOME };
            Facts { order: done[0].facts.order, ..Facts::of(members) }
        }
        Op::Group(grouping) => of_type(grouping_key(grouping, done[1].ty())),
        Op::Iterate(iteration) => of_type(iteration.types[index].clone()),
        Op::Merge(_) | Op::Try(_) => of_type(SequenceType::ANY),
        _ if matches!(done[0].op, Op::Constant(_)) => return done[0].clone(),
        _ => Facts { effects: Effects::empty(), ..done[0].facts.clone() },
    };
    // It may be read under another focus.
    let facts = Facts { order: Order { reach: Reach::Anywhere, ..facts.order }, ..facts };
    Expr { facts, ..Expr::leaf(Op::Local(local.clone()), span) }
}

/// The type of the key of a group, whose criterion has the type `criterion`.
fn grouping_key(grouping: &Grouping, criterion: &SequenceType) -> SequenceType {
    let item = ItemType::Atomic(match criterion.item.atomic_type() {
        AtomicType::UntypedAtomic if !grouping.context.imitates_saxon => AtomicType::UntypedKey,
        other => other,
    });
    if grouping.is_composite { SequenceType::many(item) } else { SequenceType::one(item) }
}

/// Applies `op` to operands that are optimised already, in the best way known.
fn simplify(op: Op, operands: impl Into<Vec<Expr>>, span: &Span) -> Expr {
    let expr = Expr::new(op, operands, span);
    stack::grow(|| match &expr.op {
        Op::Sequence => sequence(expr),
        Op::Let(_) => binding(expr),
        Op::Coerce(_) | Op::Atomize => conversion(expr),
        Op::Negate | Op::CompatibleOperand => number(expr),
        Op::Path => path::path(expr),
        Op::ForEach => path::for_each(expr),
        Op::DocumentOrder => path::document_order(expr),
        Op::Step(..) => path::step(expr),
        Op::Count => path::count(expr),
        Op::Filter => predicate::filter(expr),
        Op::Pick => predicate::pick(expr),
        Op::If => logic::branch(expr),
        Op::And | Op::Or | Op::Not | Op::Boolean | Op::Exists => logic::truth(expr),
        Op::GeneralComparison(..) | Op::ValueComparison(..) => logic::comparison(expr),
        Op::SimpleContent => string::simple_content(expr),
        Op::String | Op::Concat => string::concat(expr),
        Op::Text { .. } | Op::Attribute(_) | Op::Comment => string::node_value(expr),
        _ => expr,
    })
}

/// Applies `op` to one operand.
fn apply(op: Op, operand: Expr) -> Expr {
    let span = operand.span.clone();
    simplify(op, [operand], &span)
}

/// `expr` with each operand changed, and its facts worked out again.
fn map_operands(expr: Expr, mut change: impl FnMut(usize, Expr) -> Expr) -> Expr {
    let operands = expr.operands.into_vec().into_iter().enumerate().map(|(index, operand)| change(index, operand));
    Expr::new(expr.op, operands.collect::<Vec<_>>(), &expr.span)
}

fn only_operand(expr: Expr) -> Expr {
    let [only] = expr.into_operands();
    only
}

fn is_empty(expr: &Expr) -> bool {
    matches!(&expr.op, Op::Constant(value) if value.is_empty())
}

fn integer(expr: &Expr) -> Option<i64> {
    if let Some(Item::Atomic(Atomic::Integer(value, _))) = expr.as_constant() { value.to_i64() } else { None }
}

/// `(a, (b, ()), c)` is `(a, b, c)`.
fn sequence(expr: Expr) -> Expr {
    let flatten = |part: Expr| if matches!(part.op, Op::Sequence) { part.operands.into_vec() } else { vec![part] };
    let mut parts: Vec<_> =
        expr.operands.into_vec().into_iter().flat_map(flatten).filter(|part| !is_empty(part)).collect();
    match parts.len() {
        0 | 1 => parts.pop().unwrap_or_else(|| Expr::empty(&expr.span)),
        _ => Expr::new(Op::Sequence, parts, &expr.span),
    }
}

/// A variable that is never read is not computed.
fn binding(expr: Expr) -> Expr {
    match (&expr.op, &expr.operands[..]) {
        (Op::Let(local), [value, body])
            if !value.facts.effects.contains(Effects::SIDE_EFFECTS) && !body.mentions(local) =>
        {
            let [_, body] = expr.into_operands();
            body
        }
        _ => expr,
    }
}

/// A conversion is dropped if the operand has the type already, and a constant is converted now. In XPath 1.0
/// compatibility mode, that is also what decides whether an empty argument stays empty.
fn conversion(expr: Expr) -> Expr {
    let operand = &expr.operands[0];
    let Op::Coerce(coercion) = &expr.op else {
        return if operand.ty().item.is_atomic() { only_operand(expr) } else { expr };
    };
    if coercion.is_needless_for(operand.ty()) {
        return only_operand(expr);
    }
    if coercion.replaces_empty() {
        let coercion = Coercion { ty: SequenceType::one(coercion.ty.item.clone()), ..Coercion::clone(coercion) };
        let span = expr.span.clone();
        return simplify(Op::Coerce(Arc::new(coercion)), [only_operand(expr)], &span);
    }
    let converted = operand.as_constant().and_then(Item::as_atomic).and_then(|value| coercion.constant(value));
    match converted {
        Some(value) => Expr::constant(value, &expr.span),
        None => expr,
    }
}

/// Folds the negation or the conversion of a constant, and drops a conversion from double to double.
fn number(expr: Expr) -> Expr {
    let operand = &expr.operands[0];
    let constant = operand.as_constant().and_then(Item::as_atomic).filter(|value| value.is_numeric());
    let folded = match expr.op {
        Op::Negate => constant.and_then(|value| value.clone().negate().ok()),
        _ if *operand.ty() == SequenceType::one(ItemType::Atomic(AtomicType::Double)) => return only_operand(expr),
        _ => constant.map(|value| value.number().into()),
    };
    match folded {
        Some(value) => Expr::constant(value, &expr.span),
        None => expr,
    }
}
