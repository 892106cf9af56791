//! Axis steps.

use kauri_parser::ast;
use kauri_tree::{Axis, KindSet, NameTest, NodeKind, NodeTest};

use super::Lowering;
use crate::ir::{Expr, Op, StaticContext, braced_uri};
use crate::types::{ItemType, NodeType, SequenceType};
use crate::{Result, Span};

impl Lowering<'_> {
    pub(super) fn step(&mut self, step: &ast::Step, span: &Span) -> Result<Expr> {
        let (axis, ty) = self.context.axis_and_type(step)?;
        let counts_backwards = axis.is_reverse() && !step.predicates.is_empty();
        let mut nodes =
            if counts_backwards { Expr::leaf(Op::Axis(axis, ty.test), span) } else { Expr::step(axis, ty.test, span) };
        if ty.document_element.is_some() {
            let fits = Expr::leaf(Op::ContextItem, span).then(Op::InstanceOf(SequenceType::one(ItemType::Node(ty))));
            nodes = Expr::new(Op::Filter, [nodes, fits], span);
        }
        for &predicate in &step.predicates {
            nodes = Expr::new(Op::Filter, [nodes, self.expr(predicate)?], span);
        }
        Ok(if counts_backwards { nodes.then(Op::DocumentOrder) } else { nodes })
    }
}

impl StaticContext {
    /// The axis of a step, and what its node test asks for.
    pub fn axis_and_type(&self, step: &ast::Step) -> Result<(Axis, NodeType)> {
        let axis = axis(step.axis);
        let ty = match &step.test {
            ast::NodeTest::Kind(test) => self.node_type(test)?,
            ast::NodeTest::Name(test) => {
                let kind = axis.principal_kind();
                let test = NodeTest { kinds: KindSet::of(kind), name: self.name_test(test, kind)? };
                NodeType { test, document_element: None }
            }
        };
        Ok((axis, ty))
    }

    /// Binds a name test for nodes of `kind`.
    pub fn name_test(&self, test: &ast::NameTest, kind: NodeKind) -> Result<NameTest> {
        Ok(match test {
            ast::NameTest::Any => NameTest::Any,
            ast::NameTest::Name(name) => self.named(name, kind)?,
            ast::NameTest::Prefix(prefix) => NameTest::Namespace(self.names.intern_uri(self.declared_uri(prefix)?)),
            ast::NameTest::Uri(uri) => NameTest::Namespace(self.names.intern_uri(braced_uri(uri)?)),
            ast::NameTest::Local(local) => NameTest::Local(self.names.intern_local(local)),
        })
    }

    pub(super) fn named(&self, name: &ast::Name, kind: NodeKind) -> Result<NameTest> {
        let default = if kind == NodeKind::Element { self.default_element_uri() } else { "" };
        self.code_of(name, default).map(NameTest::Name)
    }
}

fn axis(axis: ast::Axis) -> Axis {
    match axis {
        ast::Axis::Ancestor => Axis::Ancestor,
        ast::Axis::AncestorOrSelf => Axis::AncestorOrSelf,
        ast::Axis::Attribute => Axis::Attribute,
        ast::Axis::Child => Axis::Child,
        ast::Axis::Descendant => Axis::Descendant,
        ast::Axis::DescendantOrSelf => Axis::DescendantOrSelf,
        ast::Axis::Following => Axis::Following,
        ast::Axis::FollowingSibling => Axis::FollowingSibling,
        ast::Axis::Namespace => Axis::Namespace,
        ast::Axis::Parent => Axis::Parent,
        ast::Axis::Preceding => Axis::Preceding,
        ast::Axis::PrecedingSibling => Axis::PrecedingSibling,
        ast::Axis::SelfNode => Axis::Itself,
    }
}
