//! Copying in bulk what only the identity rule, or the built-in rule of `shallow-copy`, can match.
//!
//! One traversal of a subtree sends its nodes to the output. A node that another rule might match is dispatched as
//! usual, with the focus that it would have had. [`shortcut`](super::shortcut) recognises the identity rule.

use kauri_eval::ir::Tail;
use kauri_eval::{Context, Destination, Flow, Focus, Halt, Output, Size, stack};
use kauri_runtime::Result;
use kauri_tree::{Axis, Label, Node, NodeKind, NodeTest, Position, Sink, Visit, Visitor};
use smallvec::SmallVec;

use super::dispatch::Dispatcher;
use super::shortcut::Shortcut;
use crate::dialect::{Dialect, copy_declared_namespaces};

/// A larger subtree is left to the loop over its children, which threads can share.
const MAX_NODES: u64 = 1 << 13;

/// A rule that copies a node and applies templates, in the same mode, to its attributes and then its children.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Identity {
    /// A template that selects them as one sequence.
    OneSequence,
    /// A template that selects the attributes and the children apart.
    TwoSequences,
    /// The built-in rule, which also selects them apart, and passes all its arguments on.
    BuiltIn,
}

impl Dispatcher<'_> {
    /// Copies `node` as `identity` would. Returns false, having done nothing, if the rule itself should be run.
    pub(super) fn copy_in_bulk(
        mut self,
        identity: Identity,
        node: Node<'_>,
        label: Label,
        cx: &Context<'_>,
        output: &mut Output<'_>,
    ) -> kauri_eval::Result<bool> {
        match label.kind {
            _ if self.mode.has_checks => return Ok(false),
            NodeKind::Text => return output.copy_leaf(node, label).map(|()| true),
            NodeKind::Element if node.extent()? <= MAX_NODES => {}
            _ => return Ok(false),
        }
        if identity != Identity::BuiltIn {
            self.arguments.plain = &[];
        }
        let (tree, top) = (node.document().tree(), node.id().position());
        let namespaces = match self.rules.dialect {
            _ if !tree.declares_namespaces() => Namespaces::None,
            Dialect::Xsltproc if identity != Identity::BuiltIn => Namespaces::Declared,
            _ => Namespaces::InScope,
        };
        let mut copier = Copier {
            dispatcher: self,
            identity,
            top: node,
            namespaces,
            cx,
            output,
            seen: Seen::default(),
            outer: SmallVec::new(),
            outcome: Ok(()),
        };
        copier.start_copy(node, label)?;
        tree.traverse(top, &mut copier)?;
        Halt::absorb(copier.outcome)?;
        output.end_element()?;
        Ok(true)
    }
}

/// Which of its original's namespaces the copy of an element is given.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Namespaces {
    /// The tree declares none.
    None,
    InScope,
    /// Only those that the original declares itself, as with libxslt's `xsl:copy`.
    Declared,
}

/// How many nodes of the sequence that is being processed have been seen.
#[derive(Clone, Copy, Default)]
struct Seen {
    attributes: u32,
    children: u32,
}

struct Copier<'c, 'o> {
    dispatcher: Dispatcher<'c>,
    identity: Identity,
    top: Node<'c>,
    namespaces: Namespaces,
    cx: &'c Context<'c>,
    output: &'c mut Output<'o>,
    seen: Seen,
    outer: SmallVec<[Seen; 16]>,
    /// Why the traversal was stopped.
    outcome: Flow,
}

impl Copier<'_, '_> {
    #[inline]
    fn start_copy(&mut self, element: Node<'_>, label: Label) -> Result<()> {
        self.output.start_copy(element, label.name, self.namespaces == Namespaces::InScope)?;
        if self.namespaces == Namespaces::Declared { copy_declared_namespaces(element, self.output) } else { Ok(()) }
    }

    /// Whether the identity is the rule for every node with this label.
    #[inline(always)]
    fn copies(&self, label: Label) -> bool {
        match self.dispatcher.mode.table.bucket(Some(label)).first() {
            Some(best) => {
                best.shortcut() == Some(Shortcut::Copy(self.identity))
                    && best.is_certain()
                    && !self.dispatcher.must_check(best)
            }
            None => self.identity == Identity::BuiltIn,
        }
    }

    #[inline(never)]
    fn dispatch(&mut self, node: Position, kind: NodeKind) -> Visit {
        let node = self.top.document().node(node.into());
        let Seen { attributes, children } = self.seen;
        let (position, axes): (_, &[_]) = match (self.identity, kind) {
            (Identity::OneSequence, _) => (attributes + children, &[Axis::Attribute, Axis::Child]),
            (_, NodeKind::Attribute) => (attributes, &[Axis::Attribute]),
            _ => (children, &[Axis::Child]),
        };
        let size = || {
            let parent = node.parent()?.unwrap_or(self.top);
            axes.iter().try_fold(0, |size, &axis| Ok(size + parent.count(axis, &NodeTest::ANY)?))
        };
        let focus = Focus { item: node.into(), position: position.into(), size: Size::Deferred(&size) };
        let (cx, to) = (self.cx.focused(&focus), &mut Destination::Content(self.output));
        self.outcome = stack::grow_within(cx.budget(), || self.dispatcher.apply(&cx, |_| true, Tail::No, to));
        if self.outcome.is_ok() { Visit::Skip } else { Visit::Stop }
    }
}

impl Visitor for Copier<'_, '_> {
    fn element(&mut self, node: Position, label: Label) -> Result<Visit> {
        self.seen.children += 1;
        if !self.copies(label) {
            return Ok(self.dispatch(node, label.kind));
        }
        self.start_copy(self.top.document().node(node.into()), label)?;
        self.outer.push(std::mem::take(&mut self.seen));
        Ok(Visit::Enter)
    }

    fn leave(&mut self) -> Result<()> {
        self.seen = self.outer.pop().unwrap_or_default();
        self.output.end_element()
    }

    fn leaf(&mut self, node: Position, label: Label, value: Option<&str>) -> Result<Visit> {
        if label.kind == NodeKind::Attribute {
            self.seen.attributes += 1;
        } else {
            self.seen.children += 1;
        }
        match (label.kind, value) {
            _ if !self.copies(label) => return Ok(self.dispatch(node, label.kind)),
            (NodeKind::Text, Some(text)) => self.output.text(text)?,
            // After a child, an attribute is an error, which the rule itself reports with its place.
            (NodeKind::Attribute, _) if !self.output.takes_attributes() => return Ok(self.dispatch(node, label.kind)),
            (NodeKind::Attribute, Some(value)) => self.output.attribute(label.name, value)?,
            _ => self.top.document().node(node.into()).replay(self.output)?,
        }
        Ok(Visit::Skip)
    }
}
