//! Types as they are written, and the expressions that cast to them.

use std::sync::Arc;

use kauri_parser::ast::{self, ExprId, KindTest, Occurrence};
use kauri_tree::{KindSet, NameTest, NodeKind, NodeTest};

use super::{ListType, Lowering};
use crate::atomic::AtomicType;
use crate::ir::{CallSite, Expr, Op, StaticContext};
use crate::namespaces::XS_NAMESPACE;
use crate::types::{Cardinality, Coercion, FunctionType, ItemType, MapType, NodeType, SequenceType};
use crate::{Result, Span, W3cCode, bail, error, stack};

/// The built-in types that are not atomic.
const OTHER_SCHEMA_TYPES: [&str; 6] = ["anyType", "anySimpleType", "untyped", "NMTOKENS", "IDREFS", "ENTITIES"];

impl StaticContext {
    /// Resolves the names in a sequence type.
    pub fn sequence_type(&self, ty: &ast::SequenceType) -> Result<SequenceType> {
        let ast::SequenceType::Items(item, occurrence) = ty else { return Ok(SequenceType::EMPTY) };
        let cardinality = match occurrence {
            Occurrence::One => Cardinality::ONE,
            Occurrence::ZeroOrOne => Cardinality::OPTIONAL,
            Occurrence::ZeroOrMore => Cardinality::ANY,
            Occurrence::OneOrMore => Cardinality::SOME,
        };
        Ok(SequenceType { item: stack::grow(|| self.item_type(item))?, cardinality })
    }

    /// Resolves the names in an item type.
    pub fn item_type(&self, ty: &ast::ItemType) -> Result<ItemType> {
        Ok(match ty {
            ast::ItemType::Any => ItemType::Any,
            ast::ItemType::Atomic(name) => ItemType::Atomic(self.atomic_type(name)?),
            ast::ItemType::Node(test) => ItemType::Node(self.node_type(test)?),
            ast::ItemType::Function(None) => ItemType::Function(None),
            ast::ItemType::Function(Some(ty)) => {
                let parameters =
                    ty.params.iter().map(|parameter| self.sequence_type(parameter)).collect::<Result<_>>()?;
                ItemType::Function(Some(Arc::new(FunctionType { parameters, result: self.sequence_type(&ty.result)? })))
            }
            ast::ItemType::Map(None) => ItemType::Map(None),
            ast::ItemType::Map(Some(ty)) => ItemType::Map(Some(Arc::new(MapType {
                key: self.atomic_type(&ty.key)?,
                value: self.sequence_type(&ty.value)?,
            }))),
            ast::ItemType::Array(None) => ItemType::Array(None),
            ast::ItemType::Array(Some(member)) => ItemType::Array(Some(Arc::new(self.sequence_type(member)?))),
        })
    }

    /// Whether there is a built-in type with this name.
    pub fn has_type(&self, name: kauri_tree::NameCode) -> bool {
        let local = self.names.local_of(name);
        self.names.uri_of(name) == XS_NAMESPACE
            && (OTHER_SCHEMA_TYPES.contains(&local) || AtomicType::from_local_name(local).is_some())
    }

