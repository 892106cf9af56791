//! Loops whose body adds to a tree. A draft is a tape of its events.

use kauri_runtime::{Budget, ErrorKind, interrupt};
use kauri_tree::Tape;

use super::{Chunk, Division, Produce, Turn, split};
use crate::run::{Ending, Fork};
use crate::{Context, Destination, Flow, Halt, Output, Result};

type Body<'b, 'a> = dyn Fn(&Context<'_>, &Turn<'a>, &mut Destination<'_, '_>) -> Flow + Sync + 'b;

/// Adds what `body` gives for each turn, in order.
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
    fn run(&self, tasks: &[Turn<'a>], cx: &Context<'_>, output: &mut Output<'_>) -> Result<()> {
        let to = &mut Destination::Content(output);
        Halt::absorb(tasks.iter().try_for_each(|task| {
            interrupt::check()?;
            (self.body)(cx, task, to)
        }))
    }
}

impl<'b, 'a, 's> Division<Output<'s>> for Content<'b, 'a> {
    type Task = Turn<'a>;
    type Fork = Fork;
    type Draft = (Tape<'b>, Ending);

    #[inline]
    fn perform(&self, task: &Turn<'a>, cx: &Context<'_>, output: &mut Output<'s>) -> Result<()> {
        self.run(std::slice::from_ref(task), cx, output)
    }

    #[inline]
    fn weight(&self, task: &Turn<'a>) -> u64 {
        task.weight()
    }

    fn fork(&self, output: &Output<'s>) -> Option<Fork> {
        output.fork(self.budget)
    }

    fn draft(&self, Chunk { tasks, fork }: Chunk<'_, Turn<'a>, Fork>, cx: &Context<'_>) -> Result<Self::Draft> {
        let mut tape = Tape::new(self.budget);
        let ending = fork.write(&mut tape, cx.names(), |output| self.run(tasks, cx, output))?;
        Ok((tape, ending))
    }

    fn adopt(
        &self,
        (tape, ending): Self::Draft,
        Chunk { tasks, fork }: Chunk<'_, Turn<'a>, Fork>,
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
        // The serializer has refused an event. Making that again finds the instruction to blame.
        let mut tape = Tape::refusing(self.budget, taken, refusal);
        Err(fork.write(&mut tape, cx.names(), |output| self.run(tasks, cx, output)).err().unwrap_or(unplaced.into()))
    }
}
