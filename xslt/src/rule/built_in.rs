//! The built-in rules, for the items that no rule of the stylesheet matches.
//!
//! They are a loop, not calls, so a document of any depth takes no stack and does not count toward the call limit.

use std::cell::Cell;
use std::sync::OnceLock;

use kauri_eval::ir::Tail;
use kauri_eval::parallel::{Iteration, split_content};
use kauri_eval::{Array, Context, Destination, Flow, Focus, Halt, Item, Output, Result, Size, build_copy, stack};
use kauri_tree::{Axis, AxisIter, Label, Node, NodeKind, NodeTest, Sink};
use smallvec::SmallVec;

use super::OnNoMatch;
use super::bulk_copy::Identity;
use super::dispatch::Dispatcher;

/// The children or the attributes of a node, as they are visited.
struct Level<'t> {
    parent: Node<'t>,
    axis: Axis,
    nodes: AxisIter<'t, 'static>,
    position: u64,
    size: Cell<Option<u64>>,
}

impl<'t> Level<'t> {
    #[inline]
    fn new(parent: Node<'t>, axis: Axis) -> Self {
        Self { parent, axis, nodes: parent.axis(axis, &NodeTest::ANY), position: 0, size: Cell::new(None) }
    }

    /// Whether so many children have just been visited that many more may follow.
    #[inline]
    fn is_wide(&self, cx: &Context<'_>) -> bool {
        const MANY_CHILDREN: u64 = 64;
        self.position == MANY_CHILDREN || self.position == 2 && cx.budget().spills_at_once()
    }

    fn size(&self) -> Result<u64> {
        let size = self.size.get().map_or_else(|| self.parent.count(self.axis, &NodeTest::ANY), Ok)?;
        self.size.set(Some(size));
        Ok(size)
    }
}

