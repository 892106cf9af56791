//! Value comparisons, such as `eq`. The rules for two atomic values are in `atomic/compare.rs`.

use crate::atomic::Comparison;
use crate::collation::Collation;
use crate::compile::in_place::with_atomics;
use crate::compile::{Code, Operator};
use crate::{Context, Emit, Flow, Item, Result, StaticContext};

pub(crate) fn compare(relation: Comparison, context: &StaticContext, left: Code, right: Code) -> Code {
    Code::new(Values { relation, collation: context.collation.clone(), operands: [left, right] })
}

struct Values {
    relation: Comparison,
    collation: Collation,
    operands: [Code; 2],
}

impl Values {
    #[inline]
    fn holds(&self, cx: &Context<'_>) -> Result<Option<bool>> {
        let comparer = cx.comparer(&self.collation);
        with_atomics(&self.operands, cx, |left, right| comparer.value(self.relation, left, right).map(Some))
    }
}

impl Operator for Values {
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        self.item(cx)?.map_or(Ok(()), emit)
    }

    fn item<'a>(&self, cx: &Context<'a>) -> Result<Option<Item<'a>>> {
        Ok(self.holds(cx)?.map(Item::from))
    }

    fn boolean(&self, cx: &Context<'_>) -> Result<bool> {
        Ok(self.holds(cx)? == Some(true))
    }
}
