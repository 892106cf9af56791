//! XPath 3.1 and XSLT 3.0 pattern syntax for the Kauri engine.
#![allow(dead_code)]

pub mod ast;
mod error;
mod span;

use ast::{Ast, ItemType, Name, SequenceType, Signature, TemplatePart};
pub use error::{ErrorCode, ParseError};
pub use span::Span;

/// How deep brackets of any kind, and types, may nest.
pub const MAX_NESTING: usize = 2_000;

fn no_grammar<T>(text: &str) -> Result<T, ParseError> {
    Err(ParseError::syntax(Span::new(0, text.len()), "the grammar is not implemented yet"))
}

/// Parses an XPath 3.1 expression.
pub fn parse_expression(text: &str) -> Result<Ast, ParseError> {
    no_grammar(text)
}

/// Parses an XSLT 3.0 pattern, to the tree of the expression that is written the same way.
pub fn parse_pattern(text: &str) -> Result<Ast, ParseError> {
    no_grammar(text)
}

/// Parses a sequence type, such as `xs:string*`.
pub fn parse_sequence_type(text: &str) -> Result<SequenceType, ParseError> {
    no_grammar(text)
}

/// Parses an item type, such as `element(a)`.
pub fn parse_item_type(text: &str) -> Result<ItemType, ParseError> {
    no_grammar(text)
}

/// Parses an attribute or text value template. Braces with no expression in them yield no part.
pub fn parse_value_template(text: &str) -> Result<Vec<TemplatePart>, ParseError> {
    no_grammar(text)
}

/// Parses a function declaration, such as `fn:abs($arg as xs:numeric?) as xs:numeric?`.
pub fn parse_signature(text: &str) -> Result<Signature, ParseError> {
    no_grammar(text)
}

/// Parses exactly `local`, `prefix:local` or `Q{uri}local`, with no white space around it.
pub fn parse_eqname(text: &str) -> Option<Name> {
    no_grammar(text).ok()
}

/// Parses exactly `local` or `prefix:local`, with no white space around it.
pub fn parse_qname(text: &str) -> Option<Name> {
    no_grammar(text).ok()
}

/// Whether the text is an XML name with no colon.
pub fn is_ncname(text: &str) -> bool {
    parse_qname(text).is_some_and(|name| name.qualifier == ast::Qualifier::None)
}
