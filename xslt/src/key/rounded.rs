//! Looking up numbers that `eq` would round to compare with those of the key, such as a decimal among floats.

use kauri_eval::atomic::{NumberKinds, Precision};
use kauri_eval::{Context, Emit, Flow, Focus, Halt, Item, Result};
use kauri_tree::Node;

use super::Key;

impl Key {
    /// The kinds of number in a value of the key.
    #[inline]
    pub(super) fn number_kinds(&self, value: &Item<'_>) -> NumberKinds {
        let of = |item: &Item<'_>| item.as_atomic().map_or(NumberKinds::empty(), NumberKinds::of);
        match value {
            _ if self.compares_strings => NumberKinds::empty(),
            Item::Array(composite) => composite.member(0).iter().flatten().map(|part| of(&part)).collect(),
            _ => of(value),
        }
    }

    /// Gives `emit` the nodes in the tree of `node` that have `wanted`. A second, coarser index has the candidates.
    #[cold]
    pub(super) fn find_rounded(
        &self,
        node: Node<'_>,
        wanted: &Item<'_>,
        precision: Precision,
        cx: &Context<'_>,
        emit: &mut Emit<'_>,
    ) -> Flow {
        let (index, mut bytes) = (self.index(node, Some(precision), cx)?, Vec::new());
        let Some(bytes) = self.encode(wanted, Some(precision), cx, &mut bytes)? else { return Ok(()) };
        let mut compare = |own: Item<'_>| if self.are_equal(&own, wanted, cx)? { Err(Halt::Stop) } else { Ok(()) };
        for id in index.get(bytes)? {
            let focus = Focus::only(node.document().node(id?).into());
            if Halt::stopped(cx.run().program().code(self.values).each(&cx.focused(&focus), &mut compare))? {
                emit(focus.item)?;
            }
        }
        Ok(())
    }

    fn are_equal(&self, one: &Item<'_>, other: &Item<'_>, cx: &Context<'_>) -> Result<bool> {
        let (Item::Array(one), Item::Array(other)) = (one, other) else {
            let values = one.as_atomic().zip(other.as_atomic());
            return Ok(values.is_some_and(|(one, other)| self.comparer(cx).same(one, other)));
        };
        let (one, other) = (one.member(0), other.member(0));
        let mut pairs = one.iter().zip(other.iter());
        pairs.try_fold(one.len() == other.len(), |all, (one, other)| Ok(all && self.are_equal(&one?, &other?, cx)?))
    }
}
