//! The words that are keywords, and where.

use crate::ast::{BinaryOp, Comparison, Quantifier};
use crate::lexer::Lexeme;
use crate::token::{PlainKind, Token};

/// The keyword that `word` is after a complete operand.
pub(super) fn infix(word: &str) -> Option<Token<'static>> {
    Some(match word {
        "in" => Token::In,
        "return" => Token::Return,
        "satisfies" => Token::Satisfies,
        "then" => Token::Then,
        "else" => Token::Else,
        "as" => Token::As,
        _ => Token::operator(operator(word)?),
    })
}

fn operator(word: &str) -> Option<BinaryOp> {
    Some(match word {
        "or" => BinaryOp::Or,
        "and" => BinaryOp::And,
        "eq" => BinaryOp::Value(Comparison::Eq),
        "ne" => BinaryOp::Value(Comparison::Ne),
        "lt" => BinaryOp::Value(Comparison::Lt),
        "le" => BinaryOp::Value(Comparison::Le),
        "gt" => BinaryOp::Value(Comparison::Gt),
        "ge" => BinaryOp::Value(Comparison::Ge),
        "is" => BinaryOp::Is,
        "to" => BinaryOp::Range,
        "div" => BinaryOp::Divide,
        "idiv" => BinaryOp::IntegerDivide,
        "mod" => BinaryOp::Modulo,
        "union" => BinaryOp::Union,
        "intersect" => BinaryOp::Intersect,
        "except" => BinaryOp::Except,
        _ => return None,
    })
}

/// The two-word operator that `word` begins after a complete operand, and its second word.
pub(super) fn type_operator(word: &str) -> Option<(Token<'static>, &'static str)> {
    Some(match word {
        "instance" => (Token::InstanceOf, "of"),
        "treat" => (Token::TreatAs, "as"),
        "castable" => (Token::CastableAs, "as"),
        "cast" => (Token::CastAs, "as"),
        _ => return None,
    })
}

/// The keyword that `word` is at the start of an operand, given the lexeme after it. Kind tests are left out.
pub(super) fn prefix(word: &str, next: Lexeme) -> Option<Token<'static>> {
    Some(match (word, next) {
        ("for", Lexeme::Dollar) => Token::For,
        ("let", Lexeme::Dollar) => Token::Let,
        ("some", Lexeme::Dollar) => Token::Quantifier(Quantifier::Some),
        ("every", Lexeme::Dollar) => Token::Quantifier(Quantifier::Every),
        ("if", Lexeme::OpenParen) => Token::If,
        ("function", Lexeme::OpenParen) => Token::Function,
        ("map", Lexeme::OpenBrace) => Token::Map,
        ("array", Lexeme::OpenBrace) => Token::Array,
        _ => return None,
    })
}

/// The kind test that `word` begins when `(` follows it.
pub(super) fn kind_test(word: &str) -> Option<Token<'static>> {
    Some(match word {
        "node" => Token::PlainKind(PlainKind::Node),
        "text" => Token::PlainKind(PlainKind::Text),
        "comment" => Token::PlainKind(PlainKind::Comment),
        "namespace-node" => Token::PlainKind(PlainKind::Namespace),
        "processing-instruction" => Token::ProcessingInstruction,
        "document-node" => Token::DocumentNode,
        "element" => Token::Element,
        "attribute" => Token::Attribute,
        "schema-element" => Token::SchemaElement,
        "schema-attribute" => Token::SchemaAttribute,
        _ => return None,
    })
}

/// The type that `word` begins when `(` follows it.
pub(super) fn type_test(word: &str) -> Option<Token<'static>> {
    Some(match word {
        "item" => Token::Item,
        "empty-sequence" => Token::EmptySequence,
        "function" => Token::Function,
        "map" => Token::Map,
        "array" => Token::Array,
        _ => kind_test(word)?,
    })
}

/// Whether `word` needs a prefix to name a function.
pub(super) fn is_reserved_function_name(word: &str) -> bool {
    matches!(word, "if" | "switch" | "typeswitch") || type_test(word).is_some()
}