    /// The local name of `name`, if it is in the namespace of the built-in types.
    fn schema_name<'n>(&self, name: &'n ast::Name) -> Result<Option<&'n str>> {
        Ok((self.uri_of(name, self.default_element_uri())? == XS_NAMESPACE).then_some(&*name.local))
    }

    fn atomic_type(&self, name: &ast::Name) -> Result<AtomicType> {
        let ty = self.schema_name(name)?.and_then(AtomicType::from_local_name);
        ty.ok_or_else(|| error!(XPST0051, "there is no atomic type {name}"))
    }

    pub(super) fn node_type(&self, test: &KindTest) -> Result<NodeType> {
        let mut document_element = None;
        let test = match test {
            KindTest::Any => NodeTest::ANY,
            KindTest::Text => NodeTest::of(NodeKind::Text),
            KindTest::Comment => NodeTest::of(NodeKind::Comment),
            KindTest::Namespace => NodeTest::of(NodeKind::Namespace),
            KindTest::ProcessingInstruction(None) => NodeTest::of(NodeKind::ProcessingInstruction),
            KindTest::ProcessingInstruction(Some(target)) => {
                NodeTest::named(NodeKind::ProcessingInstruction, self.names.intern("", target))
            }
            KindTest::Document(element) => {
                document_element = element.as_deref().map(|test| self.node_type(test)).transpose()?.map(|ty| ty.test);
                NodeTest::of(NodeKind::Document)
            }
            KindTest::Element(test) => self.annotated_test(test, NodeKind::Element)?,
            KindTest::Attribute(test) => self.annotated_test(test, NodeKind::Attribute)?,
            KindTest::SchemaElement(name) | KindTest::SchemaAttribute(name) => {
                self.uri_of(name, "")?;
                bail!(XPST0008, "there is no schema to declare {name}")
            }
        };
        Ok(NodeType { test, document_element })
    }

    /// Without a schema every node is untyped, so a type in the test passes all nodes or none.
    fn annotated_test(&self, test: &ast::ElementTest, kind: NodeKind) -> Result<NodeTest> {
        let name = test.name.as_ref().map_or(Ok(NameTest::Any), |name| self.named(name, kind))?;
        let passes = match &test.type_name {
            None => true,
            Some(type_name) => match (self.schema_name(type_name)?, kind) {
                (Some("anyType"), _) | (Some("untyped"), NodeKind::Element) => true,
                (Some("anySimpleType" | "anyAtomicType" | "untypedAtomic"), NodeKind::Attribute) => true,
                (Some(local), _) if OTHER_SCHEMA_TYPES.contains(&local) => false,
                (Some(local), _) if AtomicType::from_local_name(local).is_some() => false,
                _ => bail!(XPST0008, "there is no type {type_name}"),
            },
        };
        Ok(NodeTest { kinds: if passes { KindSet::of(kind) } else { KindSet::NONE }, name })
    }

    fn cast_target(&self, ty: &ast::SingleType) -> Result<(CastTarget, Cardinality)> {
        let name = &ty.name;
        if let Some("anyAtomicType" | "anySimpleType" | "NOTATION") = self.schema_name(name)? {
            bail!(XPST0080, "nothing can be cast to the abstract type {name}");
        }
        let target = match self.schema_name(name)?.and_then(ListType::from_local_name) {
            Some(list) => CastTarget::List(list),
            None => CastTarget::Atomic(self.atomic_type(name).map_err(|error| error.recoded(W3cCode::XQST0052))?),
        };
        Ok((target, if ty.optional { Cardinality::OPTIONAL } else { Cardinality::ONE }))
    }
}

/// A type that values can be cast to.
#[derive(Clone, Copy)]
pub(crate) enum CastTarget {
    Atomic(AtomicType),
    List(ListType),
}

impl CastTarget {
    /// Casts an `xs:anyAtomicType?`.
    pub(crate) fn cast(self, operand: Expr, site: CallSite<'_>) -> Expr {
        match self {
            Self::Atomic(target) => Expr::new(Op::Cast(target, site.context.clone()), [operand], site.span),
            Self::List(list) => list.cast(operand, site.span),
        }
    }
}

impl Lowering<'_> {
    pub(super) fn cast(&mut self, operand: ExprId, ty: &ast::SingleType, span: &Span) -> Result<Expr> {
        let (target, cardinality) = self.context.cast_target(ty)?;
        let single = Coercion::new(SequenceType { item: ItemType::ATOMIC, cardinality }, "the operand of cast as");
        Ok(target.cast(self.expr(operand)?.coerced(single), CallSite { context: self.context, span }))
    }

    pub(super) fn castable(&mut self, operand: ExprId, ty: &ast::SingleType, span: &Span) -> Result<Expr> {
        let (target, cardinality) = self.context.cast_target(ty)?;
        let operand = self.expr(operand)?.then(Op::Atomize);
        let item = match target {
            CastTarget::Atomic(target) => ItemType::Atomic(target),
            CastTarget::List(list) => return Ok(list.castable(operand, cardinality, span)),
        };
        Ok(Expr::new(Op::Castable(SequenceType { item, cardinality }, Arc::clone(self.context)), [operand], span))
    }
}
