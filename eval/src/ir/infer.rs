//! The facts of an expression, from its operator and the facts of its operands.

use kauri_tree::{Axis, KindSet, NodeKind, NodeTest};

use super::{Current, Effects, Expr, Facts, Op, Order, Reach, ScanResult, SearchGoal};
use crate::atomic::AtomicType;
use crate::types::{Cardinality, Coercion, ItemType, SequenceType};

/// Works out what is known of `op` applied to `operands`.
pub(crate) fn infer(op: &Op, operands: &[Expr]) -> Facts {
    let mut facts = own_facts(op, operands);
    for (index, operand) in operands.iter().enumerate() {
        let passed_on = match op {
            // The body does not run until the function is called.
            Op::Closure(closure) if closure.keeps_focus => Effects::FOCUS,
            Op::Closure(_) => Effects::empty(),
            _ if op.refocuses(index) => !Effects::FOCUS,
            _ => Effects::all(),
        };
        facts.effects |= operand.facts.effects & passed_on;
    }
    facts.normalized()
}

pub(super) fn own_facts(op: &Op, operands: &[Expr]) -> Facts {
    let ty = |index: usize| operands[index].ty();
    let order = |index: usize| operands[index].facts.order;
    let some_of_input = |cardinality| ordered(ty(0).item.clone(), cardinality, order(0));
    let new_node = |kind| Facts::of(SequenceType::one(ItemType::kind(kind))).with_effects(Effects::NEW_NODES);
    // An operator on single values gives the empty sequence if an operand is empty.
    let lifted = |result: AtomicType| {
        let cardinality = operands.iter().fold(Cardinality::ONE, |all, operand| all.union(operand.ty().cardinality));
        Facts::of(SequenceType { item: ItemType::Atomic(result), cardinality: cardinality.meet(Cardinality::OPTIONAL) })
    };
    match op {
        Op::Constant(value) => Facts::of(SequenceType::of(value)),
        Op::ContextItem => ordered(ItemType::Any, Cardinality::ONE, Order { reach: Reach::Itself, ..Order::UNKNOWN })
            .with_effects(Effects::ITEM),
        Op::Position => Facts::of(SequenceType::INTEGER).with_effects(Effects::POSITION),
        Op::Size => Facts::of(SequenceType::INTEGER).with_effects(Effects::SIZE),
        Op::Root => Facts::of(SequenceType::one(ItemType::kind(NodeKind::Document))).with_effects(Effects::ITEM),
        Op::Local(_) => Facts::of(SequenceType::ANY),
        Op::Global(_, declared) => Facts::of(declared.clone()),
        Op::Argument(_) | Op::TunnelArgument(_) => Facts::of(SequenceType::ANY).with_effects(Effects::FRAME),
        Op::HasArgument(_) => Facts::of(SequenceType::BOOLEAN).with_effects(Effects::FRAME),

        Op::Let(_) => ordered(ty(1).item.clone(), ty(1).cardinality, order(1)),
        Op::For(_) => Facts::of(looped(ty(0), ty(1))),
        Op::ForEach => for_each(&operands[0].facts, &operands[1].facts),
        Op::If => {
            let (one, other) = (order(1), order(2));
            let (sorted, peers) = (one.sorted && other.sorted, one.peers && other.peers);
            let order = Order { sorted, peers, reach: one.reach.union(other.reach) };
            Facts { order, ..Facts::of(ty(1).union(ty(2))) }
        }
        Op::Sequence => sequence(operands),
        Op::Range => Facts::of(SequenceType::many(ItemType::Atomic(AtomicType::Integer))),
        Op::Invoke { .. } => Facts::of(SequenceType::ANY).with_effects(Effects::all()),
        Op::CallFunction { result, effects, .. } => {
            Facts::of(result.clone()).with_effects(effects.get().copied().unwrap_or(Effects::UNREPEATABLE))
        }
        Op::TailCall { .. } => Facts::of(SequenceType::ANY).with_effects(Effects::UNREPEATABLE | Effects::FRAME),
        Op::Call(callee) => callee.facts(operands),

        Op::Group(_) => Facts::of(repeated(&operands[3..4])),
        Op::Merge(_) => Facts::of(repeated(&operands[..1])),
        Op::Iterate(_) => Facts::of(repeated(&operands[1..3])),
        Op::NextIteration(_) | Op::Break => Facts::of(SequenceType::EMPTY).with_effects(Effects::SIDE_EFFECTS),
        Op::AnalyzeString => Facts::of(repeated(&operands[3..])),
        Op::Current(current) => Facts::of(match current {
            Current::Group | Current::MergeGroup => SequenceType::ANY,
            Current::GroupingKey | Current::MergeKey => SequenceType::many(ItemType::ATOMIC),
            Current::OutputUri => SequenceType::optional(ItemType::Atomic(AtomicType::AnyUri)),
            Current::Capture => SequenceType::STRING,
        })
        .with_effects(Effects::FRAME),
        Op::Try(_) => Facts::of(operands[1..].iter().fold(ty(0).clone(), |all, handler| all.union(handler.ty()))),

        Op::Closure(closure) => Facts::of(SequenceType::one(ItemType::Function(Some(closure.ty.clone())))),
        Op::Apply => {
            let result = if let ItemType::Function(Some(function)) = &ty(0).item {
                &function.result
            } else {
                &SequenceType::ANY
            };
            Facts::of(result.clone()).with_effects(Effects::UNREPEATABLE)
        }
        Op::Partial(_) => Facts::of(SequenceType::one(ItemType::Function(None))),
        Op::Map(_) => Facts::of(SequenceType::one(ItemType::Map(None))),
        Op::Array | Op::ArrayOfItems => Facts::of(SequenceType::one(ItemType::Array(None))),
        Op::Lookup | Op::LookupAll => Facts::of(SequenceType::ANY),

        Op::Step(axis, test) => step(*axis, *test, &operands[0].facts),
        Op::Axis(axis, test) => {
            let mut facts = step(*axis, *test, &infer(&Op::ContextItem, &[])).with_effects(Effects::ITEM);
            facts.order.sorted = !axis.is_reverse();
            facts
        }
        Op::Path => {
            let looped = looped(ty(0), ty(1));
            let sorted = looped.item.is_node();
            ordered(looped.item, without_duplicates(looped.cardinality), Order { sorted, ..Order::UNKNOWN })
        }
        Op::DocumentOrder => some_of_input(without_duplicates(ty(0).cardinality)).sorted(),
        Op::Intersect | Op::Except | Op::Filter | Op::Take(_) | Op::Skip(_) => {
            some_of_input(ty(0).cardinality.filtered())
        }
        Op::Pick if ty(1).item.is_subtype_of(&ItemType::Atomic(AtomicType::Numeric)) => {
            some_of_input(Cardinality::OPTIONAL)
        }
        Op::Pick => some_of_input(ty(0).cardinality.filtered()),
        Op::Last => some_of_input(Cardinality::OPTIONAL),
        Op::Sort(_) => Facts::of(ty(0).clone()),

        Op::Memoized(_) => some_of_input(ty(0).cardinality),
        Op::Candidates(search) if search.goal == SearchGoal::Positions => {
            Facts::of(SequenceType::many(ItemType::Atomic(AtomicType::Integer)))
        }
        Op::RunningAggregate(_) => Facts::of(SequenceType::many(ItemType::Atomic(AtomicType::AnyAtomic))),
        Op::Candidates(_) | Op::Indexed(_) => some_of_input(ty(0).cardinality.filtered()),
        Op::IncrementalScan(scan) => Facts::of(match scan.answer {
            ScanResult::Count => SequenceType::INTEGER,
            ScanResult::Nearest | ScanResult::Furthest => SequenceType::optional(ItemType::node(scan.test)),
        })
        .with_effects(Effects::ITEM),

        Op::And
        | Op::Or
        | Op::Not
        | Op::Boolean
        | Op::Exists
        | Op::GeneralComparison(..)
        | Op::Castable(..)
        | Op::InstanceOf(_) => Facts::of(SequenceType::BOOLEAN),
        Op::Count => Facts::of(SequenceType::INTEGER),
        Op::ValueComparison(..) | Op::NodeComparison(_) => lifted(AtomicType::Boolean),
        Op::Arithmetic(operator) => lifted(operator.result_type(ty(0).item.atomic_type(), ty(1).item.atomic_type())),
        Op::Negate => {
            lifted(crate::atomic::Arithmetic::Subtract.result_type(AtomicType::Integer, ty(0).item.atomic_type()))
        }
        Op::CompatibleOperand => {
            let own = ty(0).item.atomic_type();
            let is_plain = own.is_numeric() || matches!(own, AtomicType::UntypedAtomic | AtomicType::String);
            let result = if is_plain { AtomicType::Double } else { AtomicType::AnyAtomic };
            Facts::of(SequenceType::one(ItemType::Atomic(result)))
        }

        Op::Atomize => Facts::of(atomized(ty(0))),
        Op::String | Op::Concat | Op::SimpleContent => Facts::of(SequenceType::STRING),
        Op::Cast(target, _) => lifted(*target),
        Op::Coerce(coercion) => coerced(coercion, &operands[0].facts),

        Op::Document(_) => new_node(NodeKind::Document),
        Op::Element { .. } => new_node(NodeKind::Element),
        Op::Attribute(_) => new_node(NodeKind::Attribute),
        Op::Text { .. } => new_node(NodeKind::Text),
        Op::Comment => new_node(NodeKind::Comment),
        Op::ProcessingInstruction(_) => new_node(NodeKind::ProcessingInstruction),
        Op::Namespace => new_node(NodeKind::Namespace),
        Op::Copy { .. } => Facts::of(SequenceType::one(ItemType::Any)).with_effects(Effects::NEW_NODES | Effects::ITEM),
        Op::CopyOf { .. } => Facts::of(ty(0).clone()).with_effects(Effects::NEW_NODES),
    }
}

