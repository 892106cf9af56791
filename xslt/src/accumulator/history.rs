//! The values that an accumulator has had on one tree, kept only where a rule gave a new one.

use std::cmp::Reverse;

use kauri_eval::{Array, Item, Result, Sequence, SequenceBuilder};
use kauri_tree::{Budget, Node, Position, Reservation};

use super::Phase;

/// A visit to a node. Events are ordered as a traversal meets them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Event {
    /// Twice the position that comes next, and one more for a start, which follows the ends before it.
    moment: u64,
    /// Of the nodes that end together, the innermost is first.
    node: Reverse<u64>,
}

impl Event {
    /// When the initial value is computed.
    pub const OUTSET: Self = Self { moment: 0, node: Reverse(0) };

    pub fn new(node: Node<'_>, phase: Phase) -> Result<Self> {
        let position = node.id().position();
        let moment = match phase {
            Phase::Start => 2 * position.0 + 1,
            Phase::End => 2 * node.document().tree().end(position)?.0,
        };
        Ok(Self { moment, node: Reverse(position.0) })
    }

    pub fn position(self) -> Position {
        Position(self.node.0)
    }

    pub fn phase(self) -> Phase {
        if self.moment.is_multiple_of(2) { Phase::End } else { Phase::Start }
    }
}

/// Changes, in the order of their events.
pub(super) struct History {
    sealed: Vec<Chunk>,
    /// Those since the last chunk. Once there is a change, this is never empty.
    recent: Vec<(Event, Sequence<'static>)>,
    recent_bytes: usize,
    reservation: Reservation,
}

/// A run of changes, as sequences, which need not stay in memory.
struct Chunk {
    first: Event,
    /// Two integers for each event.
    events: Sequence<'static>,
    /// Each value: as it is if it is one item and no array, or else as the only member of an array.
    values: Sequence<'static>,
}

impl History {
    const CHUNK: usize = 4096;

    pub fn new(budget: &Budget) -> Self {
        let reservation = budget.reservation("an accumulator");
        Self { sealed: Vec::new(), recent: Vec::new(), recent_bytes: 0, reservation }
    }

    /// The latest value.
    pub fn current(&self) -> Sequence<'static> {
        self.recent.last().map(|(_, value)| value.clone()).unwrap_or_default()
    }

    pub fn push(&mut self, event: Event, value: Sequence<'static>, budget: &Budget) -> Result<()> {
        if self.recent.len() == Self::CHUNK {
            self.sealed.push(Chunk::new(&self.recent, budget)?);
            self.recent.clear();
            self.recent_bytes = 0;
        }
        self.recent_bytes += size_of::<(Event, Sequence<'_>)>() + value.as_single().map_or(0, Item::heap_size);
        self.recent.push((event, value));
        Ok(self.reservation.ensure(self.recent_bytes + self.sealed.capacity() * size_of::<Chunk>())?)
    }

    /// The value just after `event`.
    pub fn at(&self, event: Event) -> Result<Sequence<'static>> {
        if let Some(index) = self.recent.partition_point(|&(own, _)| own <= event).checked_sub(1) {
            return Ok(self.recent[index].1.clone());
        }
        let earlier = &self.sealed[..self.sealed.partition_point(|chunk| chunk.first <= event)];
        earlier.last().map_or(Ok(Sequence::EMPTY), |chunk| chunk.at(event))
    }
}

impl Chunk {
    fn new(changes: &[(Event, Sequence<'static>)], budget: &Budget) -> Result<Self> {
        let (mut events, mut values) = (SequenceBuilder::new(budget), SequenceBuilder::new(budget));
        for (event, value) in changes {
            events.push(event.moment.into())?;
            events.push(event.node.0.into())?;
            match value.as_single() {
                Some(Item::Array(_)) | None => {
                    let mut wrapper = Array::new();
                    wrapper.push(value.borrowed(), budget)?;
                    values.push(Item::Array(wrapper))?;
                }
                Some(item) => values.push(item.borrowed())?,
            }
        }
        Ok(Self { first: changes[0].0, events: events.finish()?, values: values.finish()? })
    }

    /// The value just after `event`, which is not before the first.
    fn at(&self, event: Event) -> Result<Sequence<'static>> {
        let number = |index| -> Result<u64> {
            // Positions are below 2^48, which a double holds exactly.
            Ok(self.events.get(index)?.and_then(|item| item.as_atomic()?.as_f64()).unwrap_or_default() as u64)
        };
        let (mut low, mut high) = (0, self.values.len());
        while high - low > 1 {
            let middle = low.midpoint(high);
            if (Event { moment: number(2 * middle)?, node: Reverse(number(2 * middle + 1)?) }) <= event {
                low = middle;
            } else {
                high = middle;
            }
        }
        Ok(match self.values.get(low)? {
            Some(Item::Array(wrapper)) => wrapper.member(0).clone(),
            item => item.map(Item::into_owned).into(),
        })
    }
}
