//! From the syntax tree to the IR: names are resolved, and every implied conversion is made explicit.

mod all_documents;
mod call;
mod function;
mod list_type;
mod operator;
mod step;
mod types;

use std::sync::Arc;

use kauri_parser::ast::{self, Ast, ExprId, KeySpecifier, NumberKind, Quantifier};
use kauri_runtime::{Hint, Setting, interrupt};

use self::all_documents::all_documents;
use crate::atomic::{Atomic, AtomicType};
use crate::ir::{Expr, Local, Op, Variables};
use crate::types::{Coercion, ItemType, SequenceType};
use crate::{Error, ErrorCode, Result, Span, StaticContext, W3cCode, error, stack};

pub use function::function_item;
pub(crate) use list_type::ListType;
pub(crate) use types::CastTarget;

/// Parses and lowers the expression that is the whole text of `source`.
pub fn lower_expression(source: &Span, context: &Arc<StaticContext>, variables: &mut Variables) -> Result<Expr> {
    interrupt::check()?;
    let ast = context.grammar.expression(source.text()).map_err(|error| syntax_error(&error, source))?;
    Lowering { ast: &ast, source, context, variables }.expr(ast.root())
}

/// The error for a mistake that the parser found in `source`.
pub fn syntax_error(error: &kauri_parser::ParseError, source: &Span) -> Error {
    let code = match error.code {
        kauri_parser::ErrorCode::XPST0003 => W3cCode::XPST0003,
        kauri_parser::ErrorCode::XPTY0004 => W3cCode::XPTY0004,
        kauri_parser::ErrorCode::XPDY0130 => W3cCode::XPDY0130,
        kauri_parser::ErrorCode::XTSE0340 => W3cCode::XTSE0340,
        kauri_parser::ErrorCode::XTSE0350 => W3cCode::XTSE0350,
        kauri_parser::ErrorCode::XTSE0370 => W3cCode::XTSE0370,
    };
    let placed = Error::new(ErrorCode::w3c(code), &error.message).at(&source.part(error.span.range()));
    let is_too_deep = error.code == kauri_parser::ErrorCode::XPDY0130;
    if is_too_deep { placed.hinting(Hint::new(Setting::MaxNesting, "{} raises the limit")) } else { placed }
}

/// The lowering of one syntax tree.
pub struct Lowering<'l> {
    /// The tree.
    pub ast: &'l Ast,
    /// The text that it was parsed from.
    pub source: &'l Span,
    /// The static context.
    pub context: &'l Arc<StaticContext>,
    /// The variables in scope.
    pub variables: &'l mut Variables,
}

