//! Counts of preceding nodes that reuse earlier counts, for `xsl:number` and positional patterns.
//!
//! Numbering every row of a table would be quadratic. But a count can stop at the first node that an earlier count
//! started from, and add that count. This is enough when nodes are numbered in document order. For other orders, a long
//! count caches checkpoints along its way, and later counts stop at those and add closer ones.

mod cache;

use std::cell::RefCell;
use std::sync::Arc;

use cache::{BoundedMap, SharedReservation};
use hashbrown::HashMap;
use kauri_eval::ir::{Callee, Expr, Facts, Local, Op, Tail};
use kauri_eval::types::{ItemType, SequenceType};
use kauri_eval::{Code, Context, Halt, Identity, Result, stack};
use kauri_tree::{NodeId, TreeId};
use thread_local::ThreadLocal;

use crate::ir::call;

/// How many recent counts each series keeps: one for each likely level of nesting.
const RECENT_COUNTS: usize = 8;
/// The least number of nodes between checkpoints.
const STRIDE: u64 = 8;
/// The most checkpoints that one count adds.
const MAX_CHECKPOINTS: usize = 64;
/// The most series that are kept for one counting expression.
const MAX_SERIES: usize = 1024;

/// How many nodes `nodes` gives before its end or its first atomic value.
///
/// What follows a given node in `nodes` must depend on no variable outside it but `locals`.
pub(crate) fn cached_count<'l>(nodes: Expr, locals: impl IntoIterator<Item = &'l Local>) -> Expr {
    let span = nodes.span.clone();
    let read = locals.into_iter().filter(|local| nodes.mentions(local));
    let read: Vec<_> = read.flat_map(|local| cache_key_parts(local, &nodes)).collect();
    call(CachedCount, [nodes].into_iter().chain(read).collect::<Vec<_>>(), &span)
}

/// What a count of `nodes` depends on in `local`. In `x[@g = $g]`, that is the value of `$g`, not its identity.
fn cache_key_parts(local: &Local, nodes: &Expr) -> Vec<Expr> {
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
struct CachedCount;

type NodeKey = (TreeId, NodeId);

/// The node that a count started from, and the count. The latest is first.
type RecentCounts = [Option<(NodeKey, u64)>; RECENT_COUNTS];

/// The cached counts of a run. Threads count in different parts of a tree, so each has its own.
#[derive(Default)]
struct CountCache {
    counts: ThreadLocal<RefCell<Counts>>,
    reservation: SharedReservation,
}

#[derive(Default)]
struct Counts {
    /// By the address of the [`CachedCount`], and what its nodes depend on.
    series: HashMap<usize, BoundedMap<Identity, Series, MAX_SERIES>>,
    series_begun: u64,
    /// By the number of the series.
    checkpoints: BoundedMap<(u64, NodeKey), u64>,
}

/// The counts of one expression with one set of variable values. They can reuse each other.
#[derive(Clone, Copy)]
struct Series {
    number: u64,
    recent: RecentCounts,
}

impl Counts {
    fn begin_series(&mut self) -> Series {
        self.series_begun += 1;
        Series { number: self.series_begun, recent: RecentCounts::default() }
    }
}

impl Callee for CachedCount {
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
                count_with_cache(nodes, Arc::as_ptr(&self).addr(), identity, cx)?
            } else {
                count(nodes, cx, |_, _| None)?
            };
            Ok(Some(total.into()))
        })
    }
}

/// Counts `nodes`. `rest` is given each node and how many came before it, and ends the count if it knows the remainder.
fn count(nodes: &Code, cx: &Context<'_>, mut rest: impl FnMut(NodeKey, u64) -> Option<u64>) -> Result<u64> {
    let mut total = 0;
    Halt::absorb(nodes.each(cx, &mut |item| {
        let node = item.as_node().map(|node| (node.document().id(), node.id())).ok_or(Halt::Stop)?;
        let rest = rest(node, total);
        total += rest.unwrap_or(1);
        if rest.is_some() { Err(Halt::Stop) } else { Ok(()) }
    }))?;
    Ok(total)
}

fn count_with_cache(nodes: &Code, site: usize, identity: Identity, cx: &Context<'_>) -> Result<u64> {
    let CountCache { counts, reservation } = cx.run().state();
    // A pattern may count too, so this is not borrowed while `nodes` runs.
    let counts = counts.get_or_default();
    let known = counts.borrow().series.get(&site).and_then(|series| series.get(&identity).copied());
    let Series { number, mut recent } = known.unwrap_or_else(|| counts.borrow_mut().begin_series());
    let (mut first, mut replaced, mut checkpoints_passed) = (None, RECENT_COUNTS - 1, Checkpoints::new());
    let total = count(nodes, cx, |node, passed| {
        first.get_or_insert(node);
        checkpoints_passed.pass(node, passed);
        for (index, entry) in recent.iter().enumerate() {
            if let Some((_, rest)) = entry.filter(|&(start, _)| start == node) {
                replaced = index;
                return Some(rest);
            }
        }
        counts.borrow().checkpoints.get(&(number, node)).copied()
    })?;
    let Some(first) = first else { return Ok(total) };
    recent[..=replaced].rotate_right(1);
    recent[0] = Some((first, total));
    let counts = &mut *counts.borrow_mut();
    let key_bytes = identity.heap_size();
    counts.series.entry(site).or_default().insert(
        identity,
        key_bytes,
        Series { number, recent },
        reservation,
        cx.budget(),
    );
    // A new series gets no checkpoints, since its variables may never have the same values again.
    if known.is_some() {
        for (node, passed) in checkpoints_passed.finish() {
            counts.checkpoints.insert((number, node), 0, total - passed, reservation, cx.budget());
        }
    }
    Ok(total)
}

/// Evenly spaced nodes that a count has passed, each with how many came before it.
struct Checkpoints {
    marks: Vec<(NodeKey, u64)>,
    stride: u64,
}

impl Checkpoints {
    fn new() -> Self {
        Self { marks: Vec::new(), stride: STRIDE }
    }

    #[inline]
    fn pass(&mut self, node: NodeKey, passed: u64) {
        if passed != (self.marks.len() as u64 + 1) * self.stride {
            return;
        }
        self.marks.push((node, passed));
        if self.marks.len() == MAX_CHECKPOINTS {
            self.stride *= 2;
            self.marks.retain(|(_, passed)| passed.is_multiple_of(self.stride));
        }
    }

    /// The last is left out, as it may be next to the checkpoint at which the count ended.
    fn finish(mut self) -> Vec<(NodeKey, u64)> {
        self.marks.pop();
        self.marks
    }
}
