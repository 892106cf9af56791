//! `xsl:iterate`: a loop whose body records the next parameters, or a break, in an [`IterateState`].

use std::sync::Arc;

use smallvec::SmallVec;

use crate::compile::{Code, Compiler};
use crate::ir::{Expr, IterateParameters, Tail};
use crate::run::{IterateState, XsltContext};
use crate::{Context, Halt, Result, Sequence};

impl Compiler {
    pub(crate) fn iterate(&mut self, IterateParameters { locals, .. }: &IterateParameters, operands: &[Expr]) -> Code {
        let (input, initial) = (self.input(&operands[0], operands[1].facts.effects), self.codes(&operands[3..]));
        let [body, on_completion] = [1, 2].map(|index| self.code_with(locals, &operands[index], Tail::No));
        Code::forwarding(move |cx, to| {
            let (mut values, iterate_state) = (evaluate(&initial, cx)?, IterateState::default());
            let xslt_context = XsltContext { iteration: Some(&iterate_state), ..*cx.xslt_context() };
            let mut has_broken = false;
            let flow = cx.within(&xslt_context, |cx| {
                input.each(cx, |inner, _| {
                    inner.bind_all(&values, |inner| to.receive(&body, inner))?;
                    iterate_state.changes.borrow_mut().drain(..).for_each(|(place, value)| values[place] = value);
                    has_broken = iterate_state.is_broken.get();
                    if has_broken { Err(Halt::Stop) } else { Ok(()) }
                })
            });
            if has_broken {
                return Ok(Halt::absorb(flow)?);
            }
            flow?;
            cx.unfocused().bind_all(&values, |inner| to.receive(&on_completion, inner))
        })
    }
}

fn evaluate(values: &[Code], cx: &Context<'_>) -> Result<SmallVec<[Sequence<'static>; 4]>> {
    values.iter().map(|value| value.sequence(cx).map(Sequence::into_owned)).collect()
}

fn iterate_state<'a>(cx: &Context<'a>) -> &'a IterateState {
    cx.xslt_context().iteration.expect("lowering allows this only inside xsl:iterate")
}

pub(crate) fn next_iteration(places: Arc<[usize]>, values: Vec<Code>) -> Code {
    Code::single(move |cx| {
        // All are evaluated first, so that an error which is caught changes none.
        let values = evaluate(&values, cx)?;
        iterate_state(cx).changes.borrow_mut().extend(places.iter().copied().zip(values));
        Ok(None)
    })
}

pub(crate) fn break_iteration() -> Code {
    Code::single(|cx| {
        iterate_state(cx).is_broken.set(true);
        Ok(None)
    })
}
