//! What the value of an expression depends on, and how much work it may be.

use kauri_tree::Axis;

use crate::ir::{Effects, Expr, Op};

/// A value that an expression depends on: a variable, the context item, or a node above one of those.
#[derive(Clone)]
pub(super) struct Dependency {
    pub value: Expr,
    /// The depth of the innermost loop whose every iteration is likely to change it.
    pub varies_at: usize,
    /// The depth at which it was bound. There is no reason to expect a value that is bound in the innermost loop to
    /// recur.
    pub bound_at: usize,
}

/// A summary of an expression.
#[derive(Clone, Default)]
pub(super) struct Summary {
    pub dependencies: Vec<Dependency>,
    /// Whether it may go through many items.
    pub is_costly: bool,
    /// Whether it may reach items that do not lie under its dependencies.
    pub reads_outside: bool,
    /// Whether it has too many dependencies to list.
    pub is_overflowed: bool,
}

impl Summary {
    const MOST: usize = 6;

    pub fn add(&mut self, dependency: &Dependency) {
        if !self.has(dependency) {
            self.is_overflowed |= self.dependencies.len() == Self::MOST;
            self.dependencies.extend((!self.is_overflowed).then(|| dependency.clone()));
        }
    }

    pub fn has(&self, dependency: &Dependency) -> bool {
        self.dependencies.iter().any(|own| are_same(&own.value, &dependency.value))
    }

    pub fn include(&mut self, other: &Self) {
        other.dependencies.iter().for_each(|dependency| self.add(dependency));
        self.is_costly |= other.is_costly;
        self.reads_outside |= other.reads_outside;
        self.is_overflowed |= other.is_overflowed;
    }

    /// The summary as seen from outside the scope of the values for which `is_bound` is true.
    pub fn without(&self, is_bound: impl Fn(&Expr) -> bool) -> Self {
        let mut outer = self.clone();
        outer.reads_outside |= self.dependencies.iter().any(|it| is_bound(&it.value) && only_ascends(&it.value));
        outer.dependencies.retain(|dependency| !is_bound(&dependency.value));
        outer
    }

    /// The summary as seen from outside an operand that has a focus of its own.
    pub fn without_focus(&self) -> Self {
        self.without(|value| value.facts.effects.contains(Effects::ITEM))
    }

    /// Whether no dependency is likely to differ from one iteration to the next of the loop at `depth`.
    pub fn is_loop_invariant(&self, depth: usize) -> bool {
        !self.is_overflowed && self.dependencies.iter().all(|dependency| dependency.varies_at < depth)
    }

    pub fn values(&self) -> impl Iterator<Item = Expr> {
        self.dependencies.iter().map(|dependency| dependency.value.clone())
    }
}

/// Whether the result follows from the context item, the variables and the run, and nothing else comes of it.
pub(super) fn is_pure(expr: &Expr) -> bool {
    Effects::ITEM.contains(expr.facts.effects)
}

/// Whether `expr` only goes up from one node, as `/`, `..` and `ancestor::a[1]` do. Many nodes share its value.
pub(super) fn only_ascends(expr: &Expr) -> bool {
    ascends_within(expr, 8)
}

fn ascends_within(expr: &Expr, steps: usize) -> bool {
    let goes_on = |inner: &Expr| steps > 0 && ascends_within(inner, steps - 1);
    let is_start = |inner: &Expr| inner.facts.is_single() && is_name(inner) || goes_on(inner);
    let is_upward = |axis| matches!(axis, Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf);
    match (&expr.op, &expr.operands[..]) {
        (Op::Root, _) => true,
        (&Op::Axis(axis, _), _) => is_upward(axis),
        (&Op::Step(axis, _), [origin]) => is_upward(axis) && is_start(origin),
        (Op::Call(callee), [origin]) => is_start(origin) && callee.name() == "fn:root",
        (Op::Pick, [nodes, position]) => position.as_constant().is_some() && goes_on(nodes),
        (Op::Last | Op::DocumentOrder, [nodes]) => goes_on(nodes),
        _ => false,
    }
}

/// Whether `expr` is `.` or a variable, perhaps with its type checked.
fn is_name(expr: &Expr) -> bool {
    let inner = if matches!(expr.op, Op::Coerce(_)) { &expr.operands[0] } else { expr };
    matches!(inner.op, Op::ContextItem | Op::Local(_))
}

fn are_same(one: &Expr, other: &Expr) -> bool {
    let same_op = match (&one.op, &other.op) {
        (Op::Local(one), Op::Local(other)) => one == other,
        (Op::Step(one, test), Op::Step(other, others)) => (one, test) == (other, others),
        (Op::ContextItem, Op::ContextItem) | (Op::Root, Op::Root) => true,
        _ => false,
    };
    same_op && one.operands.iter().zip(other.operands.iter()).all(|(one, other)| are_same(one, other))
}

/// Whether the operator of `expr` itself may go through many items.
pub(super) fn is_costly(expr: &Expr) -> bool {
    let is_many = |operand: &Expr| !operand.facts.is_single();
    let is_plain = |operand: &Expr| matches!(operand.op, Op::Local(_) | Op::Global(..) | Op::Constant(_));
    match &expr.op {
        Op::Step(Axis::Itself | Axis::Attribute | Axis::Namespace | Axis::Parent, _) => is_many(&expr.operands[0]),
        Op::Step(..) | Op::Axis(..) | Op::CallFunction { .. } => true,
        Op::Call(callee) if callee.may_be_slow() => true,
        Op::Map(_) | Op::Array => expr.operands.len() > 4,
        // Mostly a test of an option, in a stylesheet that declares no types.
        Op::GeneralComparison(..) if expr.operands.iter().all(is_plain) => {
            expr.operands.iter().all(|side| is_many(side) && !matches!(side.op, Op::Constant(_)))
        }
        // These take constant time on a variable, or leave the work to their consumer.
        Op::Let(_) | Op::If | Op::Sequence | Op::And | Op::Or | Op::Not | Op::Boolean | Op::Exists => false,
        Op::Pick | Op::Take(_) | Op::Skip(_) | Op::Coerce(_) | Op::Atomize | Op::SimpleContent | Op::Closure(_) => {
            false
        }
        Op::Count | Op::Last => !is_plain(&expr.operands[0]),
        Op::ForEach | Op::For(_) | Op::Filter => is_many(&expr.operands[0]),
        _ => expr.operands.iter().any(is_many),
    }
}

/// Whether the operator of `expr` may reach items that do not lie under those of its operands.
pub(super) fn reads_outside(expr: &Expr) -> bool {
    use crate::ir::Reach;
    match &expr.op {
        &Op::Step(axis, _) | &Op::Axis(axis, _) => Reach::of(axis) == Reach::Anywhere,
        Op::Global(..)
        | Op::Range
        | Op::CallFunction { .. }
        | Op::Map(_)
        | Op::Array
        | Op::IncrementalScan(_)
        | Op::RunningAggregate(_) => true,
        Op::Call(callee) => callee.may_be_slow() || !expr.facts.is_single() || !expr.ty().item.is_atomic(),
        _ => false,
    }
}
