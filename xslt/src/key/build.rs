//! Filling the index of a key. The tree is cut into stretches, so that threads can search them side by side.

use std::sync::Arc;

use kauri_eval::atomic::{NumberKinds, Precision};
use kauri_eval::index::NodeIndexBuilder;
use kauri_eval::ir::{Callee, Expr, Facts, Op, Tail};
use kauri_eval::parallel::{Chunk, Division, split};
use kauri_eval::types::ItemType;
use kauri_eval::{Code, Context, Focus, Halt, Result, Span};
use kauri_runtime::{Budget, Reservation};
use kauri_tree::{Axis, Document, Namebase, NodeId, NodeTest, Position, Walk};

use super::Key;
use crate::ir::{call, operands};

/// A tree with no more stretches than this is searched by one thread.
const FEW_STRETCHES: u64 = 16;
/// A draft may take one part in this many of the budget.
const DRAFT_DIVISOR: usize = 64;

/// How many nodes a stretch has.
fn stretch_len(budget: &Budget) -> u64 {
    if budget.spills_at_once() { 5 } else { 8 << 10 }
}

/// The nodes that pass `test` in the stretch that starts at the context node, in document order. Attributes and
/// namespace nodes are left to the stretch of their element.
pub(crate) fn in_stretch(test: NodeTest, names: &Namebase, span: &Span) -> Expr {
    let facts = Expr::step(Axis::DescendantOrSelf, test, span).facts;
    call(Stretch { test, names: names.clone(), facts }, [Expr::leaf(Op::ContextItem, span)], span)
}

/// `[first node]`
struct Stretch {
    test: NodeTest,
    names: Namebase,
    facts: Facts,
}

impl Callee for Stretch {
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
            let end = document.tree().end(Position::ROOT)?.min(Position(start.0 + stretch_len(cx.budget())));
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

/// What a thread has found ahead of its turn.
pub(super) struct Findings {
    values: Vec<u8>,
    /// The node of each value, and the value's length.
    nodes: Vec<(NodeId, usize)>,
    numbers: NumberKinds,
    reservation: Reservation,
}

impl Search<'_> {
    pub fn fill(&self, index: &mut NodeIndexBuilder, cx: &Context<'_>) -> Result<()> {
        let (nodes, len) = (self.document.root().extent()?, stretch_len(cx.budget()));
        let mut starts = (0..nodes.div_ceil(len)).map(|number| Position(number * len));
        if nodes > FEW_STRETCHES * len && cx.may_split() {
            split(self, cx, index, |_, push| starts.try_for_each(push))
        } else {
            starts.try_for_each(|start| self.perform(&start, cx, index))
        }
    }

    /// Gives `note` each value in the stretch from `start`, as bytes, and its node. Says what numbers there were.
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

impl Division<NodeIndexBuilder> for Search<'_> {
    type Task = Position;
    type Fork = ();
    type Draft = Findings;

    fn perform(&self, &start: &Position, cx: &Context<'_>, index: &mut NodeIndexBuilder) -> Result<()> {
        self.scan(start, cx, |value, node| index.insert(value, node)).map(|numbers| index.note_numbers(numbers))
    }

    fn fork(&self, _: &NodeIndexBuilder) -> Option<()> {
        Some(())
    }

    fn draft(&self, chunk: Chunk<'_, Position, ()>, cx: &Context<'_>) -> Result<Findings> {
        let (mut values, mut nodes, mut reservation) = (Vec::new(), Vec::new(), cx.budget().reservation("a key"));
        let mut note = |value: &[u8], node| {
            let size = values.len() + value.len() + size_of_val(&*nodes);
            if size > cx.budget().limit() / DRAFT_DIVISOR {
                // The index itself can spill.
                cx.take_turn()?;
            }
            reservation.ensure(size.next_multiple_of(16 << 10))?;
            values.extend_from_slice(value);
            nodes.push((node, value.len()));
            Ok(())
        };
        let numbers = chunk.tasks.iter().map(|&start| self.scan(start, cx, &mut note)).collect::<Result<_>>()?;
        Ok(Findings { values, nodes, numbers, reservation })
    }

    fn adopt(
        &self,
        Findings { values, nodes, numbers, reservation: _held }: Findings,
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
