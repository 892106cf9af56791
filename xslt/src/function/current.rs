//! `current()`, `current-group()`, `regex-group()` and the other functions that read what an enclosing instruction has
//! made current.

use kauri_eval::ir::{Current, Expr, Local, Op};
use kauri_eval::library::{Builtin, CallSite, FunctionDefinition};
use kauri_eval::types::{ItemType, SequenceType};
use kauri_eval::{Result, W3cCode, builtin, error};

use crate::ir::failure;

macro_rules! reading {
    ($signature:literal, $current:ident) => {
        builtin!(
            $signature,
            lowered | arguments,
            site | Ok(Expr::new(Op::Current(Current::$current), arguments, site.span))
        )
    };
}

pub(super) const FUNCTIONS: &[Builtin] = &[
    reading!("fn:current-group() as item()*", Group),
    reading!("fn:current-grouping-key() as xs:anyAtomicType*", GroupingKey),
    reading!("fn:current-merge-group() as item()*", MergeGroup),
    reading!("fn:current-merge-group($source as xs:string) as item()*", MergeGroup),
    reading!("fn:current-merge-key() as xs:anyAtomicType*", MergeKey),
    reading!("fn:current-output-uri() as xs:anyURI?", OutputUri),
    reading!("fn:regex-group($group-number as xs:integer) as xs:string", Capture),
];

/// `condition` as part of a pattern, where nothing has been captured and there can be no group.
pub(crate) fn in_pattern(condition: Expr) -> Result<Expr> {
    condition.replacing_current(&mut |current, call| {
        let code = match current {
            Current::Capture => return Ok(Expr::string("", &call.span)),
            Current::OutputUri => return Ok(Expr::empty(&call.span)),
            Current::Group => W3cCode::XTSE1060,
            Current::GroupingKey => W3cCode::XTSE1070,
            Current::MergeGroup => W3cCode::XTSE3470,
            Current::MergeKey => W3cCode::XTSE3500,
        };
        Err(error!(XTSE1060, "a pattern cannot call {}", current.function()).recoded(code).at(&call.span))
    })
}

/// `current()`, which reads the variable that [`Library::bind_current`](super::Library::bind_current) binds.
pub(super) struct CurrentItem(pub Local);

impl FunctionDefinition for CurrentItem {
    fn parameter(&self, _: usize) -> &SequenceType {
        &SequenceType::EMPTY
    }

    fn result(&self) -> &SequenceType {
        const { &SequenceType::one(ItemType::Any) }
    }

    fn call(&self, _: Vec<Expr>, site: CallSite<'_>) -> Result<Expr> {
        Ok(Expr::leaf(Op::Local(self.0.clone()), site.span))
    }

    fn dynamic_call(&self, _: Vec<Expr>, site: CallSite<'_>) -> Result<Expr> {
        Ok(failure(error!(XTDE1360, "there is no current item in a dynamic call of current()"), site.span))
    }
}
