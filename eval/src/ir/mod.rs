//! The one intermediate representation that XPath and XSLT lower to.
//!
//! An expression is an operator and a list of operands, so every pass walks it the same way and a rewrite is a slice
//! pattern. Each expression carries the [`Facts`] that follow from its operands'.

mod callee;
mod facts;
mod function;
mod index_query;
mod infer;
mod instruction;
mod op;
mod path;
mod position;
mod reuse;
mod static_context;
mod variable;

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use infer::infer;
use kauri_tree::{Axis, NodeTest, Text};

use crate::types::{Coercion, SequenceType};
use crate::{Item, Result, Sequence, Span, stack};

pub use callee::{Callee, Tail};
pub use facts::{Effects, Facts, Order, Reach};
pub use function::{CallSite, FunctionDefinition, FunctionLibrary, no_such_function};
pub use index_query::IndexQuery;
pub(crate) use index_query::{ComparisonRules, Condition, Origins, Reading, Relation, Step, Test, WordTest};
pub use instruction::{Catches, Current, GroupMethod, Grouping, IterateParameters, MergeSource, Merging};
pub use op::{Closure, NodeName, NodeOrder, Op, SORT_KEY_OPERANDS};
pub(crate) use path::{CollectionCall, DownwardPath, collection_in, is_downward, origin_of};
pub(crate) use position::Side;
pub use reuse::{Fold, IncrementalScan, MemoPolicy, RunningAggregate, ScanResult, Search, SearchGoal};
pub use static_context::StaticContext;
pub(crate) use static_context::braced_uri;
pub use variable::{GlobalId, Local, Parameter, RoutineId, Variables};

/// An operator applied to operands.
#[derive(Clone)]
pub struct Expr {
    /// The operator. Its documentation lists the operands.
    pub op: Op,
    /// The operands.
    pub operands: Operands,
    /// Where an error in it is reported.
    pub span: Span,
    /// What is known of it before it runs.
    pub facts: Facts,
}

impl Expr {
    /// Applies `op` to `operands`.
    pub fn new(op: Op, operands: impl Into<Vec<Self>>, span: &Span) -> Self {
        let operands = Operands(operands.into());
        Self { facts: infer(&op, &operands), op, operands, span: span.clone() }
    }

    /// An operator with no operands.
    pub fn leaf(op: Op, span: &Span) -> Self {
        Self::new(op, [], span)
    }

    /// A constant item.
    pub fn constant(item: impl Into<Item<'static>>, span: &Span) -> Self {
        Self::leaf(Op::Constant(item.into().into()), span)
    }

    /// A constant string.
    pub fn string(text: &str, span: &Span) -> Self {
        Self::constant(Text::copied(text), span)
    }

    /// The empty sequence.
    pub fn empty(span: &Span) -> Self {
        Self::leaf(Op::Constant(Sequence::EMPTY), span)
    }

    /// A step from the context node, in document order.
    pub fn step(axis: Axis, test: NodeTest, span: &Span) -> Self {
        Self::leaf(Op::ContextItem, span).then(Op::Step(axis, test))
    }

    /// Applies `op` to this expression alone.
    #[must_use]
    pub fn then(self, op: Op) -> Self {
        let span = self.span.clone();
        Self::new(op, [self], &span)
    }

    /// The first item of this expression.
    #[must_use]
    pub fn first(self) -> Self {
        let span = self.span.clone();
        Self::new(Op::Pick, [self, Self::constant(1_i64, &span)], &span)
    }

    /// This expression, made to fit a type.
    #[must_use]
    pub fn coerced(self, coercion: Coercion) -> Self {
        if coercion.is_needless_for(self.ty()) { self } else { self.then(Op::Coerce(Arc::new(coercion))) }
    }

    /// The static type.
    pub fn ty(&self) -> &SequenceType {
        &self.facts.ty
    }

