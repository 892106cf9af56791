//! The built-in rules, which go down through elements and copy text.
//!
//! They are a loop, not calls, so a document of any depth takes no stack and does not count toward the call limit.

use std::cell::Cell;

use kauri_eval::ir::Tail;
use kauri_eval::{Context, Destination, Flow, Focus, Result, Size};
use kauri_tree::{Axis, AxisIter, Node, NodeKind, NodeTest, Sink};
use smallvec::SmallVec;

use super::dispatch::Applying;

/// A node whose children are being visited.
struct Level<'t> {
    parent: Node<'t>,
    children: AxisIter<'t, 'static>,
    position: u64,
    size: Cell<Option<u64>>,
}

impl<'t> Level<'t> {
    fn under(parent: Node<'t>) -> Self {
        Self { parent, children: parent.axis(Axis::Child, &NodeTest::ANY), position: 0, size: Cell::new(None) }
    }

    fn size(&self) -> Result<u64> {
        let size = self.size.get().map_or_else(|| self.parent.count(Axis::Child, &NodeTest::ANY), Ok)?;
        self.size.set(Some(size));
        Ok(size)
    }
}

impl Applying<'_> {
    /// The rule for a document or an element.
    #[inline(never)]
    pub(super) fn descend(self, parent: Node<'_>, cx: &Context<'_>, to: &mut Destination<'_, '_>) -> Flow {
        let mut levels = SmallVec::<[Level<'_>; 4]>::new();
        let mut reservation = None;
        levels.push(Level::under(parent));
        while let Some(level) = levels.last_mut() {
            let Some(node) = level.children.next().transpose()? else {
                levels.truncate(levels.len() - 1);
                continue;
            };
            level.position += 1;
            let (label, size) = (node.label()?, || level.size());
            let focus = Focus { item: node.into(), position: level.position, size: Size::Deferred(&size) };
            let on_node = cx.focused(&focus);
            if self.try_rules(&on_node, Some(label), |_| true, Tail::No, to)? {
                continue;
            }
            if label.kind != NodeKind::Element {
                self.copy_leaf(node, label.kind, &on_node, to)?;
                continue;
            }
            drop(focus);
            levels.push(Level::under(node));
            if levels.spilled() {
                let reservation =
                    reservation.get_or_insert_with(|| cx.budget().reservation("the built-in template rule"));
                reservation.ensure(levels.capacity() * size_of::<Level<'_>>())?;
            }
        }
        Ok(())
    }

    /// The rule for any other node, which is the context item.
    #[inline]
    pub(super) fn copy_leaf(
        self,
        node: Node<'_>,
        kind: NodeKind,
        cx: &Context<'_>,
        to: &mut Destination<'_, '_>,
    ) -> Flow {
        match (kind, to) {
            (NodeKind::Text | NodeKind::Attribute, Destination::Content(output)) => {
                Ok(node.try_write_string_value(|piece| output.text(piece))?)
            }
            (NodeKind::Text | NodeKind::Attribute, to) => self.copy_text(cx, to),
            _ => Ok(()),
        }
    }

    /// Makes a text node of the context item.
    pub(super) fn copy_text(self, cx: &Context<'_>, to: &mut Destination<'_, '_>) -> Flow {
        to.receive(cx.run().program().code(self.rules.copy_text), cx)
    }
}
