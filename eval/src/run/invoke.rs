//! Calls of routines. A tail call is left for the caller's loop to make, so it takes no stack.

use std::cell::Cell;
use std::fmt::Display;

use kauri_tree::NameCode;
use smallvec::SmallVec;

use super::function::NextCall;
use crate::ir::Tail;
use crate::{Code, Context, Emit, Error, ErrorCode, Flow, Focus, Item, Output, Result, RoutineId, Sequence, stack};

/// A named value for a routine's parameter.
#[derive(Clone, Debug)]
pub struct Argument<'a> {
    /// The parameter's name.
    pub name: NameCode,
    /// The value.
    pub value: Sequence<'a>,
}

/// The arguments of one call.
pub type Arguments<'a> = Vec<Argument<'a>>;

/// The current mode and template rule, by the numbers that whoever dispatches rules gives them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RuleState {
    /// The current mode. Zero outside any rule.
    pub mode: u32,
    /// The current template rule.
    pub rule: Option<u32>,
}

/// A call to make, with the focus of the context that it is made in.
#[derive(Clone, Copy)]
pub struct Invocation<'c> {
    /// What to run.
    pub routine: RoutineId,
    /// Its arguments.
    pub arguments: &'c [Argument<'c>],
    /// The mode and rule that are current in it.
    pub rules: RuleState,
}

/// Where the result of a call goes.
pub enum Destination<'d, 'o> {
    /// To a consumer of items.
    Items(&'d mut Emit<'o>),
    /// Into the content of a tree.
    Content(&'d mut Output<'o>),
}

impl Destination<'_, '_> {
    /// Sends the result of `code` here.
    #[inline]
    pub fn receive(&mut self, code: &Code, cx: &Context<'_>) -> Flow {
        match self {
            Self::Items(emit) => code.each(cx, *emit),
            Self::Content(output) => Ok(code.push(cx, output)?),
        }
    }
}

/// A call in progress.
pub struct Frame<'a> {
    arguments: &'a [Argument<'a>],
    rules: RuleState,
    pub(super) depth: u32,
    tail_call: Cell<Option<Box<TailCall>>>,
    /// Where a function leaves its tail call.
    pub(super) next_function: Option<&'a Cell<Option<NextCall>>>,
}

/// It outlives the call that asked for it, so it owns what it needs.
struct TailCall {
    routine: RoutineId,
    arguments: SmallVec<[Argument<'static>; 4]>,
    rules: RuleState,
    new_focus: Option<Item<'static>>,
}

impl<'a> Frame<'a> {
    pub(super) fn outermost(arguments: &'a [Argument<'a>]) -> Self {
        Self { arguments, rules: RuleState::default(), depth: 0, tail_call: Cell::new(None), next_function: None }
    }

    /// The argument called `name`, if the caller gave one.
    #[inline]
    pub fn argument(&self, name: NameCode) -> Option<&'a Sequence<'a>> {
        self.arguments.iter().find(|argument| argument.name == name).map(|argument| &argument.value)
    }

    /// The current mode and rule.
    #[inline]
    pub fn rules(&self) -> RuleState {
        self.rules
    }
}