fn ordered(item: ItemType, cardinality: Cardinality, order: Order) -> Facts {
    Facts { order, ..Facts::of(SequenceType { item, cardinality }) }
}

fn atomized(ty: &SequenceType) -> SequenceType {
    // An array has any number of atomic values.
    let is_one_each = ty.item.is_node() || ty.item.is_atomic();
    SequenceType { item: ty.item.atomized(), cardinality: if is_one_each { ty.cardinality } else { Cardinality::ANY } }
}

fn looped(input: &SequenceType, body: &SequenceType) -> SequenceType {
    SequenceType { item: body.item.clone(), cardinality: input.cardinality.times(body.cardinality) }
}

/// The type of any number of results of `bodies`.
fn repeated(bodies: &[Expr]) -> SequenceType {
    SequenceType::many(bodies.iter().fold(ItemType::Never, |all, body| all.union(&body.ty().item)))
}

fn without_duplicates(cardinality: Cardinality) -> Cardinality {
    if cardinality.is_single() { cardinality } else { cardinality.union(Cardinality::ONE) }
}

/// Results that stay under their own context nodes cannot interleave, if those do not nest.
fn for_each(input: &Facts, body: &Facts) -> Facts {
    let apart = input.is_single() || input.order.sorted && input.order.peers && body.order.reach <= Reach::Subtree;
    let order = Order {
        sorted: apart && body.order.sorted,
        peers: apart && body.order.peers,
        reach: input.order.reach.then(body.order.reach),
    };
    Facts { order, ..Facts::of(looped(&input.ty, &body.ty)) }
}

