//! EXSLT's sets module. Each function makes one pass over nodes in document order.

use kauri_eval::index::{DistinctKeys, Occurrence};
use kauri_eval::ir::{Expr, Op};
use kauri_eval::library::{Builtin, CallSite, Stream};
use kauri_eval::{Item, Result, Sequence, builtin};

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin!(
        "set:difference($nodes as node()*, $others as node()*) as node()*",
        lowered | sets,
        site | Ok(combine(Op::Except, sets, site))
    ),
    builtin!(
        "set:intersection($nodes as node()*, $others as node()*) as node()*",
        lowered | sets,
        site | Ok(combine(Op::Intersect, sets, site))
    ),
    builtin!(
        "set:has-same-node($nodes as node()*, $others as node()*) as xs:boolean",
        lowered | sets,
        site | Ok(combine(Op::Intersect, sets, site).then(Op::Exists))
    ),
    builtin!("set:distinct($nodes as node()*) as node()*", stored distinct(nodes)).sorted(),
    builtin!("set:leading($nodes as node()*, $bounds as node()*) as node()*", stored leading(nodes, bounds)).sorted(),
    builtin!("set:trailing($nodes as node()*, $bounds as node()*) as node()*", stored trailing(nodes, bounds)).sorted(),
];

fn combine(op: Op, sets: Vec<Expr>, site: CallSite<'_>) -> Expr {
    Expr::new(op, sets.into_iter().map(|set| set.then(Op::DocumentOrder)).collect::<Vec<_>>(), site.span)
}

/// An argument as a node-set: in document order, without duplicates.
fn in_document_order(nodes: Stream<'_, '_>) -> Result<Sequence<'static>> {
    let mut all = nodes.cx.sequence_builder();
    nodes.for_each(|node| all.push(node))?;
    all.finish_in_document_order()
}

/// The first node with each string value.
fn distinct<'a>(nodes: Stream<'_, 'a>) -> Result<Sequence<'a>> {
    let (cx, mut key) = (nodes.cx, Vec::new());
    let mut distinct_keys = DistinctKeys::new(cx.budget(), "set:distinct()");
    let (mut firsts, mut undecided) = (cx.sequence_builder(), cx.sequence_builder());
    for node in in_document_order(nodes)?.iter() {
        let node = node?;
        key.clear();
        // No text holds a zero, so with one at its end no key is a prefix of another.
        key.extend(node.borrowed().into_string()?.bytes().chain([0]));
        match distinct_keys.insert(&key)? {
            Occurrence::First(_) => firsts.push(node)?,
            Occurrence::Again(_) => {}
            Occurrence::Undecided(_) => undecided.push(node)?,
        }
    }
    let (undecided, decided_count) = (undecided.finish()?, firsts.len());
    distinct_keys.finish(|number, first| match undecided.get(number as usize - decided_count)? {
        Some(node) if number == first => firsts.push(node),
        _ => Ok(()),
    })?;
    firsts.finish_in_document_order()
}

fn leading<'a>(nodes: Stream<'_, 'a>, bounds: Stream<'_, 'a>) -> Result<Sequence<'a>> {
    beside(nodes, bounds, |place| 0..place)
}

fn trailing<'a>(nodes: Stream<'_, 'a>, bounds: Stream<'_, 'a>) -> Result<Sequence<'a>> {
    beside(nodes, bounds, |place| place + 1..usize::MAX)
}

/// The nodes on one side of the first bound: all if there is no bound, and none if it is not among them.
fn beside<'a>(
    nodes: Stream<'_, 'a>,
    bounds: Stream<'_, 'a>,
    side: fn(usize) -> std::ops::Range<usize>,
) -> Result<Sequence<'a>> {
    let nodes = in_document_order(nodes)?;
    let Some(bound) = in_document_order(bounds)?.into_first()? else { return Ok(nodes) };
    for (place, node) in nodes.iter().enumerate() {
        if Item::as_node(&node?) == bound.as_node() {
            return nodes.slice(side(place));
        }
    }
    Ok(Sequence::EMPTY)
}
