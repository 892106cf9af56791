//! Grows the stack under deeply nested expressions.

use super::variable::constant;
use crate::compile::{Code, Operator};
use crate::{Context, Emit, Flow, Item, Output, Result, Sequence, WriteStr, stack};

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
        // Each item passes through all the enclosing consumers on top of this stack, so emitting needs room too.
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
