//! Patterns such as `$nodes` and `key('k', 'v')`, which select the same nodes from anywhere in a tree.
//!
//! Searching those for each node that is tested would be quadratic, so they are indexed, once for each tree.

use std::sync::Arc;

use kauri_eval::ir::{Callee, Effects, Expr, Facts, Tail};
use kauri_eval::types::SequenceType;
use kauri_eval::{Code, Halt, IndexCache};
use kauri_tree::{NodeId, Position};

use crate::ir::{call, operands};

/// Whether the context node is among `selection`, which reads no local variable.
pub(super) fn is_member_of(selection: Expr) -> Expr {
    let span = selection.span.clone();
    call(Member, [selection], &span)
}

/// `[selection]`
struct Member;

/// Identifies one [`Member`] by the address of its code.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Site(usize);

impl Callee for Member {
    fn name(&self) -> String {
        "is in the index of".to_owned()
    }

    fn facts(&self, _: &[Expr]) -> Facts {
        Facts::of(SequenceType::BOOLEAN).with_effects(Effects::ITEM)
    }

    fn compile(self: Arc<Self>, code: Vec<Code>, _: Tail) -> Code {
        let [selection] = operands(code);
        Code::test(move |cx| {
            let (node, site) = (cx.node()?, Site((&raw const selection).addr()));
            let index = cx.run().state::<IndexCache<Site>>().get_or_build(node.document(), site, cx, |index| {
                // The index is used as a set. Every key is given the same node, so they can be inserted in any order.
                Halt::absorb(selection.each(cx, &mut |item| match item.as_node() {
                    Some(member) if member.document() == node.document() => {
                        Ok(index.insert(&key(member.id()), Position::ROOT.into())?)
                    }
                    _ => Ok(()),
                }))
            })?;
            Ok(index.get(&key(node.id()))?.next().is_some())
        })
    }
}

fn key(id: NodeId) -> [u8; 8] {
    let namespace = id.namespace_index().map_or(0, |index| index as u64 + 1);
    (id.position().0 << 16 | namespace).to_le_bytes()
}
