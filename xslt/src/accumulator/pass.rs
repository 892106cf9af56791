//! The traversal of one tree by one accumulator, which goes only as far as it is asked to and resumes from there.
//!
//! So accumulators may read each other, and their own earlier values, and only a value that needs itself is a cycle.

use std::sync::{Mutex, MutexGuard, PoisonError};

use kauri_eval::ir::Tail;
use kauri_eval::{
    Argument, Context, Destination, Error, Focus, Invocation, Passed, Result, RuleState, Sequence, bail, stack,
};
use kauri_runtime::{Budget, Reservation, interrupt};
use kauri_tree::{Axis, Document, Position, Walk};

use super::history::{Event, History};
use super::{Accumulator, AccumulatorRules, Phase};

pub(super) struct Pass(Mutex<Progress>);

struct Progress {
    history: History,
    events: Events,
    status: Status,
}

enum Status {
    /// The values are known up to this event, or to the end of the tree if there is none.
    Waiting(Option<Event>),
    Evaluating(Event),
    /// The error is raised only when a value at or after this event is asked for.
    Failed(Event, Error),
}

impl Pass {
    pub fn new(budget: &Budget) -> Self {
        let (history, events) = (History::default(), Events::new(budget));
        Self(Mutex::new(Progress { history, events, status: Status::Waiting(Some(Event::INITIAL)) }))
    }

    /// The value just after `wanted`.
    pub fn value(
        &self,
        accumulator: &Accumulator,
        document: &Document,
        wanted: Event,
        cx: &Context<'_>,
    ) -> Result<Sequence<'static>> {
        let rules = accumulator.rules.get().expect("accumulators are defined before any runs");
        let mut progress = self.lock();
        loop {
            interrupt::check()?;
            let event = match &progress.status {
                Status::Waiting(Some(event)) if *event <= wanted => *event,
                Status::Evaluating(event) if *event <= wanted => {
                    bail!(
                        XTDE3400,
                        "the accumulator {} depends on its own value",
                        cx.names().expanded(accumulator.name)
                    )
                }
                Status::Failed(event, error) if *event <= wanted => return Err(error.clone()),
                _ => return progress.history.at(wanted),
            };
            progress.status = Status::Evaluating(event);
            let old = progress.history.current();
            drop(progress);
            let new = stack::grow_within(cx.budget(), || {
                cx.run().enter(|cx| evaluate(accumulator, rules, document, event, old, cx))
            });
            progress = self.lock();
            let mut failed_from = event;
            let next = new.and_then(|new| {
                if let Some(new) = new {
                    // A history that has failed to grow may have lost earlier values too.
                    progress.history.push(event, new, cx.budget()).inspect_err(|_| failed_from = Event::INITIAL)?;
                }
                progress.events.next(document, rules)
            });
            progress.status = next.map_or_else(|error| Status::Failed(failed_from, error), Status::Waiting);
        }
    }

    fn lock(&self) -> MutexGuard<'_, Progress> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The value that the accumulator takes at `event`, if a rule gives it one.
fn evaluate(
    accumulator: &Accumulator,
    rules: &AccumulatorRules,
    document: &Document,
    event: Event,
    old: Sequence<'static>,
    cx: &Context<'_>,
) -> Result<Option<Sequence<'static>>> {
    let (program, focus) = (cx.run().program(), Focus::only(document.node(event.position().into()).into()));
    let cx = cx.focused(&focus);
    if event == Event::INITIAL {
        return Ok(Some(program.code(accumulator.initial).sequence(&cx)?.into_owned()));
    }
    for rule in if event.phase() == Phase::Start { &rules.start } else { &rules.end } {
        if program.code(rule.matches).boolean(&cx)? {
            let arguments = Passed { plain: &[Argument { name: rules.parameter, value: old }], tunnel: &[] };
            let call = Invocation { routine: rule.value, arguments, rules: RuleState::default() };
            return cx.collect(|emit| cx.invoke(call, Tail::No, &mut Destination::Items(emit))).map(Some);
        }
    }
    Ok(None)
}

/// The visits to the nodes that a rule might match, in order.
struct Events {
    walk: Walk,
    batch: [Position; 16],
    unread: std::ops::Range<usize>,
    /// The ends still to come of the nodes that have started, innermost last.
    ends: Vec<Event>,
    reservation: Reservation,
}

impl Events {
    fn new(budget: &Budget) -> Self {
        Self {
            walk: Walk::new(Axis::DescendantOrSelf, Position::ROOT),
            batch: [Position::ROOT; 16],
            unread: 0..0,
            ends: Vec::new(),
            reservation: budget.reservation("an accumulator"),
        }
    }

    fn next(&mut self, document: &Document, rules: &AccumulatorRules) -> Result<Option<Event>> {
        if self.unread.is_empty() && !self.walk.is_done() {
            self.unread = 0..document.tree().fill(&mut self.walk, &rules.test, &mut self.batch)?;
        }
        let Some(&position) = self.batch[self.unread.clone()].first() else { return Ok(self.ends.pop()) };
        let node = document.node(position.into());
        let start = Event::new(node, Phase::Start)?;
        if let Some(end) = self.ends.pop_if(|end| *end < start) {
            return Ok(Some(end));
        }
        self.unread.next();
        if !rules.end.is_empty() {
            self.ends.push(Event::new(node, Phase::End)?);
            self.reservation.ensure(self.ends.capacity() * size_of::<Event>())?;
        }
        Ok(Some(start))
    }
}
