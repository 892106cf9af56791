//! Builds the index of a key. The tree is cut into partitions of equal size, which threads can search in parallel.

use std::sync::Arc;

use kauri_eval::atomic::{NumberKinds, Precision};
use kauri_eval::index::NodeIndexBuilder;
use kauri_eval::ir::{Callee, Expr, Facts, Op, Tail};
use kauri_eval::parallel::{Chunk, ParallelLoop, split};
use kauri_eval::types::ItemType;
use kauri_eval::{Code, Context, Focus, Halt, Result, Span};
use kauri_runtime::{Budget, Reservation};
use kauri_tree::{Axis, Document, Namebase, NodeId, NodeTest, Position, Walk};

use super::Key;
use crate::ir::{call, operands};

/// A tree with no more partitions than this is searched by one thread.
const MAX_SERIAL_PARTITIONS: u64 = 16;
/// A worker may buffer entries up to the budget divided by this.
const BUFFER_DIVISOR: usize = 64;

/// How many nodes a partition has.
fn partition_len(budget: &Budget) -> u64 {
    if budget.spills_at_once() { 5 } else { 8 << 10 }
}

/// The nodes that pass `test` in the partition that starts at the context node, in document order. Attributes and
/// namespace nodes belong to the partition of their element.
pub(crate) fn in_partition(test: NodeTest, names: &Namebase, span: &Span) -> Expr {
    let facts = Expr::step(Axis::DescendantOrSelf, test, span).facts;
    call(Partition { test, names: names.clone(), facts }, [Expr::leaf(Op::ContextItem, span)], span)
}

/// `[first node]`
struct Partition {
    test: NodeTest,
    names: Namebase,
    facts: Facts,
}

impl Callee for Partition {
    fn name(&self) -> String {
        format!("find {} in the stretch from", ItemType::node(self.test).display(&self.names))
    }

    fn facts(&self, _: &[Expr]) -> Facts {
        self.facts.clone()
    }

    fn compile(self: Arc<Self>, code: Vec<Code>, _: Tail) -> Code {
        let [first] = operands(code);
        Code::streaming(move |cx, emit| {
            let first = first.item(cx)?;
            let Some(first) = first.as_ref().and_then(|item| item.as_node()) else { return Ok(()) };
            let (document, start) = (first.document(), first.id().position());
            let end = document.tree().end(Position::ROOT)?.min(Position(start.0 + partition_len(cx.budget())));
            let (mut walk, mut batch) =
                (Walk::within(Axis::DescendantOrSelf, Position::ROOT, start..end), [Position::ROOT; 32]);
            while !walk.is_done() {
                let found = document.tree().fill(&mut walk, &self.test, &mut batch)?;
                batch[..found].iter().try_for_each(|&node| emit(document.node(node.into()).into()))?;
            }
            Ok(())
        })
    }
}

/// The search of one tree for the nodes and values of one key.
pub(super) struct Search<'s> {
    pub key: &'s Key,
    pub document: &'s Document,
    pub precision: Option<Precision>,
}

/// The entries that a worker has found, until they can be inserted in document order.
pub(super) struct BufferedEntries {
    values: Vec<u8>,
    /// The node of each value, and the value's length.
    nodes: Vec<(NodeId, usize)>,
    numbers: NumberKinds,
    reservation: Reservation,
}

impl Search<'_> {
    pub fn fill(&self, index: &mut NodeIndexBuilder, cx: &Context<'_>) -> Result<()> {
        let (nodes, len) = (self.document.root().extent()?, partition_len(cx.budget()));
        let mut starts = (0..nodes.div_ceil(len)).map(|number| Position(number * len));
        if nodes > MAX_SERIAL_PARTITIONS * len && cx.may_split() {
            split(self, cx, index, |_, push| starts.try_for_each(push))
        } else {
            starts.try_for_each(|start| self.perform(&start, cx, index))
        }
    }

    /// Gives `note` each value in the partition at `start`, as bytes, and its node. Returns the kinds of number among
    /// them.
    #[inline]
    fn scan(
        &self,
        start: Position,
        cx: &Context<'_>,
        mut note: impl FnMut(&[u8], NodeId) -> Result<()>,
    ) -> Result<NumberKinds> {
        let (program, mut bytes, mut numbers) = (cx.run().program(), Vec::new(), NumberKinds::empty());
        let (first, values) = (Focus::only(self.document.node(start.into()).into()), self.key.values);
        Halt::absorb(program.code(self.key.nodes).each(&cx.focused(&first), &mut |item| {
            let Some(node) = item.as_node() else { return Ok(()) };
            program.code(values).each(&cx.focused(&Focus::only(node.into())), &mut |value| {
                numbers |= self.key.number_kinds(&value);
                let bytes = self.key.encode(&value, self.precision, cx, &mut bytes)?;
                Ok(bytes.map_or(Ok(()), |bytes| note(bytes, node.id()))?)
            })
        }))?;
        Ok(numbers)
    }
}

impl ParallelLoop<NodeIndexBuilder> for Search<'_> {
    type Task = Position;
    type Fork = ();
    type Speculation = BufferedEntries;

    fn perform(&self, &start: &Position, cx: &Context<'_>, index: &mut NodeIndexBuilder) -> Result<()> {
        self.scan(start, cx, |value, node| index.insert(value, node)).map(|numbers| index.note_numbers(numbers))
    }

    fn fork(&self, _: &NodeIndexBuilder) -> Option<()> {
        Some(())
    }

    fn speculate(&self, chunk: Chunk<'_, Position, ()>, cx: &Context<'_>) -> Result<BufferedEntries> {
        let (mut values, mut nodes, mut reservation) = (Vec::new(), Vec::new(), cx.budget().reservation("a key"));
        let mut note = |value: &[u8], node| {
            let size = values.len() + value.len() + size_of_val(&*nodes);
            if size > cx.budget().limit() / BUFFER_DIVISOR {
                // Give up buffering, and insert straight into the index, which can spill.
                cx.order_barrier()?;
            }
            reservation.ensure(size.next_multiple_of(16 << 10))?;
            values.extend_from_slice(value);
            nodes.push((node, value.len()));
            Ok(())
        };
        let numbers = chunk.tasks.iter().map(|&start| self.scan(start, cx, &mut note)).collect::<Result<_>>()?;
        Ok(BufferedEntries { values, nodes, numbers, reservation })
    }

    fn commit(
        &self,
        BufferedEntries { values, nodes, numbers, reservation: _held }: BufferedEntries,
        _: Chunk<'_, Position, ()>,
        _: &Context<'_>,
        index: &mut NodeIndexBuilder,
    ) -> Result<bool> {
        index.note_numbers(numbers);
        let mut rest = &values[..];
        for (node, len) in nodes {
            let value;
            (value, rest) = rest.split_at(len);
            index.insert(value, node)?;
        }
        Ok(true)
    }
}
