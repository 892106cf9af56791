//! Expressions.

use super::id::ExprId;
use super::name::Name;
use super::step::Step;
use super::types::{SequenceType, SingleType};

/// One expression, with its abbreviations expanded.
#[derive(Clone, Debug, PartialEq)]
#[expect(missing_docs, reason = "each variant's syntax names its fields")]
pub enum Expr {
    /// A string literal, with doubled quotes unescaped.
    String(String),
    /// A numeric literal, as written.
    Number { kind: NumberKind, text: String },
    /// `$name`
    Variable(Name),
    /// `.`
    ContextItem,
    /// `a, b, ...`: two or more expressions, or none for `()` and for empty braces.
    Sequence(Vec<ExprId>),
    /// `(a)`
    Parenthesized(ExprId),

    /// `/`, alone or as the leftmost operand of a path.
    Root,
    /// `left/right`, associating to the left. `a//b` is `a/descendant-or-self::node()/b`.
    Path { left: ExprId, right: ExprId },
    /// An axis step with its predicates.
    Step(Step),
    /// `base[predicate]`, where `base` is not an axis step.
    Filter { base: ExprId, predicate: ExprId },

    /// `left op right`
    Binary { op: BinaryOp, left: ExprId, right: ExprId },
    /// `-operand` or `+operand`
    Unary { sign: Sign, operand: ExprId },
    /// `operand instance of ty`
    InstanceOf { operand: ExprId, ty: SequenceType },
    /// `operand treat as ty`
    TreatAs { operand: ExprId, ty: SequenceType },
    /// `operand castable as ty`
    CastableAs { operand: ExprId, ty: SingleType },
    /// `operand cast as ty`
    CastAs { operand: ExprId, ty: SingleType },

    /// `if (condition) then then else otherwise`
    If { condition: ExprId, then: ExprId, otherwise: ExprId },
    /// `for $variable in source return body`. Further bindings nest in `body`.
    For { variable: Name, source: ExprId, body: ExprId },
    /// `let $variable := value return body`. Further bindings nest in `body`.
    Let { variable: Name, value: ExprId, body: ExprId },
    /// `some $variable in source satisfies body`, or `every`. Further bindings nest in `body`.
    Quantified { quantifier: Quantifier, variable: Name, source: ExprId, body: ExprId },

    /// `name(arguments)`, where `None` is the placeholder `?`. `a => name(b)` is `name(a, b)`.
    Call { name: Name, arguments: Vec<Option<ExprId>> },
    /// `function(arguments)`, where `None` is the placeholder `?`. `a => $f(b)` is `$f(a, b)`.
    DynamicCall { function: ExprId, arguments: Vec<Option<ExprId>> },
    /// `name#arity`. An arity too large for `usize` saturates: no function has it either way.
    FunctionRef { name: Name, arity: usize },
    /// `function(params) as result { body }`
    InlineFunction { params: Vec<Param>, result: Option<SequenceType>, body: ExprId },

    /// `map { key: value, ... }`
    Map(Vec<(ExprId, ExprId)>),
    /// `[a, b, ...]`: a member for each expression.
    SquareArray(Vec<ExprId>),
    /// `array { a }`: a member for each item.
    CurlyArray(ExprId),
    /// `base?key`. The unary `?key` is `.?key`.
    Lookup { base: ExprId, key: KeySpecifier },
}

/// The type of a numeric literal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NumberKind {
    /// `1`
    Integer,
    /// `1.5`, `1.` or `.5`
    Decimal,
    /// `1e3`
    Double,
}

/// An infix operator, other than `/` and `,`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryOp {
    /// `or`
    Or,
    /// `and`
    And,
    /// `=`, `!=`, `<`, `<=`, `>` or `>=`
    General(Comparison),
    /// `eq`, `ne`, `lt`, `le`, `gt` or `ge`
    Value(Comparison),
    /// `is`
    Is,
    /// `<<`
    Precedes,
    /// `>>`
    Follows,
    /// `||`
    Concat,
    /// `to`
    Range,
    /// `+`
    Add,
    /// `-`
    Subtract,
    /// `*`
    Multiply,
    /// `div`
    Divide,
    /// `idiv`
    IntegerDivide,
    /// `mod`
    Modulo,
    /// `union` or `|`
    Union,
    /// `intersect`
    Intersect,
    /// `except`
    Except,
    /// `!`
    SimpleMap,
}

/// The relation that a general or value comparison tests.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    /// `=` or `eq`
    Eq,
    /// `!=` or `ne`
    Ne,
    /// `<` or `lt`
    Lt,
    /// `<=` or `le`
    Le,
    /// `>` or `gt`
    Gt,
    /// `>=` or `ge`
    Ge,
}

/// A prefix operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sign {
    /// `+`
    Plus,
    /// `-`
    Minus,
}

/// The keyword of a quantified expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantifier {
    /// `some`
    Some,
    /// `every`
    Every,
}

/// What follows the `?` of a lookup.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeySpecifier {
    /// `?(keys)`. `?name` has a string literal here, and `?1` an integer literal.
    Keys(ExprId),
    /// `?*`
    Wildcard,
}

/// A parameter of an inline function.
#[derive(Clone, Debug, PartialEq)]
pub struct Param {
    /// The variable that it binds.
    pub name: Name,
    /// Its declared type.
    pub ty: Option<SequenceType>,
}
