//! The functions that are operators of the IR, so that the optimiser sees through them.

use super::{Builtin, Implied};
use crate::builtin;
use crate::ir::{Expr, Op};

macro_rules! operator {
    ($signature:literal, $op:expr $(, $then:expr)?) => {
        builtin!($signature, lowered |arguments, site| Ok(Expr::new($op, arguments, site.span)$(.then($then))?))
    };
}

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin!("fn:true() as xs:boolean", lowered | _, site | Ok(Expr::constant(true, site.span))),
    builtin!("fn:false() as xs:boolean", lowered | _, site | Ok(Expr::constant(false, site.span))),
    operator!("fn:boolean($arg as item()*) as xs:boolean", Op::Boolean),
    operator!("fn:not($arg as item()*) as xs:boolean", Op::Not),
    operator!("fn:exists($arg as item()*) as xs:boolean", Op::Exists),
    operator!("fn:empty($arg as item()*) as xs:boolean", Op::Exists, Op::Not),
    operator!("fn:count($arg as item()*) as xs:integer", Op::Count),
    operator!("fn:position() as xs:integer", Op::Position),
    operator!("fn:last() as xs:integer", Op::Size),
    operator!("fn:data($arg as item()*) as xs:anyAtomicType*", Op::Atomize).implying(Implied::ContextItem),
    operator!("fn:string($arg as item()?) as xs:string", Op::String).implying(Implied::ContextItem),
    operator!("fn:concat($arg1 as xs:anyAtomicType?, $arg2 as xs:anyAtomicType?) as xs:string", Op::Concat).variadic(),
];
