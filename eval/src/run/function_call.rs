//! Calls of named functions.
//!
//! Arguments are evaluated straight into the slots of the parameters, on the stack. A tail call leaves its arguments
//! in the frame and gives nothing, and the call that is being returned to makes it in a loop.

use std::cell::Cell;
use std::sync::Arc;

use smallvec::SmallVec;

use super::infinite_recursion::{self, are_identical};
use super::unwind::Failure;
use crate::types::Coercion;
use crate::{
    Code, Context, Destination, Emit, Error, Flow, Frame, Halt, Item, Operator, Output, Result, RoutineId, Sequence,
    stack,
};

/// How many parameters are bound, or calls passed through by an item, between checks for room on the stack.
pub(super) const UNGUARDED_STEPS: usize = 16;

/// A call that is not the last thing that a function does.
pub(crate) struct FunctionCall {
    pub function: RoutineId,
    pub arguments: Vec<Code>,
}

/// A tail call that is still to be made.
#[derive(Clone)]
pub(super) struct NextCall {
    function: RoutineId,
    arguments: SmallVec<[Sequence<'static>; 4]>,
    /// What the function that asked for it still has to do to the result.
    check: Option<Arc<Coercion>>,
}

impl FunctionCall {
    /// The code of this call as the last thing that a function does, but for `check`.
    pub fn into_tail_call(self, check: Option<Arc<Coercion>>) -> Code {
        Code::stored(move |cx| {
            let mut arguments = SmallVec::new();
            for argument in &self.arguments {
                arguments.push(argument.sequence(cx)?.into_owned());
            }
            let next = cx.frame().next_function.expect("only the body of a function has tail calls of functions");
            next.set(Some(NextCall { function: self.function, arguments, check: check.clone() }));
            Ok(Sequence::EMPTY)
        })
    }

    #[inline]
    fn run<T, E: Failure>(
        &self,
        caller: &Context<'_>,
        calls: &Calls<'_>,
        consume: impl FnOnce(&Code, &Context<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        bind(&calls.inside, &self.arguments, caller, |cx| cx.run_body(self.function, consume))
    }

    fn send(&self, cx: &Context<'_>, to: &mut Destination<'_, '_>) -> Flow {
        Calls::enter(cx, self.function, |calls| {
            self.run(cx, calls, |body, inner| to.receive(body, inner))?;
            let mut cycles = CycleDetector::default();
            while let Some(call) = calls.next.take() {
                if call.check.is_some() {
                    return calls.finish(Sequence::EMPTY, call)?.each(&mut |item| match to {
                        Destination::Items(emit) => emit(item),
                        Destination::Content(output) => Ok(output.item(item)?),
                    });
                }
                cycles.observe(&call, cx)?;
                calls.resume(&call, |body, inner| to.receive(body, inner))?;
            }
            Ok(())
        })
    }
}

impl Operator for FunctionCall {
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        if cx.frame().depth as usize % UNGUARDED_STEPS < UNGUARDED_STEPS - 1 {
            return self.send(cx, &mut Destination::Items(emit));
        }
        // Each item passes through all the enclosing consumers on top of this stack, so emitting needs room too.
        self.send(cx, &mut Destination::Items(&mut |item| stack::grow_within(cx.budget(), || emit(item))))
    }

    fn item<'a>(&self, cx: &Context<'a>) -> Result<Option<Item<'a>>> {
        Calls::enter(cx, self.function, |calls| {
            let first = |body: &Code, inner: &Context<'_>| Ok::<_, Error>(body.item(inner)?.map(|item| cx.keep(item)));
            let mut item = self.run(cx, calls, first)?;
            let mut cycles = CycleDetector::default();
            while let Some(call) = calls.next.take().filter(|_| item.is_none()) {
                if call.check.is_some() {
                    return calls.finish(Sequence::EMPTY, call)?.into_first();
                }
                cycles.observe(&call, cx)?;
                item = calls.resume(&call, first)?;
            }
            Ok(item)
        })
    }

    fn boolean(&self, cx: &Context<'_>) -> Result<bool> {
        self.sequence(cx)?.effective_boolean()
    }

    fn sequence<'a>(&self, cx: &Context<'a>) -> Result<Sequence<'a>> {
        Calls::enter(cx, self.function, |calls| {
            let value = self.run(cx, calls, whole)?;
            match calls.next.take() {
                Some(call) => calls.finish(value, call),
                None => Ok(value),
            }
        })
    }

    fn push(&self, cx: &Context<'_>, output: &mut Output<'_>) -> Result<()> {
        Halt::absorb(self.send(cx, &mut Destination::Content(output)))
    }
}

