//! Counting nodes backwards without going all the way each time, for `xsl:number` and positional patterns.
//!
//! Numbering every row of a table would be quadratic. But the rows before one are those before the last, and a few
//! more, so a count can stop at the first node that an earlier count started from. That serves document order. For
//! any other, a long count leaves checkpoints along its way, and later counts stop at those and leave closer ones.

mod cache;

use std::cell::RefCell;
use std::sync::Arc;

use cache::{Room, Table};
use hashbrown::HashMap;
use kauri_eval::ir::{Callee, Expr, Facts, Local, Op, Tail};
use kauri_eval::types::{ItemType, SequenceType};
use kauri_eval::{Code, Context, Halt, Identity, Result, stack};
use kauri_tree::{NodeId, TreeId};
use thread_local::ThreadLocal;

use crate::ir::call;

/// How many answers each place in the stylesheet remembers: one for each level of nesting that is likely.
const REMEMBERED: usize = 8;
/// The least number of nodes between checkpoints.
const STRIDE: u64 = 8;
/// The most checkpoints that one count leaves.
const CHECKPOINTS: usize = 64;
/// For how many values of its variables each place in the stylesheet remembers.
const SERIES: usize = 1024;

/// How many nodes `nodes` gives before its end or its first atomic value.
///
/// What follows a given node in `nodes` must depend on no variable outside it but `locals`.
pub(crate) fn tally<'l>(nodes: Expr, locals: impl IntoIterator<Item = &'l Local>) -> Expr {
    let span = nodes.span.clone();
    let read = locals.into_iter().filter(|local| nodes.mentions(local));
    let read: Vec<_> = read.flat_map(|local| what_matters(local, &nodes)).collect();
    call(Tally, [nodes].into_iter().chain(read).collect::<Vec<_>>(), &span)
}

/// As much of `local` as `nodes` can see. In `x[@g = $g]`, two attributes with one value are the same `$g`.
fn what_matters(local: &Local, nodes: &Expr) -> Vec<Expr> {
    let read = || Expr::leaf(Op::Local(local.clone()), &nodes.span);
    if !only_atomizes(nodes, local) {
        return vec![read()];
    }
    let is_node = read().then(Op::InstanceOf(SequenceType::one(ItemType::NODE)));
    // In XPath 1.0, a comparison with a boolean tells a node from its value.
    vec![is_node.clone(), Expr::new(Op::If, [is_node, read().then(Op::Atomize), read()], &nodes.span)]
}

fn only_atomizes(expr: &Expr, local: &Local) -> bool {
    let atomizes = matches!(expr.op, Op::Atomize | Op::GeneralComparison(..) | Op::ValueComparison(..));
    expr.operands.iter().all(|operand| match &operand.op {
        Op::Local(own) => atomizes || own != local,
        _ => stack::grow(|| only_atomizes(operand, local)),
    })
}

/// `[nodes, what they depend on...]`
struct Tally;

type Place = (TreeId, NodeId);

/// The node that a count started from, and the count. The latest is first.
type Answers = [Option<(Place, u64)>; REMEMBERED];

/// Threads count in different places, so each has its own counts.
#[derive(Default)]
struct Memory {
    counts: ThreadLocal<RefCell<Counts>>,
    room: Room,
}

#[derive(Default)]
struct Counts {
    /// By the address of the [`Tally`], and what its nodes depend on.
    series: HashMap<usize, Table<Identity, Series, SERIES>>,
    series_begun: u64,
    /// By the number of the series.
    checkpoints: Table<(u64, Place), u64>,
}

/// Counts that agree on what follows each node.
#[derive(Clone, Copy)]
struct Series {
    number: u64,
    answers: Answers,
}

impl Counts {
    fn begin_series(&mut self) -> Series {
        self.series_begun += 1;
        Series { number: self.series_begun, answers: Answers::default() }
    }
}

impl Callee for Tally {
    fn name(&self) -> String {
        "count, from the last answer".to_owned()
    }

    fn facts(&self, _: &[Expr]) -> Facts {
        Facts::of(SequenceType::INTEGER)
    }

    fn compile(self: Arc<Self>, code: Vec<Code>, _: Tail) -> Code {
        Code::single(move |cx| {
            let (nodes, mut identity) = (&code[0], Identity::default());
            // A variable that fails is an error only if the count itself reads it.
            let add = |value: &Code| value.sequence(cx).and_then(|value| identity.add(&value)).unwrap_or(false);
            let total = if code[1..].iter().all(add) {
                count_from_memory(nodes, Arc::as_ptr(&self).addr(), identity, cx)?
            } else {
                count(nodes, cx, |_, _| None)?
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

fn count_from_memory(nodes: &Code, site: usize, identity: Identity, cx: &Context<'_>) -> Result<u64> {
    let Memory { counts, room } = cx.run().state();
    // A pattern may count too, so this is not borrowed while `nodes` runs.
    let counts = counts.get_or_default();
    let known = counts.borrow().series.get(&site).and_then(|series| series.get(&identity).copied());
    let Series { number, mut answers } = known.unwrap_or_else(|| counts.borrow_mut().begin_series());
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
        counts.borrow().checkpoints.get(&(number, place)).copied()
    })?;
    let Some(first) = first else { return Ok(total) };
    answers[..=replaced].rotate_right(1);
    answers[0] = Some((first, total));
    let counts = &mut *counts.borrow_mut();
    let key_bytes = identity.heap_size();
    counts.series.entry(site).or_default().insert(identity, key_bytes, Series { number, answers }, room, cx.budget());
    // The variables may never have the same values again.
    if known.is_some() {
        for (place, passed) in trail.finish() {
            counts.checkpoints.insert((number, place), 0, total - passed, room, cx.budget());
        }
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
