//! Constants, variables, branches, sequences and calls.

use std::sync::Arc;

use kauri_runtime::interrupt;

use crate::compile::in_place::Place;
use crate::compile::{Code, Operator};
use crate::ir::Tail;
use crate::value::Joiner;
use crate::{
    Context, Emit, Flow, GlobalId, Halt, Invocation, Item, Output, Parameter, Result, RoutineId, RuleState, Sequence,
    WriteStr, error, stack,
};

/// Implements the entry points that return nothing borrowed, by handing each to the code that `self.with` chooses.
macro_rules! delegate {
    () => {
        fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
            self.with(cx, |code, cx| code.each(cx, emit))
        }

        fn boolean(&self, cx: &Context<'_>) -> Result<bool> {
            self.with(cx, Code::boolean)
        }

        fn count(&self, cx: &Context<'_>) -> Result<u64> {
            self.with(cx, Code::count)
        }

        fn write_string(&self, cx: &Context<'_>, write: &mut WriteStr<'_>) -> Result<()> {
            self.with(cx, |code, cx| code.write_string(cx, write))
        }

        fn push(&self, cx: &Context<'_>, output: &mut Output<'_>) -> Result<()> {
            self.with(cx, |code, cx| code.push(cx, output))
        }
    };
}

pub(crate) fn constant(value: Sequence<'static>) -> Code {
    let place = Place::Constant(Box::new(value.clone()));
    Code::new(Constant(value)).holding(place)
}

struct Constant(Sequence<'static>);

impl Operator for Constant {
    fn each(&self, _: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        self.0.each(emit)
    }

    fn item<'a>(&self, _: &Context<'a>) -> Result<Option<Item<'a>>> {
        match self.0.as_single() {
            Some(item) => Ok(Some(item.clone())),
            None => Ok(self.0.get(0)?.map(Item::into_owned)),
        }
    }

    fn boolean(&self, _: &Context<'_>) -> Result<bool> {
        self.0.effective_boolean()
    }

    fn count(&self, _: &Context<'_>) -> Result<u64> {
        Ok(self.0.len() as u64)
    }

    fn sequence<'a>(&self, _: &Context<'a>) -> Result<Sequence<'a>> {
        Ok(self.0.clone())
    }

    fn is_stored(&self) -> bool {
        true
    }

    fn push(&self, _: &Context<'_>, output: &mut Output<'_>) -> Result<()> {
        Halt::absorb(self.0.each(&mut |item| Ok(output.item(item)?)))
    }
}

pub(crate) fn global(global: GlobalId) -> Code {
    Code::stored(move |cx| Ok(cx.global(global)?.borrowed())).holding(Place::Global(global))
}

pub(crate) fn local(distance: usize) -> Code {
    Code::new(Variable { distance }).holding(Place::Local(distance))
}

struct Variable {
    distance: usize,
}

impl Operator for Variable {
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        cx.local(self.distance).each(emit)
    }

    fn item<'a>(&self, cx: &Context<'a>) -> Result<Option<Item<'a>>> {
        cx.local(self.distance).get(0)
    }

    fn boolean(&self, cx: &Context<'_>) -> Result<bool> {
        cx.local(self.distance).effective_boolean()
    }

    fn count(&self, cx: &Context<'_>) -> Result<u64> {
        Ok(cx.local(self.distance).len() as u64)
    }

    fn sequence<'a>(&self, cx: &Context<'a>) -> Result<Sequence<'a>> {
        Ok(cx.local(self.distance).borrowed())
    }

    fn is_stored(&self) -> bool {
        true
    }
}

pub(crate) fn argument(parameter: Parameter, default: Code) -> Code {
    let place = Place::Argument(parameter, default.held.constant());
    Code::stored(move |cx| {
        cx.frame().passed().get(parameter).map_or_else(|| default.sequence(cx), |value| Ok(value.borrowed()))
    })
    .holding(place)
}

pub(crate) fn bind(value: Code, body: Code) -> Code {
    Code::new(Let { value, body })
}

struct Let {
    value: Code,
    body: Code,
}

impl Let {
    #[inline]
    fn with<T, E: From<crate::Error>>(
        &self,
        cx: &Context<'_>,
        run: impl FnOnce(&Code, &Context<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        self.value.with_value(cx, |value| cx.lend(value, |inner| run(&self.body, inner)))
    }
}

impl Operator for Let {
    delegate!();

    fn item<'a>(&self, cx: &Context<'a>) -> Result<Option<Item<'a>>> {
        self.with(cx, |body, inner| Ok(body.item(inner)?.map(|item| cx.keep(item))))
    }

    fn sequence<'a>(&self, cx: &Context<'a>) -> Result<Sequence<'a>> {
        self.with(cx, |body, inner| body.sequence(inner).map(Sequence::into_owned))
    }

    fn may_share(&self) -> bool {
        self.body.may_share()
    }
}

pub(crate) fn bind_each(input: Code, body: Code) -> Code {
    Code::forwarding(move |cx, to| {
        input.each(cx, &mut |item| {
            interrupt::check()?;
            cx.bind(item.into(), |inner| to.receive(&body, inner))
        })
    })
}

pub(crate) fn branch(condition: Code, then: Code, otherwise: Code) -> Code {
    Code::new(If { may_share: then.may_share() || otherwise.may_share(), condition, then, otherwise })
}