impl Dispatcher<'_> {
    /// The rule for a node, which is the context item.
    #[inline]
    pub(super) fn built_in(self, node: Node<'_>, label: Label, cx: &Context<'_>, to: &mut Destination<'_, '_>) -> Flow {
        match self.mode.options.on_no_match {
            OnNoMatch::ShallowCopy if label.kind.is_container() => {
                copy_to(to, node, cx, |output| self.shallow_copy(node, label, cx, output))
            }
            _ if self.descends(label.kind) => self.descend(node, cx, to),
            _ => self.finish(node, label, cx, to),
        }
    }

    /// The rule for a context item that is not a node.
    pub(super) fn built_in_for_item(self, cx: &Context<'_>, to: &mut Destination<'_, '_>) -> Flow {
        match (self.mode.options.on_no_match, &cx.focus()?.item) {
            (OnNoMatch::Fail, _) => Err(self.no_match(cx).into()),
            (OnNoMatch::ShallowCopy | OnNoMatch::DeepCopy, item) => to.item(item.borrowed()),
            (OnNoMatch::TextOnlyCopy, Item::Atomic(_)) => self.copy_text(cx, to),
            (OnNoMatch::TextOnlyCopy | OnNoMatch::ShallowSkip, Item::Array(array)) => {
                stack::grow_within(cx.budget(), || self.apply_to_members(array, cx, to))
            }
            _ => Ok(()),
        }
    }

    fn apply_to_members(self, array: &Array, cx: &Context<'_>, to: &mut Destination<'_, '_>) -> Flow {
        let size = Size::Known(array.iter().map(|member| member.len() as u64).sum());
        (1..).zip(array.iter().flat_map(|member| member.iter())).try_for_each(|(position, item)| {
            self.apply(&cx.focused(&Focus { item: item?, position, size }), |_| true, Tail::No, to)
        })
    }

    /// Whether the rule for a node of this kind applies templates to its children.
    #[inline]
    fn descends(self, kind: NodeKind) -> bool {
        match self.mode.options.on_no_match {
            OnNoMatch::TextOnlyCopy | OnNoMatch::ShallowCopy | OnNoMatch::ShallowSkip => kind.is_container(),
            OnNoMatch::DeepSkip => kind == NodeKind::Document,
            OnNoMatch::DeepCopy | OnNoMatch::Fail => false,
        }
    }

    /// The rule for the context node, where that does not apply templates to its children.
    #[inline]
    fn finish(self, node: Node<'_>, label: Label, cx: &Context<'_>, to: &mut Destination<'_, '_>) -> Flow {
        match (self.mode.options.on_no_match, label.kind, to) {
            (OnNoMatch::TextOnlyCopy, NodeKind::Text | NodeKind::Attribute, Destination::Content(output)) => {
                Ok(node.try_write_string_value(|piece| output.text(piece))?)
            }
            (OnNoMatch::TextOnlyCopy, NodeKind::Text | NodeKind::Attribute, to) => self.copy_text(cx, to),
            (OnNoMatch::ShallowCopy, _, Destination::Content(output)) => Ok(output.copy_leaf(node, label)?),
            (OnNoMatch::ShallowCopy | OnNoMatch::DeepCopy, _, to) => {
                copy_to(to, node, cx, |output| output.copy(node, true))
            }
            (OnNoMatch::Fail, ..) => Err(self.no_match(cx).into()),
            _ => Ok(()),
        }
    }

    fn shallow_copy(self, node: Node<'_>, label: Label, cx: &Context<'_>, output: &mut Output<'_>) -> Result<()> {
        let content = |output: &mut Output<'_>| Halt::absorb(self.descend(node, cx, &mut Destination::Content(output)));
        if label.kind == NodeKind::Document {
            return output.document(content);
        }
        if self.copy_in_bulk(Identity::BuiltIn, node, label, cx, output)? {
            return Ok(());
        }
        output.start_copy(node, label.name, true)?;
        content(output)?;
        Ok(output.end_element()?)
    }

    /// Applies templates to what is under `top`, and goes on down from each element that no rule matches.
    #[inline(never)]
    fn descend(self, top: Node<'_>, cx: &Context<'_>, to: &mut Destination<'_, '_>) -> Flow {
        let copies = self.mode.options.on_no_match == OnNoMatch::ShallowCopy;
        let visits_attributes = copies
            || self.mode.options.on_no_match == OnNoMatch::ShallowSkip
                && (self.mode.has_checks || self.mode.table.has_rules_for(NodeKind::Attribute));
        let first_axis = if visits_attributes { Axis::Attribute } else { Axis::Child };
        let mut levels = SmallVec::<[Level<'_>; 4]>::new();
        let mut reservation = None;
        levels.push(Level::new(top, first_axis));
        while let Some(level) = levels.last_mut() {
            if let (Destination::Content(output), true) = (&mut *to, level.is_wide(cx) && cx.may_split()) {
                self.split_rest(level, cx, output)?;
            }
            let Some(node) = level.nodes.next().transpose()? else {
                if level.axis == Axis::Attribute {
                    *level = Level::new(level.parent, Axis::Child);
                    continue;
                }
                levels.truncate(levels.len() - 1);
                if let (Destination::Content(output), true) = (&mut *to, copies && !levels.is_empty()) {
                    output.end_element()?;
                }
                continue;
            };
            level.position += 1;
            let (label, size) = (node.label()?, || level.size());
            let focus = Focus { item: node.into(), position: level.position, size: Size::Deferred(&size) };
            let on_node = cx.focused(&focus);
            if self.try_rules(&on_node, Some(label), |_| true, Tail::No, to)? {
                continue;
            }
            if !self.descends(label.kind) {
                self.finish(node, label, &on_node, to)?;
                continue;
            }
            drop(focus);
            if let (Destination::Content(output), true) = (&mut *to, copies) {
                if self.copy_in_bulk(Identity::BuiltIn, node, label, cx, output)? {
                    continue;
                }
                output.start_copy(node, label.name, true)?;
            }
            levels.push(Level::new(node, first_axis));
            if levels.spilled() {
                let reservation =
                    reservation.get_or_insert_with(|| cx.budget().reservation("the built-in template rule"));
                reservation.ensure(levels.capacity() * size_of::<Level<'_>>())?;
            }
        }
        Ok(())
    }

    /// Applies templates to the remaining nodes of `level`, on several threads if that is faster.
    #[cold]
    fn split_rest(self, level: &mut Level<'_>, cx: &Context<'_>, output: &mut Output<'_>) -> Result<()> {
        let Level { parent, axis, nodes, position, .. } = level;
        let produce = &mut |_: &Context<'_>, push: &mut dyn FnMut(_) -> Flow| {
            nodes
                .zip(*position + 1..)
                .try_for_each(|(node, position)| push(Iteration { item: Some(node?.into()), position }))
        };
        let counted = OnceLock::new();
        let count = || match counted.get() {
            Some(&size) => Ok(size),
            None => Ok(parent.count(*axis, &NodeTest::ANY).map(|size| *counted.get_or_init(|| size))?),
        };
        stack::grow_within(cx.budget(), || {
            split_content(cx, output, produce, &|cx, iteration, to| {
                let Some(item) = &iteration.item else { return Ok(()) };
                let focus = Focus { item: item.borrowed(), position: iteration.position, size: Size::Deferred(&count) };
                self.apply(&cx.focused(&focus), |_| true, Tail::No, to)
            })
        })
    }

    /// Makes a text node of the context item.
    fn copy_text(self, cx: &Context<'_>, to: &mut Destination<'_, '_>) -> Flow {
        to.receive(cx.run().program().code(self.rules.copy_text), cx)
    }
}

/// Sends on the copy of `original` that `write` makes.
fn copy_to(
    to: &mut Destination<'_, '_>,
    original: Node<'_>,
    cx: &Context<'_>,
    write: impl FnOnce(&mut Output<'_>) -> Result<()>,
) -> Flow {
    match to {
        Destination::Content(output) => Ok(write(output)?),
        Destination::Items(emit) => emit(build_copy(cx, original, write)?),
    }
}
