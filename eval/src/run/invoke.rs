//! Calls of routines. A tail call is left for the caller's loop to make, so it takes no stack.

use std::cell::Cell;
use std::fmt::Display;

use kauri_tree::NameCode;
use smallvec::SmallVec;

use super::Ambient;
use super::function::NextCall;
use crate::ir::Tail;
use crate::{
    Argument, Code, Context, Emit, Error, ErrorCode, Flow, Focus, Item, Output, Parameter, Passed, Result, RoutineId,
    Sequence, stack,
};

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
    pub arguments: Passed<'c>,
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
    /// Sends an item here.
    #[inline]
    pub fn item(&mut self, item: Item<'_>) -> Flow {
        match self {
            Self::Items(emit) => emit(item),
            Self::Content(output) => Ok(output.item(item)?),
        }
    }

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
    arguments: Passed<'a>,
    rules: RuleState,
    ambient: &'a Ambient<'a>,
    pub(super) depth: u32,
    tail_call: Cell<Option<Box<TailCall>>>,
    /// Where a function leaves its tail call.
    pub(super) next_function: Option<&'a Cell<Option<NextCall>>>,
}

/// It outlives the call that asked for it, so it owns what it needs.
struct TailCall {
    routine: RoutineId,
    plain: SmallVec<[Argument<'static>; 4]>,
    tunnel: Vec<Argument<'static>>,
    rules: RuleState,
    new_focus: Option<Item<'static>>,
}

impl<'a> Frame<'a> {
    pub(super) fn outermost(arguments: &'a [Argument<'a>]) -> Self {
        let arguments = Passed { plain: arguments, tunnel: &[] };
        Self {
            arguments,
            rules: RuleState::default(),
            ambient: &Ambient::NONE,
            depth: 0,
            tail_call: Cell::new(None),
            next_function: None,
        }
    }

    /// The argument called `name`, if the caller gave one.
    #[inline]
    pub fn argument(&self, name: NameCode) -> Option<&'a Sequence<'a>> {
        self.arguments.get(Parameter::Plain(name))
    }

    /// All that the caller gave.
    #[inline]
    pub fn passed(&self) -> Passed<'a> {
        self.arguments
    }

    /// The current mode and rule.
    #[inline]
    pub fn rules(&self) -> RuleState {
        self.rules
    }
}

impl<'a> Context<'a> {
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

    /// What enclosing instructions have made current.
    #[inline]
    pub(crate) fn ambient(&self) -> &'a Ambient<'a> {
        self.frame().ambient
    }

    /// Calls `body`, which makes no tail calls, with other things current.
    #[inline]
    pub(crate) fn within<T>(&self, ambient: &Ambient<'_>, body: impl FnOnce(&Context<'_>) -> T) -> T {
        body(&self.in_frame(&Frame { ambient, tail_call: Cell::new(None), ..*self.frame() }))
    }

    fn defer(&self, call: Invocation<'_>, tail: Tail) -> Result<()> {
        let new_focus = if tail == Tail::NewFocus { Some(self.focus()?.item.clone().into_owned()) } else { None };
        let plain = call.arguments.plain.iter().map(Argument::to_static).collect();
        let tunnel = call.arguments.tunnel.iter().map(Argument::to_static).collect();
        let deferred = TailCall { routine: call.routine, plain, tunnel, rules: call.rules, new_focus };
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
        let frame = Frame {
            arguments: call.arguments,
            rules: call.rules,
            ambient: self.ambient(),
            depth,
            ..Frame::outermost(&[])
        };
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
            let arguments = Passed { plain: &call.plain, tunnel: &call.tunnel };
            let invocation = Invocation { routine: call.routine, arguments, rules: call.rules };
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
            (saved.routine, saved.rules, saved.plain.len(), saved.tunnel.len())
                == (call.routine, call.rules, call.plain.len(), call.tunnel.len())
                && are_identical(saved.new_focus.as_ref(), focus)
                && saved.plain.iter().zip(&call.plain).chain(saved.tunnel.iter().zip(&call.tunnel)).all(
                    |(one, other)| {
                        (one.name, one.value.len()) == (other.name, other.value.len())
                            && one.value.len() < 2
                            && are_identical(one.value.as_single(), other.value.as_single())
                    },
                )
        });
        self.calls += 1;
        if self.calls >= Self::FIRST_SAVE && self.calls.is_power_of_two() {
            self.saved = Some(TailCall {
                plain: call.plain.clone(),
                tunnel: call.tunnel.clone(),
                new_focus: focus.cloned(),
                ..*call
            });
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
