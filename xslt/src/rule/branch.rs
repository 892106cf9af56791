//! One branch of a rule's pattern, and what is known of it without running its condition.

use kauri_eval::atomic::{Atomic, AtomicType, Comparison};
use kauri_eval::ir::{Expr, Op};
use kauri_eval::{Program, RoutineId};
use kauri_tree::{Axis, NameCode, NameTest, NodeTest, Text};

/// A pattern that is not a union.
pub(crate) struct Branch {
    /// None if it may match any item.
    pub(super) test: Option<NodeTest>,
    pub(super) condition: Option<RoutineId>,
    /// Some of what the condition asks.
    requirements: Vec<Requirement>,
}

/// A property of which a node has only one value.
enum Requirement {
    Parent(NameCode),
    Attribute(NameCode, Text<'static>),
}

impl Branch {
    /// Adds the condition to `program`, under the name that `label` gives.
    pub fn new(
        test: Option<NodeTest>,
        condition: Option<Expr>,
        label: impl FnOnce() -> String,
        program: &mut Program,
    ) -> Self {
        // A condition is wrapped in the call that takes an error for false.
        let parts = match condition.as_ref().map(|it| &it.operands[..]) {
            Some([Expr { op: Op::And, operands, .. }]) => &operands[..],
            parts => parts.unwrap_or_default(),
        };
        let requirements = parts.iter().filter_map(Requirement::of).collect();
        Self { test, condition: condition.map(|it| program.add_expression(label(), it)), requirements }
    }

    /// Whether their conditions cannot both hold, as with `a/x` and `b/x`, or `x[@t = 'a']` and `x[@t = 'b']`.
    pub(super) fn excludes(&self, other: &Self) -> bool {
        self.requirements.iter().any(|own| other.requirements.iter().any(|it| own.contradicts(it)))
    }

    /// Whether it picks some kinds of node out of those that `other` takes whole, as `text()` does out of `node()`.
    pub(super) fn narrows(&self, other: &Self) -> bool {
        let kinds = self.test.zip(other.test).map(|(own, other)| (own.kinds, other.kinds));
        other.condition.is_none() && kinds.is_some_and(|(own, other)| own != other && own.is_subset(other))
    }
}

impl Requirement {
    fn of(condition: &Expr) -> Option<Self> {
        match (&condition.op, &condition.operands[..]) {
            (Op::Exists, [nodes]) => {
                let mut nodes = nodes;
                while let Op::Filter = nodes.op {
                    nodes = &nodes.operands[0];
                }
                name_on(Axis::Parent, nodes).map(Self::Parent)
            }
            (Op::GeneralComparison(Comparison::Equal, context), [nodes, value]) if context.collation.is_codepoint() => {
                let Atomic::String(text, AtomicType::String) = value.as_constant()?.as_atomic()? else { return None };
                Some(Self::Attribute(name_on(Axis::Attribute, nodes)?, text.clone()))
            }
            _ => None,
        }
    }

    fn contradicts(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Parent(one), Self::Parent(other)) => one != other,
            (Self::Attribute(name, one), Self::Attribute(same, other)) => name == same && one != other,
            _ => false,
        }
    }
}

/// The name that `nodes` asks for, if it is one step along `axis` from the context node.
fn name_on(axis: Axis, nodes: &Expr) -> Option<NameCode> {
    match (&nodes.op, &nodes.operands[..]) {
        (&Op::Step(own, NodeTest { name: NameTest::Name(name), .. }), [Expr { op: Op::ContextItem, .. }]) => {
            (own == axis).then_some(name)
        }
        _ => None,
    }
}
