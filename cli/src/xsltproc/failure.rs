//! The kinds of failure, each with xsltproc's exit code.

use std::fmt::Display;

use kauri::{Error, ErrorKind};

use crate::report;

/// A failure that has been reported. Of several, the last gives the exit code.
#[derive(Clone, Copy, Debug)]
pub enum Failure {
    NoArgument = 1,
    Option = 3,
    /// The stylesheet is missing, or is not XML.
    StylesheetUnreadable = 4,
    Stylesheet = 5,
    Document = 6,
    /// A string parameter holds both kinds of quotation mark.
    Quotes = 8,
    /// An instruction failed.
    Transform = 9,
    /// An expression failed, or a message or a limit ended the run.
    Stopped = 10,
    Write = 11,
}

impl Failure {
    /// Reports the error that ended a transform, unless it was a message, which has been printed.
    pub fn of_transform(error: &Error) -> Self {
        match error.code() {
            "XTMM9000" => Self::Stopped,
            _ if matches!(error.kind(), ErrorKind::Limit | ErrorKind::Cancelled) => Self::Stopped.report(error),
            // A cycle of variables, and a call of an unknown function, arise inside an expression.
            "XTDE0640" | "XTDE1425" => Self::Stopped.report(error),
            code if code.starts_with("XP") || code.starts_with("FO") => Self::Stopped.report(error),
            _ => Self::Transform.report(error),
        }
    }

    pub fn report(self, error: &Error) -> Self {
        report::error(error);
        self
    }

    pub fn print(self, line: impl Display) -> Self {
        report::line(line);
        self
    }
}
