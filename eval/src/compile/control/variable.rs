//! Constants, variables and parameters, and the `let` and `for` expressions that bind variables.

use kauri_runtime::interrupt;

use crate::compile::in_place::Place;
use crate::compile::{Code, Operator};
use crate::{Context, Emit, Flow, GlobalId, Halt, Item, Output, Parameter, Result, Sequence};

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
    let place = Place::Argument(parameter, default.in_place.constant());
    Code::stored(move |cx| {
        cx.frame().passed().get(parameter).map_or_else(|| default.sequence(cx), |value| Ok(value.borrowed()))
    })
    .readable_at(place)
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
        self.value.with_value(cx, |value| cx.bind_ref(value, |inner| run(&self.body, inner)))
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
