//! One thread's part in a run, and the one rule that keeps a run on many threads the same as on one.
//!
//! Work may run ahead of its place in the program's order. So whatever could show that order, such as a message, the
//! reading of a document or the filling of a shared cache, first calls [`Context::take_turn`].

use std::sync::atomic::Ordering::Relaxed;

use super::context::Slot;
use super::{Ambient, Context, Frame, Host, Memory, Passed, RuleState, Run};
use crate::{Result, Sequence};

/// Returns once all that comes earlier in the program's order is done, or fails if this work must be done again then.
pub(crate) type AwaitTurn<'a> = &'a dyn Fn() -> Result<()>;

#[derive(Clone, Copy)]
pub(crate) struct Strand<'a> {
    pub(super) run: &'a Run,
    pub(super) memory: &'a Memory,
    /// None unless the work runs ahead.
    await_turn: Option<AwaitTurn<'a>>,
    may_split: bool,
}

impl Run {
    /// The strand of work that is in its place.
    #[inline]
    pub(crate) fn strand(&self) -> Strand<'_> {
        // A profile would count the drafts that are thrown away.
        let may_split = !self.program.is_profiled();
        Strand { run: self, memory: &self.memory, await_turn: None, may_split }
    }

    /// How often a turn has been taken. Work that ran ahead of one may have seen too little, or too much.
    pub(crate) fn turns(&self) -> u64 {
        self.turns.load(Relaxed)
    }
}

impl<'a> Context<'a> {
    /// To be called before anything whose order can be seen, with no lock held. An error must be passed on.
    pub fn take_turn(&self) -> Result<()> {
        self.strand().await_turn.map_or(Ok(()), |await_turn| await_turn())?;
        self.run().turns.fetch_add(1, Relaxed);
        Ok(())
    }

    /// The outside world, once it is this work's turn.
    pub fn host(&self) -> Result<&'a dyn Host> {
        self.take_turn().map(|()| &*self.run().options.host)
    }

    /// Whether a loop here could be given more threads.
    #[inline]
    pub fn may_split(&self) -> bool {
        self.strand().may_split && self.budget().threads().may_have_idle() && self.ambient().captures.is_none()
    }

    /// Calls `body`, which runs on this thread but ahead of its place.
    pub(crate) fn ahead<T>(&self, await_turn: AwaitTurn<'_>, body: impl FnOnce(&Context<'_>) -> T) -> T {
        body(&self.on_strand(&Strand { await_turn: Some(await_turn), may_split: false, ..*self.strand() }))
    }

    /// All that the body of a loop can read here, but for the focus.
    pub(crate) fn snapshot(&self) -> Snapshot<'a> {
        let (frame, ambient) = (self.frame(), self.ambient());
        Snapshot {
            run: self.run(),
            locals: self.slots(),
            arguments: frame.passed(),
            rules: frame.rules(),
            depth: frame.depth(),
            group: ambient.group,
            grouping_key: ambient.grouping_key,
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
    /// Calls `body` in the context, on a strand of its own that runs ahead.
    pub fn enter<T>(self, memory: &Memory, await_turn: AwaitTurn<'_>, body: impl FnOnce(&Context<'_>) -> T) -> T {
        let Self { run, locals, arguments, rules, depth, group, grouping_key, output_uri } = self;
        let strand = Strand { run, memory, await_turn: Some(await_turn), may_split: false };
        let ambient = Ambient { group, grouping_key, ..Ambient::NONE };
        let frame = Frame::resumed(arguments, rules, depth, &ambient);
        Context::new(&strand, None, &frame).with_slots(locals).temporarily_at(output_uri, body)
    }
}
