//! XPath 3.1 and XSLT 3.0 pattern syntax for the Kauri engine.
//!
//! Text becomes lexemes (`lexer`), which `classify` turns into tokens by their context. An LR(1) automaton
//! (`grammar`) builds those into an [`ast`]. No stage recurses.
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
mod options;
mod parse;
mod pattern;
mod span;
mod template;
mod token;

pub use error::{ErrorCode, ParseError};
pub use names::{is_ncname, parse_eqname, parse_qname};
pub use options::{Grammar, MAX_NESTING};
pub use parse::{parse_expression, parse_item_type, parse_sequence_type, parse_signature};
pub use pattern::parse_pattern;
pub use span::Span;
pub use template::parse_value_template;
