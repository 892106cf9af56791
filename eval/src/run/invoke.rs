//! Calls of routines. A tail call is left for the caller's loop to make, so it takes no stack.

use std::cell::Cell;
use std::fmt::Display;

use kauri_runtime::{Hint, Setting, interrupt};
use kauri_tree::NameCode;
use smallvec::SmallVec;

use super::XsltContext;
use super::function_call::{NextCall, UNGUARDED_STEPS};
use super::infinite_recursion::{self, Entry};
use super::result_check::ResultCheck;
use super::unwind::Failure;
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
    xslt_context: &'a XsltContext<'a>,
    pub(super) depth: u32,
    tail_call: Cell<Option<Box<TailCall>>>,
    /// What the result of this call, and of the tail calls around it, is being made to fit.
    pub(super) result_check: Option<&'a ResultCheck<'a>>,
    /// An enclosing call. Repeating it exactly would be infinite recursion.
    saved_call: Option<&'a Entry<'a>>,
    /// Where a function leaves its tail call.
    pub(super) next_function: Option<&'a Cell<Option<NextCall>>>,
}

/// It outlives the call that asked for it, so it owns what it needs.
#[derive(Clone)]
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
            xslt_context: &XsltContext::NONE,
            depth: 0,
            tail_call: Cell::new(None),
            result_check: None,
            saved_call: None,
            next_function: None,
        }
    }

    /// A call that is in progress on another thread.
    pub(super) fn resumed(
        arguments: Passed<'a>,
        rules: RuleState,
        depth: u32,
        xslt_context: &'a XsltContext<'a>,
    ) -> Self {
        Self { arguments, rules, depth, xslt_context, ..Self::outermost(&[]) }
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

    /// How many calls are in progress.
    pub(crate) fn depth(&self) -> u32 {
        self.depth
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
        self.deeper(call.routine, to, |to| {
            let Some(next) = self.run_once(call, self.optional_focus(), None, to)? else { return Ok(()) };
            let mut flow = self.run_tail_calls(next, None, to);
            if let Some(trace) = flow.as_mut().err().and_then(Failure::trace) {
                trace.leave_replaced(self.run().program().routine_name(call.routine), self.call_point());
            }
            flow
        })
    }

    /// Runs the body of a function item, which has no focus and none of the caller's variables.
    pub(crate) fn nest<T>(&self, callee: &dyn Display, body: impl FnOnce(&Context<'_>) -> Result<T>) -> Result<T> {
        interrupt::check()?;
        if self.frame().depth >= self.run().options.max_depth {
            return Err(self.too_deep(callee));
        }
        let frame = Frame { depth: self.frame().depth + 1, ..Frame::outermost(&[]) };
        let mut result = stack::grow_within(self.budget(), || body(&self.of_call(None, &frame)));
        if let Err(error) = &mut result {
            error.leave(&callee.to_string(), &self.of_call(None, &frame));
        }
        result
    }

    /// What enclosing instructions have made current.
    #[inline]
    pub(crate) fn xslt_context(&self) -> &'a XsltContext<'a> {
        self.frame().xslt_context
    }

    /// Calls `body`, which makes no tail calls, with other things current.
    #[inline]
    pub(crate) fn within<T>(&self, xslt_context: &XsltContext<'_>, body: impl FnOnce(&Context<'_>) -> T) -> T {
        body(&self.in_frame(&Frame { xslt_context, tail_call: Cell::new(None), ..*self.frame() }))
    }

    /// Calls `body`, which makes no tail calls, with another mode and rule current.
    pub fn under_rules<T>(&self, rules: RuleState, body: impl FnOnce(&Context<'_>) -> T) -> T {
        body(&self.in_frame(&Frame { rules, tail_call: Cell::new(None), ..*self.frame() }))
    }

    fn defer(&self, call: Invocation<'_>, tail: Tail) -> Result<()> {
        let new_focus = if tail == Tail::NewFocus { Some(self.focus()?.item.clone().into_owned()) } else { None };
        let plain = call.arguments.plain.iter().map(Argument::to_static).collect();
        let tunnel = call.arguments.tunnel.iter().map(Argument::to_static).collect();
        let deferred = TailCall { routine: call.routine, plain, tunnel, rules: call.rules, new_focus };
        self.frame().tail_call.set(Some(Box::new(deferred)));
        Ok(())
    }

    /// Runs `body`, a call of `routine`, if calls may nest that deep, and with room on the stack.
    #[inline]
    fn deeper(
        &self,
        routine: RoutineId,
        to: &mut Destination<'_, '_>,
        body: impl FnOnce(&mut Destination<'_, '_>) -> Flow,
    ) -> Flow {
        let depth = self.frame().depth;
        if depth >= self.run().options.max_depth {
            return Err(self.too_deep(&self.run().program().routine_name(routine)).into());
        }
        stack::grow_within(self.budget(), || match to {
            // Each item passes through all the enclosing consumers on top of this stack, so emitting needs room too.
            Destination::Items(emit) if (depth as usize + 1).is_multiple_of(UNGUARDED_STEPS) => {
                body(&mut Destination::Items(&mut |item| stack::grow_within(self.budget(), || emit(item))))
            }
            _ => body(to),
        })
    }

    /// Gives `consume` the code of `routine`, whose call this is the context of.
    #[inline]
    pub(super) fn run_body<T, E: Failure>(
        &self,
        routine: RoutineId,
        consume: impl FnOnce(&Code, &Self) -> Result<T, E>,
    ) -> Result<T, E> {
        interrupt::check()?;
        let mut result = consume(self.run().program().code(routine), self);
        if let Err(failure) = &mut result {
            failure.leave(self.run().program().routine_name(routine), self);
        }
        result
    }

    #[inline]
    fn run_once(
        &self,
        call: Invocation<'_>,
        focus: Option<&Focus<'_>>,
        result_check: Option<&ResultCheck<'_>>,
        to: &mut Destination<'_, '_>,
    ) -> Result<Option<Box<TailCall>>, crate::Halt> {
        let entry;
        let depth = self.frame().depth + 1;
        let mut saved_call = self.frame().saved_call;
        if depth >= infinite_recursion::FIRST_SAVED {
            entry = Entry { call, focus, xslt_context: self.xslt_context() };
            if saved_call.is_some_and(|saved_call| saved_call.is_repeated_by(&entry)) {
                return Err(infinite_recursion::error(self.run().program().routine_name(call.routine)).into());
            }
            if infinite_recursion::is_saved(depth.into()) {
                saved_call = Some(&entry);
            }
        }
        let frame = Frame {
            arguments: call.arguments,
            rules: call.rules,
            xslt_context: self.xslt_context(),
            depth,
            saved_call,
            result_check,
            ..Frame::outermost(&[])
        };
        self.of_call(focus, &frame).run_body(call.routine, |body, cx| to.receive(body, cx))?;
        Ok(frame.tail_call.take())
    }

    /// Makes the tail call that this routine has asked for, if any, and all that follow from it, under `check`.
    pub(super) fn finish_tail_calls(&self, check: &ResultCheck<'_>, to: &mut Destination<'_, '_>) -> Flow {
        let Some(call) = self.frame().tail_call.take() else { return Ok(()) };
        self.deeper(call.routine, to, |to| self.run_tail_calls(call, Some(check), to))
    }

    fn run_tail_calls(
        &self,
        mut call: Box<TailCall>,
        check: Option<&ResultCheck<'_>>,
        to: &mut Destination<'_, '_>,
    ) -> Flow {
        let (mut moved, mut saved, mut number) = (None, None::<TailCall>, 0);
        loop {
            if let Some(item) = call.new_focus.take() {
                moved = Some(Focus::only(item));
            }
            let item = moved.as_ref().map(|focus| &focus.item);
            if saved.as_ref().is_some_and(|saved| saved.is_repeated_by(&call, item)) {
                return Err(infinite_recursion::error(self.run().program().routine_name(call.routine)).into());
            }
            number += 1;
            if self.run().program().counts_tail_calls
                && number + u64::from(self.frame().depth) >= self.run().options.max_depth.into()
            {
                return Err(self.too_deep(&self.run().program().routine_name(call.routine)).into());
            }
            if infinite_recursion::is_saved(number) {
                saved = Some(TailCall { new_focus: item.cloned(), ..TailCall::clone(&call) });
            }
            match self.run_once(call.invocation(), moved.as_ref().or(self.optional_focus()), check, to)? {
                Some(next) => call = next,
                None => return Ok(()),
            }
        }
    }

    #[cold]
    pub(super) fn too_deep(&self, name: &dyn Display) -> Error {
        let limit = self.run().options.max_depth;
        let hint = Hint::new(Setting::MaxDepth, "look for endless recursion, or raise the limit with {}");
        Error::new(ErrorCode::LIMIT, format!("calls nest more than {limit} deep at {name}")).hinting(hint)
    }
}

impl TailCall {
    #[inline]
    fn invocation(&self) -> Invocation<'_> {
        let arguments = Passed { plain: &self.plain, tunnel: &self.tunnel };
        Invocation { routine: self.routine, arguments, rules: self.rules }
    }

    /// Whether `call`, with the focus on `item`, is just the same.
    fn is_repeated_by(&self, call: &Self, item: Option<&Item<'static>>) -> bool {
        infinite_recursion::is_same_item(self.new_focus.as_ref(), item)
            && infinite_recursion::is_same_call(self.invocation(), call.invocation())
    }
}
