//! The terminals of the grammar. XPath reserves no words, so each lexeme is classified by what stands around it; with
//! that done, the grammar is LR(1).

use crate::ast::{Axis, BinaryOp, NumberKind, Occurrence, Quantifier, Sign};

/// What a text is parsed as. It is the first token, so that one automaton serves every entry point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Goal {
    Expression,
    Type,
    Signature,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Token<'a> {
    Start(Goal),
    End,

    /// An EQName.
    Name(&'a str),
    /// A wildcard other than a bare `*`.
    Wildcard(&'a str),
    /// A string literal, with its quotes.
    String(&'a str),
    Integer(&'a str),
    Fractional(NumberKind, &'a str),
    /// An axis name with its `::`, or `@`.
    Axis(Axis),

    // The binary operators: one terminal for each level of precedence.
    Or(BinaryOp),
    And(BinaryOp),
    Comparison(BinaryOp),
    Equality(BinaryOp),
    Relation(BinaryOp),
    Concat(BinaryOp),
    Range(BinaryOp),
    Sign(Sign),
    Multiplicative(BinaryOp),
    Union(BinaryOp),
    Intersect(BinaryOp),
    SimpleMap(BinaryOp),

    InstanceOf,
    TreatAs,
    CastableAs,
    CastAs,
    For,
    Let,
    Quantifier(Quantifier),
    In,
    Return,
    Satisfies,
    If,
    Then,
    Else,
    As,

    Function,
    Map,
    Array,
    Item,
    EmptySequence,
    PlainKind(PlainKind),
    ProcessingInstruction,
    DocumentNode,
    Element,
    Attribute,
    SchemaElement,
    SchemaAttribute,

    /// `*` or `+` after an item type. `?` means nothing else there, and needs no token of its own.
    Indicator(Occurrence),
    /// `*` as a wildcard.
    Star,
    Question,
    Arrow,
    Slash,
    DoubleSlash,
    Dot,
    DoubleDot,
    Colon,
    Assign,
    Comma,
    Dollar,
    Hash,
    OpenParen,
    CloseParen,
    OpenBracket,
    CloseBracket,
    OpenBrace,
    CloseBrace,
}

/// The keyword of a kind test that takes no arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PlainKind {
    Node,
    Text,
    Comment,
    Namespace,
}

impl Token<'_> {
    /// The terminal for the operator's level of precedence.
    pub(crate) fn operator(op: BinaryOp) -> Self {
        use BinaryOp::*;
        match op {
            Or => Self::Or(op),
            And => Self::And(op),
            General(_) | Value(_) | Is | Precedes | Follows => Self::Comparison(op),
            Concat => Self::Concat(op),
            Range => Self::Range(op),
            Add => Self::Sign(Sign::Plus),
            Subtract => Self::Sign(Sign::Minus),
            Multiply | Divide | IntegerDivide | Modulo => Self::Multiplicative(op),
            Union => Self::Union(op),
            Intersect | Except => Self::Intersect(op),
            SimpleMap => Self::SimpleMap(op),
        }
    }
}
