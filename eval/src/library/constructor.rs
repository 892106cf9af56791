//! The constructor functions, such as `xs:date()`: casts by another name.

use std::sync::Arc;

use super::{CallSite, FunctionDefinition};
use crate::Result;
use crate::atomic::AtomicType;
use crate::ir::Expr;
use crate::lower::{CastTarget, ListType};
use crate::types::{ItemType, SequenceType};

pub(super) fn find(local: &str, arity: usize) -> Option<Arc<dyn FunctionDefinition>> {
    if let Some(list) = ListType::from_local_name(local).filter(|_| arity == 1) {
        return Some(Arc::new(Constructor { target: CastTarget::List(list), result: list.result() }));
    }
    let target = AtomicType::from_local_name(local)?;
    let is_abstract = matches!(target, AtomicType::AnyAtomic | AtomicType::Notation);
    let result = SequenceType::optional(ItemType::Atomic(target));
    (arity == 1 && !is_abstract).then(|| Arc::new(Constructor { target: CastTarget::Atomic(target), result }) as _)
}

struct Constructor {
    target: CastTarget,
    result: SequenceType,
}

impl FunctionDefinition for Constructor {
    fn parameter(&self, _: usize) -> &SequenceType {
        static VALUE: SequenceType = SequenceType::optional(ItemType::ATOMIC);
        &VALUE
    }

    fn result(&self) -> &SequenceType {
        &self.result
    }

    fn call(&self, mut arguments: Vec<Expr>, site: CallSite<'_>) -> Result<Expr> {
        Ok(self.target.cast(arguments.remove(0), site))
    }
}
