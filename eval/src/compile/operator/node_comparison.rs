//! Node comparisons: `is`, `<<` and `>>`.

use crate::Item;
use crate::compile::Code;
use crate::ir::NodeOrder;

pub(crate) fn compare(order: NodeOrder, left: Code, right: Code) -> Code {
    Code::single(move |cx| {
        let (Some(left), Some(right)) = (left.item(cx)?, right.item(cx)?) else { return Ok(None) };
        let found = left.as_node().cmp(&right.as_node());
        Ok(Some(Item::from(match order {
            NodeOrder::Same => found.is_eq(),
            NodeOrder::Before => found.is_lt(),
            NodeOrder::After => found.is_gt(),
        })))
    })
}
