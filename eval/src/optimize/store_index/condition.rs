//! Reads a predicate for what an index could test.

use kauri_tree::{Axis, KindSet, NodeKind, NodeTest};

use super::is_search;
use crate::StaticContext;
use crate::atomic::{AtomicType, Comparison};
use crate::ir::{ComparisonRules, Condition, Effects, Expr, Op, Reading, Relation, Step, Test, WordTest, is_downward};
use crate::optimize::reuse::is_variable;
use crate::types::{ItemType, SequenceType};

/// Finds conditions, and collects their probes.
#[derive(Default)]
pub(crate) struct Reader {
    pub probes: Vec<Expr>,
    /// Whether a test that has been read could be the base case of a recursion in a later one.
    is_guarded: bool,
}

/// A node, as seen from the one that is wanted.
#[derive(Clone)]
struct Place {
    path: Vec<Step>,
    /// What the wanted node passes.
    start: NodeTest,
}

impl Reader {
    /// A necessary condition for the effective boolean value of `test` to be true, with the focus on a node that passes
    /// `subject`.
    pub(super) fn condition(&mut self, test: &Expr, subject: NodeTest) -> Option<Condition> {
        self.read_guard(test, &Place { path: Vec::new(), start: subject })
    }

    /// A necessary condition for one of `values` to be the same string as the first probe.
    pub fn key(values: &Expr, subject: NodeTest) -> Option<Condition> {
        let (nodes, reading, wants_one) =
            Some(read_as(values, Reading::String)).filter(|it| it.1 != Reading::Number)?;
        let ask =
            Relation::Compare(Comparison::Equal, ComparisonRules { reading, is_compatible: false, is_codepoint: true });
        let place = Place { path: Vec::new(), start: subject };
        place.then(nodes)?.test(ask, wants_one).map(Condition::Test)
    }

    fn read(&mut self, test: &Expr, at: &Place) -> Option<Condition> {
        let test = unwrapped(test);
        match (&test.op, &test.operands[..]) {
            (Op::And, parts) => Condition::all(parts.iter().filter_map(|part| self.read_guard(part, at)).collect()),
            (Op::Or, parts) => self.any(parts, at),
            (Op::Boolean, [inner]) => self.read(inner, at),
            (&Op::GeneralComparison(relation, ref context), [left, right]) => {
                self.comparison(relation, Reading::Untyped, context, [left, right], at)
            }
            (&Op::ValueComparison(relation, ref context), [left, right]) => {
                self.comparison(relation, Reading::String, context, [left, right], at)
            }
            (Op::Call(callee), [text, probe, more @ ..]) => match WordTest::called(&callee.name()) {
                Some(words) => self.test(text, Relation::Words(words), false, probe, at),
                None if callee.name() == "fn:starts-with" && more.is_empty() => {
                    let (nodes, reading, inner_wants_one) = read_as(as_argument(text), Reading::String);
                    (reading != Reading::Number && callee.context()?.collation.is_codepoint()).then_some(())?;
                    self.test(nodes, Relation::StartsWith, inner_wants_one || wants_one(text), probe, at)
                }
                None => None,
            },
            // The rest ask whether there are any nodes.
            _ if !test.ty().item.is_node() => None,
            (Op::Filter | Op::ForEach, [nodes, inner]) => {
                // A loop runs for any item, even `false()`.
                let outer = nodes.ty().item.is_node().then(|| self.read_guard(nodes, at)).flatten();
                let own = at.then(nodes).and_then(|place| self.read(inner, &place));
                Condition::all(outer.into_iter().chain(own).collect())
            }
            (Op::Sequence, parts) => self.any(parts, at),
            (Op::Step(..) | Op::Pick | Op::Take(_) | Op::Skip(_) | Op::Last | Op::DocumentOrder, [nodes, ..]) => {
                self.read(nodes, at)
            }
            _ => None,
        }
    }

