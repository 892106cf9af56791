//! A thread's state in a run, and the barrier that makes a run on many threads behave as it does on one.
//!
//! Work may run ahead of program order. So anything whose order can be observed, such as a message, the
//! reading of a document or the filling of a shared cache, first calls [`Context::order_barrier`].

use std::sync::atomic::Ordering::Relaxed;

use super::context::Slot;
use super::{Context, Frame, Host, MemoTable, Passed, RuleState, Run, XsltContext};
use crate::{Result, Sequence};

/// Returns once all that comes earlier in the program's order is done, or fails if this work must be done again then.
pub(crate) type Barrier<'a> = &'a dyn Fn() -> Result<()>;

#[derive(Clone, Copy)]
pub(crate) struct ThreadContext<'a> {
    pub(super) run: &'a Run,
    pub(super) memo_table: &'a MemoTable,
    /// None unless the work runs ahead.
    barrier: Option<Barrier<'a>>,
    may_split: bool,
}

impl Run {
    /// The thread context for work that runs in program order.
    #[inline]
    pub(crate) fn thread_context(&self) -> ThreadContext<'_> {
        // A profile would count speculative work that is discarded.
        let may_split = !self.program.is_profiled();
        ThreadContext { run: self, memo_table: &self.memo_table, barrier: None, may_split }
    }

    /// How many order barriers have been passed. Speculative work from before one may have seen the wrong state.
    pub(crate) fn barriers_passed(&self) -> u64 {
        self.barriers_passed.load(Relaxed)
    }
}

impl<'a> Context<'a> {
    /// Waits until all earlier work in program order is done. Call it, with no lock held, before anything whose order
    /// can be observed. It fails in speculative work, and the error must be passed on.
    pub fn order_barrier(&self) -> Result<()> {
        self.thread_context().barrier.map_or(Ok(()), |barrier| barrier())?;
        self.run().barriers_passed.fetch_add(1, Relaxed);
        Ok(())
    }

    /// The host, after an order barrier.
    pub fn host(&self) -> Result<&'a dyn Host> {
        self.order_barrier().map(|()| &*self.run().options.host)
    }

    /// Whether a loop here could be given more threads.
    #[inline]
    pub fn may_split(&self) -> bool {
        self.thread_context().may_split
            && self.budget().threads().may_have_idle()
            && self.xslt_context().captures.is_none()
    }

    /// Calls `body`, which runs on this thread but ahead of program order.
    pub(crate) fn running_ahead<T>(&self, barrier: Barrier<'_>, body: impl FnOnce(&Context<'_>) -> T) -> T {
        body(&self.on_thread(&ThreadContext { barrier: Some(barrier), may_split: false, ..*self.thread_context() }))
    }

    /// All that the body of a loop can read here, but for the focus.
    pub(crate) fn snapshot(&self) -> Snapshot<'a> {
        let (frame, xslt_context) = (self.frame(), self.xslt_context());
        Snapshot {
            run: self.run(),
            locals: self.slots(),
            arguments: frame.passed(),
            rules: frame.rules(),
            depth: frame.depth(),
            group: xslt_context.group,
            grouping_key: xslt_context.grouping_key,
            output_uri: self.output_uri(),
        }
    }
}

/// A [`Context`] that can go to another thread.
#[derive(Clone, Copy)]
pub(crate) struct Snapshot<'a> {
    run: &'a Run,
    locals: Option<&'a Slot<'a>>,
    arguments: Passed<'a>,
    rules: RuleState,
    depth: u32,
    group: Option<&'a Sequence<'a>>,
    grouping_key: Option<&'a Sequence<'a>>,
    output_uri: Option<&'a str>,
}

impl Snapshot<'_> {
    /// Calls `body` in the context, as speculative work on a worker thread.
    pub fn enter<T>(self, memo_table: &MemoTable, barrier: Barrier<'_>, body: impl FnOnce(&Context<'_>) -> T) -> T {
        let Self { run, locals, arguments, rules, depth, group, grouping_key, output_uri } = self;
        let thread_context = ThreadContext { run, memo_table, barrier: Some(barrier), may_split: false };
        let xslt_context = XsltContext { group, grouping_key, ..XsltContext::NONE };
        let frame = Frame::resumed(arguments, rules, depth, &xslt_context);
        Context::new(&thread_context, None, &frame).with_slots(locals).temporarily_at(output_uri, body)
    }
}
