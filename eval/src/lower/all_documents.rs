//! Where a path starts in a query over a whole store.

use std::sync::Arc;

use kauri_tree::NodeKind;

use crate::ir::{Callee, CollectionCall, Expr, Facts, Op, Order, Tail};
use crate::run::collection::stored;
use crate::types::{ItemType, SequenceType};
use crate::{Code, Span};

/// The documents of the store that the run was given. Unlike `collection()`, they are known to be in document order.
pub(super) fn all_documents(span: &Span) -> Expr {
    Expr::leaf(Op::Call(Arc::new(AllDocuments)), span)
}

struct AllDocuments;

impl Callee for AllDocuments {
    fn name(&self) -> String {
        CollectionCall::ALL_DOCUMENTS.to_owned()
    }

    fn facts(&self, _: &[Expr]) -> Facts {
        let documents = Facts::of(SequenceType::many(ItemType::kind(NodeKind::Document)));
        Facts { order: Order { sorted: true, peers: true, ..Order::UNKNOWN }, ..documents }
    }

    fn compile(self: Arc<Self>, _: Vec<Code>, _: Tail) -> Code {
        Code::streaming(|cx, emit| {
            let Some(all) = stored(None, cx)? else { return Ok(()) };
            all.each(&all.store(None), None, &mut |document| emit(document.root().into()))
        })
    }
}
