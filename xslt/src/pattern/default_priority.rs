//! The default priority of a template rule, which follows from the form of its pattern.

use kauri_parser::ast::{Ast, BinaryOp, ElementTest, Expr, ExprId, KindTest, NameTest, NodeTest};

/// The default priority of a pattern that is not a union.
pub(super) fn of(ast: &Ast, mut id: ExprId) -> f64 {
    loop {
        return match &ast[id] {
            Expr::Binary { op: BinaryOp::Intersect | BinaryOp::Except, left: first, .. }
            | Expr::Parenthesized(first) => {
                id = *first;
                continue;
            }
            Expr::ContextItem => -1.0,
            Expr::Filter { .. } if predicates_on_item(ast, id).is_some() => 1.0,
            Expr::Root => -0.5,
            Expr::Step(step) if step.predicates.is_empty() => match &step.test {
                NodeTest::Name(NameTest::Name(_)) => 0.0,
                NodeTest::Name(NameTest::Any) => -0.5,
                NodeTest::Name(_) => -0.25,
                NodeTest::Kind(test) => of_kind_test(test),
            },
            _ => 0.5,
        };
    }
}

fn of_kind_test(test: &KindTest) -> f64 {
    match test {
        KindTest::Element(test) | KindTest::Attribute(test) => match **test {
            ElementTest { name: None, type_name: None, .. } => -0.5,
            ElementTest { name: Some(_), type_name: Some(_), .. } => 0.25,
            _ => 0.0,
        },
        KindTest::SchemaElement(_) | KindTest::SchemaAttribute(_) => 0.25,
        KindTest::Document(Some(element)) => of_kind_test(element),
        KindTest::ProcessingInstruction(Some(_)) => 0.0,
        _ => -0.5,
    }
}

/// The predicates of a pattern of the form `.[p][q]`, in order.
pub(super) fn predicates_on_item(ast: &Ast, mut id: ExprId) -> Option<Vec<ExprId>> {
    let mut predicates = Vec::new();
    while let Expr::Filter { base, predicate } = ast[id] {
        predicates.push(predicate);
        id = base;
    }
    predicates.reverse();
    matches!(ast[id], Expr::ContextItem).then_some(predicates)
}
