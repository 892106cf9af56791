//! Functions that take functions: Functions and Operators 3.1, section 16.

use std::sync::Arc;

use super::sequence::some_of_first;
use super::{Builtin, Stream};
use crate::atomic::QName;
use crate::ir::Effects;
use crate::{Array, Context, Emit, Flow, Function, Halt, Result, Sequence, bail, builtin};

/// What a function that is called may do.
pub(super) const CALLS: Effects = Effects::UNREPEATABLE;

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin!("fn:function-name($func as function(*)) as xs:QName?", function_name(function)),
    builtin!("fn:function-arity($func as function(*)) as xs:integer", function_arity(function)),
    builtin!(
        "fn:for-each($seq as item()*, $action as function(item()) as item()*) as item()*",
        streaming for_each(items, action)
    )
    .effects(CALLS),
    builtin!(
        "fn:filter($seq as item()*, $f as function(item()) as xs:boolean) as item()*",
        streaming filter(items, test)
    )
    .inferring(some_of_first)
    .effects(CALLS),
    builtin!(
        "fn:fold-left($seq as item()*, $zero as item()*, $f as function(item()*, item()) as item()*) as item()*",
        stored fold_left(items, zero, step)
    )
    .effects(CALLS),
    builtin!(
        "fn:fold-right($seq as item()*, $zero as item()*, $f as function(item(), item()*) as item()*) as item()*",
        stored fold_right(items, zero, step, cx)
    )
    .effects(CALLS),
    builtin!(
        "fn:for-each-pair($seq1 as item()*, $seq2 as item()*, $f as function(item(), item()) as item()*) as item()*",
        streaming for_each_pair(left, right, action)
    )
    .effects(CALLS),
    builtin!("fn:apply($function as function(*), $array as array(*)) as item()*", stored apply(function, arguments, cx))
        .effects(CALLS),
];

fn function_name(function: Function) -> Option<QName> {
    function.name().cloned().map(Arc::unwrap_or_clone)
}

fn function_arity(function: Function) -> usize {
    function.arity()
}

fn for_each(items: Stream, action: Function, emit: &mut Emit) -> Flow {
    items.each(&mut |item| action.call(items.cx, &[item.into()])?.each(emit))
}

fn filter(items: Stream, test: Function, emit: &mut Emit) -> Flow {
    items.each(&mut |item| {
        let passes = test.call(items.cx, &[item.borrowed().into()])?.effective_boolean()?;
        if passes { emit(item) } else { Ok(()) }
    })
}

fn fold_left<'a>(items: Stream, mut value: Sequence<'a>, step: Function) -> Result<Sequence<'a>> {
    items.for_each(|item| {
        value = step.call(items.cx, &[std::mem::take(&mut value), item.into()])?;
        Ok(())
    })?;
    Ok(value)
}

fn fold_right<'a>(items: Sequence, zero: Sequence<'a>, step: Function, cx: &Context) -> Result<Sequence<'a>> {
    items.iter().rev().try_fold(zero, |value, item| step.call(cx, &[item?.into(), value]))
}

fn for_each_pair(left: Stream, right: Sequence, action: Function, emit: &mut Emit) -> Flow {
    let (mut others, mut has_run_out) = (right.iter(), false);
    let flow = left.each(&mut |item| {
        let Some(other) = others.next() else {
            has_run_out = true;
            return Err(Halt::Stop);
        };
        action.call(left.cx, &[item.into(), other?.into()])?.each(emit)
    });
    if has_run_out { Ok(Halt::absorb(flow)?) } else { flow }
}

fn apply(function: Function, arguments: Array, cx: &Context) -> Result<Sequence<'static>> {
    if arguments.len() != function.arity() {
        bail!(FOAP0001, "{function} takes {} arguments, but the array has {}", function.arity(), arguments.len());
    }
    function.call(cx, &arguments.iter().map(Sequence::borrowed).collect::<Vec<_>>())
}
