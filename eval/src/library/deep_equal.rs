//! `fn:deep-equal`: Functions and Operators 3.1, section 14.2.3.

use kauri_tree::{Axis, KindSet, NameCode, NameTest, Node, NodeKind, NodeTest};
use smallvec::SmallVec;

use super::{Builtin, Collator, Stream};
use crate::atomic::Comparer;
use crate::{Halt, Item, Result, Sequence, bail, builtin, stack};

pub(super) const FUNCTIONS: &[Builtin] = &[builtin!(
    "fn:deep-equal($parameter1 as item()*, $parameter2 as item()*, $collation as xs:string) as xs:boolean",
    deep_equal(left, right, collator)
)
.optional(1)];

/// The children that count: comments and processing instructions do not.
const CONTENT: NodeTest =
    NodeTest { kinds: KindSet::of(NodeKind::Element).union(KindSet::of(NodeKind::Text)), name: NameTest::Any };

fn deep_equal(left: Stream, right: Sequence, collator: Collator) -> Result<bool> {
    let (equality, mut others) = (DeepEquality(collator.comparer()), right.iter());
    let differs = Halt::stopped(left.each(&mut |item| match others.next().transpose()? {
        Some(other) if equality.items(&item, &other)? => Ok(()),
        _ => Err(Halt::Stop),
    }))?;
    Ok(!differs && others.next().is_none())
}

fn all<T>(cases: impl IntoIterator<Item = T>, holds: impl FnMut(T) -> Result<bool>) -> Result<bool> {
    cases.into_iter().map(holds).find(|outcome| !matches!(outcome, Ok(true))).unwrap_or(Ok(true))
}

struct DeepEquality<'c>(Comparer<'c>);

impl DeepEquality<'_> {
    fn sequences(&self, left: &Sequence, right: &Sequence) -> Result<bool> {
        let pairs = left.iter().zip(right.iter());
        Ok(left.len() == right.len() && stack::grow(|| all(pairs, |(left, right)| self.items(&left?, &right?)))?)
    }

    fn items(&self, left: &Item, right: &Item) -> Result<bool> {
        match (left, right) {
            (Item::Atomic(left), Item::Atomic(right)) => Ok(self.0.same(left, right)),
            (Item::Node(left), Item::Node(right)) => self.trees(left.get(), right.get()),
            (Item::Map(left), Item::Map(right)) if left.len() == right.len() => {
                all(left.unordered(), |(key, value)| {
                    right.get(key).map_or(Ok(false), |other| self.sequences(value, other))
                })
            }
            (Item::Array(left), Item::Array(right)) if left.len() == right.len() => {
                all(left.iter().zip(right.iter()), |(left, right)| self.sequences(left, right))
            }
            (Item::Function(function), _) | (_, Item::Function(function)) => {
                bail!(FOTY0015, "deep-equal() cannot compare {function}")
            }
            _ => Ok(false),
        }
    }

    /// Walks the two trees in step, keeping no stack.
    fn trees(&self, mut left: Node, mut right: Node) -> Result<bool> {
        if left == right {
            return Ok(true);
        }
        let mut depth = 0_u64;
        while self.nodes(left, right)? {
            let mut axis = Axis::Child;
            depth += 1;
            (left, right) = loop {
                match (left.first(axis, &CONTENT)?, right.first(axis, &CONTENT)?) {
                    (Some(left), Some(right)) => break (left, right),
                    (None, None) if depth == 1 => return Ok(true),
                    (None, None) => {}
                    _ => return Ok(false),
                }
                if axis == Axis::FollowingSibling {
                    (left, right) = (left.parent()?.unwrap_or(left), right.parent()?.unwrap_or(right));
                }
                (axis, depth) = (Axis::FollowingSibling, depth - 1);
            };
        }
        Ok(false)
    }

    /// Compares all but the children.
    fn nodes(&self, left: Node, right: Node) -> Result<bool> {
        let (one, other) = (left.label()?, right.label()?);
        match one.kind {
            _ if (one.kind, one.name.code) != (other.kind, other.name.code) => Ok(false),
            NodeKind::Document => Ok(true),
            NodeKind::Element => {
                let (left, right) = (attributes(left)?, attributes(right)?);
                let mut pairs = left.iter().zip(&right);
                Ok(left.len() == right.len() && all(&mut pairs, |(left, right)| self.nodes(left.1, right.1))?)
            }
            NodeKind::Namespace => Ok(left.string_value()? == right.string_value()?),
            _ => Ok(self.0.collation.equal(&left.string_value()?, &right.string_value()?)),
        }
    }
}

/// The attributes, in an order that depends only on their names.
fn attributes(element: Node<'_>) -> Result<SmallVec<[(NameCode, Node<'_>); 8]>> {
    let named =
        element.axis(Axis::Attribute, &NodeTest::ANY).map(|node| node.and_then(|node| Ok((node.name()?.code, node))));
    let mut attributes = named.collect::<kauri_runtime::Result<SmallVec<_>>>()?;
    attributes.sort_unstable_by_key(|&(name, _): &(NameCode, _)| name);
    Ok(attributes)
}