    /// The value, if it is a constant of one item.
    pub fn as_constant(&self) -> Option<&Item<'static>> {
        if let Op::Constant(value) = &self.op { value.as_single() } else { None }
    }

    /// Whether it calls a function of the program, and so may recurse forever if it is moved before the test that
    /// guards it.
    pub(crate) fn may_recurse(&self) -> bool {
        self.contains(&|op| matches!(op, Op::CallFunction { .. } | Op::Apply))
    }

    /// The axis and the test, if it is a step from the context node along a [horizontal](is_horizontal) axis.
    pub(crate) fn as_horizontal_step(&self) -> Option<(Axis, NodeTest)> {
        let ((&Op::Step(axis, test), [Self { op: Op::ContextItem, .. }]) | (&Op::Axis(axis, test), _)) =
            (&self.op, &self.operands[..])
        else {
            return None;
        };
        is_horizontal(axis).then_some((axis, test))
    }

    /// Whether, as a predicate, it may depend on where an item stands in its sequence.
    pub fn is_positional(&self) -> bool {
        self.facts.effects.intersects(Effects::POSITION | Effects::SIZE)
            || self.ty().item.may_be(crate::atomic::AtomicType::Numeric)
    }

    /// Whether `local` is read anywhere in it.
    pub fn mentions(&self, local: &Local) -> bool {
        self.contains(&|op| matches!(op, Op::Local(own) if own == local))
    }

    /// What its operator reads and does, apart from its operands.
    pub fn own_effects(&self) -> Effects {
        infer::own_facts(&self.op, &self.operands).effects
    }

    /// Whether any operator in it passes `test`.
    pub fn contains(&self, test: &impl Fn(&Op) -> bool) -> bool {
        test(&self.op) || stack::grow(|| self.operands.iter().any(|operand| operand.contains(test)))
    }

    /// This expression with what `replace` makes of each [`Op::Current`] in it. The body of a function is left alone.
    pub fn replacing_current(self, replace: &mut dyn FnMut(Current, Self) -> Result<Self>) -> Result<Self> {
        // A closure hides the effects of its body.
        if !self.facts.effects.contains(Effects::FRAME) {
            return Ok(self);
        }
        let operands = self.operands.into_vec().into_iter().map(|it| stack::grow(|| it.replacing_current(replace)));
        let expr = Self::new(self.op, operands.collect::<Result<Vec<_>>>()?, &self.span);
        if let Op::Current(current) = expr.op { replace(current, expr) } else { Ok(expr) }
    }

    /// Takes the operands, of which the operator has exactly `N`.
    ///
    /// # Panics
    /// If it has another number.
    pub fn into_operands<const N: usize>(self) -> [Self; N] {
        self.operands.into_vec().try_into().unwrap_or_else(|all: Vec<_>| panic!("{} operands, not {N}", all.len()))
    }
}

/// A list of operands that is cloned and dropped without overflowing the stack, however deep it nests.
pub struct Operands(Vec<Expr>);

impl Operands {
    /// The list.
    pub fn into_vec(mut self) -> Vec<Expr> {
        std::mem::take(&mut self.0)
    }
}

impl Deref for Operands {
    type Target = Vec<Expr>;

    fn deref(&self) -> &Vec<Expr> {
        &self.0
    }
}

impl DerefMut for Operands {
    fn deref_mut(&mut self) -> &mut Vec<Expr> {
        &mut self.0
    }
}

impl Clone for Operands {
    fn clone(&self) -> Self {
        Self(stack::grow(|| self.0.clone()))
    }
}

impl Drop for Operands {
    fn drop(&mut self) {
        while let Some(mut operand) = self.0.pop() {
            self.0.append(&mut operand.operands.0);
        }
    }
}

/// Whether `axis` is `preceding`, `following` or one of the two sibling axes.
pub(crate) fn is_horizontal(axis: Axis) -> bool {
    matches!(axis, Axis::Preceding | Axis::Following | Axis::PrecedingSibling | Axis::FollowingSibling)
}
