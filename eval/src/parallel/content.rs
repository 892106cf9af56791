//! Loops whose body adds to a tree. A draft is a tape of its events.

use kauri_tree::{Budget, ErrorKind, Node, Tape, interrupt};

use super::pace::FIRST_LOOK;
use super::{Chunk, Division, split};
use crate::run::{Ending, Fork};
use crate::{Context, Destination, Flow, Halt, Item, Output, Result};

/// A loop with fewer turns than this is never split.
const FEWEST_TURNS: usize = 2 * FIRST_LOOK;
/// Nor is one that stays under a node of a smaller extent.
const LEAST_EXTENT: u64 = 256;
/// The bytes of a value that weigh as much as a node.
const BYTES_FOR_A_NODE: usize = 2;

/// Whether a loop that stays under `node` could be long enough to split.
#[inline]
pub fn is_roomy(node: Node<'_>, cx: &Context<'_>) -> bool {
    node.extent().is_ok_and(|extent| extent >= LEAST_EXTENT) || cx.budget().spills_at_once()
}

/// An item and its position.
type Turn<'a> = (Item<'a>, u64);

/// Runs `body` for each item that `produce` gives with its position. See [`split`].
pub fn split_content<'a>(
    cx: &Context<'_>,
    output: &mut Output<'_>,
    produce: impl FnOnce(&Context<'_>, &mut dyn FnMut(Turn<'a>) -> Flow) -> Flow,
    body: &(dyn Fn(&Context<'_>, &Turn<'a>, &mut Destination<'_, '_>) -> Flow + Sync),
) -> Result<()> {
    let weigh = |(item, _): &Turn<'_>| match item.as_node() {
        Some(node) => node.extent().unwrap_or(0),
        None => (item.heap_size() / BYTES_FOR_A_NODE) as u64,
    };
    split(&Content { body, weigh, budget: cx.budget() }, cx, output, produce)
}

/// Runs `body` for each index below `len`.
pub fn split_indexes(
    cx: &Context<'_>,
    output: &mut Output<'_>,
    len: usize,
    body: &(dyn Fn(&Context<'_>, &usize, &mut Destination<'_, '_>) -> Flow + Sync),
) -> Result<()> {
    let content = Content { body, weigh: |_| 0, budget: cx.budget() };
    if len < FEWEST_TURNS && !cx.budget().spills_at_once() {
        return (0..len).try_for_each(|index| content.perform(&index, cx, output));
    }
    split(&content, cx, output, |_, push| (0..len).try_for_each(push))
}

type Body<'b, Task> = dyn Fn(&Context<'_>, &Task, &mut Destination<'_, '_>) -> Flow + Sync + 'b;

struct Content<'b, Task> {
    body: &'b Body<'b, Task>,
    weigh: fn(&Task) -> u64,
    budget: &'b Budget,
}

impl<Task> Content<'_, Task> {
    #[inline]
    fn run(&self, tasks: &[Task], cx: &Context<'_>, output: &mut Output<'_>) -> Result<()> {
        let to = &mut Destination::Content(output);
        Halt::absorb(tasks.iter().try_for_each(|task| {
            interrupt::check()?;
            (self.body)(cx, task, to)
        }))
    }
}

impl<'b, 's, Task: Send + Sync> Division<Output<'s>> for Content<'b, Task> {
    type Task = Task;
    type Fork = Fork;
    type Draft = (Tape<'b>, Ending);

    #[inline]
    fn perform(&self, task: &Task, cx: &Context<'_>, output: &mut Output<'s>) -> Result<()> {
        self.run(std::slice::from_ref(task), cx, output)
    }

    #[inline]
    fn weight(&self, task: &Task) -> u64 {
        (self.weigh)(task)
    }

    fn fork(&self, output: &Output<'s>) -> Option<Fork> {
        output.fork(self.budget)
    }

    fn draft(&self, Chunk { tasks, fork }: Chunk<'_, Task, Fork>, cx: &Context<'_>) -> Result<Self::Draft> {
        let mut tape = Tape::new(self.budget);
        let ending = fork.write(&mut tape, cx.names(), |output| self.run(tasks, cx, output))?;
        Ok((tape, ending))
    }

    fn adopt(
        &self,
        (tape, ending): Self::Draft,
        Chunk { tasks, fork }: Chunk<'_, Task, Fork>,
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
        let unplaced = kauri_tree::Error::new(refusal.kind(), refusal.message());
        if !matches!(refusal.kind(), ErrorKind::Rule(_)) {
            return Err(refusal.into());
        }
        // The serializer has refused an event. Making that again finds the instruction to blame.
        let mut tape = Tape::refusing(self.budget, taken, refusal);
        Err(fork.write(&mut tape, cx.names(), |output| self.run(tasks, cx, output)).err().unwrap_or(unplaced.into()))
    }
}
