//! XSLT 3.0 patterns. A pattern is parsed as an expression, whose tree is then checked against the narrower grammar of
//! section 5.5.2. That allows `.` with predicates, or else paths joined by `|`, `intersect` and `except`. A path may
//! start at `/`, a variable or one of a few calls, and each of its steps uses a downward axis or is such a union in
//! parentheses.

use crate::ast::{Ast, Axis, BinaryOp, Expr, ExprId, Name, Qualifier};
use crate::error::{ErrorCode, ParseError, quote};
use crate::options::Grammar;
use crate::span::Span;

const FUNCTION_NAMESPACE: &str = "http://www.w3.org/2005/xpath-functions";

/// Parses an XSLT 3.0 pattern, to the tree of the expression that is written the same way.
pub fn parse_pattern(text: &str) -> Result<Ast, ParseError> {
    Grammar::STRICT.pattern(text)
}

impl Grammar {
    /// Parses an XSLT 3.0 pattern whose expressions are in this grammar.
    pub fn pattern(self, text: &str) -> Result<Ast, ParseError> {
        let ast = self.expression(text).map_err(|error| match error.code {
            ErrorCode::XPST0003 => ParseError { code: ErrorCode::XTSE0340, ..error },
            _ => error,
        })?;
        if !is_predicate_pattern(&ast) {
            check_selection_pattern(&ast)?;
        }
        Ok(ast)
    }
}

fn is_predicate_pattern(ast: &Ast) -> bool {
    let mut expr = &ast[ast.root()];
    while let Expr::Filter { base, .. } = expr {
        expr = &ast[*base];
    }
    matches!(expr, Expr::ContextItem)
}

/// Where in its path an expression stands.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    Start,
    AfterSlash,
}

fn check_selection_pattern(ast: &Ast) -> Result<(), ParseError> {
    // Left operands go on top, so that the first fault in the text is the one reported.
    let mut pending = vec![(ast.root(), Position::Start)];
    while let Some((id, position)) = pending.pop() {
        let span = ast.span(id);
        match &ast[id] {
            Expr::Binary { op: BinaryOp::Union | BinaryOp::Intersect | BinaryOp::Except, left, right } => {
                pending.extend([(*right, Position::Start), (*left, Position::Start)]);
            }
            Expr::Path { left, right } => pending.extend([(*right, Position::AfterSlash), (*left, Position::Start)]),
            Expr::Parenthesized(inner) => pending.push((*inner, Position::Start)),
            Expr::Filter { base, .. } => pending.push((*base, position)),
            Expr::Step(step) => check_axis(step.axis, span)?,
            Expr::Variable(_) | Expr::Call { .. } if position == Position::AfterSlash => {
                return Err(error(span, format!("in a pattern, {} cannot follow a slash", describe(&ast[id]))));
            }
            Expr::Call { name, arguments } => check_call(ast, name, arguments, span)?,
            Expr::Root | Expr::Variable(_) => {}
            Expr::ContextItem => return Err(error(span, "`.` with its predicates must be the whole of a pattern")),
            other => return Err(outside_predicate(span, describe(other))),
        }
    }
    Ok(())
}

fn check_axis(axis: Axis, span: Span) -> Result<(), ParseError> {
    use Axis::*;
    match axis {
        Child | Descendant | DescendantOrSelf | SelfNode | Attribute | Namespace => Ok(()),
        Parent | Ancestor | AncestorOrSelf | Following | FollowingSibling | Preceding | PrecedingSibling => {
            Err(outside_predicate(span, &format!("the {} axis", axis.name())))
        }
    }
}

fn check_call(ast: &Ast, name: &Name, arguments: &[Option<ExprId>], span: Span) -> Result<(), ParseError> {
    // Only `a => f()` makes a call that starts before its name.
    if span.start < name.span.start {
        return Err(outside_predicate(span, "`=>`"));
    }
    let is_standard = match &name.qualifier {
        Qualifier::None => true,
        Qualifier::Uri(uri) => uri == FUNCTION_NAMESPACE,
        Qualifier::Prefix(_) => false,
    };
    if !is_standard || !matches!(name.local.as_str(), "doc" | "id" | "element-with-id" | "key" | "root") {
        let allowed = "`doc`, `id`, `element-with-id`, `key` or `root`";
        let message = format!("a pattern can start with a call of {allowed}, not {}", quote(&name.to_string()));
        return Err(error(name.span, message));
    }
    if name.local == "root" && !arguments.is_empty() {
        return Err(error(span, "`root` takes no argument at the start of a pattern"));
    }
    let is_simple = |id: ExprId| matches!(ast[id], Expr::String(_) | Expr::Number { .. } | Expr::Variable(_));
    if let Some(argument) = arguments.iter().find(|argument| !argument.is_some_and(is_simple)) {
        let span = argument.map_or(span, |id| ast.span(id));
        return Err(error(span, "an argument at the start of a pattern must be a literal or a variable"));
    }
    Ok(())
}

fn describe(expr: &Expr) -> &'static str {
    match expr {
        Expr::String(_) | Expr::Number { .. } => "a literal",
        Expr::Variable(_) => "a variable",
        Expr::Sequence(items) if items.is_empty() => "the empty sequence",
        Expr::Sequence(_) => "a comma",
        Expr::Binary { op: BinaryOp::And | BinaryOp::Or, .. } => "`and` or `or`",
        Expr::Binary { op: BinaryOp::General(_) | BinaryOp::Value(_), .. } => "a comparison",
        Expr::Binary { .. } | Expr::Unary { .. } => "an operator other than `|`, `union`, `intersect` or `except`",
        Expr::InstanceOf { .. } | Expr::TreatAs { .. } => "a test of a type",
        Expr::CastAs { .. } | Expr::CastableAs { .. } => "a cast",
        Expr::If { .. } => "a conditional",
        Expr::For { .. } | Expr::Let { .. } | Expr::Quantified { .. } => "a variable binding",
        Expr::Call { .. } => "a function call",
        Expr::DynamicCall { .. } => "a dynamic function call",
        Expr::FunctionRef { .. } | Expr::InlineFunction { .. } => "a function item",
        Expr::Map(_) => "a map",
        Expr::SquareArray(_) | Expr::CurlyArray(_) => "an array",
        Expr::Lookup { .. } => "a lookup",
        _ => "this expression",
    }
}

fn outside_predicate(span: Span, what: &str) -> ParseError {
    error(span, format!("in a pattern, {what} is allowed only inside a predicate"))
}

fn error(span: Span, message: impl Into<String>) -> ParseError {
    ParseError::new(ErrorCode::XTSE0340, span, message)
}
