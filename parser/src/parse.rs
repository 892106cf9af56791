//! The entry points for expressions, types and signatures.

use crate::ast::{Ast, ItemType, SequenceType, Signature};
use crate::error::ParseError;
use crate::grammar::{self, Source};
use crate::options::Grammar;
use crate::span::Span;

impl Grammar {
    /// Parses an expression.
    pub fn expression(self, text: &str) -> Result<Ast, ParseError> {
        Source::whole(text).in_grammar(self).expression()
    }
}

/// Parses an XPath 3.1 expression.
pub fn parse_expression(text: &str) -> Result<Ast, ParseError> {
    Grammar::STRICT.expression(text)
}

/// Parses a sequence type, such as `xs:string*`.
pub fn parse_sequence_type(text: &str) -> Result<SequenceType, ParseError> {
    Source::whole(text).sequence_type()
}

/// Parses an item type, such as `element(a)`.
pub fn parse_item_type(text: &str) -> Result<ItemType, ParseError> {
    grammar::item_type(parse_sequence_type(text)?, Span::new(0, text.len()))
}

/// Parses a function declaration, such as `fn:abs($arg as xs:numeric?) as xs:numeric?`.
pub fn parse_signature(text: &str) -> Result<Signature, ParseError> {
    Source::whole(text).signature()
}
