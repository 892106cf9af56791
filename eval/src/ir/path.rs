//! Takes a path apart into its last steps and what they start from.

use std::sync::Arc;

use kauri_tree::Axis;

use super::{Callee, Effects, Expr, Op, Reach, Step};
use crate::StaticContext;
use crate::types::{ItemType, SequenceType};

/// How many steps of one path are looked at.
const MOST_STEPS: usize = 16;

/// The steps down that an expression ends with, and what they start from.
pub(crate) struct DownwardPath<'e> {
    pub steps: Vec<Step>,
    pub origin: &'e Expr,
    /// Whether some of the steps are memoized.
    pub is_reused: bool,
}

impl<'e> DownwardPath<'e> {
    pub fn of(expr: &'e Expr) -> Self {
        let mut path = Self { steps: Vec::new(), origin: expr, is_reused: false };
        while let Op::Step(axis, test) = unmemoized(path.origin).op
            && is_downward(axis)
            && path.steps.len() < MOST_STEPS
        {
            path.steps.insert(0, (axis, test));
            path.is_reused |= matches!(path.origin.op, Op::Memoized(_));
            path.origin = &unmemoized(path.origin).operands[0];
        }
        path
    }
}

/// What the steps of the [`Op::Indexed`] that has this input start from.
pub(crate) fn origin_of(mut input: &Expr) -> &Expr {
    while matches!(input.op, Op::Filter | Op::Candidates(_) | Op::Indexed(_)) {
        input = &input.operands[0];
    }
    DownwardPath::of(input).origin
}

/// The call and its argument, if `origin` is a collection, or is that whenever the collection is of a store.
pub(crate) fn collection_in(origin: &Expr) -> Option<(CollectionCall, Option<&Expr>)> {
    match &origin.op {
        Op::Memoized(_) | Op::DocumentOrder => collection_in(&origin.operands[0]),
        Op::Coerce(it) if it.ty == SequenceType::many(ItemType::NODE) => collection_in(&origin.operands[0]),
        Op::Call(callee) if !origin.facts.effects.intersects(Effects::UNREPEATABLE) => {
            Some((CollectionCall::of(&**callee)?, origin.operands.first()))
        }
        _ => None,
    }
}

fn unmemoized(expr: &Expr) -> &Expr {
    if matches!(expr.op, Op::Memoized(_)) { &expr.operands[0] } else { expr }
}

/// Whether `axis` stays at or under its origin, and gives no namespace nodes.
pub(crate) fn is_downward(axis: Axis) -> bool {
    axis != Axis::Namespace && Reach::of(axis) <= Reach::Subtree
}

/// A call whose result may be documents of a store.
pub(crate) enum CollectionCall {
    AllDocuments,
    /// One of `fn:collection`, from there.
    Function(Arc<StaticContext>),
}

impl CollectionCall {
    /// The name of the callee that gives every document of the store that the run was given.
    pub const ALL_DOCUMENTS: &str = "each document of the store";

    pub fn of(callee: &dyn Callee) -> Option<Self> {
        match &*callee.name() {
            Self::ALL_DOCUMENTS => Some(Self::AllDocuments),
            "fn:collection" => callee.context().cloned().map(Self::Function),
            _ => None,
        }
    }
}
