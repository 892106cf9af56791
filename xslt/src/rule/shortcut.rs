//! Recognises, from their IR, the templates that need not be called: empty ones and the identity rule.

use kauri_eval::ir::{Expr, Op};
use kauri_eval::stack;
use kauri_eval::types::{ItemType, SequenceType};
use kauri_tree::{Axis, KindSet, NameTest, NodeKind, NodeTest};

use super::bulk_copy::Identity;
use super::{Dispatch, ModeId, Search};
use crate::ir::callee_of;

const ATTRIBUTES: KindSet = KindSet::of(NodeKind::Attribute);
const ATTRIBUTES_AND_CHILDREN: KindSet = ATTRIBUTES.union(KindSet::CHILDREN);

/// What dispatch can do instead of calling a template.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shortcut {
    /// Nothing, since the template does nothing.
    Skip,
    /// A [bulk copy](super::bulk_copy).
    Copy(Identity),
}

impl Shortcut {
    /// The shortcut for a template with this `body`, when it is chosen in `mode`.
    pub fn of(body: &Expr, mode: ModeId) -> Option<Self> {
        match (&body.op, &body.operands[..]) {
            (Op::Constant(value), _) if value.is_empty() => Some(Self::Skip),
            _ => identity(body, mode).map(Self::Copy),
        }
    }
}

/// Which form of the identity rule `body` is, if any.
fn identity(body: &Expr, mode: ModeId) -> Option<Identity> {
    let content = match (&body.op, &body.operands[..]) {
        (Op::Copy { namespaces: true, passes_on: true, .. }, [content]) => content,
        (Op::ForEach, [item, copy]) if is_context_node(item) => return stack::grow(|| identity(copy, mode)),
        _ => return None,
    };
    match (&content.op, &content.operands[..]) {
        (Op::Sequence, [first, second]) => {
            let selections = [applied_to(first, mode)?, applied_to(second, mode)?];
            (selections == [[ATTRIBUTES], [KindSet::CHILDREN]]).then_some(Identity::TwoSequences)
        }
        _ => matches!(applied_to(content, mode)?[..], [ATTRIBUTES_AND_CHILDREN] | [ATTRIBUTES, KindSet::CHILDREN])
            .then_some(Identity::OneSequence),
    }
}

/// What `instruction` [selects](selection), if it only applies templates in `mode`, with no arguments.
fn applied_to(instruction: &Expr, mode: ModeId) -> Option<Vec<KindSet>> {
    let (Op::ForEach, [input, body]) = (&instruction.op, &instruction.operands[..]) else { return None };
    let keeps_mode = match callee_of::<Dispatch>(&body.op)?.search {
        Search::Mode(applied) => applied == mode,
        Search::CurrentMode => true,
        Search::Imports | Search::NextMatch => false,
    };
    (keeps_mode && body.operands.is_empty()).then(|| selection(input))?
}

/// What `nodes` selects, if it chooses among the context node's attributes and children by kind alone.
///
/// Each set stands for all the nodes of those kinds, in document order. So `@*, node()` has two, and `@* | node()` one.
fn selection(nodes: &Expr) -> Option<Vec<KindSet>> {
    let in_document_order = |parts: Vec<KindSet>| Vec::from_iter(parts.into_iter().reduce(KindSet::union));
    stack::grow(|| match (&nodes.op, &nodes.operands[..]) {
        (&Op::Step(axis, NodeTest { kinds, name: NameTest::Any }), [origin]) if is_context_node(origin) => match axis {
            Axis::Attribute => Some(vec![kinds.intersection(ATTRIBUTES)]),
            Axis::Child => Some(vec![kinds.intersection(KindSet::CHILDREN)]),
            _ => None,
        },
        (Op::Sequence, parts) => Some(parts.iter().map(selection).collect::<Option<Vec<_>>>()?.concat()),
        (Op::DocumentOrder, [nodes]) => selection(nodes).map(in_document_order),
        (Op::Path, [origin, nodes]) if is_context_node(origin) => selection(nodes).map(in_document_order),
        (Op::ForEach, [origin, nodes]) if is_context_node(origin) => selection(nodes),
        _ => None,
    })
}

/// Whether `expr` gives the context item whenever that is a node.
fn is_context_node(expr: &Expr) -> bool {
    stack::grow(|| match (&expr.op, &expr.operands[..]) {
        (Op::ContextItem, _) => true,
        (Op::Step(Axis::Itself, NodeTest::ANY), [origin]) => is_context_node(origin),
        (Op::Path | Op::ForEach, [origin, step]) => is_context_node(origin) && is_context_node(step),
        (Op::Coerce(check), [item]) => {
            check.is_needless_for(&SequenceType::one(ItemType::NODE)) && is_context_node(item)
        }
        _ => false,
    })
}
