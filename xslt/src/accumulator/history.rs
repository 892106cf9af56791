//! The values that an accumulator has had on one tree, kept only where a rule gave a new one.

use std::cmp::Reverse;

use kauri_eval::{Array, GrowingList, Item, Result, Sequence};
use kauri_runtime::Budget;
use kauri_runtime::spill::Numbers;
use kauri_tree::{Node, Position};

use super::Phase;

/// A visit to a node. Events are ordered as a traversal meets them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Event {
    /// The order of the event: twice the next position in the tree, plus one for a start, so that it follows the ends
    /// there.
    time: u64,
    /// Of the nodes that end together, the innermost is first.
    node: Reverse<u64>,
}

impl Event {
    /// When the initial value is computed.
    pub const INITIAL: Self = Self { time: 0, node: Reverse(0) };

    pub fn new(node: Node<'_>, phase: Phase) -> Result<Self> {
        let position = node.id().position();
        let time = match phase {
            Phase::Start => 2 * position.0 + 1,
            Phase::End => 2 * node.document().tree().end(position)?.0,
        };
        Ok(Self { time, node: Reverse(position.0) })
    }

    pub fn position(self) -> Position {
        Position(self.node.0)
    }

    pub fn phase(self) -> Phase {
        if self.time.is_multiple_of(2) { Phase::End } else { Phase::Start }
    }
}

/// The changes of value, in the order of their events. All but the latest can spill.
#[derive(Default)]
pub(super) struct History {
    /// The two fields of each earlier event.
    times: Numbers,
    nodes: Numbers,
    /// Each earlier value. One that is not a single item, or is an array, is wrapped as the only member of an array.
    values: GrowingList,
    latest: Option<(Event, Sequence<'static>)>,
}

impl History {
    /// The latest value.
    pub fn current(&self) -> Sequence<'static> {
        self.latest.as_ref().map(|(_, value)| value.clone()).unwrap_or_default()
    }

    pub fn push(&mut self, event: Event, value: Sequence<'static>, budget: &Budget) -> Result<()> {
        let Some((event, value)) = self.latest.replace((event, value)) else { return Ok(()) };
        let item = match value.as_single() {
            Some(Item::Array(_)) | None => {
                let mut wrapper = Array::new();
                wrapper.push(value, budget)?;
                Item::Array(wrapper)
            }
            Some(_) => value.into_first()?.expect("it has one item"),
        };
        self.values.push(item, budget)?;
        self.nodes.push(event.node.0, budget)?;
        Ok(self.times.push(event.time, budget)?)
    }

    /// The value just after `event`.
    pub fn at(&self, event: Event) -> Result<Sequence<'static>> {
        if self.latest.as_ref().is_none_or(|(own, _)| *own <= event) {
            return Ok(self.current());
        }
        let (mut low, mut high) = (0, self.times.len());
        while low < high {
            let middle = low.midpoint(high);
            if (Event { time: self.times.get(middle)?, node: Reverse(self.nodes.get(middle)?) }) <= event {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        Ok(match low.checked_sub(1).map(|index| self.values.get(index)).transpose()? {
            Some(Item::Array(wrapper)) => wrapper.member(0).clone(),
            item => item.map(Item::into_owned).into(),
        })
    }
}

#[cfg(test)]
mod tests {
    use kauri_eval::Map;
    use kauri_eval::atomic::Atomic;
    use kauri_tree::Text;

    use super::*;

    fn event(number: u64) -> Event {
        Event { time: 2 * number + 1, node: Reverse(number) }
    }

    #[test]
    fn heavy_values_spill_however_few_they_are() {
        let (budget, mut history) = (Budget::new(1 << 20), History::default());
        let text = |number: u64| format!("{number:20000}");
        for number in 0..200 {
            history.push(event(2 * number), Item::from(Text::from(text(number))).into(), &budget).unwrap();
        }
        for number in [0, 1, 2, 201, 397, 398, 399] {
            let value = history.at(event(number)).unwrap();
            assert!(value.as_single().unwrap().as_atomic().unwrap().to_text() == *text(number / 2));
        }
    }

    #[test]
    fn the_versions_of_a_small_map_spill() {
        let (budget, mut history, mut map) = (Budget::new(1 << 20), History::default(), Map::new());
        for number in 0..5000 {
            map.put(Atomic::Double((number % 20) as f64), Item::from(number).into(), &budget).unwrap();
            history.push(event(number), Item::Map(map.clone()).into(), &budget).unwrap();
        }
        let size = |number| match history.at(event(number)).unwrap().as_single() {
            Some(Item::Map(map)) => map.len(),
            _ => 0,
        };
        assert_eq!([0, 7, 4000].map(size), [1, 8, 20]);
    }
}
