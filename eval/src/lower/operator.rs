//! Infix and prefix operators.

use std::sync::Arc;

use kauri_parser::ast::{self, BinaryOp, ExprId, Sign};

use super::Lowering;
use crate::atomic::{Arithmetic, AtomicType, Comparison};
use crate::ir::{Expr, NodeOrder, Op, StaticContext};
use crate::types::{Coercion, ItemType, SequenceType};
use crate::{Result, Span};

impl Lowering<'_> {
    pub(super) fn binary(&mut self, op: BinaryOp, left: ExprId, right: ExprId, span: &Span) -> Result<Expr> {
        let context = Arc::clone(self.context);
        let strict = |ty: SequenceType, role| move |operand: Expr| operand.coerced(Coercion::new(ty.clone(), role));
        let argument = |item: ItemType, role: &'static str| {
            let context = &context;
            move |operand| context.argument(operand, SequenceType::optional(item.clone()), || role.to_owned())
        };
        let node = strict(SequenceType::optional(ItemType::NODE), "an operand of a node comparison");
        let nodes = strict(SequenceType::many(ItemType::NODE), "an operand of union, intersect or except");
        let value = strict(SequenceType::optional(ItemType::ATOMIC), "an operand of a value comparison");
        let sorted = |operand| nodes(operand).then(Op::DocumentOrder);
        let number = |operand| arithmetic_operand(&context, operand);
        let unchanged = |operand| operand;
        let (ir, convert): (Op, &dyn Fn(Expr) -> Expr) = match op {
            BinaryOp::Or => (Op::Or, &unchanged),
            BinaryOp::And => (Op::And, &unchanged),
            BinaryOp::SimpleMap => (Op::ForEach, &unchanged),
            BinaryOp::General(relation) => (Op::GeneralComparison(comparison(relation), context.clone()), &unchanged),
            BinaryOp::Value(relation) => (Op::ValueComparison(comparison(relation), context.clone()), &value),
            BinaryOp::Is => (Op::NodeComparison(NodeOrder::Same), &node),
            BinaryOp::Precedes => (Op::NodeComparison(NodeOrder::Before), &node),
            BinaryOp::Follows => (Op::NodeComparison(NodeOrder::After), &node),
            BinaryOp::Concat => (Op::Concat, &argument(ItemType::ATOMIC, "an operand of ||")),
            BinaryOp::Range => (Op::Range, &argument(ItemType::Atomic(AtomicType::Integer), "an operand of to")),
            BinaryOp::Union => (Op::Sequence, &nodes),
            BinaryOp::Intersect => (Op::Intersect, &sorted),
            BinaryOp::Except => (Op::Except, &sorted),
            BinaryOp::Add => (Op::Arithmetic(Arithmetic::Add), &number),
            BinaryOp::Subtract => (Op::Arithmetic(Arithmetic::Subtract), &number),
            BinaryOp::Multiply => (Op::Arithmetic(Arithmetic::Multiply), &number),
            BinaryOp::Divide => (Op::Arithmetic(Arithmetic::Divide), &number),
            BinaryOp::IntegerDivide => (Op::Arithmetic(Arithmetic::IntegerDivide), &number),
            BinaryOp::Modulo => (Op::Arithmetic(Arithmetic::Modulo), &number),
        };
        let operands = self.chain(op, left, right).into_iter().map(|operand| self.expr(operand).map(convert));
        let expr = Expr::new(ir, operands.collect::<Result<Vec<_>>>()?, span);
        Ok(if op == BinaryOp::Union { expr.then(Op::DocumentOrder) } else { expr })
    }

    /// The operands of `left op right`, and of the whole chain `a op b op c` if the operator takes any number.
    fn chain(&self, op: BinaryOp, mut first: ExprId, last: ExprId) -> Vec<ExprId> {
        let mut operands = vec![last];
        while matches!(op, BinaryOp::Or | BinaryOp::And | BinaryOp::Concat | BinaryOp::Union)
            && let ast::Expr::Binary { op: inner, left, right } = self.ast[first]
            && inner == op
        {
            operands.push(right);
            first = left;
        }
        operands.push(first);
        operands.reverse();
        operands
    }

    pub(super) fn unary(&mut self, sign: Sign, operand: ExprId, span: &Span) -> Result<Expr> {
        let numeric = SequenceType::optional(ItemType::Atomic(AtomicType::Numeric));
        let operand = arithmetic_operand(self.context, self.expr(operand)?);
        let operand = operand.coerced(Coercion::new(numeric, "the operand of a sign"));
        Ok(if sign == Sign::Minus { Expr::new(Op::Negate, [operand], span) } else { operand })
    }
}

fn arithmetic_operand(context: &StaticContext, operand: Expr) -> Expr {
    let single = SequenceType::optional(ItemType::ATOMIC);
    let operand = context.argument(operand, single, || "an operand of arithmetic".to_owned());
    if context.compatible { operand.then(Op::CompatibleOperand) } else { operand }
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
