//! Axis steps, from one node or as a join from many.

use kauri_tree::{Axis, Join, Node, NodeTest};

use crate::compile::{Code, Compiler, Operator};
use crate::ir::{Expr, Op, Reach};
use crate::{Context, Emit, Flow, Halt, Item, NodeItem, Result, error};

impl Compiler {
    pub(crate) fn step(&mut self, axis: Axis, test: NodeTest, input: &Expr) -> Code {
        if input.facts.is_single() {
            let origin = (!matches!(input.op, Op::ContextItem)).then(|| self.code(input));
            return Code::new(FromOne { origin, axis, test, backwards: false });
        }
        let is_local = matches!(axis, Axis::Itself | Axis::Attribute | Axis::Namespace);
        let are_apart = is_local || input.facts.order.peers && Reach::of(axis) <= Reach::Subtree;
        let input = self.code(input);
        if are_apart {
            return Code::new(FromEach { input, axis, test });
        }
        Code::new(Joined { input, axis, test })
    }
}

pub(crate) fn nearest_first(axis: Axis, test: NodeTest) -> Code {
    Code::new(FromOne { origin: None, axis, test, backwards: axis.is_reverse() })
}

#[inline]
fn origin<'i>(item: &'i Item<'_>) -> Result<Node<'i>> {
    item.as_node().ok_or_else(|| error!(XPTY0020, "a step must start from a node, not from {}", item.describe()))
}

/// A step from at most one node.
struct FromOne {
    /// `None` is the context node.
    origin: Option<Code>,
    axis: Axis,
    test: NodeTest,
    /// Whether the results come against document order.
    backwards: bool,
}

impl FromOne {
    #[inline]
    fn with_origin<T: Default, E: From<crate::Error>>(
        &self,
        cx: &Context<'_>,
        run: impl FnOnce(Node<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        let Some(code) = &self.origin else { return run(cx.node()?) };
        code.with_item(cx, |item| item.map_or_else(|| Ok(T::default()), |item| run(origin(item)?)))
    }

    #[inline]
    fn first<'t>(&self, node: Node<'t>) -> kauri_runtime::Result<Option<Node<'t>>> {
        if self.backwards || !self.axis.is_reverse() || self.axis == Axis::Parent {
            return node.first(self.axis, &self.test);
        }
        // Stops at the first node by passing it up as the error.
        enum Found<'t> {
            Node(Node<'t>),
            Failure(kauri_runtime::Error),
        }
        impl From<kauri_runtime::Error> for Found<'_> {
            fn from(error: kauri_runtime::Error) -> Self {
                Self::Failure(error)
            }
        }
        match node.for_each_in_document_order(self.axis, &self.test, |first| Err(Found::Node(first))) {
            Ok(()) => Ok(None),
            Err(Found::Node(first)) => Ok(Some(first)),
            Err(Found::Failure(error)) => Err(error),
        }
    }
}

impl Operator for FromOne {
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        self.with_origin(cx, |node| {
            if self.backwards {
                node.axis(self.axis, &self.test).try_for_each(|found| emit(found?.into()))
            } else {
                node.for_each_in_document_order(self.axis, &self.test, |found| emit(found.into()))
            }
        })
    }

    fn item<'a>(&self, cx: &Context<'a>) -> Result<Option<Item<'a>>> {
        let Some(code) = &self.origin else { return Ok(self.first(cx.node()?)?.map(Item::from)) };
        match code.item(cx)? {
            Some(Item::Node(node)) => Ok(NodeItem::go(&node, |node| self.first(node))?.map(Item::from)),
            Some(other) => origin(&other).map(|_| None),
            None => Ok(None),
        }
    }

    fn boolean(&self, cx: &Context<'_>) -> Result<bool> {
        self.with_origin(cx, |node| Ok(node.first(self.axis, &self.test)?.is_some()))
    }

    fn count(&self, cx: &Context<'_>) -> Result<u64> {
        self.with_origin(cx, |node| Ok(node.count(self.axis, &self.test)?))
    }
}

/// A step from nodes whose results cannot overlap or interleave, and so need no join.
struct FromEach {
    input: Code,
    axis: Axis,
    test: NodeTest,
}

impl Operator for FromEach {
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        self.input
            .each(cx, &mut |item| origin(&item)?.axis(self.axis, &self.test).try_for_each(|node| emit(node?.into())))
    }

    fn item<'a>(&self, cx: &Context<'a>) -> Result<Option<Item<'a>>> {
        let mut first = None;
        Halt::absorb(self.input.each(cx, &mut |item| {
            first = origin(&item)?.first(self.axis, &self.test)?.map(|node| cx.keep(node.into()));
            if first.is_some() { Err(Halt::Stop) } else { Ok(()) }
        }))?;
        Ok(first)
    }

    fn boolean(&self, cx: &Context<'_>) -> Result<bool> {
        Ok(self.item(cx)?.is_some())
    }

    fn count(&self, cx: &Context<'_>) -> Result<u64> {
        let mut count = 0;
        Halt::absorb(self.input.each(cx, &mut |item| {
            count += origin(&item)?.count(self.axis, &self.test)?;
            Ok(())
        }))?;
        Ok(count)
    }
}

/// A step from nodes in document order whose results may overlap or interleave: a staircase join.
struct Joined {
    input: Code,
    axis: Axis,
    test: NodeTest,
}

impl Operator for Joined {
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        let mut join = Join::new(self.axis, &self.test, cx.budget());
        let mut emit = |node: Node<'_>| emit(node.into());
        self.input.each(cx, &mut |item| join.push(origin(&item)?, &mut emit))?;
        join.finish(&mut emit)
    }

    fn count(&self, cx: &Context<'_>) -> Result<u64> {
        let (mut join, mut count) = (Join::new(self.axis, &self.test, cx.budget()), 0);
        Halt::absorb(self.input.each(cx, &mut |item| {
            count += join.push_counting(origin(&item)?)?;
            Ok(())
        }))?;
        Ok(count + join.finish_counting()?)
    }
}
