//! Inline functions, named function references, dynamic calls and partial application.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::compile::{Code, Compiler};
use crate::ir::{Closure, Effects, Expr, Op};
use crate::{Context, Error, Focus, Function, Item, Result, Sequence, Size, error, stack};

impl Compiler {
    pub(crate) fn closure(&mut self, closure: &Arc<Closure>, body: &Expr) -> Code {
        let in_scope = self.locals.iter().rev().cloned().enumerate();
        let (distances, mut locals): (Vec<_>, Vec<_>) =
            in_scope.filter(|(_, local)| body.mentions(local)).rev().unzip();
        locals.extend(closure.parameters.iter().cloned());
        let reads = if closure.keeps_focus { body.facts.effects & Effects::FOCUS } else { Effects::empty() };
        let needs_its_run = body.contains(&|op| match op {
            Op::Call(callee) => callee.needs_its_program(),
            op => matches!(op, Op::Global(..) | Op::CallFunction { .. } | Op::Invoke { .. }),
        });
        let (closure, body) = (closure.clone(), Arc::new(Self { locals, depth: self.depth }.code(body)));
        Code::single(move |cx| {
            let capture = |&distance: &usize| Ok(cx.local(distance).map_err(Error::reading)?.clone().into_owned());
            let captured = distances.iter().map(capture).collect::<Result<Vec<_>>>()?;
            let focus = cx.optional_focus().filter(|_| !reads.is_empty());
            let focus = focus.map(|focus| KeptFocus::new(focus, reads)).transpose()?;
            let (body, kept) = (body.clone(), Sequence::heap_size_of_all(&captured));
            let home = needs_its_run.then(|| cx.run().downgrade());
            let run = move |cx: &Context<'_>, arguments: &[Sequence<'_>]| {
                let away = home.as_ref().filter(|home| !std::ptr::eq(home.as_ptr(), cx.run()));
                let home = away.map(|home| home.upgrade().ok_or_else(run_has_ended)).transpose()?;
                let thread_context =
                    home.as_deref().map(|run| cx.order_barrier().map(|()| run.thread_context())).transpose()?;
                let cx = &thread_context
                    .as_ref()
                    .map_or(*cx, |thread_context| Context::new(thread_context, None, cx.frame()));
                let focus = focus.as_ref().map(KeptFocus::get);
                let mut slots = captured.iter().map(Sequence::borrowed).chain(arguments.iter().map(Sequence::borrowed));
                run_with(&focus.as_ref().map_or(*cx, |focus| cx.focused(focus)), &mut slots, &body)
            };
            Ok(Some(Item::Function(Function::keeping(kept, closure.name.clone(), closure.ty.clone(), run))))
        })
    }
}

#[cold]
fn run_has_ended() -> Error {
    error!(FOXT0002, "the function needs the program that made it, whose run has ended")
}

/// The focus where a reference such as `name#0` was evaluated.
struct KeptFocus {
    item: Item<'static>,
    position: u64,
    size: u64,
}

impl KeptFocus {
    fn new(focus: &Focus<'_>, reads: Effects) -> Result<Self> {
        let size = if reads.contains(Effects::SIZE) { focus.size.get()? } else { focus.position };
        Ok(Self { item: focus.item.clone().into_owned(), position: focus.position, size })
    }

    fn get(&self) -> Focus<'_> {
        Focus { item: self.item.borrowed(), position: self.position, size: Size::Known(self.size) }
    }
}

fn run_with(cx: &Context<'_>, slots: &mut dyn Iterator<Item = Sequence<'_>>, body: &Code) -> Result<Sequence<'static>> {
    match slots.next() {
        Some(value) => cx.bind(value, |inner| stack::grow(|| run_with(inner, slots, body))),
        None => body.sequence(cx).map(Sequence::into_owned),
    }
}

fn callable(item: Option<Item<'_>>) -> Result<Function> {
    item.and_then(Function::of).ok_or_else(|| error!(XPTY0004, "only a function can be called"))
}

pub(crate) fn apply(function: Code, arguments: Vec<Code>) -> Code {
    Code::stored(move |cx| {
        let callee = function.item(cx)?;
        let arguments = arguments.iter().map(|argument| argument.sequence(cx)).collect::<Result<SmallVec<[_; 3]>>>()?;
        // A map or an array need not be made into a function for a key that needs no conversion.
        if let (Some(collection @ (Item::Map(_) | Item::Array(_))), [key]) = (&callee, &arguments[..])
            && let Some(Item::Atomic(key)) = key.as_single()
        {
            return collection.look_up(key);
        }
        callable(callee)?.call(cx, &arguments)
    })
}

pub(crate) fn partial(function: Code, is_fixed: Arc<[bool]>, fixed: Vec<Code>) -> Code {
    Code::single(move |cx| {
        let mut fixed = fixed.iter();
        let argument = |&is_fixed: &bool| if is_fixed { fixed.next().map(|value| value.sequence(cx)) } else { None };
        let arguments = is_fixed.iter().map(argument).map(Option::transpose).collect::<Result<_>>()?;
        Ok(Some(Item::Function(callable(function.item(cx)?)?.partially_applied(cx, arguments)?)))
    })
}
