//! A predicate that only bounds the position, as `position() >= $first and position() < $end` does, is a window.
//!
//! Whatever its type and the version of XPath, a bound holds on one side of some position. A galloping search finds
//! that by evaluating the comparison itself, so none of its rules are repeated here.

use std::ops::Range;

use crate::compile::{Code, Compiler, window_at};
use crate::ir::{Expr, Side};
use crate::{Context, Focus, Result};

/// No sequence is this long.
const UNBOUNDED: u64 = 1 << 53;

impl Compiler {
    pub(crate) fn bounded(&mut self, input: &Expr, bounds: &[(Side, &Expr)]) -> Code {
        let bounds: Vec<_> = bounds.iter().map(|&(side, test)| (side, self.code(test))).collect();
        window_at(self.code(input), move |cx| {
            let mut indexes = 0..UNBOUNDED;
            for (side, test) in &bounds {
                let is_past = |index| Ok(holds_at(test, index, cx)? == (*side == Side::Lower));
                let boundary = first_where(indexes.clone(), is_past)?;
                *(if *side == Side::Lower { &mut indexes.start } else { &mut indexes.end }) = boundary;
            }
            Ok(indexes.start..if indexes.end == UNBOUNDED && !indexes.is_empty() { u64::MAX } else { indexes.end })
        })
    }
}

fn holds_at(test: &Code, index: u64, cx: &Context<'_>) -> Result<bool> {
    // A bound reads no item, so any will do.
    test.boolean(&cx.focused(&Focus { position: index + 1, ..Focus::only(false.into()) }))
}

/// The first of `indexes` that `is_past`, as all after it are, or else their end. It is quickest near their start.
fn first_where(mut indexes: Range<u64>, is_past: impl Fn(u64) -> Result<bool>) -> Result<u64> {
    let mut stride = 1;
    while !indexes.is_empty() {
        let index = indexes.start + (stride - 1).min((indexes.end - indexes.start) / 2);
        if is_past(index)? {
            indexes.end = index;
        } else {
            (indexes.start, stride) = (index + 1, (2 * stride).min(UNBOUNDED));
        }
    }
    Ok(indexes.start)
}
