//! A walk through a subtree that a backend makes in one call, for a visitor that chooses where to go down.

use kauri_runtime::Result;
use smallvec::SmallVec;

use crate::{Axis, Label, NodeKind, NodeTest, Position, Tree, Walk};

/// Receives the attributes and the descendants of an element, in document order.
pub trait Visitor {
    /// Takes an element, and says what to do with its content.
    fn element(&mut self, node: Position, label: Label) -> Result<Visit>;

    /// Ends the innermost element that was entered.
    fn leave(&mut self) -> Result<()>;

    /// Takes any other node, with its value if that is in one piece. Entering and skipping it mean the same.
    fn leaf(&mut self, node: Position, label: Label, value: Option<&str>) -> Result<Visit>;
}

/// Where a traversal goes from a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Visit {
    /// Through its attributes and its descendants.
    Enter,
    /// Past them.
    Skip,
    /// Nowhere: the traversal ends, and leaves no more elements.
    Stop,
}

/// The default body of [`Tree::traverse`].
pub(super) fn node_by_node<T: Tree + ?Sized>(tree: &T, top: Position, visitor: &mut dyn Visitor) -> Result<()> {
    let mut walks = SmallVec::<[(Position, Walk); 8]>::new();
    walks.push((top, Walk::new(Axis::Attribute, top)));
    while let Some((parent, walk)) = walks.last_mut() {
        let mut found = [Position::ROOT];
        if walk.is_done() || tree.fill(walk, &NodeTest::ANY, &mut found)? == 0 {
            if walk.axis == Axis::Attribute {
                *walk = Walk::new(Axis::Child, *parent);
            } else if walks.pop().is_some() && !walks.is_empty() {
                visitor.leave()?;
            }
            continue;
        }
        let (node, label) = (found[0], tree.label(found[0])?);
        let is_element = label.kind == NodeKind::Element;
        match if is_element { visitor.element(node, label) } else { visitor.leaf(node, label, None) }? {
            Visit::Enter if is_element => walks.push((node, Walk::new(Axis::Attribute, node))),
            Visit::Enter | Visit::Skip => {}
            Visit::Stop => break,
        }
    }
    Ok(())
}
