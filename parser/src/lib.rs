//! XPath 3.1 and XSLT 3.0 pattern syntax for the Kauri engine.
//!
//! Text becomes lexemes (`lexer`), which their context turns into tokens (`token`), which an LR(1) automaton
//! (`grammar`) builds into an [`ast`]. No stage recurses.
//!
//! **Internal.** Depend on the `kauri` crate instead. What is public here is so only for Kauri's other crates, and may
//! change in any release.
//!
//! ```
//! use kauri_parser::ast::Expr;
//!
//! let ast = kauri_parser::parse_expression("chapter/title")?;
//! let Expr::Path { right, .. } = ast[ast.root()] else { panic!("not a path") };
//! assert_eq!(ast.span(right).range(), 8..13);
//!
//! let error = kauri_parser::parse_expression("1 + )").unwrap_err();
//! assert_eq!(error.to_string(), "XPST0003: expected an expression, found `)`");
//! # Ok::<(), kauri_parser::ParseError>(())
//! ```

pub mod ast;
mod classify;
mod error;
mod grammar;
mod lexer;
mod names;
mod pattern;
mod span;
mod template;
mod token;

use ast::{Ast, ItemType, SequenceType, Signature};
pub use error::{ErrorCode, ParseError};
use grammar::Source;
pub use names::{is_ncname, parse_eqname, parse_qname};
pub use pattern::parse_pattern;
pub use span::Span;
pub use template::parse_value_template;

/// How deep types may nest, and by default brackets of any kind.
pub const MAX_NESTING: usize = 2_000;

/// Which expressions are allowed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grammar {
    admits_xpath1: bool,
    max_nesting: usize,
}

impl Grammar {
    /// Those of XPath 3.1.
    pub const STRICT: Self = Self { admits_xpath1: false, max_nesting: MAX_NESTING };
    /// Also those of XPath 1.0 that later versions forbid, such as `1 < 2 = true()` and `10div 3`.
    pub const WITH_XPATH1: Self = Self { admits_xpath1: true, ..Self::STRICT };

    /// The same, with brackets that nest at most `depth` deep.
    #[must_use]
    pub const fn nested_to(self, depth: usize) -> Self {
        Self { max_nesting: depth, ..self }
    }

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
