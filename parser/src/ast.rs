//! The syntax tree. Expressions sit in a flat table and refer to each other by index, so that dropping a tree never
//! recurses. Names are as written: nothing here knows about namespaces, variables or functions.

mod expr;
mod id;
mod name;
mod step;
mod types;

use std::ops::Index;

pub use expr::{BinaryOp, Comparison, Expr, KeySpecifier, NumberKind, Param, Quantifier, Sign};
pub use id::ExprId;
pub use name::{Name, Qualifier};
pub use step::{Axis, ElementTest, KindTest, NameTest, NodeTest, Step};
pub use types::{FunctionType, ItemType, MapType, Occurrence, SequenceType, SingleType};

use crate::span::Span;

/// A parsed expression or pattern. Index it by [`ExprId`].
///
/// [`MAX_NESTING`](crate::MAX_NESTING) bounds brackets, not chains: `1+1+1...`, `a/b/c...`, `---1`, `else if` and
/// `let` after `let` make a tree as deep as the chain is long.
#[derive(Clone, Debug, PartialEq)]
pub struct Ast {
    table: ExprTable,
    root: ExprId,
}

impl Ast {
    /// The outermost expression.
    pub fn root(&self) -> ExprId {
        self.root
    }

    /// Where an expression stands in the text. An implied one, as the step in `//`, has the span of its abbreviation.
    pub fn span(&self, id: ExprId) -> Span {
        self.table.span(id)
    }

    /// Every expression, operands before the expression that uses them.
    pub fn iter(&self) -> impl Iterator<Item = (ExprId, &Expr)> {
        self.table.rows.iter().enumerate().map(|(index, (expr, _))| (ExprId(index), expr))
    }
}

impl Index<ExprId> for Ast {
    type Output = Expr;

    fn index(&self, id: ExprId) -> &Expr {
        &self.table.rows[id.0].0
    }
}

/// The expressions of an [`Ast`], which has a root only once it is complete.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct ExprTable {
    rows: Vec<(Expr, Span)>,
}

impl ExprTable {
    pub(crate) fn add(&mut self, start: usize, expr: Expr, end: usize) -> ExprId {
        self.rows.push((expr, Span::new(start, end)));
        ExprId(self.rows.len() - 1)
    }

    pub(crate) fn span(&self, id: ExprId) -> Span {
        self.rows[id.0].1
    }

    pub(crate) fn finish(self, root: ExprId) -> Ast {
        Ast { table: self, root }
    }
}

/// One part of an attribute or text value template.
#[derive(Clone, Debug, PartialEq)]
pub enum TemplatePart {
    /// Fixed text, with `{{` and `}}` unescaped. Never empty, and never next to other fixed text.
    Text(String),
    /// An expression in braces. Its spans are relative to the whole template.
    Expr(Ast),
}

/// The declaration of a library function: `fn:name($param as type, ...) as type`.
#[derive(Clone, Debug, PartialEq)]
pub struct Signature {
    /// The function's name.
    pub name: Name,
    /// Each parameter's name and type.
    pub params: Vec<(Name, SequenceType)>,
    /// The type of the result.
    pub result: SequenceType,
}
