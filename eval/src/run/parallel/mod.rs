//! Loops that are split over threads, with the result, the messages and the first error of one thread.
//!
//! A loop starts alone. Once it has proved long, its thread, the *lead*, gathers the coming turns into chunks. Workers
//! *draft* some of them ahead of time, and the lead goes through all in order, adopting a draft or doing the chunk itself.
//!
//! A draft changes nothing. If it fails, or needs [its turn](Context::take_turn), it is thrown away and the lead does
//! the chunk where it belongs. So no body has to be proved harmless, and one that is not only runs alone.

mod content;
mod iteration;
mod owner;
mod queue;
mod session;
mod tuner;
mod values;

use std::cell::{OnceCell, RefCell};
use std::thread;

use self::owner::Lead;
use crate::{Context, Error, ErrorCode, Flow, Halt, Result};

pub use content::split_content;
pub use iteration::{Produce, Turn};
pub(crate) use iteration::{are_many, is_roomy};
pub(crate) use values::{Portable, split_values};

/// The body of a loop whose results go to a `Target`, in a form that can be drafted.
pub trait Division<Target>: Sync {
    /// What one turn is given.
    type Task: Send + Sync;
    /// What drafts need to know of the target.
    type Fork: Send + Sync;
    /// The results of some turns.
    type Draft: Send;

    /// Runs one turn in its place.
    fn perform(&self, task: &Self::Task, cx: &Context<'_>, target: &mut Target) -> Result<()>;

    /// About how many nodes a task holds or stands for. Chunks are kept light, and a heavy task runs alone.
    fn weight(&self, _task: &Self::Task) -> u64 {
        0
    }

    /// None if the target can take no drafts now.
    fn fork(&self, target: &Target) -> Option<Self::Fork>;

    /// Runs turns ahead of their place. The context has no focus.
    fn draft(&self, chunk: Chunk<'_, Self::Task, Self::Fork>, cx: &Context<'_>) -> Result<Self::Draft>;

    /// Gives the target the draft of `chunk`, or says that it no longer fits and gives it nothing.
    fn adopt(
        &self,
        draft: Self::Draft,
        chunk: Chunk<'_, Self::Task, Self::Fork>,
        cx: &Context<'_>,
        target: &mut Target,
    ) -> Result<bool>;
}

/// Turns that follow each other, and what is assumed of the target before the first.
pub struct Chunk<'c, Task, Fork> {
    /// What each is given.
    pub tasks: &'c [Task],
    /// The target.
    pub fork: &'c Fork,
}

/// Runs a turn of `division` for each task that `produce` gives. `produce` runs ahead, so it must make no nodes.
///
/// Starting costs more than a plain loop does: ask [`Context::may_split`] first.
pub fn split<Target, D: Division<Target>>(
    division: &D,
    cx: &Context<'_>,
    target: &mut Target,
    produce: impl FnOnce(&Context<'_>, &mut dyn FnMut(D::Task) -> Flow) -> Flow,
) -> Result<()> {
    let snapshot = cx.snapshot();
    thread::scope(|scope| {
        let (lead, failure) = (RefCell::new(Lead::new(division, cx, snapshot, target, scope)), OnceCell::new());
        let catch_up = || {
            if failure.get().is_none()
                && let Err(error) = lead.borrow_mut().catch_up()
            {
                // It is no failure of the producer's, which might put it in other words or try another way.
                failure.get_or_init(|| error);
            }
            failure.get().map_or_else(|| cx.take_turn(), |_| Err(out_of_turn()))
        };
        let mut push = |task| Ok(failure.get().map_or_else(|| lead.borrow_mut().push(task), |_| Err(out_of_turn()))?);
        let flow = cx.ahead(&catch_up, |ahead| produce(ahead, &mut push));
        failure.into_inner().map_or_else(|| lead.into_inner().catch_up(), Err)?;
        Halt::absorb(flow)
    })
}

/// Ends work that has run too far ahead. Nothing catches it, and no user sees it.
fn out_of_turn() -> Error {
    Error::new(ErrorCode::CANCELLED, "the work has run ahead of its turn")
}
