//! The functions on arrays, other than `array:sort`: Functions and Operators 3.1, section 17.3.

use hashbrown::HashSet;

use super::higher_order::CALLS;
use super::{Builtin, Stream};
use crate::atomic::{Atomic, Integer};
use crate::{Array, Context, Emit, Flow, Function, Item, Result, Sequence, bail, builtin, error};

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin!("array:size($array as array(*)) as xs:integer", size(array)),
    builtin!("array:get($array as array(*), $position as xs:integer) as item()*", stored get(array, position)),
    builtin!(
        "array:put($array as array(*), $position as xs:integer, $member as item()*) as array(*)",
        put(array, position, member, cx)
    ),
    builtin!("array:append($array as array(*), $appendage as item()*) as array(*)", append(array, member, cx)),
    builtin!(
        "array:subarray($array as array(*), $start as xs:integer, $length as xs:integer) as array(*)",
        subarray(array, start, length)
    )
    .optional(1),
    builtin!("array:remove($array as array(*), $positions as xs:integer*) as array(*)", remove(array, positions)),
    builtin!(
        "array:insert-before($array as array(*), $position as xs:integer, $member as item()*) as array(*)",
        insert_before(array, position, member, cx)
    ),
    builtin!("array:head($array as array(*)) as item()*", stored head(array)),
    builtin!("array:tail($array as array(*)) as array(*)", tail(array)),
    builtin!("array:reverse($array as array(*)) as array(*)", reverse(array, cx)),
    builtin!("array:join($arrays as array(*)*) as array(*)", join(arrays)),
    builtin!("array:flatten($input as item()*) as item()*", streaming flatten(items)),
    builtin!(
        "array:for-each($array as array(*), $action as function(item()*) as item()*) as array(*)",
        for_each(array, action, cx)
    )
    .effects(CALLS),
    builtin!(
        "array:filter($array as array(*), $function as function(item()*) as xs:boolean) as array(*)",
        filter(array, test, cx)
    )
    .effects(CALLS),
    builtin!(
        "array:fold-left($array as array(*), $zero as item()*, $f as function(item()*, item()*) as item()*) as item()*",
        stored fold_left(array, zero, step, cx)
    )
    .effects(CALLS),
    builtin!(
        "array:fold-right($array as array(*), $zero as item()*, $f as function(item()*, item()*) as item()*)
            as item()*",
        stored fold_right(array, zero, step, cx)
    )
    .effects(CALLS),
    builtin!(
        "array:for-each-pair($array1 as array(*), $array2 as array(*), $f as function(item()*, item()*) as item()*)
            as array(*)",
        for_each_pair(left, right, action, cx)
    )
    .effects(CALLS),
];

/// `array` with more members after its own.
fn extended<'m>(mut array: Array, members: impl Iterator<Item = &'m Sequence<'static>>, cx: &Context) -> Result<Array> {
    members.into_iter().try_for_each(|member| array.push(member.clone(), cx.budget()))?;
    Ok(array)
}

/// How many members come before `position`, which may be just past the last.
fn members_before(array: &Array, position: &Integer) -> Result<usize> {
    if position.to_i64() == Some(array.len() as i64 + 1) { Ok(array.len()) } else { array.index_of(position) }
}

fn size(array: Array) -> usize {
    array.len()
}

fn get(array: Array, position: Integer) -> Result<Sequence<'static>> {
    Ok(array.member(array.index_of(&position)?).clone())
}

fn put(mut array: Array, position: Integer, member: Sequence, cx: &Context) -> Result<Array> {
    array.set(array.index_of(&position)?, member, cx.budget())?;
    Ok(array)
}

fn append(mut array: Array, member: Sequence, cx: &Context) -> Result<Array> {
    array.push(member, cx.budget())?;
    Ok(array)
}

fn subarray(array: Array, start: Integer, length: Option<Integer>) -> Result<Array> {
    let skipped = members_before(&array, &start)?;
    let Some(length) = length else { return Ok(array.slice(skipped..array.len())) };
    match usize::try_from(length.saturating_i64()) {
        Ok(count) if count <= array.len() - skipped => Ok(array.slice(skipped..skipped + count)),
        Ok(_) => bail!(FOAY0001, "an array of {} members does not have {length} from position {start}", array.len()),
        Err(_) => bail!(FOAY0002, "the length of a subarray cannot be {length}"),
    }
}

fn remove(array: Array, positions: Stream) -> Result<Array> {
    let mut unwanted = HashSet::new();
    positions.for_each_atomic(|position| {
        if let Atomic::Integer(position, _) = position {
            unwanted.insert(array.index_of(&position)?);
        }
        Ok(())
    })?;
    // The members before the first gap are shared, not copied.
    let gap = unwanted.iter().copied().min().unwrap_or(array.len());
    let rest = (gap..array.len()).filter(|index| !unwanted.contains(index));
    extended(array.slice(0..gap), rest.map(|index| array.member(index)), positions.cx)
}

fn insert_before(array: Array, position: Integer, member: Sequence, cx: &Context) -> Result<Array> {
    let index = members_before(&array, &position)?;
    extended(append(array.slice(0..index), member, cx)?, array.slice(index..array.len()).iter(), cx)
}

fn head(array: Array) -> Result<Sequence<'static>> {
    array.iter().next().cloned().ok_or_else(|| error!(FOAY0001, "an empty array has no head"))
}

fn tail(array: Array) -> Result<Array> {
    if array.is_empty() {
        bail!(FOAY0001, "an empty array has no tail");
    }
    Ok(array.slice(1..array.len()))
}

fn reverse(array: Array, cx: &Context) -> Result<Array> {
    extended(Array::new(), array.iter().rev(), cx)
}

fn join(arrays: Stream) -> Result<Array> {
    let mut joined = Array::new();
    arrays.for_each(|item| {
        match item {
            Item::Array(first) if joined.is_empty() => joined = first,
            Item::Array(next) => next.iter().try_for_each(|member| joined.push(member.clone(), arrays.cx.budget()))?,
            _ => {}
        }
        Ok(())
    })?;
    Ok(joined)
}

fn flatten(items: Stream, emit: &mut Emit) -> Flow {
    items.each(&mut |item| if let Item::Array(array) = item { array.flatten(emit) } else { emit(item) })
}

fn for_each(array: Array, action: Function, cx: &Context) -> Result<Array> {
    array.iter().try_fold(Array::new(), |results, member| append(results, action.call(cx, &[member.borrowed()])?, cx))
}

fn filter(array: Array, test: Function, cx: &Context) -> Result<Array> {
    array.iter().try_fold(Array::new(), |kept, member| {
        if test.call(cx, &[member.borrowed()])?.effective_boolean()? {
            append(kept, member.clone(), cx)
        } else {
            Ok(kept)
        }
    })
}

fn fold_left<'a>(array: Array, zero: Sequence<'a>, step: Function, cx: &Context) -> Result<Sequence<'a>> {
    array.iter().try_fold(zero, |value, member| step.call(cx, &[value, member.borrowed()]))
}

fn fold_right<'a>(array: Array, zero: Sequence<'a>, step: Function, cx: &Context) -> Result<Sequence<'a>> {
    array.iter().rev().try_fold(zero, |value, member| step.call(cx, &[member.borrowed(), value]))
}

fn for_each_pair(left: Array, right: Array, action: Function, cx: &Context) -> Result<Array> {
    left.iter().zip(right.iter()).try_fold(Array::new(), |results, (one, other)| {
        append(results, action.call(cx, &[one.borrowed(), other.borrowed()])?, cx)
    })
}