impl<'a> Context<'a> {
    /// Evaluates the arguments of a call.
    #[inline]
    pub fn arguments(&self, names: &[NameCode], values: &[Code]) -> Result<Arguments<'a>> {
        let mut arguments = Vec::with_capacity(names.len());
        for (&name, value) in names.iter().zip(values) {
            arguments.push(Argument { name, value: value.sequence(self)? });
        }
        Ok(arguments)
    }

    /// Makes a call. `tail` is what the compiler said of the place that it is made from.
    #[inline]
    pub fn invoke(&self, call: Invocation<'_>, tail: Tail, to: &mut Destination<'_, '_>) -> Flow {
        if tail != Tail::No {
            return Ok(self.defer(call, tail)?);
        }
        if self.frame().depth >= self.run().options.max_depth {
            return Err(self.too_deep(&self.run().program().routine_name(call.routine)).into());
        }
        stack::grow_within(self.budget(), || match self.run_once(call, self.optional_focus(), to)? {
            None => Ok(()),
            Some(next) => self.run_tail_calls(next, to),
        })
    }

    /// Runs the body of a function item, which has no focus and none of the caller's variables.
    pub(crate) fn nest<T>(&self, callee: &dyn Display, body: impl FnOnce(&Context<'_>) -> Result<T>) -> Result<T> {
        if self.frame().depth >= self.run().options.max_depth {
            return Err(self.too_deep(callee));
        }
        let frame = Frame { depth: self.frame().depth + 1, ..Frame::outermost(&[]) };
        stack::grow_within(self.budget(), || body(&Context::new(self.run(), None, &frame)))
    }

    fn defer(&self, call: Invocation<'_>, tail: Tail) -> Result<()> {
        let own =
            |argument: &Argument<'_>| Argument { name: argument.name, value: argument.value.clone().into_owned() };
        let new_focus = if tail == Tail::NewFocus { Some(self.focus()?.item.clone().into_owned()) } else { None };
        let arguments = call.arguments.iter().map(own).collect();
        let deferred = TailCall { routine: call.routine, arguments, rules: call.rules, new_focus };
        self.frame().tail_call.set(Some(Box::new(deferred)));
        Ok(())
    }

    #[inline]
    fn run_once(
        &self,
        call: Invocation<'_>,
        focus: Option<&Focus<'_>>,
        to: &mut Destination<'_, '_>,
    ) -> Result<Option<Box<TailCall>>, crate::Halt> {
        let depth = self.frame().depth + 1;
        let frame = Frame { rules: call.rules, depth, ..Frame::outermost(call.arguments) };
        to.receive(self.run().program().code(call.routine), &Context::new(self.run(), focus, &frame))?;
        Ok(frame.tail_call.take())
    }

    fn run_tail_calls(&self, mut call: Box<TailCall>, to: &mut Destination<'_, '_>) -> Flow {
        let mut moved = None;
        let mut watch = LoopWatch::default();
        loop {
            if let Some(item) = call.new_focus.take() {
                moved = Some(Focus::only(item));
            }
            if watch.has_seen(&call, moved.as_ref().map(|focus| &focus.item)) {
                return Err(LoopWatch::endless(self.run().program().routine_name(call.routine)).into());
            }
            let invocation = Invocation { routine: call.routine, arguments: &call.arguments, rules: call.rules };
            match self.run_once(invocation, moved.as_ref().or(self.optional_focus()), to)? {
                Some(next) => call = next,
                None => return Ok(()),
            }
        }
    }

    #[cold]
    pub(super) fn too_deep(&self, name: &dyn Display) -> Error {
        let limit = self.run().options.max_depth;
        let advice = "look for endless recursion, or raise the limit with --max-depth";
        Error::new(ErrorCode::LIMIT, format!("calls nest more than {limit} deep at {name}; {advice}"))
    }
}

/// Finds a cycle of tail calls, by comparing each call with one saved at every power of two.
#[derive(Default)]
pub(super) struct LoopWatch {
    calls: u64,
    saved: Option<TailCall>,
}

impl LoopWatch {
    /// Most loops are short, and are not worth a saved copy.
    pub(super) const FIRST_SAVE: u64 = 64;

    pub(super) fn endless(name: &str) -> Error {
        Error::new(ErrorCode::LIMIT, format!("{name} calls itself again with nothing changed, and would never end"))
    }

    fn has_seen(&mut self, call: &TailCall, focus: Option<&Item<'static>>) -> bool {
        let seen = self.saved.as_ref().is_some_and(|saved| {
            (saved.routine, saved.rules, saved.arguments.len()) == (call.routine, call.rules, call.arguments.len())
                && are_identical(saved.new_focus.as_ref(), focus)
                && saved.arguments.iter().zip(&call.arguments).all(|(one, other)| {
                    (one.name, one.value.len()) == (other.name, other.value.len())
                        && one.value.len() < 2
                        && are_identical(one.value.as_single(), other.value.as_single())
                })
        });
        self.calls += 1;
        if self.calls >= Self::FIRST_SAVE && self.calls.is_power_of_two() {
            self.saved = Some(TailCall { arguments: call.arguments.clone(), new_focus: focus.cloned(), ..*call });
        }
        seen
    }
}

/// Whether no program could tell the two apart. In doubt, they differ.
pub(super) fn are_identical(one: Option<&Item<'_>>, other: Option<&Item<'_>>) -> bool {
    match (one, other) {
        (None, None) => true,
        (Some(Item::Node(one)), Some(Item::Node(other))) => one.get() == other.get(),
        (Some(Item::Atomic(one)), Some(Item::Atomic(other))) => {
            one.type_of() == other.type_of() && one.same_key(other) && one.to_text() == other.to_text()
        }
        _ => false,
    }
}
