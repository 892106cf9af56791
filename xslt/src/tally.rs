//! Counting nodes backwards without going all the way each time, for `xsl:number` and positional patterns.
//!
//! Numbering every row of a table would be quadratic. But the rows before one are those before the last, and a few
//! more, so a count can stop at the first node that an earlier count started from.

use std::cell::RefCell;
use std::sync::Arc;

use hashbrown::HashMap;
use kauri_eval::ir::{Callee, Expr, Facts, Tail};
use kauri_eval::types::SequenceType;
use kauri_eval::{Code, Context, Halt, Result};
use kauri_tree::{NodeId, TreeId};
use thread_local::ThreadLocal;

use crate::expression::{call, operands};

/// How many answers each place in the stylesheet remembers: one for each level of nesting that is likely.
const REMEMBERED: usize = 8;

/// How many nodes `nodes` gives before its end or its first atomic value.
///
/// `is_stable` promises that what follows a given node in `nodes` is the same at every evaluation.
pub(crate) fn tally(nodes: Expr, is_stable: bool) -> Expr {
    let span = nodes.span.clone();
    call(Tally { is_stable }, [nodes], &span)
}

struct Tally {
    is_stable: bool,
}

/// The node that a count started from, and the count. The latest is first.
type Answers = [Option<((TreeId, NodeId), u64)>; REMEMBERED];

/// The answers of each [`Tally`], by its address. Threads count in different places, so each has its own.
#[derive(Default)]
struct Memory(ThreadLocal<RefCell<HashMap<usize, Answers>>>);

impl Callee for Tally {
    fn name(&self) -> String {
        if self.is_stable { "count, from the last answer" } else { "count" }.to_owned()
    }

    fn facts(&self, _: &[Expr]) -> Facts {
        Facts::of(SequenceType::INTEGER)
    }

    fn compile(self: Arc<Self>, code: Vec<Code>, _: Tail) -> Code {
        let [nodes] = operands(code);
        Code::single(move |cx| {
            if !self.is_stable {
                return Ok(Some(count(&nodes, cx, &mut Answers::default())?.into()));
            }
            let memory = || cx.run().state::<Memory>().0.get_or_default().borrow_mut();
            let address = Arc::as_ptr(&self).addr();
            let mut answers = memory().get(&address).copied().unwrap_or_default();
            let total = count(&nodes, cx, &mut answers)?;
            memory().insert(address, answers);
            Ok(Some(total.into()))
        })
    }
}

fn count(nodes: &Code, cx: &Context<'_>, answers: &mut Answers) -> Result<u64> {
    let (mut total, mut first, mut replaced) = (0, None, REMEMBERED - 1);
    Halt::absorb(nodes.each(cx, &mut |item| {
        let node = item.as_node().map(|node| (node.document().id(), node.id())).ok_or(Halt::Stop)?;
        first.get_or_insert(node);
        for (index, answer) in answers.iter().enumerate() {
            if let Some((_, rest)) = answer.filter(|&(start, _)| start == node) {
                (total, replaced) = (total + rest, index);
                return Err(Halt::Stop);
            }
        }
        total += 1;
        Ok(())
    }))?;
    if let Some(first) = first {
        answers[..=replaced].rotate_right(1);
        answers[0] = Some((first, total));
    }
    Ok(total)
}
