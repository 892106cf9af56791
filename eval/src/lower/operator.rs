//! Infix and prefix operators.

use std::sync::Arc;

use kauri_parser::ast::{self, BinaryOp, ExprId, Sign};

use super::Lowering;
use crate::atomic::{Arithmetic, AtomicType, Comparison};
use crate::ir::{Expr, NodeOrder, Op};
use crate::types::{Coercion, ItemType, SequenceType};
use crate::{Result, Span};

impl Lowering<'_> {
    pub(super) fn binary(&mut self, op: BinaryOp, left: ExprId, right: ExprId, span: &Span) -> Result<Expr> {
        let operands = [self.expr(left)?, self.expr(right)?];
        let context = || Arc::clone(self.context);
        let each = |ty: SequenceType, role: &'static str| move |operand: Expr| operand.coerced(Coercion::new(ty.clone(), role));
        let node = each(SequenceType::optional(ItemType::NODE), "an operand of a node comparison");
        let nodes = each(SequenceType::many(ItemType::NODE), "an operand of union, intersect or except");
        let sorted = |operand| nodes(operand).then(Op::DocumentOrder);
        let converted = |item: ItemType, role: &'static str| {
            move |operand| self.context.argument(operand, SequenceType::optional(item.clone()), || role.to_owned())
        };
        let (op, operands) = match op {
            BinaryOp::Or => (Op::Or, operands),
            BinaryOp::And => (Op::And, operands),
            BinaryOp::SimpleMap => (Op::ForEach, operands),
            BinaryOp::General(relation) => (Op::GeneralComparison(comparison(relation), context()), operands),
            BinaryOp::Value(relation) => {
                let value = each(SequenceType::optional(ItemType::ATOMIC), "an operand of a value comparison");
                (Op::ValueComparison(comparison(relation), context()), operands.map(value))
            }
            BinaryOp::Is => (Op::NodeComparison(NodeOrder::Same), operands.map(node)),
            BinaryOp::Precedes => (Op::NodeComparison(NodeOrder::Before), operands.map(node)),
            BinaryOp::Follows => (Op::NodeComparison(NodeOrder::After), operands.map(node)),
            BinaryOp::Concat => (Op::Concat, operands.map(converted(ItemType::ATOMIC, "an operand of ||"))),
            BinaryOp::Range => {
                (Op::Range, operands.map(converted(ItemType::Atomic(AtomicType::Integer), "an operand of to")))
            }
            BinaryOp::Union => return Ok(Expr::new(Op::Sequence, operands.map(&nodes), span).then(Op::DocumentOrder)),
            BinaryOp::Intersect => (Op::Intersect, operands.map(sorted)),
            BinaryOp::Except => (Op::Except, operands.map(sorted)),
            BinaryOp::Add => self.arithmetic(Arithmetic::Add, operands),
            BinaryOp::Subtract => self.arithmetic(Arithmetic::Subtract, operands),
            BinaryOp::Multiply => self.arithmetic(Arithmetic::Multiply, operands),
            BinaryOp::Divide => self.arithmetic(Arithmetic::Divide, operands),
            BinaryOp::IntegerDivide => self.arithmetic(Arithmetic::IntegerDivide, operands),
            BinaryOp::Modulo => self.arithmetic(Arithmetic::Modulo, operands),
        };
        Ok(Expr::new(op, operands, span))
    }

    pub(super) fn unary(&mut self, sign: Sign, operand: ExprId, span: &Span) -> Result<Expr> {
        let operand = self.expr(operand)?;
        let numeric = SequenceType::optional(ItemType::Atomic(AtomicType::Numeric));
        let operand = self.arithmetic_operand(operand).coerced(Coercion::new(numeric, "the operand of a sign"));
        Ok(if sign == Sign::Minus { Expr::new(Op::Negate, [operand], span) } else { operand })
    }

    fn arithmetic(&self, operator: Arithmetic, operands: [Expr; 2]) -> (Op, [Expr; 2]) {
        (Op::Arithmetic(operator), operands.map(|operand| self.arithmetic_operand(operand)))
    }

    fn arithmetic_operand(&self, operand: Expr) -> Expr {
        let single = SequenceType::optional(ItemType::ATOMIC);
        let operand = self.context.argument(operand, single, || "an operand of arithmetic".to_owned());
        if self.context.compatible { operand.then(Op::CompatibleOperand) } else { operand }
    }
}

fn comparison(relation: ast::Comparison) -> Comparison {
    match relation {
        ast::Comparison::Eq => Comparison::Equal,
        ast::Comparison::Ne => Comparison::NotEqual,
        ast::Comparison::Lt => Comparison::Less,
        ast::Comparison::Le => Comparison::LessOrEqual,
        ast::Comparison::Gt => Comparison::Greater,
        ast::Comparison::Ge => Comparison::GreaterOrEqual,
    }
}
