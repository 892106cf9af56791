//! The dialects, in which a program gives the result that another processor does.
//!
//! xsltproc's is all chosen before a run: a grammar, one rewrite of the IR, a few functions and a serializer. This
//! module has the rewrite. `loader`, `function` and `instruction` each keep their part in a file named `xsltproc.rs`.
//!
//! Saxon's differs from the standard one in a few functions, which read `StaticContext::imitates_saxon`.

mod namespace;
pub(crate) mod number;
mod processing_instruction;
mod rewrite;

use kauri_eval::atomic::Atomic;
use kauri_eval::ir::Expr;
use kauri_eval::{Error, Program, Result, Span, W3cCode};
use kauri_parser::Grammar;
use kauri_tree::{Namebase, Text};

use crate::ir::failure;

pub(crate) use namespace::{copy_declared_namespaces, prefixed};
pub(crate) use processing_instruction::processing_instruction;

/// Whose results a stylesheet or an expression gives, where processors differ.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dialect {
    /// Those of the XSLT 3.0 specification, in whose backwards-compatible mode a 1.0 stylesheet runs.
    #[default]
    Standard,
    /// Those of xsltproc and libxslt. Every module is taken for XSLT 1.0, whatever version it declares.
    ///
    /// It changes how numbers are written and read, which mistakes are errors, and how results are serialized.
    Xsltproc,
    /// Those of Saxon-HE, where the specifications leave a choice or Saxon departs from them.
    Saxon,
}

impl Dialect {
    /// Whether it accepts the mistakes in a stylesheet that xsltproc accepts.
    pub(crate) fn is_lenient(self) -> bool {
        self == Self::Xsltproc
    }

    pub(crate) fn grammar(self) -> Grammar {
        match self {
            Self::Standard | Self::Saxon => Grammar::STRICT,
            Self::Xsltproc => Grammar::WITH_XPATH1,
        }
    }

    /// An empty program that will run in this dialect.
    pub(crate) fn program(self, names: &Namebase) -> Program {
        match self {
            Self::Standard | Self::Saxon => Program::new(names),
            Self::Xsltproc => Program::new(names).rewriting(rewrite::rewrite).counting_tail_calls(),
        }
    }

    /// Raises a static error, or as xsltproc defers it until the faulty code runs.
    pub(crate) fn deferred(self, error: Error, span: &Span) -> Result<Expr> {
        if self.is_lenient() { Ok(failure(error, span)) } else { Err(error) }
    }

    /// `expr`, with the error for an unknown variable or prefix [deferred](Self::deferred).
    pub(crate) fn deferring_name_errors(self, expr: Result<Expr>, span: &Span) -> Result<Expr> {
        match expr {
            Err(error) if error.is(W3cCode::XPST0008) || error.is(W3cCode::XPST0081) => self.deferred(error, span),
            other => other,
        }
    }

    /// The string value of `value`.
    pub(crate) fn text_of(self, value: Atomic<'_>) -> Text<'_> {
        if self == Self::Xsltproc && value.is_numeric() {
            number::write_number(value.number())
        } else {
            value.into_text()
        }
    }

    /// `values`, for a consumer that will take them as strings.
    pub(crate) fn strings(self, values: Expr) -> Expr {
        if self == Self::Xsltproc { number::numbers_as_text(values) } else { values }
    }
}