impl Lowering<'_> {
    /// Lowers one expression of the tree.
    pub fn expr(&mut self, id: ExprId) -> Result<Expr> {
        let span = self.source.part(self.ast.span(id).range());
        stack::grow(|| self.expr_at(id, &span)).map_err(|error| error.at(&span))
    }

    fn expr_at(&mut self, id: ExprId, span: &Span) -> Result<Expr> {
        use ast::Expr as Syntax;
        Ok(match &self.ast[id] {
            Syntax::String(text) => Expr::string(text, span),
            Syntax::Number { kind, text } => Expr::constant(number(*kind, text)?, span),
            Syntax::Variable(name) => Expr::leaf(self.variable(name)?, span),
            Syntax::ContextItem | Syntax::Root if self.variables.starts_from_store => all_documents(span),
            Syntax::Step(_) if self.variables.starts_from_store => {
                Expr::new(Op::Path, [all_documents(span), self.refocused(id)?], span)
            }
            Syntax::ContextItem => Expr::leaf(Op::ContextItem, span),
            Syntax::Sequence(items) => self.apply(Op::Sequence, items, span)?,
            Syntax::Parenthesized(inner) => self.expr(*inner)?,

            Syntax::Root => Expr::leaf(Op::Root, span),
            Syntax::Path { left, right } => {
                let nodes =
                    Coercion::check(SequenceType::many(ItemType::NODE), W3cCode::XPTY0019, "the left side of /");
                Expr::new(Op::Path, [self.expr(*left)?.coerced(nodes), self.refocused(*right)?], span)
            }
            Syntax::Step(step) => self.step(step, span)?,
            Syntax::Filter { base, predicate } => {
                Expr::new(Op::Filter, [self.expr(*base)?, self.refocused(*predicate)?], span)
            }

            Syntax::Binary { op: ast::BinaryOp::SimpleMap, left, right } if self.variables.starts_from_store => {
                Expr::new(Op::ForEach, [self.expr(*left)?, self.refocused(*right)?], span)
            }
            Syntax::Binary { op, left, right } => self.binary(*op, *left, *right, span)?,
            Syntax::Unary { sign, operand } => self.unary(*sign, *operand, span)?,
            Syntax::InstanceOf { operand, ty } => {
                self.apply(Op::InstanceOf(self.context.sequence_type(ty)?), &[*operand], span)?
            }
            Syntax::TreatAs { operand, ty } => {
                let ty = self.context.sequence_type(ty)?;
                self.expr(*operand)?.coerced(Coercion::check(ty, W3cCode::XPDY0050, "the operand of treat as"))
            }
            Syntax::CastableAs { operand, ty } => self.castable(*operand, ty, span)?,
            Syntax::CastAs { operand, ty } => self.cast(*operand, ty, span)?,

            Syntax::If { condition, then, otherwise } => self.apply(Op::If, &[*condition, *then, *otherwise], span)?,
            Syntax::For { variable, source, body } => {
                let (local, input, body) = self.binding(variable, *source, *body)?;
                Expr::new(Op::For(local), [input, body], span)
            }
            Syntax::Let { variable, value, body } => {
                let (local, value, body) = self.binding(variable, *value, *body)?;
                Expr::new(Op::Let(local), [value, body], span)
            }
            Syntax::Quantified { quantifier, variable, source, body } => {
                let (local, input, test) = self.binding(variable, *source, *body)?;
                // A search for one witness: an example for `some`, a counterexample for `every`.
                let flip = |test: Expr| if *quantifier == Quantifier::Every { test.then(Op::Not) } else { test };
                let witness = Expr::new(Op::If, [flip(test), Expr::constant(true, span), Expr::empty(span)], span);
                flip(Expr::new(Op::For(local), [input, witness], span).then(Op::Exists))
            }

            Syntax::Call { name, arguments } => self.call(name, arguments, span)?,
            Syntax::DynamicCall { function, arguments } => {
                let function = self.expr(*function)?;
                self.dynamic_call(function, arguments, span)?
            }
            Syntax::FunctionRef { name, arity } => self.function_reference(name, *arity, span)?,
            Syntax::InlineFunction { params, result, body } => {
                self.inline_function(params, result.as_ref(), *body, span)?
            }

            Syntax::Map(entries) => {
                let mut operands = Vec::new();
                for &(key, value) in entries {
                    let atomic = Coercion::new(SequenceType::one(ItemType::ATOMIC), "a key of a map");
                    operands.extend([self.expr(key)?.coerced(atomic), self.expr(value)?]);
                }
                Expr::new(Op::Map(self.context.duplicate_key_code), operands, span)
            }
            Syntax::SquareArray(members) => self.apply(Op::Array, members, span)?,
            Syntax::CurlyArray(items) => self.apply(Op::ArrayOfItems, &[*items], span)?,
            Syntax::Lookup { base, key: KeySpecifier::Keys(keys) } => self.apply(Op::Lookup, &[*base, *keys], span)?,
            Syntax::Lookup { base, key: KeySpecifier::Wildcard } => self.apply(Op::LookupAll, &[*base], span)?,
        })
    }

    /// Lowers an operand that does not have the focus of the expression around it.
    fn refocused(&mut self, id: ExprId) -> Result<Expr> {
        let outer = std::mem::take(&mut self.variables.starts_from_store);
        let operand = self.expr(id);
        self.variables.starts_from_store = outer;
        operand
    }

    fn apply(&mut self, op: Op, operands: &[ExprId], span: &Span) -> Result<Expr> {
        Ok(Expr::new(op, operands.iter().map(|&id| self.expr(id)).collect::<Result<Vec<_>>>()?, span))
    }

    fn variable(&self, name: &ast::Name) -> Result<Op> {
        let code = self.context.code_of(name, "")?;
        let local =
            self.variables.locals.iter().rfind(|(own, _)| *own == code).map(|(_, local)| Op::Local(local.clone()));
        local
            .or_else(|| self.variables.globals.get(&code).map(|(global, ty)| Op::Global(*global, ty.clone())))
            .ok_or_else(|| error!(XPST0008, "the variable ${name} is not declared"))
    }

    /// Lowers `value`, and then `body` with a new variable in scope.
    fn binding(&mut self, name: &ast::Name, value: ExprId, body: ExprId) -> Result<(Local, Expr, Expr)> {
        let (local, value) = (Local::new(&name.to_string()), self.expr(value)?);
        self.variables.locals.push((self.context.code_of(name, "")?, local.clone()));
        let body = self.expr(body);
        self.variables.locals.pop();
        Ok((local, value, body?))
    }
}

fn number(kind: NumberKind, text: &str) -> Result<Atomic<'static>> {
    let ty = match kind {
        NumberKind::Integer => AtomicType::Integer,
        NumberKind::Decimal => AtomicType::Decimal,
        NumberKind::Double => AtomicType::Double,
    };
    Ok(Atomic::string(text).cast(ty, None)?.into_owned())
}
