//! The stack of runs of siblings that a join keeps open while its context nodes nest.

use std::ops::Range;

use kauri_runtime::{Budget, Error, Reservation, Result};
use smallvec::SmallVec;

use super::consumer::Consumer;
use crate::{Axis, Document, NodeTest, Position, Walk};

/// Some of the children of one parent.
pub(super) struct Run {
    pub(super) parent: Position,
    /// The end of the parent, past which no context node can affect the run.
    pub(super) end: Position,
    /// The children not yet looked at.
    pub(super) range: Range<Position>,
    /// A child that passed the test but lay too far ahead to be emitted.
    ahead: Option<Position>,
}

impl Run {
    #[inline]
    pub(super) fn new(parent: Position, end: Position, range: Range<Position>) -> Self {
        Self { parent, end, range, ahead: None }
    }

    /// Emits the children up to and including `last`.
    ///
    /// `last` may lie inside a child, where a walk cannot be cut, so this reads one match ahead instead.
    pub(super) fn emit_through<E: From<Error>>(
        &mut self,
        last: Position,
        document: &Document,
        test: &NodeTest,
        to: &mut (impl Consumer<E> + ?Sized),
    ) -> Result<(), E> {
        loop {
            if let Some(child) = self.ahead.take_if(|child| *child <= last) {
                to.node(document.node(child.into()))?;
            }
            if self.ahead.is_some() || self.range.is_empty() || self.range.start > last {
                return Ok(());
            }
            let mut walk = Walk::within(Axis::Child, self.parent, self.range.clone());
            let mut found = [Position::ROOT];
            self.ahead = (document.tree().fill(&mut walk, test, &mut found)? > 0).then_some(found[0]);
            self.range = walk.range(document.tree())?;
        }
    }

    /// Emits all the children that remain.
    #[inline]
    pub(super) fn emit_rest<E: From<Error>>(
        &self,
        document: &Document,
        test: &NodeTest,
        to: &mut (impl Consumer<E> + ?Sized),
    ) -> Result<(), E> {
        if let Some(child) = self.ahead {
            to.node(document.node(child.into()))?;
        }
        to.walk(document, Walk::within(Axis::Child, self.parent, self.range.clone()), test)
    }
}

/// Runs whose parents each contain the next. It is as high as the context nodes are deeply nested.
#[derive(Default)]
pub(super) struct Runs {
    stack: SmallVec<[Run; 4]>,
    reservation: Option<Reservation>,
}

impl Runs {
    #[inline]
    pub(super) fn push(&mut self, run: Run, budget: &Budget) -> Result<()> {
        self.stack.push(run);
        if self.stack.spilled() {
            let reservation = self.reservation.get_or_insert_with(|| budget.reservation("a step from nested nodes"));
            reservation.ensure(self.stack.capacity() * size_of::<Run>())?;
        }
        Ok(())
    }

    #[inline]
    pub(super) fn innermost(&mut self) -> Option<&mut Run> {
        self.stack.last_mut()
    }

    #[inline]
    pub(super) fn pop(&mut self) -> Option<Run> {
        self.stack.pop()
    }

    /// Takes the innermost run if its parent does not contain `position`.
    #[inline]
    pub(super) fn pop_ended(&mut self, position: Position) -> Option<Run> {
        if self.stack.last()?.end <= position { self.stack.pop() } else { None }
    }

    /// Takes all the runs, outermost first.
    pub(super) fn drain(&mut self) -> impl Iterator<Item = Run> {
        self.stack.drain(..)
    }
}