fn sequence(operands: &[Expr]) -> Facts {
    let ty = operands.iter().fold(SequenceType::EMPTY, |all, operand| SequenceType {
        item: all.item.union(&operand.ty().item),
        cardinality: all.cardinality.plus(operand.ty().cardinality),
    });
    let orders = || operands.iter().map(|operand| operand.facts.order);
    let sorted = orders().all(|order| order.sorted && order.reach <= Reach::Below)
        && orders().is_sorted_by(|one, next| one.reach < next.reach);
    let reach = orders().map(|order| order.reach).reduce(Reach::union).unwrap_or(Reach::Anywhere);
    Facts { order: Order { sorted, peers: false, reach }, ..Facts::of(ty) }
}

fn step(axis: Axis, test: NodeTest, input: &Facts) -> Facts {
    let kinds = match axis {
        Axis::Attribute | Axis::Namespace => KindSet::of(axis.principal_kind()),
        Axis::Parent | Axis::Ancestor => KindSet::CONTAINERS,
        Axis::Itself | Axis::DescendantOrSelf | Axis::AncestorOrSelf => KindSet::ALL,
        _ => KindSet::CHILDREN,
    };
    let is_named = matches!(test.name, kauri_tree::NameTest::Name(_));
    let finds_one = matches!(axis, Axis::Itself | Axis::Parent) || axis == Axis::Attribute && is_named;
    let cardinality = if finds_one { input.ty.cardinality.filtered() } else { Cardinality::ANY };
    let peers = match axis {
        Axis::Attribute | Axis::Namespace => true,
        Axis::Child | Axis::Itself => input.order.peers,
        Axis::FollowingSibling | Axis::PrecedingSibling => input.is_single(),
        _ => false,
    };
    let item = ItemType::node(NodeTest { kinds: test.kinds.intersection(kinds), ..test });
    ordered(item, cardinality, Order { sorted: true, peers, reach: input.order.reach.then(Reach::of(axis)) })
}

fn coerced(coercion: &Coercion, input: &Facts) -> Facts {
    let given = if coercion.atomizes() { atomized(&input.ty) } else { input.ty.clone() };
    let wanted = &coercion.ty;
    let item = if given.item.is_subtype_of(&wanted.item) && !coercion.takes_first() && !wanted.item.is_typed_function()
    {
        &given.item
    } else {
        &wanted.item
    };
    let cardinality =
        if coercion.takes_first() { wanted.cardinality } else { wanted.cardinality.meet(given.cardinality) };
    ordered(item.clone(), cardinality, if coercion.atomizes() { Order::UNKNOWN } else { input.order })
}
