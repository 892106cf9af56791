//! `/`, sorting into document order (which is also `union`), `intersect` and `except`.

use kauri_tree::NodeKind;

use crate::compile::Code;
use crate::compile::reuse::indexed_search::partition_point;
use crate::{Halt, Item, bail};

pub(crate) fn root() -> Code {
    Code::single(|cx| {
        let root = cx.node()?.root();
        if root.kind()? != NodeKind::Document {
            bail!(XPDY0050, "/ needs a document, but the root of this tree is {}", Item::from(root).describe());
        }
        Ok(Some(root.into()))
    })
}

pub(crate) fn document_order(nodes: Code) -> Code {
    Code::stored(move |cx| {
        let mut all = cx.sequence_builder();
        Halt::absorb(nodes.each(cx, &mut |node| Ok(all.push(node)?)))?;
        all.finish_in_document_order()
    })
}

/// The result of a path whose last step may give nodes, which are sorted, or other items, which are not.
pub(crate) fn mixed(results: Code) -> Code {
    Code::streaming(move |cx, emit| {
        let (mut nodes, mut has_others) = (cx.sequence_builder(), false);
        results.each(cx, &mut |item| {
            let is_node = item.as_node().is_some();
            has_others |= !is_node;
            if has_others && (is_node || !nodes.is_empty()) {
                bail!(
                    XPTY0018,
                    "the last step of a path gives both nodes and other items, such as {}",
                    item.describe()
                );
            }
            if is_node { Ok(nodes.push(item)?) } else { emit(item) }
        })?;
        nodes.finish_in_document_order()?.each(emit)
    })
}

/// The nodes of `left` that are, or are not, among those of `right`: a merge, since both are in document order.
pub(crate) fn by_membership(left: Code, right: Code, wanted: bool) -> Code {
    Code::streaming(move |cx, emit| {
        let (others, mut passed) = (right.sequence(cx)?, 0);
        left.each(cx, &mut |item| {
            let is_before = |index| Ok(others.get(index)?.is_some_and(|other| other.as_node() < item.as_node()));
            // A galloping search, so that a few nodes are found among many without reading them all.
            let mut stride = 1;
            while is_before(passed + stride - 1)? {
                (passed, stride) = (passed + stride, stride * 2);
            }
            passed = partition_point(passed..passed + stride - 1, is_before)?;
            let is_member = others.get(passed)?.is_some_and(|other| other.as_node() == item.as_node());
            if is_member == wanted { emit(item) } else { Ok(()) }
        })
    })
}
