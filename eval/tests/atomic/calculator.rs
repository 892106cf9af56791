//! Evaluates XPath on single atomic values, so that a case is one line. A call `date("..")` is a cast.

use kauri_eval::Result;
use kauri_eval::atomic::{Arithmetic, Atomic, AtomicType, Comparer, Comparison, Rounding, Timezone};
use kauri_eval::collation::Collation;
use kauri_parser::ast::{self, Ast, BinaryOp, Expr, ExprId, NumberKind, Sign};

pub const COMPARER: Comparer = Comparer { collation: &Collation::CODEPOINT, timezone: Timezone::UTC };

/// Checks lines of the form `expression -> string value or error code`.
#[track_caller]
pub fn check(cases: &str) {
    let failures: Vec<_> = (cases.trim().lines())
        .filter_map(|line| {
            let (expression, expected) = line.rsplit_once(" -> ").expect("a case has an arrow");
            let actual = evaluate(expression).map_or_else(|error| error.code().to_string(), |value| value.to_string());
            (actual != expected).then(|| format!("{line}, not {actual}"))
        })
        .collect();
    assert!(failures.is_empty(), "\n{}", failures.join("\n"));
}

pub fn evaluate(expression: &str) -> Result<Atomic<'static>> {
    let ast = kauri_parser::parse_expression(expression).expect(expression);
    value(&ast, ast.root())
}

fn value(ast: &Ast, id: ExprId) -> Result<Atomic<'static>> {
    match &ast[id] {
        Expr::String(text) => Ok(Atomic::string(text.clone())),
        Expr::Number { kind, text } => {
            let ty = match kind {
                NumberKind::Integer => AtomicType::Integer,
                NumberKind::Decimal => AtomicType::Decimal,
                NumberKind::Double => AtomicType::Double,
            };
            Atomic::string(text.clone()).cast(ty, None)
        }
        Expr::Parenthesized(inner) => value(ast, *inner),
        Expr::Unary { sign: Sign::Minus, operand } => value(ast, *operand)?.negate(),
        Expr::Binary { op, left, right } => binary(*op, &value(ast, *left)?, &value(ast, *right)?),
        Expr::Call { name, arguments } => {
            call(&name.local, &arguments.iter().flatten().map(|id| value(ast, *id)).collect::<Result<Vec<_>>>()?)
        }
        other => panic!("the calculator has no {other:?}"),
    }
}

fn binary(op: BinaryOp, left: &Atomic, right: &Atomic) -> Result<Atomic<'static>> {
    let comparison = |op| match op {
        ast::Comparison::Eq => Comparison::Equal,
        ast::Comparison::Ne => Comparison::NotEqual,
        ast::Comparison::Lt => Comparison::Less,
        ast::Comparison::Le => Comparison::LessOrEqual,
        ast::Comparison::Gt => Comparison::Greater,
        ast::Comparison::Ge => Comparison::GreaterOrEqual,
    };
    let arithmetic = match op {
        BinaryOp::Value(op) => return COMPARER.value(comparison(op), left, right).map(Atomic::from),
        BinaryOp::General(op) => return COMPARER.general(comparison(op), left, right).map(Atomic::from),
        BinaryOp::Add => Arithmetic::Add,
        BinaryOp::Subtract => Arithmetic::Subtract,
        BinaryOp::Multiply => Arithmetic::Multiply,
        BinaryOp::Divide => Arithmetic::Divide,
        BinaryOp::IntegerDivide => Arithmetic::IntegerDivide,
        BinaryOp::Modulo => Arithmetic::Modulo,
        other => panic!("the calculator has no {other:?}"),
    };
    arithmetic.apply(left, right, COMPARER.timezone)
}

fn call(name: &str, arguments: &[Atomic<'static>]) -> Result<Atomic<'static>> {
    let round = |rounding| match arguments {
        [number, Atomic::Integer(precision, _)] => number.round(rounding, precision.saturating_i64()),
        _ => arguments[0].round(rounding, 0),
    };
    match (name, arguments) {
        ("floor", _) => round(Rounding::Floor),
        ("ceiling", _) => round(Rounding::Ceiling),
        ("round", _) => round(Rounding::HalfCeiling),
        ("round-half-to-even", _) => round(Rounding::HalfEven),
        ("abs", [number]) => number.abs(),
        ("number", [value]) => Ok(value.number().into()),
        ("effective", [value]) => value.effective_boolean().map(Atomic::from),
        ("type", [value]) => Ok(Atomic::string(value.type_of().local_name())),
        ("same-key", [left, right]) => Ok(left.same_key(right).into()),
        ("equal-in-1.0", [left, right]) => COMPARER.general_compatible(Comparison::Equal, left, right).map(Into::into),
        ("less-in-1.0", [left, right]) => COMPARER.general_compatible(Comparison::Less, left, right).map(Into::into),
        (_, [value]) if let Some(ty) = AtomicType::from_local_name(name) => {
            value.clone().cast(ty, Some(&|prefix| (prefix == "p").then(|| "urn:p".into())))
        }
        _ => panic!("the calculator has no {name}"),
    }
}