    /// Like [`Self::read`], for a test that decides whether later ones are evaluated.
    fn read_guard(&mut self, test: &Expr, at: &Place) -> Option<Condition> {
        let condition = self.read(test, at);
        self.is_guarded |= is_variable(test);
        condition
    }

    fn any(&mut self, parts: &[Expr], at: &Place) -> Option<Condition> {
        let before = self.probes.len();
        let all = parts.iter().map(|part| self.read(part, at)).collect::<Option<_>>();
        all.map(Condition::Any).or_else(|| {
            self.probes.truncate(before);
            None
        })
    }

    fn comparison(
        &mut self,
        relation: Comparison,
        reading: Reading,
        context: &StaticContext,
        [left, right]: [&Expr; 2],
        at: &Place,
    ) -> Option<Condition> {
        let is_compatible = context.compatible && reading == Reading::Untyped;
        let mut with = |relation, key, probe| {
            let (nodes, reading, wants_one) = (relation != Comparison::NotEqual).then(|| read_as(key, reading))?;
            let rules = ComparisonRules { reading, is_compatible, is_codepoint: context.collation.is_codepoint() };
            self.test(nodes, Relation::Compare(relation, rules), wants_one, probe, at)
        };
        with(relation, left, right).or_else(|| with(relation.flipped(), right, left))
    }

    fn test(&mut self, nodes: &Expr, ask: Relation, wants_one: bool, probe: &Expr, at: &Place) -> Option<Condition> {
        let probe = if is_search(probe) { &probe.operands[0] } else { probe };
        let is_fixed = !probe.facts.effects.intersects(Effects::UNREPEATABLE) && needs_only_the_root(probe);
        let test =
            at.then(nodes)?.test(ask, wants_one).filter(|_| is_fixed && !(self.is_guarded && probe.may_recurse()))?;
        self.probes.push(probe.clone());
        Some(Condition::Test(Test { probe: self.probes.len() - 1, ..test }))
    }
}

impl Place {
    /// A path from this place that reaches at least `nodes`.
    fn then(&self, nodes: &Expr) -> Option<Self> {
        let nodes = unwrapped(nodes);
        match (&nodes.op, &nodes.operands[..]) {
            (Op::ContextItem, _) => Some(self.clone()),
            (Op::Root, _) if self.start == NodeTest::of(NodeKind::Document) => Some(Self { path: Vec::new(), ..*self }),
            (&Op::Step(axis, test), [origin]) if is_downward(axis) && axis != Axis::Itself => {
                let mut place = self.then(origin)?;
                place.path.push((axis, test));
                Some(place)
            }
            (Op::ForEach, [input, body]) => self.then(input)?.then(body),
            (Op::Filter | Op::Pick | Op::Take(_) | Op::Skip(_) | Op::Last | Op::DocumentOrder, [input, ..]) => {
                self.then(input)
            }
            _ => None,
        }
    }

    fn subject(&self) -> NodeTest {
        self.path.last().map_or(self.start, |&(_, test)| test)
    }

    /// A test of the node here, if an index knows its kind.
    fn test(mut self, ask: Relation, wants_one: bool) -> Option<Test> {
        let is = |place: &Self, kind| place.subject().kinds == KindSet::of(kind);
        let is_known = if matches!(ask, Relation::Words(_)) {
            let with_text = KindSet::CONTAINERS.union(KindSet::of(NodeKind::Text));
            is(&self, NodeKind::Attribute) || self.subject().kinds.is_subset(with_text)
        } else {
            // The one text node of an element that is listed has the element's value.
            if self.path.last() == Some(&(Axis::Child, NodeTest::of(NodeKind::Text))) {
                self.path.pop();
            }
            is(&self, NodeKind::Attribute) || is(&self, NodeKind::Element)
        };
        let test = Test { subject: self.subject(), path: self.path, ask, probe: 0, wants_one };
        (is_known && (!wants_one || test.is_named())).then_some(test)
    }
}

