//! Counting nodes backwards without going all the way each time, for `xsl:number` and positional patterns.
//!
//! Numbering every row of a table would be quadratic. But the rows before one are those before the last, and a few
//! more, so a count can stop at the first node that an earlier count started from. That serves document order. For
//! any other, a long count leaves checkpoints along its way, and later counts stop at those and leave closer ones.

mod table;

use std::cell::RefCell;
use std::sync::Arc;

use hashbrown::HashMap;
use kauri_eval::ir::{Callee, Expr, Facts, Tail};
use kauri_eval::types::SequenceType;
use kauri_eval::{Code, Context, Halt, Result};
use kauri_tree::{NodeId, TreeId};
use table::{Room, Table};
use thread_local::ThreadLocal;

use crate::expression::{call, operands};

/// How many answers each place in the stylesheet remembers: one for each level of nesting that is likely.
const REMEMBERED: usize = 8;
/// The least number of nodes between checkpoints.
const STRIDE: u64 = 8;
/// The most checkpoints that one count leaves.
const CHECKPOINTS: usize = 64;

/// How many nodes `nodes` gives before its end or its first atomic value.
///
/// `is_stable` promises that what follows a given node in `nodes` is the same at every evaluation.
pub(crate) fn tally(nodes: Expr, is_stable: bool) -> Expr {
    let span = nodes.span.clone();
    call(Tally { is_stable }, [nodes], &span)
}

struct Tally {
    is_stable: bool,
}

type Place = (TreeId, NodeId);

/// The node that a count started from, and the count. The latest is first.
type Answers = [Option<(Place, u64)>; REMEMBERED];

/// Threads count in different places, so each has its own counts.
#[derive(Default)]
struct Memory {
    counts: ThreadLocal<RefCell<Counts>>,
    room: Room,
}

/// What is known of each [`Tally`], by its address.
#[derive(Default)]
struct Counts {
    answers: HashMap<usize, Answers>,
    checkpoints: Table<(usize, Place), u64>,
}

impl Callee for Tally {
    fn name(&self) -> String {
        if self.is_stable { "count, from the last answer" } else { "count" }.to_owned()
    }

    fn facts(&self, _: &[Expr]) -> Facts {
        Facts::of(SequenceType::INTEGER)
    }

    fn compile(self: Arc<Self>, code: Vec<Code>, _: Tail) -> Code {
        let [nodes] = operands(code);
        Code::single(move |cx| {
            let total = if self.is_stable {
                count_from_memory(&nodes, Arc::as_ptr(&self).addr(), cx)?
            } else {
                count(&nodes, cx, |_, _| None)?
            };
            Ok(Some(total.into()))
        })
    }
}

/// `rest` is told each node and how many came before it, and may know the count from there on.
fn count(nodes: &Code, cx: &Context<'_>, mut rest: impl FnMut(Place, u64) -> Option<u64>) -> Result<u64> {
    let mut total = 0;
    Halt::absorb(nodes.each(cx, &mut |item| {
        let place = item.as_node().map(|node| (node.document().id(), node.id())).ok_or(Halt::Stop)?;
        let rest = rest(place, total);
        total += rest.unwrap_or(1);
        if rest.is_some() { Err(Halt::Stop) } else { Ok(()) }
    }))?;
    Ok(total)
}

fn count_from_memory(nodes: &Code, site: usize, cx: &Context<'_>) -> Result<u64> {
    let Memory { counts, room } = cx.run().state();
    // A pattern may count too, so this is not borrowed while `nodes` runs.
    let counts = counts.get_or_default();
    let mut answers = counts.borrow().answers.get(&site).copied().unwrap_or_default();
    let (mut first, mut replaced, mut trail) = (None, REMEMBERED - 1, Trail::new());
    let total = count(nodes, cx, |place, passed| {
        first.get_or_insert(place);
        trail.pass(place, passed);
        for (index, answer) in answers.iter().enumerate() {
            if let Some((_, rest)) = answer.filter(|&(start, _)| start == place) {
                replaced = index;
                return Some(rest);
            }
        }
        counts.borrow().checkpoints.get(&(site, place)).copied()
    })?;
    let Some(first) = first else { return Ok(total) };
    answers[..=replaced].rotate_right(1);
    answers[0] = Some((first, total));
    let counts = &mut *counts.borrow_mut();
    counts.answers.insert(site, answers);
    for (place, passed) in trail.finish() {
        counts.checkpoints.insert((site, place), total - passed, room, cx.budget());
    }
    Ok(total)
}

/// Evenly spaced nodes of a count, each with how many came before it.
struct Trail {
    marks: Vec<(Place, u64)>,
    stride: u64,
}

impl Trail {
    fn new() -> Self {
        Self { marks: Vec::new(), stride: STRIDE }
    }

    #[inline]
    fn pass(&mut self, place: Place, passed: u64) {
        if passed != (self.marks.len() as u64 + 1) * self.stride {
            return;
        }
        self.marks.push((place, passed));
        if self.marks.len() == CHECKPOINTS {
            self.stride *= 2;
            self.marks.retain(|(_, passed)| passed.is_multiple_of(self.stride));
        }
    }

    /// The last is left out, as it may be next to the checkpoint at which the count ended.
    fn finish(mut self) -> Vec<(Place, u64)> {
        self.marks.pop();
        self.marks
    }
}
