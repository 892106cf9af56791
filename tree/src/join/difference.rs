//! The difference between the same axis from two nodes.

use kauri_runtime::Error;

use super::ordered::visit_walk;
use crate::{Axis, Node, NodeTest, Walk};

impl Node<'_> {
    /// Gives `visit` the nodes that pass `test` and are on `axis` from this node but not from `other`, nearest first.
    ///
    /// The axis is `preceding` or `following` and the nodes are of one tree, or else it is a sibling axis and they are
    /// siblings. Neither is an attribute or a namespace node.
    pub fn for_each_beyond<E: From<Error>>(
        self,
        other: Node<'_>,
        axis: Axis,
        test: &NodeTest,
        visit: &mut dyn FnMut(Node<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let (tree, own, others) = (self.tree(), self.id().position(), other.id().position());
        let between = if axis.is_reverse() { others..own } else { tree.end(own)?..tree.end(others)? };
        if between.is_empty() {
            return Ok(());
        }
        visit_walk(self.document(), Walk::within(axis, own, between), test, &mut |node| visit(node))?;
        if axis == Axis::Preceding {
            let mut above = other.parent()?;
            while let Some(ancestor) = above
                && !ancestor.contains(self)?
            {
                if ancestor.matches(test)? {
                    visit(ancestor)?;
                }
                above = ancestor.parent()?;
            }
        }
        Ok(())
    }
}
