//! The link from a copy to its original, whose accumulator values it has.

use std::sync::{Arc, OnceLock};

use kauri_eval::{Context, Result, Sequence};
use kauri_tree::{Axis, Node, NodeId, NodeTest, OwnedNode, Position};

use super::state::{Provenance, TreeStates};

pub(super) struct Origin {
    original: OwnedNode,
    /// The copy of that node. Any nodes above it are copies of the original's ancestors.
    copy: NodeId,
    /// The original and its subtree, listed only if a view hides some nodes, so that positions do not correspond.
    listing: OnceLock<Sequence<'static>>,
}

/// Gives the tree of `copy` the accumulator values of the tree of `original`.
pub(crate) fn link(copy: Node<'_>, original: Node<'_>, cx: &Context<'_>) -> Result<()> {
    let origin = Origin { original: original.to_owned(), copy: copy.id(), listing: OnceLock::new() };
    copy.document().pin();
    cx.run().state::<TreeStates>().set_provenance(copy.document(), Provenance::Copied(Arc::new(origin)), cx.budget())
}

impl Origin {
    /// The node that `node`, which is no attribute or namespace node, is a copy of.
    pub fn original_of(&self, node: Node<'_>, cx: &Context<'_>) -> Result<OwnedNode> {
        let (original, copy) = (self.original.node(), node.document().node(self.copy));
        if node <= copy {
            let upward = [copy, original].map(|start| start.axis(Axis::AncestorOrSelf, &NodeTest::ANY));
            let [copies, originals] = upward;
            for (copy, original) in copies.zip(originals) {
                if copy? == node {
                    return Ok(original?.to_owned());
                }
            }
        }
        let offset = node.id().position().0 - self.copy.position().0;
        if extent(original)? == extent(copy)? {
            return Ok(original.document().node(Position(original.id().position().0 + offset).into()).to_owned());
        }
        let listing = match self.listing.get() {
            Some(listing) => listing,
            None => list(original, cx).map(|listing| self.listing.get_or_init(|| listing))?,
        };
        let found = listing.get(offset as usize)?;
        Ok(found.as_ref().and_then(|item| item.as_node()).unwrap_or(original).to_owned())
    }
}

/// How many positions a node and all under it take.
fn extent(node: Node<'_>) -> Result<u64> {
    let position = node.id().position();
    Ok(node.document().tree().end(position)?.0 - position.0)
}

fn list(top: Node<'_>, cx: &Context<'_>) -> Result<Sequence<'static>> {
    cx.collect(|emit| {
        top.axis(Axis::DescendantOrSelf, &NodeTest::ANY).try_for_each(|node| {
            let node = node?;
            emit(node.into())?;
            node.axis(Axis::Attribute, &NodeTest::ANY).try_for_each(|attribute| emit(attribute?.into()))
        })
    })
}