impl Condition {
    /// The condition that all of `parts` hold, if there are any. Two bounds of one value make a range.
    pub(crate) fn all(parts: Vec<Self>) -> Option<Self> {
        let flatten = |part| if let Self::All(inner) = part { inner } else { vec![part] };
        let mut parts: Vec<_> = parts.into_iter().flat_map(flatten).collect();
        let bound = |relations: [Comparison; 2]| {
            parts.iter().filter_map(move |part| match part {
                Self::Test(test @ Test { ask: Relation::Compare(relation, _), .. }) if relations.contains(relation) => {
                    test.is_named().then_some(test)
                }
                _ => None,
            })
        };
        let range = bound([Comparison::Greater, Comparison::GreaterOrEqual]).find_map(|lower| {
            let upper = bound([Comparison::Less, Comparison::LessOrEqual]).find(|upper| upper.path == lower.path)?;
            Some(Self::Between(Box::new([lower.clone(), upper.clone()])))
        });
        if parts.iter().all(|part| !matches!(part, Self::Between(_))) {
            parts.splice(..0, range);
        }
        if parts.len() > 1 { Some(Self::All(parts)) } else { parts.pop() }
    }
}

/// `expr` without the marks of reuse, with all the items that it had before.
fn unwrapped(mut expr: &Expr) -> &Expr {
    while matches!(expr.op, Op::Memoized(_)) || is_search(expr) {
        expr = &expr.operands[0];
    }
    expr
}

/// The nodes whose values `operand` gives, how it reads them, and whether it fails if there are several.
fn read_as(operand: &Expr, plain: Reading) -> (&Expr, Reading, bool) {
    let (converted, _) = unconverted(operand);
    let (inner, reading) = match (&converted.op, &converted.operands[..]) {
        (Op::String, [inner]) => (inner, Reading::StringOrEmpty),
        (Op::Cast(AtomicType::String, _), [inner]) => (inner, Reading::String),
        (Op::Call(callee), [inner]) if callee.name() == "fn:number" => (inner, Reading::Number),
        _ => (operand, plain),
    };
    let (nodes, wants_one) = unconverted(inner);
    (nodes, reading, wants_one)
}

/// What is under the conversions of `expr` that change no value, and whether they fail for several items.
fn unconverted(expr: &Expr) -> (&Expr, bool) {
    let expr = unwrapped(expr);
    let is_plain = |ty: &SequenceType| ty.cardinality.allows(0) && [ItemType::Any, ItemType::ATOMIC].contains(&ty.item);
    match &expr.op {
        Op::Atomize => unconverted(&expr.operands[0]),
        Op::Coerce(coercion) if is_plain(&coercion.ty) => {
            let (inner, inner_wants_one) = unconverted(&expr.operands[0]);
            (inner, inner_wants_one || wants_one(expr))
        }
        _ => (expr, false),
    }
}

/// What is converted to the `xs:string?` that `argument` is.
fn as_argument(argument: &Expr) -> &Expr {
    let argument = unwrapped(argument);
    let is_string = |item: &ItemType| *item == ItemType::Atomic(AtomicType::String);
    if matches!(&argument.op, Op::Coerce(it) if is_string(&it.ty.item)) { &argument.operands[0] } else { argument }
}

/// Whether `expr` is a conversion that fails for several items, and may be given them.
fn wants_one(expr: &Expr) -> bool {
    let expr = unwrapped(expr);
    matches!(&expr.op, Op::Coerce(it) if it.ty.cardinality.is_single() && !it.takes_first() && !expr.operands[0].facts.is_single())
}

/// Whether `expr` is the same with the focus on any node of one tree.
fn needs_only_the_root(expr: &Expr) -> bool {
    let mut outer = expr.operands.iter().enumerate().filter(|&(index, _)| !expr.op.refocuses(index));
    match expr.op {
        _ if !expr.facts.effects.intersects(Effects::FOCUS) => true,
        Op::Root => true,
        Op::Closure(_) => false,
        _ => !expr.own_effects().intersects(Effects::FOCUS) && outer.all(|(_, operand)| needs_only_the_root(operand)),
    }
}
