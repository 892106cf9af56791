//! Paths become chains of joins and filters, which need no sort.

use kauri_tree::{Axis, KindSet, NameTest, NodeKind, NodeTest};

use super::reuse::is_short;
use super::{apply, map_operands, only_operand, simplify};
use crate::ir::{Effects, Expr, Op, is_horizontal};
use crate::types::{ItemType, SequenceType};
use crate::{Span, stack};

/// `a/b` is `a!b` if `b` gives no nodes, and that in document order if it gives only nodes.
pub(super) fn path(expr: Expr) -> Expr {
    let results = &expr.operands[1].ty().item;
    let are_nodes = results.is_node();
    if !are_nodes && results.kinds() != KindSet::NONE {
        return expr;
    }
    let looped = simplify(Op::ForEach, expr.operands.into_vec(), &expr.span);
    if are_nodes { apply(Op::DocumentOrder, looped) } else { looped }
}

/// `a!.` is `a`, and `.!a` is `a` unless that reads the position or the size.
pub(super) fn for_each(expr: Expr) -> Expr {
    match &expr.operands[..] {
        [_, Expr { op: Op::ContextItem, .. }] => expr.operands.into_vec().swap_remove(0),
        [Expr { op: Op::ContextItem, .. }, body] if body.facts.effects & Effects::FOCUS == Effects::ITEM => {
            expr.operands.into_vec().swap_remove(1)
        }
        _ => expr,
    }
}

/// Moves a sort inwards past joins and filters, where it mostly finds its input sorted already.
pub(super) fn document_order(expr: Expr) -> Expr {
    let nodes = only_operand(expr);
    let span = nodes.span.clone();
    let nodes = match (&nodes.op, &nodes.operands[..]) {
        (Op::ForEach, [input, body]) if distributes(body, input) => {
            let [input, body] = nodes.into_operands();
            let mut operands = body.operands.into_vec();
            let base = operands.remove(0);
            operands.insert(0, apply(Op::DocumentOrder, simplify(Op::ForEach, [input, base], &span)));
            return simplify(body.op, operands, &body.span);
        }
        (Op::Filter, [_, predicate]) if !nodes.facts.order.sorted && !predicate.is_positional() => {
            let [base, predicate] = nodes.into_operands();
            return simplify(Op::Filter, [apply(Op::DocumentOrder, base), predicate], &span);
        }
        (&Op::Axis(axis, test), _) => return Expr::step(axis, test, &span),
        (Op::Sequence, _) => union(nodes.operands.into_vec(), &span),
        _ => nodes,
    };
    if nodes.facts.order.sorted { nodes } else { nodes.then(Op::DocumentOrder) }
}

/// Whether applying `expr`'s operator to each of several sets of nodes is the same as applying it to their union.
fn distributes(expr: &Expr, focus: &Expr) -> bool {
    match (&expr.op, &expr.operands[..]) {
        (Op::Step(..), [Expr { op: Op::ContextItem, .. }]) => focus.ty().item.is_node(),
        (Op::Step(..), [base]) => base.ty().item.is_node(),
        (Op::Filter, [_, predicate]) => !predicate.is_positional(),
        _ => false,
    }
}

/// `a | b` is one walk over the children, and `node() | @*` is the attributes and then the children.
fn union(parts: Vec<Expr>, span: &Span) -> Expr {
    let (mut steps, mut others) = (Vec::<(Axis, Vec<NodeTest>, Expr)>::new(), Vec::new());
    for part in parts {
        match (&part.op, &part.operands[..]) {
            (&Op::Step(axis, test), [Expr { op: Op::ContextItem, .. }]) => {
                match steps.iter_mut().find(|(own, ..)| *own == axis) {
                    Some((_, tests, _)) => tests.push(test),
                    None => steps.push((axis, vec![test], only_operand(part))),
                }
            }
            (Op::DocumentOrder, _) => others.push(only_operand(part)),
            _ => others.push(part),
        }
    }
    others.extend(steps.into_iter().map(|(axis, tests, origin)| step_to_any(axis, &tests, origin)));
    others.sort_by_key(|part| part.facts.order.reach);
    simplify(Op::Sequence, others, span)
}

