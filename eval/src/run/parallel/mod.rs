//! Loops that are split over threads, with the result, the messages and the first error of one thread.
//!
//! A loop starts serially. Once it has proved long, its owner thread gathers the coming iterations into chunks. Workers
//! run some chunks speculatively, and the owner goes through all in order, either committing a speculative result or
//! running the chunk itself.
//!
//! Speculation has no side effects. If it fails, or reaches an [order barrier](Context::order_barrier), its result is
//! discarded and the owner runs the chunk in order. So no loop body has to be proved pure: one that is not just runs
//! serially.

mod content;
mod iteration;
mod owner;
mod queue;
mod session;
mod tuner;
mod values;

use std::cell::{OnceCell, RefCell};
use std::thread;

use self::owner::Owner;
use crate::{Context, Error, ErrorCode, Flow, Halt, Result};

pub use content::split_content;
pub use iteration::{Iteration, Produce};
pub(crate) use iteration::{has_large_subtree, is_long_enough};
pub(crate) use values::{Portable, split_values};

/// The body of a loop whose results go to a `Target`, in a form that can run speculatively.
pub trait ParallelLoop<Target>: Sync {
    /// What one iteration is given.
    type Task: Send + Sync;
    /// What workers need to know of the target.
    type Fork: Send + Sync;
    /// The speculative result of a chunk.
    type Speculation: Send;

    /// Runs one iteration in program order.
    fn perform(&self, task: &Self::Task, cx: &Context<'_>, target: &mut Target) -> Result<()>;

    /// About how many nodes a task holds or stands for. Chunks are kept light, and a heavy task runs serially.
    fn weight(&self, _task: &Self::Task) -> u64 {
        0
    }

    /// None if the target can take no speculative results now.
    fn fork(&self, target: &Target) -> Option<Self::Fork>;

    /// Runs a chunk speculatively. The context has no focus.
    fn speculate(&self, chunk: Chunk<'_, Self::Task, Self::Fork>, cx: &Context<'_>) -> Result<Self::Speculation>;

    /// Adds the speculative result of `chunk` to the target. Returns false, and adds nothing, if it is no longer valid.
    fn commit(
        &self,
        result: Self::Speculation,
        chunk: Chunk<'_, Self::Task, Self::Fork>,
        cx: &Context<'_>,
        target: &mut Target,
    ) -> Result<bool>;
}

/// Iterations that follow each other, and what is assumed of the target before the first.
pub struct Chunk<'c, Task, Fork> {
    /// What each is given.
    pub tasks: &'c [Task],
    /// The target.
    pub fork: &'c Fork,
}

/// Runs an iteration of `body` for each task that `produce` gives. `produce` runs ahead, so it must make no nodes.
///
/// Starting costs more than a plain loop does: ask [`Context::may_split`] first.
pub fn split<Target, D: ParallelLoop<Target>>(
    body: &D,
    cx: &Context<'_>,
    target: &mut Target,
    produce: impl FnOnce(&Context<'_>, &mut dyn FnMut(D::Task) -> Flow) -> Flow,
) -> Result<()> {
    let snapshot = cx.snapshot();
    thread::scope(|scope| {
        let (owner, failure) = (RefCell::new(Owner::new(body, cx, snapshot, target, scope)), OnceCell::new());
        let catch_up = || {
            if failure.get().is_none()
                && let Err(error) = owner.borrow_mut().catch_up()
            {
                // The producer must not see this error, since it might reword it or recover from it.
                failure.get_or_init(|| error);
            }
            failure.get().map_or_else(|| cx.order_barrier(), |_| Err(out_of_order()))
        };
        let mut push =
            |task| Ok(failure.get().map_or_else(|| owner.borrow_mut().push(task), |_| Err(out_of_order()))?);
        let flow = cx.running_ahead(&catch_up, |inner| produce(inner, &mut push));
        failure.into_inner().map_or_else(|| owner.into_inner().catch_up(), Err)?;
        Halt::absorb(flow)
    })
}

/// Ends speculative work that cannot go on. Nothing catches it, and no user sees it.
fn out_of_order() -> Error {
    Error::new(ErrorCode::CANCELLED, "the work has run ahead of program order")
}
