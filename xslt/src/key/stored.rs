//! Looking a key up in the value index of a store, which saves building it for a few lookups.

use kauri_eval::atomic::Atomic;
use kauri_eval::{Context, Emit, Flow, Focus, Halt, Item, Result, RoutineId, Sequence, StoredKey};
use kauri_tree::{Node, NodeKind};

use super::Key;

/// A lookup of more values than this builds the key, since each candidate would be compared with each value.
const MAX_VALUES: usize = 64;

/// What a key needs in order to use a store's index.
pub(crate) struct Stored {
    pub index: StoredKey,
    /// With the focus on a node, whether it matches the key's pattern.
    pub matches: RoutineId,
}

impl Key {
    /// Gives `emit` the nodes in the tree of `node` that have any of `values`. `None` if the key must be built.
    #[inline]
    pub(super) fn find_in_store(
        &self,
        node: Node<'_>,
        values: &Sequence<'_>,
        cx: &Context<'_>,
        emit: &mut Emit<'_>,
    ) -> Option<Flow> {
        let stored = self.stored.get().filter(|stored| stored.index.may_serve(node, cx))?;
        let strings =
            self.strings(values, cx).filter(|_| node.root().kind().is_ok_and(|it| it == NodeKind::Document))?;
        stored.index.search(node.root(), &strings, cx, &mut |item| {
            let focus = Focus::only(item);
            if self.has_any(stored, &strings, &cx.focused(&focus))? { emit(focus.item) } else { Ok(()) }
        })
    }

    /// Those of `values` that can be equal to the value of a node, as strings.
    fn strings(&self, values: &Sequence<'_>, cx: &Context<'_>) -> Option<Sequence<'static>> {
        let keep = |emit: &mut Emit<'_>| {
            values.each(&mut |value| match value.as_atomic() {
                Some(value) if self.compares_strings || matches!(value, Atomic::String(..)) => {
                    emit(Atomic::string(value.to_text()).into())
                }
                _ => Ok(()),
            })
        };
        (values.len() <= MAX_VALUES).then(|| cx.collect(keep).ok())?
    }

    /// Whether the context node has the key with one of these values.
    fn has_any(&self, stored: &Stored, strings: &Sequence<'_>, cx: &Context<'_>) -> Result<bool> {
        let program = cx.run().program();
        let mut compare = |own: Item<'_>| {
            let own = own.into_string()?;
            strings.each(&mut |string| if string.into_string()? == own { Err(Halt::Stop) } else { Ok(()) })
        };
        Ok(program.code(stored.matches).boolean(cx)?
            && Halt::stopped(program.code(self.values).each(cx, &mut compare))?)
    }
}