fn step_to_any(axis: Axis, tests: &[NodeTest], origin: Expr) -> Expr {
    if let [only] = tests {
        return origin.then(Op::Step(axis, *only));
    }
    let span = origin.span.clone();
    let kinds = tests.iter().fold(KindSet::NONE, |kinds, test| kinds.union(test.kinds));
    let candidates = origin.then(Op::Step(axis, NodeTest { kinds, name: NameTest::Any }));
    if tests.iter().all(|test| test.name == NameTest::Any) {
        return candidates;
    }
    let passes =
        |&test| Expr::leaf(Op::ContextItem, &span).then(Op::InstanceOf(SequenceType::one(ItemType::node(test))));
    Expr::new(Op::Filter, [candidates, Expr::new(Op::Or, tests.iter().map(passes).collect::<Vec<_>>(), &span)], &span)
}

/// `//a` is one descendant step, and `//@a` visits only elements.
pub(super) fn step(expr: Expr) -> Expr {
    let (&Op::Step(axis, test), Op::Step(Axis::DescendantOrSelf, NodeTest::ANY)) = (&expr.op, &expr.operands[0].op)
    else {
        return expr;
    };
    let span = expr.span.clone();
    let origin = |expr| [only_operand(only_operand(expr))];
    match axis {
        Axis::Child | Axis::Descendant => Expr::new(Op::Step(Axis::Descendant, test), origin(expr), &span),
        Axis::Itself | Axis::DescendantOrSelf => Expr::new(Op::Step(Axis::DescendantOrSelf, test), origin(expr), &span),
        Axis::Attribute | Axis::Namespace => {
            let elements = Op::Step(Axis::DescendantOrSelf, NodeTest::of(NodeKind::Element));
            Expr::new(elements, origin(expr), &span).then(Op::Step(axis, test))
        }
        _ => expr,
    }
}

/// `count($v/preceding-sibling::a)` gets a branch for one node in `$v`, whose count can be incremental.
pub(super) fn count(expr: Expr) -> Expr {
    let specialised = Some(&expr.operands[0]).filter(|nodes| is_short(nodes) && ends_horizontally(nodes));
    let Some((variable, from_one)) = specialised.and_then(from_first_of_variable) else { return expr };
    let (is_one, span) = (variable.then(Op::InstanceOf(SequenceType::one(ItemType::NODE))), expr.span.clone());
    Expr::new(Op::If, [is_one, from_one.then(Op::Count), expr], &span)
}

fn ends_horizontally(nodes: &Expr) -> bool {
    match nodes.op {
        Op::Filter => ends_horizontally(&nodes.operands[0]),
        Op::Step(axis, _) => is_horizontal(axis),
        _ => false,
    }
}

/// The variable that `path` starts from, if that may hold several items, and the path from the first of them.
fn from_first_of_variable(path: &Expr) -> Option<(Expr, Expr)> {
    match (&path.op, &path.operands[..]) {
        (Op::Local(_), _) if !path.facts.is_single() => Some((path.clone(), path.clone().first())),
        (Op::Filter | Op::DocumentOrder | Op::Coerce(_) | Op::Step(..), [input, others @ ..]) => {
            let (variable, input) = from_first_of_variable(input)?;
            let operands = Vec::from_iter([input].into_iter().chain(others.iter().cloned()));
            Some((variable, simplify(path.op.clone(), operands, &path.span)))
        }
        _ => None,
    }
}

/// The nodes of `expr` for a consumer that ignores order and duplicates: unsorted, and nearest first.
pub(super) fn unordered(expr: Expr) -> Expr {
    stack::grow(|| match (&expr.op, &expr.operands[..]) {
        (Op::DocumentOrder, _) => unordered(only_operand(expr)),
        (&Op::Step(axis, test), [Expr { op: Op::ContextItem, .. }]) if axis.is_reverse() && axis != Axis::Parent => {
            Expr::leaf(Op::Axis(axis, test), &expr.span)
        }
        (Op::Filter, [_, predicate]) if !predicate.is_positional() => {
            map_operands(expr, |index, operand| if index == 0 { unordered(operand) } else { operand })
        }
        (Op::Sequence, _) => map_operands(expr, |_, part| unordered(part)),
        _ => expr,
    })
}
