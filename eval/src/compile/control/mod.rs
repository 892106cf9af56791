//! Variables, branches, loops and calls of templates.

/// Implements the entry points that return nothing borrowed, by handing each to the code that `self.with` chooses.
macro_rules! delegate {
    () => {
        fn each(&self, cx: &crate::Context<'_>, emit: &mut crate::Emit<'_>) -> crate::Flow {
            self.with(cx, |code, cx| code.each(cx, emit))
        }

        fn boolean(&self, cx: &crate::Context<'_>) -> crate::Result<bool> {
            self.with(cx, crate::Code::boolean)
        }

        fn count(&self, cx: &crate::Context<'_>) -> crate::Result<u64> {
            self.with(cx, crate::Code::count)
        }

        fn write_string(&self, cx: &crate::Context<'_>, write: &mut crate::WriteStr<'_>) -> crate::Result<()> {
            self.with(cx, |code, cx| code.write_string(cx, write))
        }

        fn push(&self, cx: &crate::Context<'_>, output: &mut crate::Output<'_>) -> crate::Result<()> {
            self.with(cx, |code, cx| code.push(cx, output))
        }
    };
}

pub(super) mod conditional;
pub(super) mod for_each;
pub(super) mod invoke;
pub(super) mod parallel;
pub(super) mod stack_guard;
pub(super) mod variable;
