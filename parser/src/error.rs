//! Syntax errors.

use std::fmt;

use crate::span::Span;

/// Why a text was rejected, and where.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{code}: {message}")]
pub struct ParseError {
    /// The W3C error code.
    pub code: ErrorCode,
    /// The offending part of the text; empty if something is missing at its end.
    pub span: Span,
    /// What is wrong, in words: lower case, with no full stop.
    pub message: String,
}

impl ParseError {
    pub(crate) fn new(code: ErrorCode, span: Span, message: impl Into<String>) -> Self {
        Self { code, span, message: message.into() }
    }

    pub(crate) fn syntax(span: Span, message: impl Into<String>) -> Self {
        Self::new(ErrorCode::XPST0003, span, message)
    }
}

/// The W3C error codes that parsing can raise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ErrorCode {
    /// The text is not in the XPath grammar.
    XPST0003,
    /// The target in `processing-instruction('...')` is not an NCName.
    XPTY0004,
    /// The text nests deeper than [`MAX_NESTING`](crate::MAX_NESTING).
    XPDY0130,
    /// The text is not in the pattern grammar.
    XTSE0340,
    /// A `{` in a value template is never closed.
    XTSE0350,
    /// A lone `}` stands in the fixed part of a value template.
    XTSE0370,
}

impl ErrorCode {
    /// The local name of the code, in the namespace `http://www.w3.org/2005/xqt-errors`.
    pub const fn as_str(self) -> &'static str {
        match self {
            Self::XPST0003 => "XPST0003",
            Self::XPTY0004 => "XPTY0004",
            Self::XPDY0130 => "XPDY0130",
            Self::XTSE0340 => "XTSE0340",
            Self::XTSE0350 => "XTSE0350",
            Self::XTSE0370 => "XTSE0370",
        }
    }
}

impl fmt::Display for ErrorCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}

/// A piece of the text as a message shows it: in backquotes, and cut short if it is long or has several lines.
pub(crate) fn quote(text: &str) -> String {
    const MAX_CHARS: usize = 40;
    let shown: String = text.chars().take_while(|c| !c.is_control()).take(MAX_CHARS).collect();
    let ellipsis = if shown.len() < text.len() { "..." } else { "" };
    format!("`{shown}{ellipsis}`")
}
