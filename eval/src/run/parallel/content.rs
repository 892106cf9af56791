//! Loops whose body adds to a tree. A speculative result is a tape of its events.

use kauri_runtime::{Budget, ErrorKind, interrupt};
use kauri_tree::Tape;

use super::{Chunk, Iteration, ParallelLoop, Produce, split};
use crate::run::{Ending, Fork};
use crate::{Context, Destination, Flow, Halt, Output, Result};

type Body<'b, 'a> = dyn Fn(&Context<'_>, &Iteration<'a>, &mut Destination<'_, '_>) -> Flow + Sync + 'b;

/// Adds what `body` gives for each iteration, in order.
pub fn split_content<'a>(
    cx: &Context<'_>,
    output: &mut Output<'_>,
    produce: &mut Produce<'_, 'a>,
    body: &Body<'_, 'a>,
) -> Result<()> {
    split(&Content { body, budget: cx.budget() }, cx, output, produce)
}

struct Content<'b, 'a> {
    body: &'b Body<'b, 'a>,
    budget: &'b Budget,
}

impl<'a> Content<'_, 'a> {
    #[inline]
    fn run(&self, tasks: &[Iteration<'a>], cx: &Context<'_>, output: &mut Output<'_>) -> Result<()> {
        let to = &mut Destination::Content(output);
        Halt::absorb(tasks.iter().try_for_each(|task| {
            interrupt::check()?;
            (self.body)(cx, task, to)
        }))
    }
}

impl<'b, 'a, 's> ParallelLoop<Output<'s>> for Content<'b, 'a> {
    type Task = Iteration<'a>;
    type Fork = Fork;
    type Speculation = (Tape<'b>, Ending);

    #[inline]
    fn perform(&self, task: &Iteration<'a>, cx: &Context<'_>, output: &mut Output<'s>) -> Result<()> {
        self.run(std::slice::from_ref(task), cx, output)
    }

    #[inline]
    fn weight(&self, task: &Iteration<'a>) -> u64 {
        task.weight()
    }

    fn fork(&self, output: &Output<'s>) -> Option<Fork> {
        output.fork(self.budget)
    }

    fn speculate(
        &self,
        Chunk { tasks, fork }: Chunk<'_, Iteration<'a>, Fork>,
        cx: &Context<'_>,
    ) -> Result<Self::Speculation> {
        let mut tape = Tape::new(self.budget);
        let ending = fork.write(&mut tape, cx.names(), |output| self.run(tasks, cx, output))?;
        Ok((tape, ending))
    }

    fn commit(
        &self,
        (tape, ending): Self::Speculation,
        Chunk { tasks, fork }: Chunk<'_, Iteration<'a>, Fork>,
        cx: &Context<'_>,
        output: &mut Output<'s>,
    ) -> Result<bool> {
        let mut taken = 0;
        let refusal = match output.admits(fork, &tape) {
            Ok(false) => return Ok(false),
            Ok(true) => match output.join(tape, ending, &mut taken) {
                Ok(()) => return Ok(true),
                Err(refusal) => refusal,
            },
            Err(refusal) => refusal,
        };
        let unplaced = refusal.clone().unplaced();
        if !matches!(refusal.kind(), ErrorKind::Rule(_)) {
            return Err(refusal.into());
        }
        // The serializer has refused an event. Running the chunk again up to that event finds the instruction that made
        // it.
        let mut tape = Tape::refusing(self.budget, taken, refusal);
        Err(fork.write(&mut tape, cx.names(), |output| self.run(tasks, cx, output)).err().unwrap_or(unplaced.into()))
    }
}
