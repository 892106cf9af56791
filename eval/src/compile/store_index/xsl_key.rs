//! An `xsl:key` that the value index of a store can serve, so that a few lookups need no pass over the document.

use kauri_tree::{Axis, IndexKind, KindSet, Node, NodeKind, NodeTest};

use super::{Found, MOST_PROBES, Usage, is_indexed};
use crate::ir::{Condition, Expr, Step};
use crate::optimize::{Reader, optimize};
use crate::{Context, Emit, Flow, Halt, Sequence};

/// A key whose values are those of nodes at or under the nodes that have it, compared by code point.
pub struct StoredKey {
    steps: Vec<Step>,
    condition: Condition,
}

impl StoredKey {
    /// The key that gives nodes which pass each test the values beside it, if an index could serve that.
    pub fn new<'e>(declarations: impl IntoIterator<Item = (NodeTest, &'e Expr)>) -> Option<Self> {
        let (mut conditions, mut any) = (Vec::new(), None::<NodeTest>);
        for (test, values) in declarations {
            conditions.push(Reader::key(&optimize(values.clone()), test)?);
            let name = if any.is_none_or(|any| any.name == test.name) { test.name } else { kauri_tree::NameTest::Any };
            any = Some(NodeTest { kinds: any.map_or(test.kinds, |any| any.kinds.union(test.kinds)), name });
        }
        let steps = match any? {
            test if test.kinds == KindSet::of(NodeKind::Element) => vec![(Axis::Descendant, test)],
            test if test.kinds == KindSet::of(NodeKind::Attribute) => {
                vec![(Axis::Descendant, NodeTest::of(NodeKind::Element)), (Axis::Attribute, test)]
            }
            _ => return None,
        };
        Some(Self { steps, condition: Condition::Any(conditions) })
    }

    /// Whether [`Self::search`] is worth trying in the tree of `node`.
    #[inline]
    pub fn may_serve(&self, node: Node<'_>, cx: &Context<'_>) -> bool {
        is_indexed(node, &[IndexKind::Values]) && !self.usage(node, cx).is_exhausted()
    }

    /// Gives `emit` the nodes of a document that may have any of `strings`, in order. `None` if the key had better be
    /// built.
    pub fn search(
        &self,
        root: Node<'_>,
        strings: &Sequence<'_>,
        cx: &Context<'_>,
        emit: &mut Emit<'_>,
    ) -> Option<Flow> {
        let probes = |_| (strings.len() <= MOST_PROBES).then(|| strings.clone().into_owned());
        let usage = self.usage(root, cx);
        match Found::new(root, &self.steps, &self.condition, &probes, cx) {
            Ok(Some(found)) => Some(usage.add(&found).map_err(Halt::from).and_then(|()| found.each(cx, emit))),
            Ok(None) => {
                usage.exhaust();
                None
            }
            Err(error) => Some(Err(error.into())),
        }
    }

    fn usage<'r>(&self, node: Node<'_>, cx: &Context<'r>) -> Usage<'r> {
        Usage::of(std::ptr::from_ref(self), node.root(), cx)
    }
}