struct If {
    condition: Code,
    then: Code,
    otherwise: Code,
    may_share: bool,
}

impl If {
    #[inline]
    fn with<'a, T, E: From<crate::Error>>(
        &self,
        cx: &Context<'a>,
        run: impl FnOnce(&Code, &Context<'a>) -> Result<T, E>,
    ) -> Result<T, E> {
        run(if self.condition.boolean(cx)? { &self.then } else { &self.otherwise }, cx)
    }
}

impl Operator for If {
    delegate!();

    fn may_share(&self) -> bool {
        self.may_share
    }

    fn item<'a>(&self, cx: &Context<'a>) -> Result<Option<Item<'a>>> {
        self.with(cx, Code::item)
    }

    fn sequence<'a>(&self, cx: &Context<'a>) -> Result<Sequence<'a>> {
        self.with(cx, Code::sequence)
    }
}

pub(crate) fn sequence(parts: Vec<Code>) -> Code {
    Code::new(Concatenation(parts))
}

/// `code`, which gives at most one item, with none of the side effects that follow that item left out.
pub(crate) fn to_the_end(code: Code) -> Code {
    Code::new(ToTheEnd(code))
}

struct ToTheEnd(Code);

impl Operator for ToTheEnd {
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        self.0.each(cx, emit)
    }

    fn item<'a>(&self, cx: &Context<'a>) -> Result<Option<Item<'a>>> {
        self.0.sequence(cx)?.into_first()
    }

    fn push(&self, cx: &Context<'_>, output: &mut Output<'_>) -> Result<()> {
        self.0.push(cx, output)
    }
}

struct Concatenation(Vec<Code>);

impl Operator for Concatenation {
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        self.0.iter().try_for_each(|part| part.each(cx, emit))
    }

    fn item<'a>(&self, cx: &Context<'a>) -> Result<Option<Item<'a>>> {
        self.0.iter().find_map(|part| part.item(cx).transpose()).transpose()
    }

    fn count(&self, cx: &Context<'_>) -> Result<u64> {
        let too_long = || error!(XPDY0130, "a sequence cannot have more than {} items", u64::MAX);
        self.0.iter().try_fold(0_u64, |count, part| count.checked_add(part.count(cx)?).ok_or_else(too_long))
    }

    fn sequence<'a>(&self, cx: &Context<'a>) -> Result<Sequence<'a>> {
        let mut all = Joiner::new(cx.budget());
        for part in &self.0 {
            if part.is_stored() || part.may_share() {
                all.append(part.sequence(cx)?)?;
            } else {
                Halt::absorb(part.each(cx, &mut |item| Ok(all.push(item)?)))?;
            }
        }
        all.finish()
    }

    fn may_share(&self) -> bool {
        self.0.iter().any(Code::may_share)
    }

    fn push(&self, cx: &Context<'_>, output: &mut Output<'_>) -> Result<()> {
        self.0.iter().try_for_each(|part| part.push(cx, output))
    }
}

pub(crate) fn invoke(
    routine: RoutineId,
    names: Arc<[Parameter]>,
    values: Vec<Code>,
    keeps_rule: bool,
    tail: Tail,
) -> Code {
    Code::forwarding(move |cx, to| {
        let current = cx.frame().rules();
        let rules = RuleState { rule: current.rule.filter(|_| keeps_rule), ..current };
        cx.with_arguments(&names, &values, |arguments| cx.invoke(Invocation { routine, arguments, rules }, tail, to))
    })
}

/// Makes room on the stack before `code` runs or is dropped.
pub(crate) fn guarded(code: Code) -> Code {
    Code::new(Guard(code))
}

struct Guard(Code);

impl Guard {
    #[inline]
    fn with<'a, T, E: From<kauri_runtime::Error>>(
        &self,
        cx: &Context<'a>,
        run: impl FnOnce(&Code, &Context<'a>) -> Result<T, E>,
    ) -> Result<T, E> {
        stack::grow_within(cx.budget(), || run(&self.0, cx))
    }
}

impl Operator for Guard {
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        // Items come back up through the consumers on top of the same stack, so that way needs room too.
        self.with(cx, |code, cx| code.each(cx, &mut |item| stack::grow_within(cx.budget(), || emit(item))))
    }

    fn item<'a>(&self, cx: &Context<'a>) -> Result<Option<Item<'a>>> {
        self.with(cx, Code::item)
    }

    fn boolean(&self, cx: &Context<'_>) -> Result<bool> {
        self.with(cx, Code::boolean)
    }

    fn count(&self, cx: &Context<'_>) -> Result<u64> {
        self.with(cx, Code::count)
    }

    fn sequence<'a>(&self, cx: &Context<'a>) -> Result<Sequence<'a>> {
        self.with(cx, Code::sequence)
    }

    fn is_stored(&self) -> bool {
        self.0.is_stored()
    }

    fn may_share(&self) -> bool {
        stack::grow(|| self.0.may_share())
    }

    fn write_string(&self, cx: &Context<'_>, write: &mut WriteStr<'_>) -> Result<()> {
        self.with(cx, |code, cx| code.write_string(cx, write))
    }

    fn push(&self, cx: &Context<'_>, output: &mut Output<'_>) -> Result<()> {
        self.with(cx, |code, cx| code.push(cx, output))
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        stack::grow(|| self.0 = constant(Sequence::EMPTY));
    }
}
