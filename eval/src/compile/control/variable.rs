//! Constants, variables and parameters, and the `let` and `for` expressions that bind variables.

use kauri_runtime::interrupt;

use crate::compile::in_place::Place;
use crate::compile::{Code, Operator};
use crate::ir::{Effects, Expr, Local};
use crate::run::Failure;
use crate::{Context, Emit, Error, Flow, GlobalId, Halt, Item, Output, Parameter, Result, Sequence, W3cCode};

pub(crate) fn constant(value: Sequence<'static>) -> Code {
    let place = Place::Constant(Box::new(value.clone()));
    Code::new(Constant(value)).readable_at(place)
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
    Code::stored(move |cx| Ok(cx.global(global)?.borrowed())).readable_at(Place::Global(global))
}

pub(crate) fn local(distance: usize) -> Code {
    Code::new(Variable { distance }).readable_at(Place::Local(distance))
}

struct Variable {
    distance: usize,
}

impl Variable {
    #[inline]
    fn value<'a>(&self, cx: &Context<'a>) -> Result<&'a Sequence<'a>> {
        cx.local(self.distance).map_err(Error::reading)
    }
}

impl Operator for Variable {
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        self.value(cx)?.each(emit)
    }

    fn item<'a>(&self, cx: &Context<'a>) -> Result<Option<Item<'a>>> {
        self.value(cx)?.get(0)
    }

    fn boolean(&self, cx: &Context<'_>) -> Result<bool> {
        self.value(cx)?.effective_boolean()
    }

    fn count(&self, cx: &Context<'_>) -> Result<u64> {
        Ok(self.value(cx)?.len() as u64)
    }

    fn sequence<'a>(&self, cx: &Context<'a>) -> Result<Sequence<'a>> {
        Ok(self.value(cx)?.borrowed())
    }

    fn is_stored(&self) -> bool {
        true
    }
}

pub(crate) fn argument(parameter: Parameter, default: Code) -> Code {
    let place = Place::Argument(parameter, default.in_place.constant());
    Code::stored(move |cx| {
        cx.frame().passed().get(parameter).map_or_else(|| default.sequence(cx), |value| Ok(value.borrowed()))
    })
    .readable_at(place)
}

/// Which errors in the value of a variable are raised only if the variable is read.
#[derive(Clone, Copy)]
pub(crate) enum Deferred {
    All,
    /// All but those that say the program must stop: its own, and the lack of a required parameter.
    Unintended,
    None,
}

impl Deferred {
    pub(crate) fn of(local: &Local, value: &Expr, body: &Expr) -> Self {
        if !value.facts.effects.contains(Effects::SIDE_EFFECTS) {
            Self::All
        } else if body.mentions(local) {
            Self::Unintended
        } else {
            // The variable is there only for what its evaluation does.
            Self::None
        }
    }

    fn includes(self, error: &Error) -> bool {
        let can_wait = error.is_catchable() || error.failed_variable().is_some();
        match self {
            Self::All => can_wait,
            Self::Unintended => can_wait && error.as_raised().is_none() && !error.is(W3cCode::XTDE0700),
            Self::None => false,
        }
    }
}

pub(crate) fn bind(value: Code, body: Code, deferred: Deferred) -> Code {
    Code::new(Let { value, body, deferred })
}

struct Let {
    value: Code,
    body: Code,
    deferred: Deferred,
}

impl Let {
    #[inline]
    fn with<T, E: Failure>(
        &self,
        cx: &Context<'_>,
        run: impl FnOnce(&Code, &Context<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        let computed;
        let value = match self.value.value_in_place(cx) {
            Some(value) => value,
            None => {
                computed = self.value.sequence(cx);
                // Unwrapping it would copy a value that has only just been written, which stalls the processor.
                let Ok(value) = &computed else { return self.without_value(computed.unwrap_err(), cx, run) };
                value
            }
        };
        cx.bind_ref(value, |inner| run(&self.body, inner))
    }

    #[cold]
    #[inline(never)]
    fn without_value<T, E: Failure>(
        &self,
        error: Error,
        cx: &Context<'_>,
        run: impl FnOnce(&Code, &Context<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        if self.deferred.includes(&error) {
            cx.bind_failure(error, |inner| run(&self.body, inner))
        } else {
            Err(error.into())
        }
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
