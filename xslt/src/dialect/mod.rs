//! The dialect in which a stylesheet gives the result that xsltproc does.
//!
//! All of it is chosen before a run: a grammar, one rewrite of the IR, a few functions and a serializer.

mod construct;
mod function;
mod number;
mod rewrite;

pub(crate) use construct::{AttributeOrder, copied_namespaces, optional_attribute, share_exclusions};
use kauri_eval::ir::Expr;
use kauri_eval::{Error, Program, Result, Span};
use kauri_parser::Grammar;
use kauri_tree::Namebase;

use crate::expression::failure;

/// Whose results a stylesheet gives, where processors differ.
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
}

impl Dialect {
    /// Whether it lets the mistakes pass that xsltproc does.
    pub(crate) fn is_lenient(self) -> bool {
        self == Self::Xsltproc
    }

    pub(crate) fn grammar(self) -> Grammar {
        match self {
            Self::Standard => Grammar::STRICT,
            Self::Xsltproc => Grammar::WITH_XPATH1,
        }
    }

    /// An empty program that will run in this dialect.
    pub(crate) fn program(self, names: &Namebase) -> Program {
        match self {
            Self::Standard => Program::new(names),
            Self::Xsltproc => Program::new(names).rewriting(rewrite::rewrite),
        }
    }

    /// A static error that xsltproc raises only if the faulty code runs.
    pub(crate) fn deferred(self, error: Error, span: &Span) -> Result<Expr> {
        if self.is_lenient() { Ok(failure(error, span)) } else { Err(error) }
    }

    /// `values`, for a consumer that will take them as strings.
    pub(crate) fn strings(self, values: Expr) -> Expr {
        if self == Self::Xsltproc { number::written(values) } else { values }
    }
}