fn whole(body: &Code, cx: &Context<'_>) -> Result<Sequence<'static>> {
    body.sequence(cx).map(Sequence::into_owned)
}

/// Calls `body` with a variable for each of `arguments`.
#[inline]
fn bind<T, E: From<Error>>(
    cx: &Context<'_>,
    arguments: &[impl Operand],
    caller: &Context<'_>,
    body: impl FnOnce(&Context<'_>) -> Result<T, E>,
) -> Result<T, E> {
    let Some((first, rest)) = arguments.split_first() else { return body(cx) };
    first.with_argument(caller, |value| {
        cx.bind_ref(value, |inner| match rest.len() {
            0 => body(inner),
            left if left.is_multiple_of(UNGUARDED_STEPS) => stack::grow(|| bind(inner, rest, caller, body)),
            _ => bind(inner, rest, caller, body),
        })
    })
}

/// An argument: its code, or its value.
trait Operand {
    fn with_argument<T, E: From<Error>>(
        &self,
        cx: &Context<'_>,
        to: impl FnOnce(&Sequence<'_>) -> Result<T, E>,
    ) -> Result<T, E>;
}

impl Operand for Code {
    #[inline]
    fn with_argument<T, E: From<Error>>(
        &self,
        cx: &Context<'_>,
        to: impl FnOnce(&Sequence<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        self.with_value(cx, to)
    }
}

impl Operand for Sequence<'_> {
    #[inline]
    fn with_argument<T, E: From<Error>>(
        &self,
        _: &Context<'_>,
        to: impl FnOnce(&Sequence<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        to(self)
    }
}

/// A call, and the tail calls that follow from it. They share one frame.
struct Calls<'a> {
    /// The context of a body before its parameters are bound.
    inside: Context<'a>,
    next: &'a Cell<Option<NextCall>>,
}

impl Calls<'_> {
    #[inline]
    fn enter<T, E: From<Error> + From<kauri_runtime::Error>>(
        caller: &Context<'_>,
        function: RoutineId,
        body: impl FnOnce(&Calls<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        let (run, depth) = (caller.run(), caller.frame().depth);
        if depth >= run.options.max_depth {
            return Err(caller.too_deep(&run.program().routine_name(function)).into());
        }
        let next = Cell::new(None);
        let mut frame = Frame::outermost(&[]);
        (frame.depth, frame.next_function) = (depth + 1, Some(&next));
        stack::grow_within(run.budget(), || body(&Calls { inside: caller.of_call(None, &frame), next: &next }))
    }

    #[inline]
    fn resume<T, E: Failure>(
        &self,
        call: &NextCall,
        consume: impl FnOnce(&Code, &Context<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        bind(&self.inside, &call.arguments, &self.inside, |cx| cx.run_body(call.function, consume))
    }

    /// `value`, and then the result of `call` and of all that follow from it.
    fn finish(&self, mut value: Sequence<'static>, mut call: NextCall) -> Result<Sequence<'static>> {
        let cx = &self.inside;
        let (mut before, mut checks, mut cycles) = (cx.sequence_builder(), Checks::default(), CycleDetector::default());
        loop {
            before.extend(&value)?;
            if call.check.is_some() && !before.is_empty() {
                // The check is for only a part of the result.
                value = Calls::enter(cx, call.function, |calls| calls.finish(Sequence::EMPTY, call))?;
                break;
            }
            if let Some(check) = call.check.take() {
                checks.add(check);
            }
            cycles.observe(&call, cx)?;
            value = self.resume(&call, whole)?;
            let Some(next) = self.next.take() else { break };
            call = next;
        }
        if !before.is_empty() {
            before.extend(&value)?;
            value = before.finish()?;
        }
        checks.0.iter().try_rfold(value, |value, check| check.sequence(value, cx.names(), cx.budget()))
    }
}

/// The result types that a chain of tail calls has passed through, outermost first.
#[derive(Default)]
struct Checks(SmallVec<[Arc<Coercion>; 2]>);

impl Checks {
    /// Of the uses of one check, the innermost converts the value and the outermost makes its type certain. Those
    /// between are dropped, so that the list does not grow with the chain.
    fn add(&mut self, check: Arc<Coercion>) {
        let second = (0..self.0.len()).filter(|&index| Arc::ptr_eq(&self.0[index], &check)).nth(1);
        if let Some(index) = second {
            self.0.remove(index);
        }
        self.0.push(check);
    }
}

/// Finds a cycle of tail calls.
#[derive(Default)]
struct CycleDetector {
    calls: u64,
    saved: Option<Box<NextCall>>,
}

impl CycleDetector {
    #[inline]
    fn observe(&mut self, call: &NextCall, cx: &Context<'_>) -> Result<()> {
        if let Some(saved) = &self.saved
            && saved.function == call.function
            && are_identical(saved.arguments.iter().zip(&call.arguments))
        {
            return Err(infinite_recursion::error(cx.run().program().routine_name(call.function)));
        }
        self.calls += 1;
        if infinite_recursion::is_saved(self.calls) {
            self.saved = Some(Box::new(call.clone()));
        }
        Ok(())
    }
}
